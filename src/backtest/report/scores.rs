//! Each model's errors at each lead.

use std::collections::BTreeMap;

use jiff::civil::Date;
use serde::Serialize;
use utoipa::ToSchema;

use super::case::Case;
use super::errors::{Errors, Outcome, mean, share};
use super::periods::Breakdown;
use crate::series::{Author, Flag, Hour, WeatherSource};

/// Load under this share of its mean magnitude is near zero, and at most this share of hours may
/// be. Both are a matter of judgement.
const NEAR_ZERO_SHARE: f64 = 0.05;
const MOST_HOURS_NEAR_ZERO: f64 = 0.01;

/// How to score.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// Whether to give percentages; see [`suits_percentages`].
    pub percentages: bool,
    /// Whether days with flagged or excluded hours are scored too.
    pub score_suspect: bool,
}

/// One model's errors at one lead.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Score {
    #[schema(value_type = String, example = "blend")]
    pub model: Author,
    pub lead: u16,
    /// The first day scored.
    #[schema(value_type = String, format = Date)]
    pub from: Date,
    /// The last day scored.
    #[schema(value_type = String, format = Date)]
    pub to: Date,
    /// How many days were scored.
    pub days: usize,
    /// How many of them on a forecast that was issued at the time.
    pub issued_days: usize,
    /// How many of them on a forecast that was made afterwards by replaying the history.
    pub replayed_days: usize,
    /// Days with flagged or excluded hours. `/accuracy` leaves them out; `backtest` scores them.
    pub suspect_days: usize,
    /// The days scored, by the source of their weather.
    #[schema(value_type = BTreeMap<String, usize>)]
    pub weather: BTreeMap<WeatherSource, usize>,
    pub peak: Errors,
    pub average: Errors,
    /// Over the days whose hours were kept. Null where there are none, as for a daily model.
    pub hourly: Option<Errors>,
    /// Null for a daily model.
    pub peak_hour: Option<PeakHourErrors>,
    #[serde(flatten)]
    pub breakdown: Breakdown,
}

/// How far the forecast hour of the peak lay from the actual one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct PeakHourErrors {
    /// The mean distance in hours.
    pub mae: f64,
    /// The share of days with the right hour, from 0 to 1.
    pub exact: f64,
    /// The share of days at most one hour off.
    pub within_1: f64,
}

/// Scores each model at each lead, in that order within each lead.
///
/// Where a day has both an issued and a replayed forecast, the issued one counts.
pub fn scores<'a>(cases: impl IntoIterator<Item = Case<'a>>, rules: Rules) -> Vec<Score> {
    let mut groups: BTreeMap<(u16, Author), BTreeMap<Date, Case>> = BTreeMap::new();
    for case in cases {
        let days = groups.entry((case.record.lead, case.record.model.clone())).or_default();
        if case.issued || !days.contains_key(&case.record.date) {
            days.insert(case.record.date, case);
        }
    }
    groups.into_values().filter_map(|days| score(days.into_values().collect(), rules)).collect()
}

/// Whether load stays far enough above zero for a percentage of it to mean something.
///
/// It does not where over 1% of the hours are below a twentieth of the mean magnitude, as behind
/// a solar farm. Exact zeros do not count: they are a dead meter, and no percentage includes them.
pub fn suits_percentages(hours: &[Hour]) -> bool {
    let trusted = hours.iter().filter(|hour| !hour.flag.is_some_and(Flag::rejects_load));
    let loads =
        || trusted.clone().filter_map(|hour| hour.values.load()).filter(|&load| load != 0.0);
    let floor = mean(loads().map(f64::abs)).unwrap_or(0.0) * NEAR_ZERO_SHARE;
    share(loads(), |load| load < floor).is_none_or(|near_zero| near_zero <= MOST_HOURS_NEAR_ZERO)
}

/// `cases` are one model's at one lead, in date order.
fn score(mut cases: Vec<Case>, rules: Rules) -> Option<Score> {
    let suspect_days = cases.iter().filter(|case| case.actual.suspect).count();
    cases.retain(|case| rules.score_suspect || !case.actual.suspect);
    let first = &cases.first()?.record;
    let last = &cases.last()?.record;
    let issued_days = cases.iter().filter(|case| case.issued).count();
    let mut weather = BTreeMap::new();
    for case in &cases {
        *weather.entry(case.record.weather).or_default() += 1;
    }
    let errors = |outcomes: Vec<Outcome>| Errors::of(&outcomes, rules.percentages);
    Some(Score {
        model: first.model.clone(),
        lead: first.lead,
        from: first.date,
        to: last.date,
        days: cases.len(),
        issued_days,
        replayed_days: cases.len() - issued_days,
        suspect_days,
        weather,
        peak: errors(cases.iter().map(Case::peak).collect())?,
        average: errors(cases.iter().map(Case::average).collect())?,
        hourly: errors(cases.iter().flat_map(Case::hourly).collect()),
        peak_hour: peak_hour_errors(&cases),
        breakdown: Breakdown::of(&cases, rules.percentages),
    })
}

fn peak_hour_errors(cases: &[Case]) -> Option<PeakHourErrors> {
    let distances = cases.iter().filter_map(|case| {
        let distance = case.record.peak_time?.duration_since(case.actual.peak_time);
        Some(distance.as_secs_f64().abs() / 3600.0)
    });
    Some(PeakHourErrors {
        mae: mean(distances.clone())?,
        exact: share(distances.clone(), |hours| hours == 0.0)?,
        within_1: share(distances, |hours| hours <= 1.0)?,
    })
}
