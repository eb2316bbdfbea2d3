//! What weather is normal at a site, learned from its own history.

use std::f32::consts::TAU;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::correction::Posted;
use super::estimates::{Estimates, Evidence};
use super::partial_day::{PartialDay, UNKNOWN, any_known, estimated_hours};
use crate::models::kalman::{Filter, Noise, Prior};
use crate::models::{Day, DayWeather, OtherWeather, season};
use crate::series::{HOURS, Hourly, PerVariable, Sun, Variable, fill_holes, highest, lowest, mean};

/// The share of a departure from the normal that lasts an hour. It makes about 0.7 a day, which
/// is usual for daily mean temperatures at middle latitudes.
const HOURLY_PERSISTENCE: f32 = 0.985;
/// Days are not independent, so each counts as about twice as noisy as it is.
const NOISE: Noise = Noise { std_dev: 8.0, huber_k: f64::INFINITY };
/// The prior standard deviations, in °C, of the annual mean and of the yearly and half-yearly
/// waves. They are wide enough for any climate.
const MEAN_STD_DEV: f64 = 100.0;
const YEARLY_STD_DEV: f64 = 6.0;
const HALF_YEARLY_STD_DEV: f64 = 1.0;
/// What is assumed until the site shows its own weather, as is typical inland: the day's swing
/// either side of its mean, its warmest hour, and the variance of daily means.
const FIRST_SWING: f32 = 4.0;
const FIRST_WARMEST_HOUR: f32 = 15.0;
const FIRST_VARIANCE: f32 = 16.0;
/// The daily curves and the variance are averages over about this many days.
const CURVE_DAYS: f32 = 20.0;
const VARIANCE_DAYS: f32 = 60.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Climate {
    /// The daily mean temperature over the year: a level and two waves.
    annual_cycle: Filter,
    /// Each hour's departure from the day's mean temperature.
    temperature_curve: Hourly,
    /// Of the daily mean temperature around its normal.
    variance: f32,
    /// How many days have had a temperature.
    days: u32,
    /// The daily mean of each other variable over recent weeks.
    recent_means: PerVariable<Option<f32>>,
    estimates: Estimates,
}

impl Default for Climate {
    fn default() -> Self {
        let mut prior = Prior::default();
        prior.independent(1, MEAN_STD_DEV, 0.0);
        prior.independent(2, YEARLY_STD_DEV, 0.0);
        prior.independent(2, HALF_YEARLY_STD_DEV, 0.0);
        let temperature_curve = std::array::from_fn(|hour| {
            FIRST_SWING * (TAU * (hour as f32 - FIRST_WARMEST_HOUR) / HOURS as f32).cos()
        });
        Self {
            annual_cycle: Filter::new(&prior),
            temperature_curve,
            variance: FIRST_VARIANCE,
            days: 0,
            recent_means: PerVariable::default(),
            estimates: Estimates::default(),
        }
    }
}

impl Climate {
    pub fn temperature_curve(&self) -> &Hourly {
        &self.temperature_curve
    }

    pub fn has_temperature(&self) -> bool {
        self.days > 0
    }

    /// A usual day of the season with this mean temperature, after many like it.
    pub fn steady_day(&self, date: Date, sun: Option<Sun>, mean_temperature: f32) -> DayWeather {
        let mut known = PartialDay::from_fn(|_| UNKNOWN);
        known[Variable::Temperature] =
            self.temperature_curve.map(|departure| mean_temperature + departure);
        let first = self.complete(date, sun, &known, None);
        first.after(Some(&first))
    }

    /// The typical error of an estimate made `days` after the last known weather, in °C.
    pub fn estimate_error(&self, days: i32) -> f32 {
        (self.variance * (1.0 - HOURLY_PERSISTENCE.powi(2 * HOURS as i32 * days.max(1)))).sqrt()
    }

    /// The whole day, with its holes estimated from the season and the hours around them.
    pub fn complete(
        &self,
        date: Date,
        sun: Option<Sun>,
        known: &PartialDay,
        before: Option<&DayWeather>,
    ) -> DayWeather {
        let weather = self.temperature(date, &known[Variable::Temperature], before);
        let others = self
            .estimates
            .complete(known, Evidence { weather: &weather, season: season(date), sun });
        weather.with_others(others, before)
    }

    /// The same for the temperature alone.
    pub fn temperature(
        &self,
        date: Date,
        known: &Hourly,
        before: Option<&DayWeather>,
    ) -> DayWeather {
        let normal = self.normal_temperature(date);
        let departure = before.filter(|_| self.days > 0).map(|before| {
            // The last evening says more of the night, and the last day's mean more of the day.
            (before.temperature[HOURS - 1] - normal[HOURS - 1] + before.mean - mean(&normal)) / 2.0
        });
        let hours = fill_holes(known, &normal, departure, HOURLY_PERSISTENCE);
        DayWeather::new(
            hours.map(|value| Variable::Temperature.within_physical_range(value)),
            OtherWeather::default(),
            before,
        )
    }

    /// One variable of a weather forecast, beside what is normal for it.
    pub fn posted(&self, date: Date, variable: Variable, weather: &DayWeather) -> Option<Posted> {
        let normal = match variable {
            Variable::Temperature => mean(&self.normal_temperature(date)),
            _ => self.recent_means[variable]?,
        };
        Some(Posted::new(*weather.hourly(variable)?, normal, season(date)))
    }

    /// Learns from a day, of whose weather the part `known` was not estimated.
    pub fn learn(&mut self, known: &PartialDay, day: &Day) {
        let (date, weather) = (day.date, &day.weather);
        self.estimates.learn(known, Evidence { weather, season: season(date), sun: day.kind.sun });
        for variable in Variable::weather() {
            if let Some(latest) = weather.others[variable].as_ref().map(|hours| mean(&hours[..])) {
                let recent = self.recent_means[variable].get_or_insert(latest);
                *recent += (latest - *recent) / CURVE_DAYS;
            }
        }
        if any_known(&known[Variable::Temperature]) {
            self.learn_temperature(date, &known[Variable::Temperature], weather);
        }
    }

    fn learn_temperature(&mut self, date: Date, known: &Hourly, weather: &DayWeather) {
        let features = harmonics(date);
        let residual =
            f64::from(weather.mean - DayWeather::MILD) - self.annual_cycle.predict(&features);
        self.annual_cycle.update(&features, residual, NOISE);
        if self.days > 0 {
            self.variance += ((residual * residual) as f32 - self.variance) / VARIANCE_DAYS;
        }
        self.days += 1;
        let temperature = &weather.temperature;
        if !estimated_hours(known).contains(&true) && highest(temperature) > lowest(temperature) {
            let rate = 1.0 / (self.days as f32 + 1.0).min(CURVE_DAYS);
            approach(&mut self.temperature_curve, &temperature.map(|t| t - weather.mean), rate);
        }
    }

    fn normal_temperature(&self, date: Date) -> Hourly {
        if self.days == 0 {
            return [DayWeather::MILD; HOURS];
        }
        let level = DayWeather::MILD + self.annual_cycle.predict(&harmonics(date)) as f32;
        self.temperature_curve.map(|departure| level + departure)
    }
}

fn approach(average: &mut Hourly, latest: &Hourly, rate: f32) {
    for (average, latest) in average.iter_mut().zip(latest) {
        *average += rate * (latest - *average);
    }
}

fn harmonics(date: Date) -> [f64; 5] {
    let angle = season(date);
    [1.0, angle.sin(), angle.cos(), (2.0 * angle).sin(), (2.0 * angle).cos()]
}
