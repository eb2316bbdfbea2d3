//! Whether a column splits the rows into series that run at the same time.
//!
//! Series either share their times, or take turns. Flags, tariffs and weekdays take turns too, but
//! in one row of times, and the values run on smoothly from one label to the next.

use std::collections::HashMap;

use crate::ingest::common::cell::number;
use crate::ingest::common::micros::MINUTE;
use crate::ingest::detect::Hint;
use crate::ingest::parse::{Labelled, Labels};

// The thresholds in this file are judgements.
/// A label that is back within this time was never away.
const SOON: i64 = 75 * MINUTE;
/// So many signs are enough however long the file is. A meter's replacement gives fewer.
const MANY: u64 = 12;
/// Values are of different series if they differ this many times more between labels than within.
const APART: f64 = 1.5;
/// Within one series they differ less than this many times as much.
const ALONG: f64 = 0.9;

/// What the rows show of one column.
#[derive(Clone, Default)]
pub struct Overlap {
    rows: u64,
    /// Rows that share a time with another of a different label, and differ from the rest there.
    pub clashes: u64,
    /// The most rows at one time.
    widest: usize,
    /// Rows with another label than the row before, and those of them that are off the usual step.
    switches: u64,
    off_step: u64,
    /// Switches back to a label that was there just before, and those that follow the same label as
    /// they did then.
    returns: u64,
    in_turn: u64,
    /// Over the returns: the change from the row before, and from the label's own last row.
    change_between: f64,
    change_within: f64,
}

/// A label's latest row.
#[derive(Clone, Copy)]
struct Latest {
    place: usize,
    /// The label that it took over from.
    follows: Option<u32>,
}

impl Overlap {
    /// Takes one day's rows in time order. `step` is the usual time from one to the next.
    pub fn note(&mut self, rows: &[Labelled], suspect: usize, step: i64) {
        self.rows += rows.len() as u64;
        for instant in rows.chunk_by(|one, next| one.time == next.time) {
            self.widest = self.widest.max(instant.len());
            if instant.iter().any(|row| row.value != instant[0].value) {
                let mut labels: Vec<_> = instant.iter().map(|row| row.labels[suspect]).collect();
                labels.sort_unstable();
                labels.dedup();
                self.clashes += labels.len() as u64 - 1;
            }
        }
        let mut latest = HashMap::<u32, Latest>::new();
        for (place, row) in rows.iter().enumerate() {
            let label = row.labels[suspect];
            let before = place.checked_sub(1).map(|place| &rows[place]);
            let follows = before.map(|before| before.labels[suspect]);
            let own = latest.insert(label, Latest { place, follows });
            let Some(before) =
                before.filter(|before| follows != Some(label) && before.time < row.time)
            else {
                continue;
            };
            self.switches += 1;
            self.off_step += u64::from((row.time - before.time - step).abs() * 10 > step);
            let is_recent = |own: &Latest| {
                row.time - rows[own.place].time <= SOON || place - own.place <= latest.len()
            };
            let Some(own) = own.filter(is_recent) else { continue };
            self.returns += 1;
            self.in_turn += u64::from(own.follows.is_none() || own.follows == follows);
            self.change_between += (row.value - before.value).abs();
            self.change_within += (row.value - rows[own.place].value).abs();
        }
    }

    /// Whether different labels have different values at the same times.
    pub fn shares_times(&self, hint: Hint, labels: &Labels) -> bool {
        let is_few = labels.met.len() <= 3 * self.widest;
        let is_key = hint == Hint::Key && (is_few || is_text(labels));
        // A few corrected rows may have a note that says so.
        let is_correction =
            hint == Hint::Remark && self.clashes < MANY && self.clashes * 4 < self.rows;
        !is_correction
            && (is_key || (is_few && self.clashes > 1))
            && self.is_enough(self.clashes, labels)
    }

    /// Whether the labels are series whose rows fall between one another's.
    pub fn takes_turns(&self, hint: Hint, labels: &Labels) -> bool {
        let is_text = is_text(labels);
        let is_uneven = self.off_step * 3 >= self.switches;
        if hint == Hint::Key && is_text && self.rows <= 4 {
            return self.switches > 0;
        }
        if hint == Hint::Description || !self.is_enough(self.returns, labels) {
            return false;
        }
        let is_frequent = self.returns * 4 >= self.rows;
        let rotates = is_frequent && self.in_turn * 10 >= self.returns * 9;
        // A measurement has many values, each of which seldom comes back.
        let are_names = is_text || self.returns >= 5 * labels.met.len() as u64;
        let differ =
            |times: f64| self.returns >= 4 && self.change_between > times * self.change_within;
        match (rotates, is_uneven) {
            _ if hint == Hint::Remark => rotates && is_text && is_uneven && differ(APART),
            (true, true) => true,
            (true, false) => is_text || hint == Hint::Key || differ(APART),
            (false, true) => {
                are_names && (hint == Hint::Key || differ(if is_frequent { ALONG } else { APART }))
            }
            (false, false) => is_text && is_frequent && (hint == Hint::Key || differ(APART)),
        }
    }

    /// Whether so many rows are many, or much of all but the commonest label's.
    fn is_enough(&self, count: u64, labels: &Labels) -> bool {
        let commonest = labels.met.iter().map(|&(_, rows)| rows).max().unwrap_or(0);
        count >= MANY || (count > 0 && count * 4 >= self.rows.saturating_sub(commonest))
    }
}

pub fn is_text(labels: &Labels) -> bool {
    labels.texts().any(|text| number::likely(text).is_none() && text.contains(char::is_alphabetic))
        || labels.texts().all(|text| text.parse::<f64>().is_err() && !text.contains(','))
}
