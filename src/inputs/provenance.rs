//! Where a day's temperatures came from, and how far off they typically are.
//!
//! The errors are ordered by knowledge: a reading has none, a value between those of an issue has
//! more than the issue's own, and an estimate has no less than a forecast.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::doubt::Doubt;
use super::known_day::FromIssue;
use super::partial_day::SMALL_HOLE;
use crate::series::{HOURS, Hourly, PerVariable, WeatherSource, highest, mean};

/// Public forecasts miss by about 1.3 °C a day ahead and 2.8 °C a week ahead. These give a line
/// through both, which levels off where forecasts have no skill left.
const ERROR_AT_ISSUE: f32 = 1.0;
const ERROR_PER_DAY: f32 = 0.25;
const LARGEST_ERROR: f32 = 4.0;
/// What an hour is assumed to lose, in °C, by being read off the site's usual curve.
const INTERPOLATION_ERROR: f32 = 0.5;

/// Where each hour's temperature came from.
pub struct HourSources {
    /// The start of the day.
    pub start: Timestamp,
    pub issues: [Option<FromIssue>; HOURS],
    /// The hours for which neither a reading nor an issue gave a value.
    pub unknown: [bool; HOURS],
    /// Those of them that lie in holes too long to bridge.
    pub in_long_hole: [bool; HOURS],
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Provenance {
    pub source: WeatherSource,
    /// When the oldest weather forecast in use was issued.
    pub issued: Option<Timestamp>,
    /// Whether any weather forecast for the day had been issued, however little it held.
    pub has_issue: bool,
    /// The root mean square error, in °C, that the forecast hours bring to the day.
    pub forecast_error: f32,
    /// The part of that which comes from interpolating an issue.
    pub interpolation_error: f32,
    /// The root mean square error of the estimated hours.
    pub estimate_error: f32,
    /// The variables that the site has, and of which nothing is known for the day.
    pub lacking: PerVariable<bool>,
    /// What the correction of the forecast adds to the day's mean temperature, in °C.
    pub corrected_by: f32,
    pub doubt: Option<Doubt>,
}

impl Provenance {
    /// Weather that has no error: what happened, or none at all.
    pub fn exact(source: WeatherSource) -> Self {
        Self {
            source,
            issued: None,
            has_issue: false,
            forecast_error: 0.0,
            interpolation_error: 0.0,
            estimate_error: 0.0,
            lacking: PerVariable::default(),
            corrected_by: 0.0,
            doubt: None,
        }
    }

    /// `days_unread` counts from the last day with a reading to this one, both included.
    /// `climate_error` is what the site's own climate says of an estimate for this day.
    pub fn of(hours: &HourSources, days_unread: u8, climate_error: f32) -> Self {
        let given: Hourly = std::array::from_fn(|hour| {
            hours.issues[hour].map_or(0.0, |issue| {
                let hours_ahead = issue.issued.duration_until(hours.start).as_secs_f32() / 3600.0;
                typical_error((hours_ahead + hour as f32) / HOURS as f32, issue.interpolated)
            })
        });
        // An hour in a small hole is no better known than the hours that it is bridged from.
        let errors: Hourly = std::array::from_fn(|hour| {
            let around = hour.saturating_sub(SMALL_HOLE)..HOURS.min(hour + SMALL_HOLE + 1);
            let bridged = hours.unknown[hour] && !hours.in_long_hole[hour];
            if bridged { highest(&given[around]) } else { given[hour] }
        });
        // A long hole is estimated, unless it is a step of a forecast, which has its own error.
        let estimated: Hourly =
            std::array::from_fn(|hour| f32::from(hours.in_long_hole[hour] && given[hour] == 0.0));
        let estimated_share = mean(&estimated);
        let forecast_from_the_day_before = typical_error(f32::from(days_unread) + 1.0, true);
        let issued = hours.issues.iter().flatten().map(|issue| issue.issued).min();
        let source = match issued {
            _ if estimated_share > 0.0 => WeatherSource::Estimated,
            Some(_) => WeatherSource::Forecast,
            None => WeatherSource::Observed,
        };
        let interpolated = hours
            .issues
            .iter()
            .zip(given)
            .map(|(issue, error)| error > 0.0 && issue.is_some_and(|issue| issue.interpolated));
        let interpolated_share = interpolated.filter(|&is| is).count() as f32 / HOURS as f32;
        Self {
            issued,
            interpolation_error: INTERPOLATION_ERROR * interpolated_share.sqrt(),
            forecast_error: mean(&errors.map(|error| error * error)).sqrt(),
            estimate_error: climate_error.max(forecast_from_the_day_before)
                * estimated_share.sqrt(),
            ..Self::exact(source)
        }
    }
}

/// A "forecast" issued after the fact, as for an archive, is an observation.
fn typical_error(days_ahead: f32, interpolated: bool) -> f32 {
    if days_ahead <= 0.0 {
        return 0.0;
    }
    let error = (ERROR_AT_ISSUE + ERROR_PER_DAY * days_ahead).min(LARGEST_ERROR);
    if interpolated { error.hypot(INTERPOLATION_ERROR) } else { error }
}
