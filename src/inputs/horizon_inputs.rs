//! The models' inputs for the days from one midnight on.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::doubt::Doubt;
use super::provenance::Provenance;
use crate::models::{Day, DayWeather};
use crate::series::{Horizon, WeatherSource, days_between};

/// Buildings keep their warmth, so an estimate for an earlier day bears on a later one. It is
/// assumed to bring this share of its error.
const CARRIED_SHARE: f32 = 0.25;

/// Consecutive days with their weather, as it was known at one instant.
///
/// Every method that takes a date needs one of those days.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HorizonInputs {
    /// The day after the last whole day learned. `days` starts later if it would be very long.
    pub(super) first_date: Date,
    pub(super) days: Vec<Day>,
    /// For each of `days`.
    pub(super) provenance: Vec<Provenance>,
    /// The clock hours of `first_date` that have been learned, whose weather is a fact.
    pub(super) learned_hours: usize,
    /// The typical error of an estimate for the next day, in °C.
    pub(super) one_day_estimate_error: f32,
    /// The day before the first.
    pub(super) before: Option<DayWeather>,
}

/// How far off the temperature behind a forecast typically is, in °C.
pub struct WeatherError {
    /// From the hours that a weather forecast gave.
    pub forecast: f32,
    /// From the hours that were estimated, on the day itself or before it.
    pub estimate: f32,
}

impl HorizonInputs {
    /// Days that have ended, with the weather that they were learned with.
    pub fn observed(days: &[Day]) -> Self {
        let provenance = days.iter().map(|day| {
            let blank = day.weather.is_blank();
            Provenance::exact(if blank { WeatherSource::None } else { WeatherSource::Observed })
        });
        Self {
            first_date: days[0].date,
            days: days.to_vec(),
            provenance: provenance.collect(),
            learned_hours: 0,
            one_day_estimate_error: 0.0,
            before: None,
        }
    }

    pub fn first_date(&self) -> Date {
        self.first_date
    }

    pub fn learned_hours(&self) -> usize {
        self.learned_hours
    }

    pub fn horizon(&self, date: Date) -> Horizon {
        Horizon::of_days(days_between(self.first_date, date) as usize + 1)
    }

    /// The days up to and including `date`, as a predictor takes them.
    pub fn through(&self, date: Date) -> &[Day] {
        &self.days[..=self.place(date)]
    }

    pub fn day(&self, date: Date) -> &Day {
        &self.days[self.place(date)]
    }

    pub fn provenance(&self, date: Date) -> &Provenance {
        &self.provenance[self.place(date)]
    }

    /// Whether `date` is one of the days, and had a weather forecast.
    pub fn has_issue_for(&self, date: Date) -> bool {
        self.provenance.get(self.place(date)).is_some_and(|provenance| provenance.has_issue)
    }

    /// The first day up to `date` with estimated weather.
    pub fn first_estimated(&self, date: Date) -> Option<Date> {
        let mut days = self.through(date).iter().zip(&self.provenance);
        let found = days.find(|(_, provenance)| provenance.source == WeatherSource::Estimated);
        found.map(|(day, _)| day.date)
    }

    /// The first day up to `date` whose weather forecast looks wrong.
    pub fn first_doubt(&self, date: Date) -> Option<(Date, Doubt)> {
        let mut days = self.through(date).iter().zip(&self.provenance);
        days.find_map(|(day, provenance)| Some((day.date, provenance.doubt?)))
    }

    pub fn weather_error(&self, date: Date) -> WeatherError {
        let own = self.provenance(date);
        let carried =
            self.first_estimated(date).map_or(0.0, |_| CARRIED_SHARE * self.one_day_estimate_error);
        WeatherError { forecast: own.forecast_error, estimate: own.estimate_error.max(carried) }
    }

    /// The same days, with every hour not yet learned warmer by `degrees`.
    pub fn warmed(&self, degrees: f32) -> Self {
        let mut warmed = self.clone();
        let mut before = self.before.as_ref();
        for (day, provenance) in warmed.days.iter_mut().zip(&self.provenance) {
            if provenance.source == WeatherSource::None {
                break;
            }
            let facts = if day.date == self.first_date { self.learned_hours } else { 0 };
            let mut temperature = day.weather.temperature;
            temperature[facts..].iter_mut().for_each(|hour| *hour += degrees);
            day.weather = day.weather.with_temperature(temperature, before);
            before = Some(&day.weather);
        }
        warmed
    }

    fn place(&self, date: Date) -> usize {
        days_between(self.days[0].date, date) as usize
    }
}
