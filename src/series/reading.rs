//! Readings, the hours made of them, and weather forecasts.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::Values;

/// A weather issue's values are interpolated across steps of up to this many hours: the six of
/// the coarsest forecasts, and one for a change of the clocks. So a row also bears on the hours
/// this far before it.
pub const LONGEST_WEATHER_STEP: i32 = 7;

/// Two readings of an energy register that are further apart give no load.
pub const LONGEST_REGISTER_GAP: SignedDuration = SignedDuration::from_hours(7 * 24);

/// What was measured at an instant, or from it on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub time: Timestamp,
    pub values: Values,
    pub metering: Metering,
}

impl Reading {
    /// A reading whose load, if it has one, is a sample.
    pub fn new(time: Timestamp, values: Values) -> Self {
        Self { time, values, metering: Metering::Sample }
    }
}

/// What a reading's load is. A reading without load is a `Sample`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Metering {
    /// The load at its time, which holds until the next.
    #[default]
    Sample,
    /// The mean load of an interval of this length, which starts at its time.
    Interval(SignedDuration),
    /// What an energy register showed, in the site's unit times hours.
    Register,
}

/// The means of one hour of the site's clock.
#[derive(Clone, Debug, PartialEq)]
pub struct Hour {
    pub start: Timestamp,
    pub values: Values,
    /// The share of the hour that its load readings cover.
    pub coverage: f64,
    /// Whether its load is only that of a reading from before it.
    pub is_held: bool,
    /// Its shape, where the readings are by the half hour or finer.
    pub quarters: Option<Quarters>,
    /// At a total, what its load is made of.
    pub summed: Option<Box<SummedLoad>>,
    /// The weather of each site in `weather_from`, in that order. It then stands in place of the
    /// weather in `values`. Empty at a site that uses its own.
    pub stations: Vec<Values>,
    pub flag: Option<Flag>,
}

impl Hour {
    /// A whole and sound hour, with no stations.
    pub fn new(start: Timestamp, values: Values) -> Self {
        let coverage = if values.load().is_some() { 1.0 } else { 0.0 };
        Self {
            start,
            values,
            coverage,
            is_held: false,
            quarters: None,
            summed: None,
            stations: Vec::new(),
            flag: None,
        }
    }
}

pub const QUARTERS: usize = 4;

/// The mean load of each quarter of an hour, less that of the hour. They add up to zero.
pub type Quarters = [f32; QUARTERS];

/// What the parts of a total say of one hour, beside their sum.
#[derive(Clone, Debug, PartialEq)]
pub struct SummedLoad {
    /// The sum with the parts' own events taken out, if that can be told.
    pub without_events: Option<f64>,
    /// For each meter under the total, unless it has too many to guard one by one. `None` where a
    /// meter's load is set aside.
    pub meters: Vec<Option<MeterLoad>>,
}

/// One meter's load in an hour, with its events taken out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeterLoad {
    pub load: f64,
    pub is_held: bool,
}

/// Why an hour, or a part of it, is left out of learning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Flag {
    /// An operator excluded the period.
    Excluded,
    /// The readings cover too little of the hour.
    Sparse,
    /// A code for "no value", such as -9999.
    Sentinel,
    Spike,
    Dropout,
    /// The same load, hour after hour.
    Frozen,
    /// Zero where there is always load.
    Dead,
    /// Hundreds of times the usual load, or as many times less.
    WrongUnit,
    /// The temperature cannot be right. The load is still learned.
    BadTemperature,
    /// Some readings were left out of the mean. The rest is still learned.
    BadSample,
}

impl Flag {
    pub const ALL: [Self; 10] = [
        Self::Excluded,
        Self::Sparse,
        Self::Sentinel,
        Self::Spike,
        Self::Dropout,
        Self::Frozen,
        Self::Dead,
        Self::WrongUnit,
        Self::BadTemperature,
        Self::BadSample,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Excluded => "excluded",
            Self::Sparse => "sparse",
            Self::Sentinel => "sentinel",
            Self::Spike => "spike",
            Self::Dropout => "dropout",
            Self::Frozen => "frozen",
            Self::Dead => "dead",
            Self::WrongUnit => "wrong_unit",
            Self::BadTemperature => "bad_temperature",
            Self::BadSample => "bad_sample",
        }
    }

    /// Whether the hour's load is left out of learning.
    pub fn rejects_load(self) -> bool {
        !matches!(self, Self::BadTemperature | Self::BadSample)
    }
}

/// One row of a weather forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeatherRow {
    pub issued: Timestamp,
    pub value: WeatherValue,
}

/// The weather expected in an hour or on a local day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WeatherValue {
    /// Rows of one issue that fall in the same hour are averaged. They hold no load.
    Hourly { time: Timestamp, values: Values },
    /// In °C.
    Daily { date: Date, temperature_max: f64, temperature_min: f64 },
}
