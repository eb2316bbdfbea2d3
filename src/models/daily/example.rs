//! A day reduced to what the daily networks read and learn.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::calendar_terms::CalendarTerms;
use super::outputs::Outputs;
use super::weather_features::WeatherFeature;
use crate::models::Day;
use crate::models::holidays::KnownHolidays;

/// The last hours' load counts as no further than this below the average, in scaled load. Two
/// hours near zero would otherwise outweigh months of other days.
const LARGEST_LATE_DIP: f32 = 1.0;

/// What is known of a day before it comes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DayFeatures {
    pub label: DayLabel,
    /// In the order of [`WeatherFeature::all`].
    pub weather: [f32; WeatherFeature::COUNT],
    pub calendar: CalendarTerms,
}

/// What reference days are grouped by.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DayLabel {
    pub date: Date,
    pub weekday: u8,
    pub working: bool,
}

impl DayFeatures {
    pub fn new(day: &Day, holidays: &KnownHolidays) -> Self {
        let calendar = day.calendar();
        Self {
            label: DayLabel {
                date: day.date,
                weekday: calendar.weekday,
                working: calendar.working,
            },
            weather: WeatherFeature::all().map(|feature| feature.of(&day.weather)),
            calendar: CalendarTerms::new(&calendar, &day.weather, holidays),
        }
    }

    #[inline]
    pub fn get(&self, feature: WeatherFeature) -> f32 {
        self.weather[feature.index()]
    }
}

/// A normal day with its scaled load.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Example {
    pub features: DayFeatures,
    pub load: Outputs,
}

impl Example {
    /// `None` for an abnormal day.
    pub fn new(day: &Day, holidays: &KnownHolidays) -> Option<Self> {
        let peak = day.peak? as f32;
        let average = day.average? as f32;
        let mut latest = day.load.iter().rev().filter(|load| load.is_finite());
        let late = latest.next().zip(latest.next()).map_or(average, |(a, b)| (a + b) / 2.0);
        let late = late.max(average - LARGEST_LATE_DIP).min(peak);
        Some(Self { features: DayFeatures::new(day, holidays), load: [peak, average, late] })
    }

    pub fn date(&self) -> Date {
        self.features.label.date
    }
}
