//! The values and times that can be stored.

use std::ops::RangeInclusive;

use jiff::Timestamp;

use super::micros::{self, YEAR};
use super::variable_options::{OptionNames, unit_choices};
use crate::series::{Unit, Variable};

/// No meter goes beyond a 32-bit float, and sums of larger values could overflow.
const LARGEST_VALUE: f64 = 1e39;
/// Cloud cover that a weather model's interpolation has carried a little past the whole sky.
const OVERCAST: RangeInclusive<f64> = 100.0..=105.0;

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

pub fn check_forecast_time(time: i64, now: Timestamp) -> Result<(), String> {
    check_since_1970(time)?;
    if time <= now.as_microsecond() + YEAR {
        return Ok(());
    }
    Err(format!("{} is more than a year ahead; check the date", micros::civil(time).date()))
}
