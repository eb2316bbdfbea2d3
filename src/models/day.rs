//! A local day as the models see it.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::series::DayKind;

/// Clock hours in a day. A repeated hour is averaged, and a skipped one has no load.
pub const HOURS: usize = 24;

/// A value for each clock hour.
pub type Hourly = [f32; HOURS];

/// A figure that sums up a day's load.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Peak,
    Average,
}

impl Measure {
    pub const BOTH: [Self; 2] = [Self::Peak, Self::Average];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Peak => "peak",
            Self::Average => "average",
        }
    }
}

/// One day's calendar, weather and scaled load.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Day {
    pub date: Date,
    pub kind: DayKind,
    pub weather: DayWeather,
    /// NaN where the hour is missing, flagged or excluded.
    pub load: Hourly,
    /// `None` on an abnormal day, which daily models neither learn nor refer to.
    pub peak: Option<f64>,
    /// Present exactly when `peak` is.
    pub average: Option<f64>,
}

impl Day {
    pub fn measure(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Peak => self.peak,
            Measure::Average => self.average,
        }
    }

    /// The position in the year, in radians.
    pub fn season(&self) -> f64 {
        std::f64::consts::TAU * f64::from(self.date.day_of_year()) / 365.25
    }
}

/// A day's weather with its gaps filled, so every value is finite.
///
/// A site without any temperature has [`DayWeather::MILD`] throughout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DayWeather {
    /// °C.
    pub temperature: Hourly,
    /// Exponential averages of temperature, one for each of [`DayWeather::MEMORIES`].
    pub smoothed: [Hourly; 3],
    pub high: f32,
    pub low: f32,
    pub mean: f32,
    /// Per cent. `None` until the site has had a humidity reading or forecast.
    pub humidity: Option<Hourly>,
}

impl DayWeather {
    /// The share of an average that survives an hour: buildings warm up in hours, the ground in days.
    pub const MEMORIES: [f32; 3] = [0.7, 0.92, 0.98];
    /// A temperature at which little is heated or cooled, in °C.
    pub const MILD: f32 = 14.0;

    /// Continues the averages of the day `before`.
    pub fn new(temperature: Hourly, humidity: Option<Hourly>, before: Option<&Self>) -> Self {
        let mean = temperature.iter().sum::<f32>() / HOURS as f32;
        let smoothed = std::array::from_fn(|k| {
            let mut level = before.map_or(mean, |before| before.smoothed[k][HOURS - 1]);
            temperature.map(|now| {
                level += (1.0 - Self::MEMORIES[k]) * (now - level);
                level
            })
        });
        let high = temperature.into_iter().fold(f32::MIN, f32::max);
        let low = temperature.into_iter().fold(f32::MAX, f32::min);
        Self { temperature, smoothed, high, low, mean, humidity }
    }
}
