//! Signs in the rows that an input does not mean what it was taken to mean.

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::clock::{is_skipped, offsets};
use crate::ingest::cell::Mark;
use crate::ingest::draft::{Draft, Manner, Quantity, Values};
use crate::ingest::error::Question;
use crate::ingest::micros::{self, DAY, HOUR};
use crate::ingest::survey::ask_stamps;
use crate::ingest::{Context, Summary};

/// What a settled input still leaves open.
pub struct Doubts {
    pub questions: Vec<Question>,
    /// Rows whose value another row at the same time replaced.
    pub conflicts: u64,
}

#[derive(Default)]
pub struct Signs {
    pub conflicts: u64,
    /// The two earliest times as written, and the latest.
    walls: Option<([i64; 2], i64)>,
    /// A row in the hour that the clocks skip, and one whose pass through the repeated
    /// hour is unknown.
    skipped: Option<String>,
    unsettled: Option<String>,
    /// On some spring day the rows skip the hour with the clocks.
    follows_clock: bool,
    /// On some day the rows skip or repeat an hour later than the clocks, as ending times would.
    late_change: Option<String>,
    temperatures: Temperatures,
}

impl Signs {
    pub fn note_wall(&mut self, wall: i64) {
        let ([first, second], last) = self.walls.get_or_insert(([wall, i64::MAX], wall));
        if wall != *first {
            (*first, *second) = (wall.min(*first), wall.max(*first).min(*second));
        }
        *last = wall.max(*last);
    }

    pub fn note_skipped(&mut self, draft: &Draft, zone: &str) {
        if draft.has_values() && self.skipped.is_none() {
            let (row, time) = (draft.row, micros::civil(draft.wall));
            self.skipped =
                Some(format!("row {row} has the time {time}, which the clocks of {zone} skip"));
        }
    }

    pub fn note_unsettled(&mut self, draft: &Draft, zone: &str) {
        if draft.has_values() && self.unsettled.is_none() {
            let (row, time) = (draft.row, micros::civil(draft.wall));
            let cause =
                format!("row {row} has the time {time}, which {zone} repeats and the rows do not");
            self.unsettled = Some(cause);
        }
    }

    /// Looks at the rows of a day on which the clocks change.
    pub fn note_change(&mut self, day: &[Draft], rules: &TimeZone, length: i64) {
        let local =
            day.iter().filter(|draft| draft.has_values() && !matches!(draft.mark, Mark::Offset(_)));
        let walls: Vec<_> = local.map(|draft| draft.wall).collect();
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

    pub fn note_values(&mut self, time: i64, values: &Values) {
        if let Some(degrees) = values[Quantity::Temperature as usize] {
            self.temperatures.note(time, degrees);
        }
    }

    pub fn doubts(self, manner: &Manner, context: &Context) -> Doubts {
        let stamps = self
            .looks_ending(manner)
            .filter(|_| manner.ending.is_none())
            .map(|cause| ask_stamps(&cause));
        // With the times an hour out, the rows could not fit the clock.
        let explained = stamps.is_some() && self.late_change.is_some();
        let misfit =
            self.skipped.as_ref().or(self.unsettled.as_ref().filter(|_| !self.follows_clock));
        let said = manner.plain || context.options.file_timezone.is_some();
        let zone = misfit.filter(|_| !said && !explained).map(|cause| {
            let message = format!(
                "{cause}. If the file keeps one offset all year, give it as in \
                 --file-timezone +10:00; if the zone is right, give its name there, and only \
                 such rows are rejected"
            );
            Question::new("file_timezone", message)
        });
        let unsaid = manner.temperature_unit.is_none() && !manner.from_gateway;
        let unit = self.temperatures.doubt(manner.plain).filter(|_| unsaid);
        Doubts {
            questions: [stamps, zone, unit].into_iter().flatten().collect(),
            conflicts: self.conflicts,
        }
    }

    fn looks_ending(&self, manner: &Manner) -> Option<String> {
        let ([first, second], last) = self.walls.filter(|_| !manner.plain)?;
        let step = second.checked_sub(first).filter(|&step| step <= HOUR)?;
        let whole_days = first.rem_euclid(DAY) == step && last.rem_euclid(DAY) == 0;
        let edges = || {
            format!(
                "the times run from {} to midnight, as the ends of intervals do",
                micros::civil(first).time()
            )
        };
        self.late_change.clone().or_else(|| whole_days.then(edges))
    }
}

/// The temperatures that could be weather in some unit.
#[derive(Default)]
struct Temperatures {
    count: u64,
    sum: f64,
    /// How many are too high for °C, and the lowest and highest of those.
    high: u64,
    high_range: Option<(f64, f64)>,
    span: Option<(i64, i64)>,
}

impl Temperatures {
    fn note(&mut self, time: i64, degrees: f64) {
        if !(-60.0..=130.0).contains(&degrees) && !(230.0..=325.0).contains(&degrees) {
            return;
        }
        (self.count, self.sum) = (self.count + 1, self.sum + degrees);
        self.span =
            Some(self.span.map_or((time, time), |(first, last)| (time.min(first), time.max(last))));
        if degrees > 52.0 {
            self.high += 1;
            let (low, high) = self.high_range.unwrap_or((degrees, degrees));
            self.high_range = Some((low.min(degrees), high.max(degrees)));
        }
    }

    /// The API's own form is in °C, so it is doubted only where that cannot be.
    fn doubt(&self, plain: bool) -> Option<Question> {
        let mean = self.sum / self.count as f64;
        // A broken sensor sticks at one value. That is for the guards, and must not cost the load.
        let varied = self.high_range.is_some_and(|(low, high)| high - low > 1.0);
        let too_high =
            varied && self.high * 10 >= self.count && self.high >= if plain { 6 } else { 2 };
        let whole_day = self.span.is_some_and(|(first, last)| last - first >= DAY - HOUR);
        let too_warm =
            whole_day && (varied || self.high == 0) && mean > if plain { 43.0 } else { 34.0 };
        (too_high || too_warm).then(|| {
            let like = if mean > 200.0 { "kelvins" } else { "Fahrenheit" };
            let message = format!(
                "the temperatures average {mean:.1}, which looks like {like} and not °C; give \
                 --temperature-unit F, C or K"
            );
            Question::new("temperature_unit", message).choices(["F", "C", "K"])
        })
    }
}

/// What was taken for granted, for the summary.
pub fn notes(manner: &Manner, summary: &Summary) -> Vec<String> {
    let has = |count: fn(&crate::ingest::summary::SiteSummary) -> u64| {
        summary.sites.iter().any(|site| count(site) > 0)
    };
    let mut notes = Vec::new();
    notes.extend(
        manner.zone.as_ref().map(|zone| format!("times with no offset are in {}", zone.name)),
    );
    let mut note = |applies: bool, text: &str| notes.extend(applies.then(|| text.to_owned()));
    note(manner.is_ending(), "times end their intervals, and are moved to the start");
    note(
        manner.load_unit.is_some_and(|unit| unit.is_energy()),
        "energy per interval is turned into mean power",
    );
    let unsure = !manner.plain;
    note(
        unsure && manner.load_unit.is_none() && has(|site| site.loads),
        "load has no unit, and is taken to be in the site's; see --unit",
    );
    note(
        unsure && manner.temperature_unit.is_none() && has(|site| site.temperatures),
        "temperature has no unit, and is taken to be in °C; see --temperature-unit",
    );
    notes
}
