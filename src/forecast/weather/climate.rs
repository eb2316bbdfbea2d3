//! What weather is normal at a site, learned from its own history.

use std::f32::consts::TAU;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Sparse;
use crate::models::kalman::{Filter, Noise, Prior};
use crate::models::{DayWeather, HOURS, Hourly, highest, lowest, mean, season};

/// The share of a departure from the normal that lasts an hour: about 0.7 a day.
pub const HOURLY_FADE: f32 = 0.985;
/// Days are not independent, so each counts as noisier than it is.
const NOISE: Noise = Noise { spread: 8.0, limit: f64::INFINITY };
/// The daily curves are averages over about this many days.
const CURVE_DAYS: f32 = 20.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Climate {
    /// The daily mean over the year: a level and two waves.
    year: Filter,
    /// Each hour's distance from the day's mean.
    curve: Hourly,
    humidity: Option<Hourly>,
    /// Of the daily mean around its normal.
    variance: f32,
    days: u32,
}

impl Default for Climate {
    fn default() -> Self {
        let mut prior = Prior::default();
        for (count, spread) in [(1, 100.0), (2, 6.0), (2, 1.0)] {
            prior.independent(count, spread, 0.0);
        }
        // Until the site shows its own curve: warmest in mid-afternoon.
        let curve =
            std::array::from_fn(|hour| 4.0 * (TAU * (hour as f32 - 15.0) / HOURS as f32).cos());
        Self { year: Filter::new(&prior), curve, humidity: None, variance: 16.0, days: 0 }
    }
}

impl Climate {
    /// How many days have had a temperature.
    pub fn days(&self) -> u32 {
        self.days
    }

    pub fn curve(&self) -> &Hourly {
        &self.curve
    }

    pub fn humidity(&self) -> Option<&Hourly> {
        self.humidity.as_ref()
    }

    pub fn normal(&self, date: Date) -> Hourly {
        if self.days == 0 {
            return [DayWeather::MILD; HOURS];
        }
        let level = DayWeather::MILD + self.year.predict(&waves(date)) as f32;
        self.curve.map(|distance| level + distance)
    }

    /// The typical error of an estimate made `days` after the last known weather, in °C.
    pub fn error(&self, days: i32) -> f32 {
        (self.variance * (1.0 - HOURLY_FADE.powi(2 * HOURS as i32 * days.max(1)))).sqrt()
    }

    /// Learns from a day, of whose `weather` the part `known` was not estimated.
    pub fn learn(&mut self, date: Date, known: &Sparse, weather: &DayWeather) {
        if let Some(humidity) =
            weather.humidity.filter(|_| known.humidity.iter().any(|h| h.is_finite()))
        {
            approach(self.humidity.get_or_insert(humidity), &humidity, 1.0 / CURVE_DAYS);
        }
        if known.temperature.iter().all(|t| t.is_nan()) {
            return;
        }
        let inputs = waves(date);
        let surprise = f64::from(weather.mean - DayWeather::MILD) - self.year.predict(&inputs);
        self.year.update(&inputs, surprise, NOISE);
        if self.days > 0 {
            self.variance += ((surprise * surprise) as f32 - self.variance) / 60.0;
        }
        self.days += 1;
        let temperature = &weather.temperature;
        if !known.estimated().contains(&true) && highest(temperature) > lowest(temperature) {
            let rate = 1.0 / (self.days as f32 + 1.0).min(CURVE_DAYS);
            approach(&mut self.curve, &temperature.map(|t| t - mean(temperature)), rate);
        }
    }
}

fn approach(average: &mut Hourly, latest: &Hourly, rate: f32) {
    average
        .iter_mut()
        .zip(latest)
        .for_each(|(average, latest)| *average += rate * (latest - *average));
}

fn waves(date: Date) -> [f64; 5] {
    let angle = season(date);
    [1.0, angle.sin(), angle.cos(), (2.0 * angle).sin(), (2.0 * angle).cos()]
}
