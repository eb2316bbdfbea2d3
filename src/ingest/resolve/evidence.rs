//! What the rows show while they are resolved, for the checks to judge.

use std::ops::RangeInclusive;

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::trend::Trend;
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
    /// One for each site.
    pub trends: Vec<Trend>,
    /// An abbreviation beside a time that is not its zone's.
    pub foreign_zone: Option<String>,
    /// What local times that do not fit their zone may be in: its standard time, or itself.
    pub zone_choices: Vec<String>,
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
/// The same in tenths of a degree, which are whole.
const TENTHS: RangeInclusive<f64> = -500.0..=500.0;
/// What sensors send for "no value" within that range.
const CODES: [f64; 2] = [-99.0, -127.0];
/// Hardly any place is ever hotter, in °C.
const HOTTEST: f64 = 52.0;
/// Air seldom changes by so many degrees in an hour, and often by so many tenths.
const JUMP: f64 = 4.0;

/// The temperatures that could be weather in some unit.
#[derive(Default)]
pub struct Temperatures {
    pub count: u64,
    pub sum: f64,
    /// How many are too high for °C, or for tenths too low, and their range.
    pub too_high: u64,
    pub too_high_range: Option<RangeInclusive<f64>>,
    pub span: Option<RangeInclusive<i64>>,
    pub has_fractions: bool,
    /// How many come within an hour of the one before, and how many of those jump from it.
    pub steps: u64,
    pub jumps: u64,
    last: Option<(i64, f64)>,
}

impl Temperatures {
    pub fn note(&mut self, time: i64, degrees: f64) {
        let is_whole = degrees.fract() == 0.0;
        let is_tenths = is_whole && TENTHS.contains(&degrees) && !CODES.contains(&degrees);
        if !DEGREES.contains(&degrees) && !KELVINS.contains(&degrees) && !is_tenths {
            return;
        }
        self.count += 1;
        self.sum += degrees;
        self.has_fractions |= !is_whole;
        let span = self.span.get_or_insert(time..=time);
        *span = time.min(*span.start())..=time.max(*span.end());
        let last = self.last.replace((time, degrees));
        if let Some((_, before)) = last.filter(|(last, _)| (1..=HOUR).contains(&(time - last))) {
            self.steps += 1;
            self.jumps += u64::from((degrees - before).abs() >= JUMP);
        }
        if degrees > HOTTEST || degrees < *DEGREES.start() {
            self.too_high += 1;
            let range = self.too_high_range.get_or_insert(degrees..=degrees);
            *range = degrees.min(*range.start())..=degrees.max(*range.end());
        }
    }
}
