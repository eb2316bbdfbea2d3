//! The hours most likely to hold a day's peak.

use std::ops::Range;

use super::spread::{Spread, is_certain};
use crate::forecast::answer::{ForecastRequest, HourForecast};

/// An hour that is forecast this many of its standard deviations below the highest is e times less
/// likely to be the peak. It is under one because most of an error is common to the day's hours.
const RIVAL_STD_DEVS: f64 = 0.4;

/// The places of `length` hours in a row, or of all if there are fewer. The highest hour is among
/// them. Bands are of the default coverage.
pub fn peak_window(hours: &[HourForecast], length: usize) -> Range<usize> {
    let load = |place: usize| hours[place].load.value;
    let highest =
        (0..hours.len()).reduce(|best, next| if load(next) > load(best) { next } else { best });
    let Some(highest) = highest else { return 0..0 };
    let odds = |hour: &HourForecast| {
        if is_certain(hour) {
            return 0.0;
        }
        let std_dev = Spread::of(hour.load, ForecastRequest::DEFAULT_COVERAGE).std_dev();
        ((hour.load.value - load(highest)) / (RIVAL_STD_DEVS * std_dev)).exp()
    };
    // Among hours that have been read, the load decides.
    let merit = |window: &Range<usize>| {
        let rivals = window.clone().filter(|&place| place != highest);
        (
            rivals.map(|place| odds(&hours[place])).sum::<f64>(),
            window.clone().map(load).sum::<f64>(),
        )
    };
    let length = length.clamp(1, hours.len());
    let starts = (highest + 1).saturating_sub(length)..=highest.min(hours.len() - length);
    let windows = starts.map(|start| start..start + length);
    windows
        .reduce(|best, next| if merit(&next) > merit(&best) { next } else { best })
        .unwrap_or(0..0)
}
