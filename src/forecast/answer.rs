//! What can be asked of a forecaster, and what it answers. Load is in the site's unit.

use std::ops::Range;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::models::{Event, EventKind, Status};
use crate::series::{
    Adjustment, Band, Curve, DayType, Horizon, ModelName, PerMeasure, PerVariable, Record,
    SourceName, Unadjusted, WeatherSource,
};

/// A request for one day's forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ForecastRequest {
    pub date: Date,
    pub model: ModelName,
    /// The share of outcomes that the band should hold, within [`ForecastRequest::COVERAGES`].
    pub coverage: f64,
    /// °C added to every hour after the last one learned, within [`ForecastRequest::OFFSETS`].
    pub temperature_offset: f64,
    /// No outside forecast that was issued after this instant is used.
    pub asked: Timestamp,
}

impl ForecastRequest {
    pub const DEFAULT_COVERAGE: f64 = 0.9;
    pub const COVERAGES: std::ops::RangeInclusive<f64> = 0.5..=0.99;
    pub const OFFSETS: std::ops::RangeInclusive<f64> = -20.0..=20.0;

    pub fn new(date: Date, model: ModelName) -> Self {
        Self {
            date,
            model,
            coverage: Self::DEFAULT_COVERAGE,
            temperature_offset: 0.0,
            asked: Timestamp::MAX,
        }
    }
}

/// A length of time finer than the models' hour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Quarter,
    Half,
}

impl Step {
    pub fn per_hour(self) -> usize {
        if self == Self::Quarter { 4 } else { 2 }
    }

    fn length(self) -> SignedDuration {
        SignedDuration::from_hours(1) / self.per_hour() as i32
    }

    /// The steps of an hour.
    pub fn periods(self, hour: &Range<Timestamp>) -> Vec<Range<Timestamp>> {
        let starts = std::iter::successors(Some(hour.start), |&start| Some(start + self.length()));
        let starts = starts.take_while(|&start| start < hour.end);
        starts.map(|start| start..(start + self.length()).min(hour.end)).collect()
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

/// One day's forecast. Every number is finite.
#[derive(Clone, Debug, PartialEq)]
pub struct DayForecast {
    pub date: Date,
    /// The model that answered, which after a fallback is not the one asked.
    pub model: ModelName,
    pub day_type: DayType,
    pub holiday: Option<&'static str>,
    /// `None` for a day that has ended, whose loads are the actual ones.
    pub horizon: Option<Horizon>,
    pub peak: Band,
    /// The start of the highest hour. Daily models have none.
    pub peak_time: Option<Timestamp>,
    pub average: Band,
    /// Empty for a daily model. Hours already learned hold their actual load, with no band.
    pub hours: Vec<HourForecast>,
    pub weather: WeatherUsed,
    /// For the blend, each source in the site's `blend_with`.
    pub outside: Vec<OutsidePart>,
    /// Set where adjustments applied. The values above are then the adjusted ones.
    pub adjusted: Option<Box<Adjusted>>,
    pub warnings: Vec<Warning>,
    /// Facts about the answer that call for no action, such as how its band was widened.
    pub notes: Vec<String>,
}

impl DayForecast {
    /// The forecast as it is kept and scored. Issued, replayed and backtested ones all come here.
    pub fn record(&self, lead: u16) -> Record {
        Record {
            date: self.date,
            lead,
            model: self.model,
            peak: self.peak,
            peak_time: self.peak_time,
            average: self.average,
            weather: self.weather.source,
        }
    }

    pub fn curve(&self) -> Curve {
        self.hours.iter().map(|hour| (hour.start, hour.load)).collect()
    }

    pub fn values(&self) -> PerMeasure<f64> {
        PerMeasure { peak: self.peak.value, average: self.average.value }
    }

    /// What is kept of the forecast before its adjustments, if it has any.
    pub fn unadjusted(&self) -> Option<Unadjusted> {
        let adjusted @ Adjusted { before, .. } = self.adjusted.as_deref()?;
        let adjustments = adjusted.own().map(|one| one.id).collect();
        Some(Unadjusted { adjustments, measures: before.values(), curve: before.curve() })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Adjusted {
    /// In the order that they were applied.
    pub adjustments: Vec<Adjustment>,
    pub before: DayForecast,
}

impl Adjusted {
    /// Those that were made at the site itself, and not at a total's parts.
    pub fn own(&self) -> impl Iterator<Item = &Adjustment> {
        self.adjustments.iter().filter(|one| !one.is_of_parts())
    }
}

/// What an outside source did to a forecast.
#[derive(Clone, Debug, PartialEq)]
pub struct OutsidePart {
    pub source: SourceName,
    pub usage: SourceUse,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SourceUse {
    /// It joined with this weight, from 0 to 1.
    Weight(f64),
    /// It had issued nothing for the day.
    Missing,
    /// It was too far from the models' forecast to be believed.
    Faulty,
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

/// A way in which an answer is degraded. The message says what to do.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Warning {
    pub code: WarningCode,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum WarningCode {
    Learning,
    StaleReadings,
    StaleWeather,
    WeatherEstimated,
    ShortHistory,
    Fallback,
    SuspectReadings,
    SuspectWeather,
    LoadChanged,
    MissingPart,
    MissingWeather,
}

impl WarningCode {
    pub const ALL: [Self; 11] = [
        Self::Learning,
        Self::StaleReadings,
        Self::StaleWeather,
        Self::WeatherEstimated,
        Self::ShortHistory,
        Self::Fallback,
        Self::SuspectReadings,
        Self::SuspectWeather,
        Self::LoadChanged,
        Self::MissingPart,
        Self::MissingWeather,
    ];

    /// Whether the engine raises it, by the clock and the site's row, and not the forecaster.
    pub fn is_of_the_moment(self) -> bool {
        matches!(
            self,
            Self::Learning
                | Self::StaleReadings
                | Self::StaleWeather
                | Self::MissingPart
                | Self::MissingWeather
        )
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Learning => "learning",
            Self::StaleReadings => "stale_readings",
            Self::StaleWeather => "stale_weather",
            Self::WeatherEstimated => "weather_estimated",
            Self::ShortHistory => "short_history",
            Self::Fallback => "fallback",
            Self::SuspectReadings => "suspect_readings",
            Self::SuspectWeather => "suspect_weather",
            Self::LoadChanged => "load_changed",
            Self::MissingPart => "missing_part",
            Self::MissingWeather => "missing_weather",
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
    /// One entry for each horizon, the shortest first.
    pub horizons: Vec<HorizonState>,
}

impl ModelState {
    pub fn latest_event(&self, kind: EventKind) -> Option<&Event> {
        self.status.events.iter().filter(|event| event.kind == kind).max_by_key(|event| event.date)
    }
}

/// How a model is doing at one horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HorizonState {
    pub horizon: Horizon,
    /// Its weight in the blend. `None` for a model that is no member.
    pub share: Option<PerMeasure<f64>>,
    /// Its mean absolute error over the last 30 replayed days, as a share of their mean
    /// absolute load.
    pub recent_error: Option<PerMeasure<f64>>,
}

/// Why a day's forecast is what it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Explanation {
    pub forecast: DayForecast,
    pub members: Vec<MemberForecast>,
    pub peak: Parts,
    pub average: Parts,
    /// The change in load for each °C warmer.
    pub per_degree: PerMeasure<f64>,
    /// The most similar first.
    pub similar_days: Vec<SimilarDay>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MemberForecast {
    pub model: ModelName,
    pub peak: f64,
    pub average: f64,
    /// Its weight in the answer.
    pub share: PerMeasure<f64>,
}

/// Amounts that add up to the served value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parts {
    pub base: f64,
    pub weather: f64,
    /// These add up to `weather`.
    pub by_variable: PerVariable<f64>,
    pub day_type: f64,
    pub season: f64,
    pub recent_errors: f64,
    /// `None` where no outside forecast joined.
    pub outside: Option<f64>,
    /// `None` where none applied.
    pub adjustments: Option<f64>,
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
