//! The features of sun, wind and cloud, and of how a site's stations differ.
//!
//! Each variable is near zero on a typical day, so that one that begins late disturbs nothing. The
//! units and typical values are round figures.

use std::f32::consts::PI;

use super::{DegreeHours, Features, centred_humidity};
use crate::models::Day;
use crate::models::calendar::Wave;
use crate::models::nfn::groups::*;
use crate::models::nfn::sky::Sky;
use crate::series::{HOURS, Hourly, Sun, Variable, mean};

/// Sunshine is the irradiance beyond this share of the clear sky's, in units of so many W/m².
const USUAL_CLEARNESS: f32 = 0.7;
const IRRADIANCE_UNIT: f32 = 400.0;
/// Lights go on and off between these heights of the sun, either side of the horizon.
const TWILIGHT_HEIGHT: f64 = 0.12;
/// Above this height it is broad day.
const DAYLIGHT_HEIGHT: f64 = 0.3;
/// In m/s. Turbines give next to nothing in a calm, and no more in a gale than in a strong wind.
const TYPICAL_WIND: f32 = 4.0;
const WIND_UNIT: f32 = 3.0;
/// In those units from the typical.
const CALM: f64 = -0.3;
const STRONG_WIND: f64 = 0.7;
/// In per cent.
const TYPICAL_CLOUD: f32 = 60.0;
const CLOUD_UNIT: f32 = 40.0;
/// In °C: the unit of a station's anomaly, and of the rise since the day's low, which is typically one.
const ANOMALY_UNIT: f32 = 3.0;
const RISE_UNIT: f64 = 6.0;
/// Heating or cooling is fully on at this many of their units.
const FULLY_ON: f64 = 0.5;
/// The share of an average over the last few hours that lasts an hour.
const PERSISTENCE: f32 = 0.75;

/// A variable's standardised values over a day.
struct Course {
    hours: Hourly,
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
    fn at(&self, hour: usize) -> [f64; 3] {
        [self.hours[hour], self.recent[hour], self.mean].map(f64::from)
    }
}

pub struct Outdoors {
    sun: Option<Sun>,
    /// In [`IRRADIANCE_UNIT`], and zero at a site without a latitude.
    clear_sky: Hourly,
    /// These three are `None` at a site without the variable.
    sunshine: Option<Course>,
    wind: Option<Course>,
    cloud: Option<Course>,
    earlier_sunshine: f64,
    stations: Vec<Course>,
}

impl Outdoors {
    pub fn of(day: &Day) -> Self {
        let weather = &day.weather;
        let sun = day.kind.sun;
        let clear_sky =
            sun.map_or([0.0; HOURS], |sun| sun.clear_sky().map(|clear| clear / IRRADIANCE_UNIT));
        let sunshine =
            |irradiance: f32, clear: f32| irradiance / IRRADIANCE_UNIT - USUAL_CLEARNESS * clear;
        let course = |hours: &Hourly, typical: f32, unit: f32| {
            Course::new(hours.map(|value| (value - typical) / unit))
        };
        let stations = weather.station_anomalies.iter().take(MOST_STATIONS);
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

impl Features<'_> {
    pub(super) fn set_sun(&mut self, hour: usize, DegreeHours { heating, cooling }: DegreeHours) {
        if let Some(sun) = self.outdoors.sun {
            let height = f64::from(sun.height(hour));
            let twilight = (height / TWILIGHT_HEIGHT).clamp(-1.0, 1.0);
            let daylight = (height / DAYLIGHT_HEIGHT).clamp(0.0, 1.0);
            self.set(DAYLIGHT, [twilight, daylight, self.outdoors.clear_sky[hour].into()]);
        }
        let Some(course) = &self.outdoors.sunshine else { return };
        let Wave { sine, cosine } = self.year;
        let values @ [now, recent, day] = course.at(hour);
        // Clouds pass a region at other times than its sensor, and clocks may be an hour out.
        let [earlier, later] = [hour.saturating_sub(1), (hour + 1).min(HOURS - 1)]
            .map(|other| 2.0 * (f64::from(course.hours[other]) - now));
        self.cross(SUNSHINE, values, [1.0, heating, cooling, sine / 2.0, cosine / 2.0]);
        self.set(
            SUNSHINE_BY_DAY,
            [now * self.off, recent * self.off, day * self.off, earlier, later, now * now],
        );
        self.set(SOLAR_OUTPUT, [now]);
        self.cross(EARLIER_SUNSHINE, [self.outdoors.earlier_sunshine], [1.0, heating, cooling]);
    }

    /// What cloud can take away grows with the sun's height. `rise` is that of the temperature.
    pub(super) fn set_sky_by_sun(&mut self, hour: usize, rise: f64) {
        if self.outdoors.sun.is_none() || self.outdoors.sunshine.is_some() {
            return;
        }
        let Sky { swing, midday_rise, morning_rise, .. } = self.sky;
        let humidity = self
            .weather
            .hourly(Variable::Humidity)
            .map_or(0.0, |hours| centred_humidity(hours[hour]));
        let since_low =
            f64::from(self.weather.temperature[hour] - self.weather.low) / RISE_UNIT - 1.0;
        let damp = humidity.max(0.0).powi(2);
        let level_day = (2.0 * swing + 0.8).min(0.0);
        let signs = [
            swing,
            level_day,
            rise,
            midday_rise,
            morning_rise,
            since_low,
            since_low.min(0.0),
            humidity,
            damp,
        ];
        self.cross(SKY_BY_SUN, [self.outdoors.clear_sky[hour].into()], signs);
    }

    pub(super) fn set_wind_and_cloud(
        &mut self,
        hour: usize,
        DegreeHours { heating, cooling }: DegreeHours,
    ) {
        if let Some(wind) = &self.outdoors.wind {
            let values @ [now, ..] = wind.at(hour);
            self.cross(WIND, values, [1.0, heating, cooling]);
            self.set(CALM_AND_GALE, [(CALM - now).max(0.0), (now - STRONG_WIND).max(0.0)]);
        }
        if let Some(cloud) = &self.outdoors.cloud {
            let [_, recent, day] = cloud.at(hour);
            self.cross(CLOUD, [recent, day], [1.0, heating, cooling]);
        }
    }

    pub(super) fn set_stations(
        &mut self,
        hour: usize,
        DegreeHours { heating, cooling }: DegreeHours,
    ) {
        let [heating, cooling] = [heating, cooling].map(|degrees| (degrees / FULLY_ON).min(1.0));
        let values = self.values[STATIONS.range()].chunks_exact_mut(PER_STATION);
        for (values, station) in values.zip(&self.outdoors.stations) {
            let [now, recent, _] = station.at(hour);
            values.copy_from_slice(&[
                recent / 2.0,
                recent * heating,
                recent * cooling,
                now - recent,
            ]);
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
