//! What learning leaves behind: flags, the outcome of each day, and forecasts to score against it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Author, DayType, Flag, ModelName, PerMeasure};

/// What one call to learn found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Learned {
    /// Hours that the guards flagged, by their start. Flags that came with the hours are not repeated.
    pub flags: Vec<(Timestamp, Flag)>,
    /// Earlier hours whose load has since proved to be regular, so that it keeps no flag.
    pub cleared: Vec<Cleared>,
    /// The days that ended, oldest first.
    pub days: Vec<ClosedDay>,
}

impl Learned {
    /// Brings the flags that were found before it up to date.
    pub fn update_flags(&self, flags: &mut BTreeMap<Timestamp, Flag>) {
        flags.extend(self.flags.iter().copied());
        for cleared in &self.cleared {
            flags.remove(&cleared.hour);
        }
    }
}

/// The starts of an hour that was flagged, and of the hour that did the same again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cleared {
    pub hour: Timestamp,
    pub by: Timestamp,
}

/// A day that has ended, beside what replay would have forecast for it.
#[derive(Clone, Debug, PartialEq)]
pub struct ClosedDay {
    pub date: Date,
    pub day_type: DayType,
    /// `None` unless every hour has load.
    pub actual: Option<Actual>,
    /// For each model and lead, the forecast as of the issue time `lead / 24` days before.
    pub replayed: Vec<Record>,
    /// The hours of the blend's, by lead, at the [`ClosedDay::LEADS_WITH_HOURS`].
    pub curves: BTreeMap<u16, Curve>,
}

impl ClosedDay {
    /// The hours of every model at every lead would take more room than the readings.
    pub const LEADS_WITH_HOURS: [u16; 2] = [24, 168];
}

/// The start of each of a day's hours, and its forecast. It is empty from a daily model.
pub type Curve = Vec<(Timestamp, Band)>;

/// What a forecast was before it was adjusted.
#[derive(Clone, Debug, PartialEq)]
pub struct Unadjusted {
    /// The ids of the adjustments that applied.
    pub adjustments: Vec<i64>,
    pub measures: PerMeasure<f64>,
    pub curve: Curve,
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
pub struct Record<Name = ModelName> {
    pub date: Date,
    /// 24 to 168 hours.
    pub lead: u16,
    pub model: Name,
    pub peak: Band,
    pub peak_time: Option<Timestamp>,
    pub average: Band,
    pub weather: WeatherSource,
}

impl From<Record> for Record<Author> {
    fn from(Record { date, lead, model, peak, peak_time, average, weather }: Record) -> Self {
        Self { date, lead, model: Author::Model(model), peak, peak_time, average, weather }
    }
}

/// A forecast value and its band.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Band {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Band {
    /// A value that is known, and so has no width.
    pub fn exactly(value: f64) -> Self {
        Self { value, lower: value, upper: value }
    }

    /// The same widths around another value.
    pub fn moved_to(self, value: f64) -> Self {
        Self { value, ..self.map(|load| load + (value - self.value)) }
    }

    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { value: change(self.value), lower: change(self.lower), upper: change(self.upper) }
    }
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
