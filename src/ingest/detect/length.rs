//! Finds the column that says how long each row's interval is.

use super::header::Header;
use super::time::TimeColumns;
use super::vocabulary as words;
use crate::ingest::common::cell::number::{self, Number};
use crate::ingest::common::cell::{ClockTime, Decimal};
use crate::ingest::common::micros::{DAY, MINUTE, SECOND};
use crate::ingest::table::Row;

#[derive(Clone, Copy, PartialEq)]
pub enum Lengths {
    /// The plain form's `interval_seconds`. A row that leaves it empty is no interval.
    Plain(usize),
    /// Durations, whose bare numbers count so many seconds each.
    Durations { column: usize, unit: f64 },
    /// The times at which the intervals end.
    Ends(usize),
}

impl Lengths {
    /// A column is taken only if its intervals fit between the rows.
    pub fn find(header: &Header, time: &TimeColumns) -> Option<Self> {
        let plain = header.first(|name| name.text.eq_ignore_ascii_case(words::INTERVAL_SECONDS));
        if plain.is_some() || !time.wide.is_empty() {
            return plain.map(Self::Plain);
        }
        let start = |row: &Row| time.stamp(row).ok()?.clock.map(ClockTime::time_or_hour);
        let starts: Vec<_> = header.sample.iter().filter_map(start).collect();
        let steps = starts.windows(2).map(|pair| (pair[1] - pair[0]).rem_euclid(DAY));
        let step = median(steps.map(|step| step.min(DAY - step)).filter(|&step| step > 0));
        let usual = |lengths: &Self| {
            median(header.sample.iter().filter_map(|row| match *lengths {
                Self::Ends(column) => {
                    let end = time.clock_in(row.get(column))?.time;
                    between(start(row)?, end)
                }
                _ => lengths.duration(row.get(lengths.column()), Decimal::Point),
            }))
        };
        let fits = |lengths: &Self| {
            usual(lengths).is_some_and(|length| step.is_none_or(|step| length * 2 <= step * 3))
        };
        let is_ending = time.named_ending(header) == Some(true);
        let used: Vec<_> = time.roles().into_iter().map(|(_, column)| column).collect();
        header.matching(|column, _| !used.contains(&column)).into_iter().find_map(|column| {
            let name = &header.names[column];
            if !is_ending && words::says_ending(name) == Some(true) {
                let moves = header.varies(column) || step.is_none();
                return Some(Self::Ends(column)).filter(|ends| moves && fits(ends));
            }
            let durations = |unit| Self::Durations { column, unit };
            let named = name.words.iter().find_map(|word| words::duration_unit(word));
            let is_constant = words::is_hour(name) && !header.varies(column) && step.is_some();
            match named {
                _ if !words::is_duration(name) && !is_constant => None,
                Some(unit) => Some(durations(unit)).filter(fits),
                None => [1.0, 60.0, 3600.0]
                    .map(durations)
                    .into_iter()
                    .find(|lengths| step.is_some() && usual(lengths) == step),
            }
        })
    }

    pub fn column(self) -> usize {
        let (Self::Plain(column) | Self::Durations { column, .. } | Self::Ends(column)) = self;
        column
    }

    /// Reads `900`, `15 min`, `00:15` or `PT15M`, in microseconds.
    pub fn duration(self, text: &str, decimal: Decimal) -> Option<i64> {
        const LONGEST_SECONDS: f64 = 366.0 * 86_400.0;
        let seconds = match (number::parse(text, decimal), self) {
            (Number::Plain(count), Self::Durations { unit, .. }) => count * unit,
            (Number::Plain(seconds), _) => seconds,
            (Number::Labelled(count, unit), _) => {
                count * words::duration_unit(&unit.to_lowercase())?
            }
            _ if text.contains(':') => {
                ClockTime::parse(text).filter(|clock| !clock.range)?.time as f64 / 1e6
            }
            _ => text.parse::<jiff::SignedDuration>().ok()?.as_secs_f64(),
        };
        (1e-3..=LONGEST_SECONDS).contains(&seconds).then(|| (seconds * 1e6).round() as i64)
    }
}

/// The length from one time of day to the next such as `end`, unless they are the same.
pub fn between(start: i64, end: i64) -> Option<i64> {
    Some((end - start).rem_euclid(DAY)).filter(|&length| length > 0).map(including_end)
}

/// Many write the last minute or second of an interval as its end: 00:14, or 00:14:59.
pub fn including_end(length: i64) -> i64 {
    match ((-length).rem_euclid(5 * MINUTE), (-length).rem_euclid(MINUTE)) {
        (short @ MINUTE, _) | (_, short @ ..=SECOND) => length + short,
        _ => length,
    }
}

fn median(values: impl Iterator<Item = i64>) -> Option<i64> {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable();
    values.get(values.len() / 2).copied()
}
