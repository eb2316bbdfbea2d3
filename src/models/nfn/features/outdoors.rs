//! A day's sun, wind and cloud, and how a site's stations differ, standardised.
//!
//! Each variable is near zero on a typical day, so that one that begins late disturbs nothing. The
//! units and typical values are round figures.

use std::f32::consts::PI;

use crate::models::Day;
use crate::models::nfn::groups::*;
use crate::series::{HOURS, Hourly, Sun, Variable, mean};

/// Sunshine is the irradiance beyond a usual day's, in units of so many W/m².
const IRRADIANCE_UNIT: f32 = 400.0;
/// In m/s.
const TYPICAL_WIND: f32 = 4.0;
const WIND_UNIT: f32 = 3.0;
/// In per cent.
const TYPICAL_CLOUD: f32 = 60.0;
const CLOUD_UNIT: f32 = 40.0;
/// The unit of a station's anomaly, in °C.
const ANOMALY_UNIT: f32 = 3.0;
/// The share of an average over the last few hours that lasts an hour.
const PERSISTENCE: f32 = 0.75;

/// A variable's standardised values over a day.
pub struct Course {
    pub hours: Hourly,
    /// An exponential average over the last few hours.
    recent: Hourly,
    mean: f32,
}

impl Course {
    fn new(hours: Hourly) -> Self {
        let mut average = hours[0];
        let recent = hours.map(|now| {
            average += (1.0 - PERSISTENCE) * (now - average);
            average
        });
        Self { hours, recent, mean: mean(&hours) }
    }

    /// The hour's own value, that of the last few hours, and that of the whole day.
    pub fn at(&self, hour: usize) -> [f64; 3] {
        [self.hours[hour], self.recent[hour], self.mean].map(f64::from)
    }
}

pub struct Outdoors {
    pub sun: Option<Sun>,
    /// In [`IRRADIANCE_UNIT`], and zero at a site without a latitude.
    pub clear_sky: Hourly,
    /// These three are `None` at a site without the variable.
    pub sunshine: Option<Course>,
    pub wind: Option<Course>,
    pub cloud: Option<Course>,
    pub earlier_sunshine: f64,
    pub stations: Vec<Course>,
}

impl Outdoors {
    pub fn of(day: &Day) -> Self {
        let weather = &day.weather;
        let sun = day.kind.sun;
        let clear_sky =
            sun.map_or([0.0; HOURS], |sun| sun.clear_sky().map(|clear| clear / IRRADIANCE_UNIT));
        let sunshine = |irradiance: f32, clear: f32| {
            irradiance / IRRADIANCE_UNIT - Sun::USUAL_CLEARNESS * clear
        };
        let course = |hours: &Hourly, typical: f32, unit: f32| {
            Course::new(hours.map(|value| (value - typical) / unit))
        };
        let stations = weather.station_anomalies.iter();
        Self {
            sun,
            clear_sky,
            sunshine: weather.hourly(Variable::Irradiance).map(|hours| {
                Course::new(std::array::from_fn(|hour| sunshine(hours[hour], clear_sky[hour])))
            }),
            wind: weather
                .hourly(Variable::Wind)
                .map(|hours| course(hours, TYPICAL_WIND, WIND_UNIT)),
            cloud: weather
                .hourly(Variable::Cloud)
                .map(|hours| course(hours, TYPICAL_CLOUD, CLOUD_UNIT)),
            earlier_sunshine: sunshine(weather.earlier_irradiance, mean(&clear_sky)).into(),
            stations: stations.map(|anomaly| course(anomaly, 0.0, ANOMALY_UNIT)).collect(),
        }
    }
}

/// How far the day's mean scaled load moves, on a working day that needs no heating or cooling,
/// if a variable's daily mean is higher by `step`. `weights` are by hour.
pub fn mild_response(variable: Variable, step: f32, weights: &[[f64; SIZE]]) -> f64 {
    // More sunshine comes as a half wave from 06:00 to 18:00.
    let daylight = |hour: usize| PI * (PI * (hour as f32 - 5.5) / 12.0).sin().max(0.0);
    let (group, skipped, course) = match variable {
        Variable::Irradiance => {
            (SUNSHINE, 0, std::array::from_fn(|hour| daylight(hour) * step / IRRADIANCE_UNIT))
        }
        Variable::Wind => (WIND, 0, [step / WIND_UNIT; HOURS]),
        // Cloud has no weights for the hour's own value.
        Variable::Cloud => (CLOUD, 1, [step / CLOUD_UNIT; HOURS]),
        _ => return 0.0,
    };
    let course = Course::new(course);
    let of_hour = |(hour, weights): (usize, &[f64; SIZE])| {
        let values = &course.at(hour)[skipped..];
        // The first weight that each value has is the one that it has alone.
        let alone = weights[group.range()].iter().step_by(group.range().len() / values.len());
        let solar = if variable == Variable::Irradiance {
            weights[SOLAR_OUTPUT.start] * values[0]
        } else {
            0.0
        };
        solar + alone.zip(values).map(|(weight, value)| weight * value).sum::<f64>()
    };
    weights.iter().enumerate().map(of_hour).sum::<f64>() / HOURS as f64
}
