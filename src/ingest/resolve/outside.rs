//! What only an outside forecast needs: issues with steps of their own, and rows that each lie within
//! an hour of the site's clock, since an hour's value is the plain mean of the rows that start in it.

use std::collections::BTreeMap;

use jiff::SignedDuration;

use super::batch::ResolvedRow;
use super::clock::TimedReading;
use super::interval::Steps;
use super::site_summary::SiteSummarizer;
use crate::ingest::common::micros::{self, HOUR, MINUTE, SECOND};
use crate::ingest::common::{Outcome, SiteSummary, Target};
use crate::ingest::parse::{RawReading, RowValues};
use crate::series::{Metering, Zone};

/// Every zone's hours start on a quarter hour of every other's.
const QUARTER_HOUR: i64 = 15 * MINUTE;
/// A forecast this many times over or under the site's load is likely in another unit. A judgement.
const WRONG_UNIT_FACTOR: f64 = 100.0;

/// What one site's issues have shown so far.
#[derive(Default)]
pub struct Issues {
    /// By issue time. One body may have a day's quarter hours beside a week's hours.
    steps: BTreeMap<Option<i64>, i64>,
    rows: u64,
    /// The rows whose time had come before they were issued.
    late: u64,
    highest: f64,
    last_summed: Option<i64>,
}

impl Issues {
    /// Takes a day's rows in time order.
    pub fn note_steps(&mut self, day: &[TimedReading]) {
        let mut found = BTreeMap::<_, Steps>::new();
        day.iter().for_each(|row| found.entry(row.raw.issued).or_default().push(row.time));
        for (issued, steps) in found {
            let known = self.steps.get(&issued).copied();
            let step = steps.of_full_day().or(known).or(steps.commonest());
            self.steps.extend(step.map(|step| (issued, step)));
        }
    }

    pub fn step_of(&self, raw: &RawReading) -> Option<i64> {
        self.steps.get(&raw.issued).copied()
    }

    /// Takes a day's rows by time and issue. The site's summary gets each time's newest.
    pub fn note_rows(&mut self, day: &[ResolvedRow], summarizer: &mut SiteSummarizer) {
        for row in day {
            self.rows += 1;
            self.late += u64::from(row.issued > Some(row.time));
            self.highest = self.highest.max(row.values.measured.load().map_or(0.0, f64::abs));
        }
        for row in day.chunk_by(|a, b| a.time == b.time).filter_map(<[_]>::last) {
            if self.last_summed < Some(row.time) {
                self.last_summed = Some(row.time);
                summarizer.push(row.time, &row.values);
            }
        }
    }

    /// Says what is stored, but is unlikely to be what was meant.
    pub fn warn(&self, summary: &SiteSummary, target: &Target, outcome: &mut Outcome) {
        let Self { rows, late, highest, .. } = *self;
        let (site, unit) = (&summary.site, &target.unit);
        if late * 2 > rows {
            outcome.warn(format_args!(
                "{late} of the {rows} rows of \"{site}\" are for times that had begun when they \
                 were issued, and are neither scored nor blended; say when they were made, in a \
                 column `issued` or with issued=TIME"
            ));
        }
        let is_off =
            |peak: &f64| !(1.0 / WRONG_UNIT_FACTOR..=WRONG_UNIT_FACTOR).contains(&(highest / peak));
        if let Some(peak) = target.usual_peak.filter(is_off) {
            outcome.warn(format_args!(
                "the forecast of \"{site}\" goes up to {highest:.1} {unit}, and its load to about \
                 {peak:.1}; if it is in another unit, delete it and send it with --unit UNIT"
            ));
        }
        if summary.interval_seconds.is_some_and(|seconds| seconds as i64 * SECOND > HOUR) {
            outcome.warn(format_args!(
                "the rows of \"{site}\" are over an hour apart, and each counts only for the hour \
                 that it starts in; send a row for every hour"
            ));
        }
    }
}

/// The mean of several hours says nothing of their peak.
pub fn check_length(metering: Metering) -> Result<(), String> {
    match metering {
        Metering::Interval(length) if length > SignedDuration::from_hours(1) => {
            Err(format!("its interval of {length:#} is over an hour; send a row for every hour"))
        }
        _ => Ok(()),
    }
}

/// Cuts the intervals that do not fit the site's hours into quarter hours. It takes and gives a
/// day's rows by time and issue.
pub fn within_hours(day: Vec<ResolvedRow>, zone: &Zone) -> Vec<ResolvedRow> {
    let mut next_of_issue = BTreeMap::new();
    let mut fitted = Vec::with_capacity(day.len());
    for row in day.into_iter().rev() {
        let next = next_of_issue.insert(row.issued, row.time).unwrap_or(i64::MAX);
        let length = match row.values.metering {
            Metering::Interval(length) => (length.as_micros() as i64).min(next - row.time),
            _ => 0,
        };
        let into_hour = || row.time - zone.hour_start(micros::timestamp(row.time)).as_microsecond();
        if length <= QUARTER_HOUR || (HOUR % length == 0 && into_hour() % length == 0) {
            fitted.push(row);
            continue;
        }
        let metering = Metering::Interval(SignedDuration::from_micros(QUARTER_HOUR));
        let values = RowValues { metering, ..row.values };
        let starts = (row.time..row.time + length).step_by(QUARTER_HOUR as usize);
        fitted.extend(starts.map(|time| ResolvedRow { time, values, ..row }));
    }
    fitted.sort_by_key(|row| (row.time, row.issued));
    fitted
}
