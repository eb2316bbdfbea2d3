//! A local day as the models see it.

use std::ops::Range;
use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::calendar::{CalendarFeatures, season};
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
    #[inline]
    pub fn known_hours(&self) -> usize {
        self.load.iter().filter(|load| load.is_finite()).count()
    }

    #[inline(always)]
    pub fn calendar(&self) -> CalendarFeatures {
        CalendarFeatures::new(self.date, self.kind)
    }

    /// The position in the year, in radians.
    pub fn season(&self) -> f64 {
        season(self.date)
    }
}

/// A day's weather with its holes filled, so every value is finite.
///
/// A site without any temperature has [`DayWeather::MILD`] throughout.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DayWeather {
    /// °C.
    pub temperature: Hourly,
    pub smoothed: SmoothedTemperature,
    pub high: f32,
    pub low: f32,
    pub mean: f32,
    /// What people are used to: the mean of the ten days or so before.
    pub trailing_mean: f32,
    pub others: OtherWeather,
    /// The mean irradiance of the day before, whose warmth buildings still hold. Zero without any.
    pub earlier_irradiance: f32,
    /// How much warmer than usual each station is, against the others. Empty at a site with one.
    pub station_anomalies: Vec<Hourly>,
}

/// Exponential averages of temperature: buildings warm up in hours, and the ground in days.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SmoothedTemperature {
    pub last_hours: Hourly,
    pub last_half_day: Hourly,
    pub last_days: Hourly,
}

/// The share of each of those averages that lasts an hour. These and the next two were chosen on
/// the data sets of `docs/accuracy.md`.
const LAST_HOURS_PERSISTENCE: f32 = 0.7;
const LAST_HALF_DAY_PERSISTENCE: f32 = 0.92;
const LAST_DAYS_PERSISTENCE: f32 = 0.98;
/// The share of the trailing mean that lasts a day, and the share that the new day has in it.
const TRAILING_PERSISTENCE: f32 = 0.9;
const TRAILING_RATE: f32 = 0.1;

/// Clock hours.
const DAWN: Range<usize> = 3..7;
const MIDDAY: Range<usize> = 11..16;
const LATE_EVENING: Range<usize> = 21..HOURS;

/// The hours of each weather variable but temperature. `None` for one that the site does not have.
pub type OtherWeather = PerVariable<Option<Arc<Hourly>>>;

impl DayWeather {
    /// A temperature at which little is heated or cooled, in °C.
    pub const MILD: f32 = 14.0;

    /// Whether this stands in for a temperature that the site does not have.
    #[inline]
    pub fn is_blank(&self) -> bool {
        self.high == Self::MILD && self.low == Self::MILD
    }

    /// A variable's hours, if the site has it. Temperature is always there.
    #[inline]
    pub fn hourly(&self, variable: Variable) -> Option<&Hourly> {
        match variable {
            Variable::Temperature => Some(&self.temperature),
            _ => self.others[variable].as_deref(),
        }
    }

    /// How much warmer it gets over the three hours around `hour`.
    #[inline]
    pub fn rise(&self, hour: usize) -> f32 {
        let middle = hour.clamp(2, HOURS - 2);
        self.temperature[middle + 1] - self.temperature[middle - 2]
    }

    /// How far midday stands above the nights on either side: a sign of sunshine.
    #[inline]
    pub fn midday_rise(&self) -> f32 {
        let during = |hours: Range<usize>| mean(&self.temperature[hours]);
        during(MIDDAY) - (during(DAWN) + during(LATE_EVENING)) / 2.0
    }

    /// The same hours after another day.
    pub fn after(&self, before: Option<&Self>) -> Self {
        self.with_temperature(self.temperature, before)
    }

    /// The same day with another temperature.
    pub fn with_temperature(&self, temperature: Hourly, before: Option<&Self>) -> Self {
        let station_anomalies = self.station_anomalies.clone();
        Self { station_anomalies, ..Self::new(temperature, self.others.clone(), before) }
    }

    /// The same temperature with other weather.
    pub fn with_others(self, others: OtherWeather, before: Option<&Self>) -> Self {
        let irradiance = before
            .and_then(|day| day.hourly(Variable::Irradiance))
            .or(others[Variable::Irradiance].as_deref());
        Self { earlier_irradiance: irradiance.map_or(0.0, |hours| mean(hours)), others, ..self }
    }

    /// Continues the averages of the day `before`.
    pub fn new(temperature: Hourly, others: OtherWeather, before: Option<&Self>) -> Self {
        let mean = mean(&temperature);
        let smooth = |persistence: f32, earlier: fn(&SmoothedTemperature) -> &Hourly| {
            let mut average = before.map_or(mean, |before| earlier(&before.smoothed)[HOURS - 1]);
            temperature.map(|now| {
                average += (1.0 - persistence) * (now - average);
                average
            })
        };
        Self {
            temperature,
            smoothed: SmoothedTemperature {
                last_hours: smooth(LAST_HOURS_PERSISTENCE, |of| &of.last_hours),
                last_half_day: smooth(LAST_HALF_DAY_PERSISTENCE, |of| &of.last_half_day),
                last_days: smooth(LAST_DAYS_PERSISTENCE, |of| &of.last_days),
            },
            high: highest(&temperature),
            low: lowest(&temperature),
            mean,
            trailing_mean: before.map_or(mean, |before| {
                TRAILING_PERSISTENCE * before.trailing_mean + TRAILING_RATE * before.mean
            }),
            others: OtherWeather::default(),
            earlier_irradiance: 0.0,
            station_anomalies: Vec::new(),
        }
        .with_others(others, before)
    }
}
