//! A local day as the models see it.

use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::series::{
    DayKind, HOURS, Hourly, Measure, PerVariable, Variable, highest, lowest, mean,
};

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

/// A date's position in the year, in radians.
pub fn season(date: Date) -> f64 {
    std::f64::consts::TAU * f64::from(date.day_of_year()) / 365.25
}

impl Day {
    /// A day whose load is not known.
    pub fn ahead(date: Date, kind: DayKind, weather: DayWeather) -> Self {
        Self { date, kind, weather, load: [f32::NAN; HOURS], peak: None, average: None }
    }

    pub fn measure(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Peak => self.peak,
            Measure::Average => self.average,
        }
    }

    /// How many hours have load that can be learned.
    pub fn known_hours(&self) -> usize {
        self.load.iter().filter(|load| load.is_finite()).count()
    }

    /// The position in the year, in radians.
    pub fn season(&self) -> f64 {
        season(self.date)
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
    /// What people are used to: the mean of the ten days or so before.
    pub accustomed: f32,
    pub others: OtherWeather,
}

/// The hours of each weather variable but temperature. `None` for one that the site does not have.
pub type OtherWeather = PerVariable<Option<Arc<Hourly>>>;

impl DayWeather {
    /// The share of an average that survives an hour: buildings warm up in hours, the ground in days.
    pub const MEMORIES: [f32; 3] = [0.7, 0.92, 0.98];
    /// A temperature at which little is heated or cooled, in °C.
    pub const MILD: f32 = 14.0;

    /// Whether this stands in for a temperature that the site does not have.
    pub fn is_blank(&self) -> bool {
        self.high == Self::MILD && self.low == Self::MILD
    }

    /// A variable's hours, if the site has it. Temperature is always there.
    pub fn hourly(&self, variable: Variable) -> Option<&Hourly> {
        match variable {
            Variable::Temperature => Some(&self.temperature),
            _ => self.others[variable].as_deref(),
        }
    }

    /// How much warmer it gets over the three hours around `hour`.
    pub fn rise(&self, hour: usize) -> f32 {
        let middle = hour.clamp(2, HOURS - 2);
        self.temperature[middle + 1] - self.temperature[middle - 2]
    }

    /// How far midday stands above the nights on either side: a sign of sunshine.
    pub fn midday_rise(&self) -> f32 {
        let t = &self.temperature;
        mean(&t[11..16]) - (mean(&t[3..7]) + mean(&t[21..])) / 2.0
    }

    /// The same hours after another day.
    pub fn after(&self, before: Option<&Self>) -> Self {
        Self::new(self.temperature, self.others.clone(), before)
    }

    /// Continues the averages of the day `before`.
    pub fn new(temperature: Hourly, others: OtherWeather, before: Option<&Self>) -> Self {
        let mean = mean(&temperature);
        let smoothed = std::array::from_fn(|k| {
            let mut level = before.map_or(mean, |before| before.smoothed[k][HOURS - 1]);
            temperature.map(|now| {
                level += (1.0 - Self::MEMORIES[k]) * (now - level);
                level
            })
        });
        let (high, low) = (highest(&temperature), lowest(&temperature));
        let accustomed = before.map_or(mean, |before| 0.9 * before.accustomed + 0.1 * before.mean);
        Self { temperature, smoothed, high, low, mean, accustomed, others }
    }
}
