//! Goes through the survey of the rows, and finds the columns that tell series apart.

use std::cmp::Reverse;
use std::io;

use super::overlap::{Overlap, is_text};
use super::totals::Snapshots;
use crate::ingest::common::SiteDay;
use crate::ingest::common::micros::{DAY, changes_between, is_repeated};
use crate::ingest::detect::Layout;
use crate::ingest::parse::{InputSite, Labelled, Labels, Survey};
use crate::series::Variable;

/// A column that tells series apart.
pub struct Key<'a> {
    /// Its place among the suspects.
    pub place: usize,
    pub column: usize,
    pub labels: &'a Labels,
    /// How many rows it tells from another at their time. With none, the series take turns.
    pub clashes: u64,
}

/// What the survey of the rows shows.
#[derive(Default)]
pub struct Findings {
    overlaps: Vec<Overlap>,
    /// Rows that share a time with an earlier one, where the values differ.
    clashes: u64,
    /// For each site.
    pub snapshots: Vec<Snapshots>,
}

impl Findings {
    pub fn of(survey: &mut Survey, sites: &[InputSite]) -> io::Result<Self> {
        let mut found =
            Self { overlaps: vec![Overlap::default(); survey.labels.len()], ..Self::default() };
        let mut last_site = None;
        for day in survey.rows.days() {
            let (SiteDay { site, day }, mut rows) = day?;
            if last_site.replace(site) != Some(site) {
                found.snapshots.push(Snapshots::new());
            }
            // One series has two rows for each time of the repeated hour.
            let (rules, midnight) = (sites[site as usize].rules(), i64::from(day) * DAY);
            if changes_between(rules, midnight - DAY, midnight + 2 * DAY) {
                rows.retain(|row| {
                    !(row.is_local
                        && (is_repeated(rules, row.time) || is_repeated(rules, row.time - 1)))
                });
            }
            rows.sort_by_key(|row| (row.stream, row.time));
            for stream in rows.chunk_by(|one, next| one.stream == next.stream) {
                found.note(stream, &survey.labels);
            }
        }
        Ok(found)
    }

    fn note(&mut self, rows: &[Labelled], labels: &[Labels]) {
        let steps = rows.windows(2).map(|pair| pair[1].time - pair[0].time);
        let mut steps: Vec<_> = steps.filter(|&step| step > 0).collect();
        steps.sort_unstable();
        let step = steps.get(steps.len() / 2).copied().unwrap_or(0);
        for (place, overlap) in self.overlaps.iter_mut().enumerate() {
            if labels[place].met.len() > 1 {
                overlap.note(rows, place, step);
            }
        }
        for instant in rows.chunk_by(|one, next| one.time == next.time) {
            if instant.iter().any(|row| row.value != instant[0].value) {
                self.clashes += instant.len() as u64 - 1;
                let is_load = instant[0].stream.0 == Variable::Load;
                self.snapshots
                    .last_mut()
                    .filter(|_| is_load)
                    .into_iter()
                    .for_each(|site| site.note(instant));
            }
        }
    }

    /// The columns that tell series apart. Those that tell most apart come first.
    pub fn keys<'a>(&self, layout: &Layout, labels: &'a [Labels]) -> Vec<Key<'a>> {
        let mut keys = Vec::new();
        for (place, (suspect, labels)) in layout.suspects.iter().zip(labels).enumerate() {
            let overlap = &self.overlaps[place];
            let shares_times = overlap.shares_times(suspect.hint, labels);
            if shares_times || overlap.takes_turns(suspect.hint, labels) {
                let clashes = if shares_times { overlap.clashes } else { 0 };
                keys.push(Key { place, column: suspect.column, labels, clashes });
            }
        }
        if keys.iter().any(|key| key.clashes > 0) {
            keys.retain(|key| key.clashes > 0);
        }
        keys.sort_by_key(|key| {
            let hint = layout.suspects[key.place].hint;
            (Reverse(key.clashes), !is_text(key.labels), hint, Reverse(key.labels.met.len()))
        });
        keys
    }

    /// The first key if it tells all rows apart, and otherwise all.
    pub fn needed<'a>(&self, keys: &'a [Key<'a>]) -> &'a [Key<'a>] {
        match keys.first() {
            Some(first) if first.clashes * 20 >= self.clashes * 19 => &keys[..1],
            _ => keys,
        }
    }
}
