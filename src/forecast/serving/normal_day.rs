//! What is kept of each normal day, to find those like the day forecast.

use jiff::civil::Date;

use crate::models::{Day, DayWeather, season};
use crate::series::{DayPattern, DayType, HOURS, PerMeasure, days_between};

/// Distances are in square degrees, and these weights are a matter of judgement. A day of another
/// kind counts as about 14 °C, a month of season as about 2 °C, and a year of age as 1 °C.
const OTHER_KIND_WEIGHT: f64 = 200.0;
const SEASON_WEIGHT: f64 = 30.0;
const DAYS_PER_YEAR: f64 = 365.0;

/// In °C.
#[derive(Clone, Copy)]
pub struct Temperatures {
    pub high: f32,
    pub low: f32,
    /// The warmth of the days before.
    lagged: f32,
}

impl Temperatures {
    fn of(weather: &DayWeather) -> Self {
        Self { high: weather.high, low: weather.low, lagged: weather.smoothed.last_days[HOURS / 2] }
    }
}

pub struct NormalDay {
    pub date: Date,
    pub day_type: DayType,
    pattern: DayPattern,
    pub temperatures: Temperatures,
    /// Scaled.
    pub load: PerMeasure<f32>,
}

impl NormalDay {
    pub fn of(day: &Day) -> Option<Self> {
        Some(Self {
            load: PerMeasure { peak: day.peak? as f32, average: day.average? as f32 },
            date: day.date,
            day_type: day.kind.day_type(),
            pattern: day.kind.pattern,
            temperatures: Temperatures::of(&day.weather),
        })
    }

    pub fn distance(&self, day: &Day) -> f64 {
        let own = self.temperatures;
        let other = Temperatures::of(&day.weather);
        let weather = (own.high - other.high).powi(2)
            + (own.low - other.low).powi(2)
            + (own.lagged - other.lagged).powi(2);
        let other_kind = f64::from(self.pattern != day.kind.pattern)
            + f64::from(self.day_type != day.kind.day_type());
        let years = f64::from(days_between(self.date, day.date)) / DAYS_PER_YEAR;
        f64::from(weather)
            + OTHER_KIND_WEIGHT * other_kind
            + SEASON_WEIGHT * (1.0 - (season(self.date) - day.season()).cos())
            + years * years
    }
}
