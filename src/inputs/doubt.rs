//! Temperature forecasts that cannot be right.
//!
//! A forecast is doubted only where it breaks off from what came before it, so weather that
//! arrives hour by hour is believed however extreme it is. The limits are judgements.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// A larger step from one hour to the next, in °C, is a break.
pub const LARGEST_SMOOTH_STEP: f32 = 9.0;
/// A daily mean is taken for °F if it lies this many standard deviations above what was expected,
/// and converting it brings it this many times nearer.
const FAHRENHEIT_STD_DEVS: f32 = 3.0;
const FAHRENHEIT_GAIN: f32 = 2.0;
/// No departure is doubted that is under this, in °C.
const LEAST_DEPARTURE: f32 = 12.0;
/// Any other departure is doubted only beyond both of these.
const WILD_STD_DEVS: f32 = 6.0;
const WILD_DEPARTURE: f32 = 27.0;

/// Why a day's forecast looks wrong. Temperatures are daily means.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Doubt {
    pub issued: Timestamp,
    pub posted: f32,
    /// From the season and the last readings, in °C.
    pub expected: f32,
    /// The posted value in °C, if it looks like °F.
    pub converted: Option<f32>,
}

impl Doubt {
    /// `std_dev` is the typical error of `expected`.
    pub fn of(issued: Timestamp, posted: f32, expected: f32, std_dev: f32) -> Option<Self> {
        let departure = posted - expected;
        let converted = Some((posted - 32.0) / 1.8).filter(|converted| {
            departure > LEAST_DEPARTURE.max(FAHRENHEIT_STD_DEVS * std_dev)
                && departure > FAHRENHEIT_GAIN * (converted - expected).abs()
        });
        let is_wild = departure.abs() > WILD_DEPARTURE.max(WILD_STD_DEVS * std_dev);
        (converted.is_some() || is_wild).then_some(Self { issued, posted, expected, converted })
    }
}
