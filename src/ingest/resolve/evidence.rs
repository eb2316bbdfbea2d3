//! What the rows show while they are resolved, for the checks to judge.

use std::ops::RangeInclusive;

use jiff::tz::{AmbiguousOffset, TimeZone};

use crate::ingest::common::cell::ZoneMark;
use crate::ingest::common::micros::{self, DAY, HOUR, is_skipped, offsets};
use crate::ingest::parse::RawReading;

#[derive(Default)]
pub struct Evidence {
    /// Some row does not say when it was issued.
    pub lacks_issue_times: bool,
    /// A value or a time depends on the length of an interval, which nothing shows.
    pub lacks_interval: bool,
    /// Rows whose value another row at the same time replaced.
    pub conflicts: u64,
    pub edges: Option<Edges>,
    /// A row in the hour that the clocks skip.
    pub skipped: Option<String>,
    /// A row whose pass through the repeated hour is unknown.
    pub unresolved: Option<String>,
    /// On some spring day the rows skip the hour with the clocks.
    pub follows_clock: bool,
    /// On some day the rows skip or repeat an hour later than the clocks, as ending times would.
    pub late_change: Option<String>,
    pub temperatures: Temperatures,
}

/// The two earliest times as written, and the latest.
#[derive(Clone, Copy)]
pub struct Edges {
    pub first: i64,
    pub second: i64,
    pub last: i64,
}

impl Evidence {
    pub fn note_wall(&mut self, wall: i64) {
        let edges = self.edges.get_or_insert(Edges { first: wall, second: i64::MAX, last: wall });
        if wall != edges.first {
            edges.second = wall.max(edges.first).min(edges.second);
            edges.first = wall.min(edges.first);
        }
        edges.last = wall.max(edges.last);
    }

    /// Looks at the rows of a day on which the clocks change.
    pub fn note_change(&mut self, day: &[RawReading], rules: &TimeZone, length: i64) {
        let local =
            day.iter().filter(|raw| raw.essential && !matches!(raw.mark, ZoneMark::Offset(_)));
        let walls: Vec<_> = local.map(|raw| raw.wall).collect();
        let count = |wall: i64| walls.iter().filter(|&&other| other == wall).count();
        let is_odd =
            |wall: i64| !matches!(offsets(rules, wall), AmbiguousOffset::Unambiguous { .. });
        let hour_of_change =
            |&wall: &i64| [wall, wall + HOUR].into_iter().find(|&w| is_odd(w) && !is_odd(w - 1));
        let Some(start) = walls.iter().find_map(hour_of_change) else { return };
        let (at, after) = (count(start), count(start + HOUR));
        let late = if length < DAY {
            at > 0 && after == 0 && count(start + 2 * HOUR) > 0
        } else {
            after == 2 * at && at > 0
        };
        if late {
            let date = micros::civil(start).date();
            self.late_change = Some(format!("on {date} the rows change their clock an hour late"));
        }
        self.follows_clock |=
            length < DAY && after > 0 && !walls.iter().any(|&wall| is_skipped(rules, wall));
    }
}

/// What air temperatures can be in °C or °F, and in kelvins. Other values are faults or codes.
const DEGREES: RangeInclusive<f64> = -60.0..=130.0;
const KELVINS: RangeInclusive<f64> = 230.0..=325.0;
/// Hardly any place is ever hotter, in °C.
const HOTTEST: f64 = 52.0;

/// The temperatures that could be weather in some unit.
#[derive(Default)]
pub struct Temperatures {
    pub count: u64,
    pub sum: f64,
    /// How many are too high for °C, and their range.
    pub too_high: u64,
    pub too_high_range: Option<RangeInclusive<f64>>,
    pub span: Option<RangeInclusive<i64>>,
}

impl Temperatures {
    pub fn note(&mut self, time: i64, degrees: f64) {
        if !DEGREES.contains(&degrees) && !KELVINS.contains(&degrees) {
            return;
        }
        self.count += 1;
        self.sum += degrees;
        let span = self.span.get_or_insert(time..=time);
        *span = time.min(*span.start())..=time.max(*span.end());
        if degrees > HOTTEST {
            self.too_high += 1;
            let range = self.too_high_range.get_or_insert(degrees..=degrees);
            *range = degrees.min(*range.start())..=degrees.max(*range.end());
        }
    }
}
