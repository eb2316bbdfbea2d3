//! A day reduced to what the adaptive networks read and learn.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::calendar::{CalendarTerms, NamedHolidays};
use crate::models::{Day, DayWeather};
use crate::series::mean;

/// The networks learn the peak, the average, and the load of the day's last hours. The third is
/// never served: its error is the freshest news of how tomorrow will differ.
pub const OUTPUTS: usize = 3;

/// A value for each output.
pub type Outputs = [f32; OUTPUTS];

/// A figure that sums up a day's weather.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Weather {
    High,
    Low,
    Mean,
    Morning,
    Evening,
    Night,
    Recent,
    Slow,
    Humidity,
}

impl Weather {
    /// Humidity is last, so that a site without it leaves no hole among the others.
    pub const ALL: [Self; 9] = [
        Self::High,
        Self::Low,
        Self::Mean,
        Self::Morning,
        Self::Evening,
        Self::Night,
        Self::Recent,
        Self::Slow,
        Self::Humidity,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::High => "high",
            Self::Low => "low",
            Self::Mean => "mean temperature",
            Self::Morning => "morning temperature",
            Self::Evening => "evening temperature",
            Self::Night => "late evening temperature",
            Self::Recent => "temperature of the day and the night before",
            Self::Slow => "temperature of the last few days",
            Self::Humidity => "humidity",
        }
    }

    /// NaN for the humidity of a site that has none.
    fn of(self, weather: &DayWeather) -> f32 {
        let [quick, medium, slow] = &weather.smoothed;
        match self {
            Self::High => weather.high,
            Self::Low => weather.low,
            Self::Mean => weather.mean,
            Self::Morning => quick[7],
            Self::Evening => quick[17],
            Self::Night => quick[23],
            Self::Recent => mean(medium),
            Self::Slow => slow[12],
            Self::Humidity => weather
                .hourly(crate::series::Variable::Humidity)
                .map_or(f32::NAN, |hours| mean(hours)),
        }
    }
}

/// What is known of a day before it comes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Inputs {
    pub date: Date,
    pub weekday: u8,
    pub working: bool,
    /// In the order of [`Weather::ALL`].
    pub weather: [f32; Weather::ALL.len()],
    pub calendar: CalendarTerms,
}

impl Inputs {
    pub fn new(day: &Day, holidays: &NamedHolidays) -> Self {
        Self {
            date: day.date,
            weekday: day.kind.weekday,
            working: day.kind.working(),
            weather: Weather::ALL.map(|figure| figure.of(&day.weather)),
            calendar: CalendarTerms::new(day, holidays),
        }
    }

    pub fn get(&self, figure: Weather) -> f32 {
        self.weather[figure as usize]
    }
}

/// A normal day with its scaled load.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Example {
    pub inputs: Inputs,
    pub load: Outputs,
}

impl Example {
    /// `None` for an abnormal day.
    pub fn new(day: &Day, holidays: &NamedHolidays) -> Option<Self> {
        let (peak, average) = (day.peak? as f32, day.average? as f32);
        let mut latest = day.load.iter().rev().filter(|load| load.is_finite());
        let late = latest.next().zip(latest.next()).map_or(average, |(a, b)| (a + b) / 2.0);
        // Two hours near zero load would otherwise outweigh months of other days.
        let late = late.max(average - 1.0).min(peak);
        Some(Self { inputs: Inputs::new(day, holidays), load: [peak, average, late] })
    }
}
