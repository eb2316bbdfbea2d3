//! The values and times that can be stored.

use std::ops::RangeInclusive;

use jiff::Timestamp;

use super::cell::LoadUnit;
use super::context::Target;
use super::micros::{self, HOUR, YEAR};
use super::variable_options::{OptionNames, unit_choices};
use crate::quality::looks_like_a_sentinel;
use crate::series::{Unit, Variable};

/// No meter goes beyond a 32-bit float, and sums of larger values could overflow.
const LARGEST_VALUE: f64 = 1e39;
/// Cloud cover that a weather model's interpolation has carried a little past the whole sky.
const OVERCAST: RangeInclusive<f64> = 100.0..=105.0;

// These three are judgements.
/// A forecast such as 9999 is a code if it is over this many times the site's usual peak.
const CODE_FACTOR: f64 = 2.0;
/// Where that peak is not known, a code is at least this.
const LEAST_SURE_CODE: f64 = 99_999.0;
/// No forecast is so many times the usual peak, even with its unit one prefix out.
const ABSURD_FACTOR: f64 = 1e4;

pub fn is_no_value_code(variable: Variable, value: f64) -> bool {
    variable.notation().no_value_codes.iter().any(|codes| codes.contains(&value))
}

pub fn without_overshoot(variable: Variable, value: f64) -> f64 {
    let is_overcast = variable == Variable::Cloud && OVERCAST.contains(&value);
    if is_overcast { *OVERCAST.start() } else { value }
}

/// Converts a value to its variable's own unit, and checks it. A code for "no value" gives `None`.
pub fn accept_value(
    variable: Variable,
    value: f64,
    unit: Option<&Unit>,
) -> Result<Option<f64>, String> {
    if is_no_value_code(variable, value) {
        return Ok(None);
    }
    let value = unit.map_or(value, |unit| unit.convert(value));
    if !(-LARGEST_VALUE..=LARGEST_VALUE).contains(&value) {
        return Err(format!("{} {value:e} is too large to be a measurement", variable.name()));
    }
    let value = without_overshoot(variable, value);
    check_range(variable, value, &variable.notation().accepted).map(|()| Some(value))
}

pub fn check_forecast_value(variable: Variable, value: f64) -> Result<(), String> {
    check_range(variable, value, &variable.notation().accepted_in_forecasts)
}

/// No guard sees an outside forecast later, so codes and absurd loads are stopped here. `written`
/// is the number in the input, and `load` what that comes to in `unit`.
pub fn check_outside_load(
    written: f64,
    load: f64,
    unit: Option<LoadUnit>,
    target: &Target,
) -> Result<(), String> {
    let units = unit.zip(LoadUnit::parse(&target.unit));
    let size = units.map_or(load, |(from, to)| from.rescale(load, to)).abs();
    let least_code = target.usual_peak.map_or(LEAST_SURE_CODE, |peak| CODE_FACTOR * peak);
    if looks_like_a_sentinel(written) && (written < 0.0 || size >= least_code) {
        return Err(format!("load {written} is a code for no value; leave it empty"));
    }
    match target.usual_peak.filter(|peak| size > ABSURD_FACTOR * peak) {
        None => Ok(()),
        Some(peak) => Err(format!(
            "load {written} is far beyond the site's, which goes up to about {peak:.1} {}; check \
             it, or give its unit as --unit UNIT",
            target.unit
        )),
    }
}

fn check_range(
    variable: Variable,
    value: f64,
    range: &Option<RangeInclusive<f64>>,
) -> Result<(), String> {
    let Some(range) = range.as_ref().filter(|range| !range.contains(&value)) else { return Ok(()) };
    let unit = variable.spec().unit.unwrap_or_default();
    let (lowest, highest) = range.clone().into_inner();
    let cause = format!("{} {value} is outside {lowest} to {highest} {unit}", variable.name());
    let others: Vec<_> = unit_choices(variable).iter().skip(1).map(|unit| unit.name).collect();
    if others.is_empty() {
        return Err(cause);
    }
    let flag = &OptionNames::of(variable).unit.long;
    Err(format!("{cause}; for another unit give --{flag} {}", others.join("|")))
}

pub fn check_since_1970(time: i64) -> Result<(), String> {
    if time >= 0 {
        return Ok(());
    }
    Err(format!("{} is before 1970, the earliest that is stored", micros::civil(time).date()))
}

/// The cause follows the issue time in a message.
pub fn check_issue_time(time: i64, now: Timestamp) -> Result<(), &'static str> {
    match time {
        ..0 => Err("is before 1970"),
        _ if time > now.as_microsecond() + HOUR => {
            Err("is in the future; it is when the forecast was made, and defaults to now")
        }
        _ => Ok(()),
    }
}

pub fn check_forecast_time(time: i64, now: Timestamp) -> Result<(), String> {
    check_since_1970(time)?;
    if time <= now.as_microsecond() + YEAR {
        return Ok(());
    }
    Err(format!("{} is more than a year ahead; check the date", micros::civil(time).date()))
}
