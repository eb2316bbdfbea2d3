//! What learning leaves behind: flags, the outcome of each day, and forecasts to score against it.

use jiff::Timestamp;
use jiff::civil::Date;

use super::{Band, DayForecast, WeatherSource};
use crate::series::{DayType, Flag, ModelName};

/// What one call to learn found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Learned {
    /// Hours that the guards flagged, by their start. Flags that came with the hours are not repeated.
    pub flags: Vec<(Timestamp, Flag)>,
    /// The days that ended, oldest first.
    pub days: Vec<ClosedDay>,
}

/// A day that has ended, beside what replay would have forecast for it.
#[derive(Clone, Debug, PartialEq)]
pub struct ClosedDay {
    pub date: Date,
    pub day_type: DayType,
    /// `None` unless every hour has load.
    pub actual: Option<Actual>,
    /// For each model and lead, the forecast as of the end of the day `lead / 24` days before.
    pub replayed: Vec<Record>,
}

/// What a day's load turned out to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Actual {
    pub peak: f64,
    pub peak_time: Timestamp,
    pub average: f64,
    /// Whether the load of any hour was flagged or excluded.
    pub suspect: bool,
}

/// A forecast as it is kept and scored, with bands of the default coverage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub date: Date,
    /// 24 to 168 hours.
    pub lead: u16,
    pub model: ModelName,
    pub peak: Band,
    pub peak_time: Option<Timestamp>,
    pub average: Band,
    pub weather: WeatherSource,
}

impl Record {
    pub fn of(forecast: &DayForecast, lead: u16) -> Self {
        Self {
            date: forecast.date,
            lead,
            model: forecast.model,
            peak: forecast.peak,
            peak_time: forecast.peak_time,
            average: forecast.average,
            weather: forecast.weather.source,
        }
    }
}
