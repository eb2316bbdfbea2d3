//! What can be asked of a forecaster, and what it answers. Load is in the site's unit.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::models::{Scale, Status};
use crate::series::{DayType, ModelName};

/// A request for one day's forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Question {
    pub date: Date,
    pub model: ModelName,
    /// The share of outcomes that the band should hold, within [`Question::COVERAGES`].
    pub coverage: f64,
    /// °C added to every hour after the last one learned, within [`Question::OFFSETS`].
    pub temperature_offset: f64,
}

impl Question {
    pub const DEFAULT_COVERAGE: f64 = 0.9;
    pub const COVERAGES: std::ops::RangeInclusive<f64> = 0.5..=0.99;
    pub const OFFSETS: std::ops::RangeInclusive<f64> = -20.0..=20.0;

    pub fn new(date: Date, model: ModelName) -> Self {
        Self { date, model, coverage: Self::DEFAULT_COVERAGE, temperature_offset: 0.0 }
    }
}

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoForecast {
    #[error("the site has no usable load in any hour that has ended; post or import readings")]
    NoHistory,
    #[error("the model {0} is not running for this site")]
    ModelOff(ModelName),
    #[error("{0} lies before the day of the newest reading; ask for a later day")]
    Past(Date),
}

/// A forecast value and its band.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Band {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Band {
    pub(super) fn exactly(value: f64) -> Self {
        Self { value, lower: value, upper: value }
    }

    /// The band that reaches `below` and `above` a scaled load.
    pub(super) fn around(scaled: f64, [below, above]: [f64; 2], scale: Scale) -> Self {
        Self { value: scaled, lower: scaled - below, upper: scaled + above }.map(|z| scale.load(z))
    }

    pub(super) fn moved_to(self, value: f64) -> Self {
        Self { value, ..self.map(|load| load + (value - self.value)) }
    }

    pub(super) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { value: change(self.value), lower: change(self.lower), upper: change(self.upper) }
    }
}

/// One day's forecast. Every number is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct DayForecast {
    pub date: Date,
    /// The model that answered, which after a fallback is not the one asked.
    pub model: ModelName,
    pub day_type: DayType,
    pub holiday: Option<&'static str>,
    /// Days from the last whole day learned to `date`.
    pub gap: u32,
    pub peak: Band,
    /// The start of the highest hour. Daily models have none.
    pub peak_time: Option<Timestamp>,
    pub average: Band,
    /// Empty for a daily model. Hours already learned hold their actual load, with no band.
    pub hours: Vec<HourForecast>,
    pub weather: WeatherUsed,
    pub warnings: Vec<Warning>,
    /// Facts about the answer that call for no action, such as how its band was widened.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HourForecast {
    pub start: Timestamp,
    pub load: Band,
    /// The temperature that the forecast assumes. `None` at a site without any.
    pub temperature: Option<f64>,
}

/// The weather behind a forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeatherUsed {
    pub source: WeatherSource,
    pub temperature_max: Option<f64>,
    pub temperature_min: Option<f64>,
    /// When the oldest weather forecast in use for the day was issued.
    pub issued: Option<Timestamp>,
}

/// Where a day's weather came from: the least certain source of any of its hours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WeatherSource {
    Observed,
    Forecast,
    Estimated,
    /// The site has never had a temperature.
    None,
}

impl WeatherSource {
    pub const ALL: [Self; 4] = [Self::Observed, Self::Forecast, Self::Estimated, Self::None];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Observed => "observed",
            Self::Forecast => "forecast",
            Self::Estimated => "estimated",
            Self::None => "none",
        }
    }
}

/// A way in which an answer is degraded. The message says what to do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub code: WarningCode,
    pub message: String,
}

/// The first three depend on the clock and are raised by the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum WarningCode {
    Learning,
    StaleReadings,
    StaleWeather,
    WeatherEstimated,
    ShortHistory,
    Fallback,
    SuspectReadings,
}

impl WarningCode {
    pub const ALL: [Self; 7] = [
        Self::Learning,
        Self::StaleReadings,
        Self::StaleWeather,
        Self::WeatherEstimated,
        Self::ShortHistory,
        Self::Fallback,
        Self::SuspectReadings,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Learning => "learning",
            Self::StaleReadings => "stale_readings",
            Self::StaleWeather => "stale_weather",
            Self::WeatherEstimated => "weather_estimated",
            Self::ShortHistory => "short_history",
            Self::Fallback => "fallback",
            Self::SuspectReadings => "suspect_readings",
        }
    }
}

/// A running model's state.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelState {
    pub name: ModelName,
    /// Whether it has learned enough to answer.
    pub ready: bool,
    /// How often it failed and was rebuilt.
    pub failures: u32,
    pub status: Status,
    /// One entry for each gap from 1 to 8 days.
    pub gaps: Vec<GapState>,
}

/// A model's standing at one distance from the last whole day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GapState {
    pub gap: u32,
    /// Its weight in the blend, for peak and average. `None` for a model that is no member.
    pub share: Option<[f64; 2]>,
    /// Its mean absolute error over the last 30 replayed days, for peak and average, as a
    /// share of their mean absolute load.
    pub recent_error: Option<[f64; 2]>,
}

/// Why a day's forecast is what it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Explanation {
    pub forecast: DayForecast,
    pub members: Vec<MemberForecast>,
    pub peak: Parts,
    pub average: Parts,
    /// The change in peak and in average for each °C warmer.
    pub per_degree: [f64; 2],
    /// The most similar first.
    pub similar_days: Vec<SimilarDay>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MemberForecast {
    pub model: ModelName,
    pub peak: f64,
    pub average: f64,
    /// Its weight in the answer, for peak and average.
    pub share: [f64; 2],
}

/// Amounts that add up to the served value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parts {
    pub base: f64,
    pub weather: f64,
    pub day_type: f64,
    pub season: f64,
    pub recent_errors: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SimilarDay {
    pub date: Date,
    pub day_type: DayType,
    pub temperature_max: Option<f64>,
    pub temperature_min: Option<f64>,
    pub peak: f64,
    pub average: f64,
}

/// The load of a working day of this season at a steady daily mean temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResponsePoint {
    pub temperature: f64,
    pub peak: f64,
    pub average: f64,
}
