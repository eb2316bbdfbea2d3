//! Estimates the weather besides temperature, for the hours that nothing gives.
//!
//! Each variable has a regression on the season, the course of the day's temperature, and the
//! variables before it in [`ORDER`]. So where one is measured but not forecast, or has ended, the
//! models still get all that the rest of the weather says of it.

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::partial_day::{PartialDay, any_known};
use crate::models::kalman::{Filter, Noise, Prior, dot};
use crate::models::{DayWeather, OtherWeather};
use crate::series::{HOURS, Hourly, PerVariable, Sun, Variable, fill_holes, mean};

const ORDER: [Variable; 4] =
    [Variable::Humidity, Variable::Cloud, Variable::Irradiance, Variable::Wind];

/// The share of a departure from the estimate that lasts an hour.
const HOURLY_PERSISTENCE: f32 = 0.95;
/// A full cover of cloud takes this share of the clear sky's irradiance away.
const OVERCAST_LOSS: f32 = 0.75;
/// A bright hour says nothing of the night, so a hole gets at most so many times its estimate.
const MOST_BRIGHTENING: f32 = 3.0;

/// Weights and errors count in standard deviations of the variable around its estimate.
const NOISE: Noise = Noise { std_dev: 1.0, huber_k: f64::INFINITY };
const FEATURES: usize = 15;
static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    const LEVEL_STD_DEV: f64 = 100.0;
    const LEVEL_STEP_SHARE: f64 = 1e-4;
    const STD_DEV: f64 = 0.5;
    const STEP_SHARE: f64 = 0.01;
    let mut prior = Prior::default();
    prior.independent(1, LEVEL_STD_DEV, LEVEL_STEP_SHARE);
    prior.independent(FEATURES - 1, STD_DEV, STEP_SHARE);
    prior
});

/// The 24 hours have the same features, and so share one filter's gain.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Regression {
    filter: Filter,
    weights: Vec<[f64; FEATURES]>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Estimates(PerVariable<Option<Arc<Regression>>>);

/// What the estimates for a day go by.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    /// Only its temperature is read.
    pub weather: &'a DayWeather,
    /// The position in the year, in radians.
    pub season: f64,
    pub sun: Option<Sun>,
}

impl Estimates {
    /// Every variable that the site has or that follows from those, with its holes filled.
    pub fn complete(&self, known: &PartialDay, day: Evidence) -> OtherWeather {
        let mut others = OtherWeather::default();
        for variable in ORDER {
            let known = &known[variable];
            let hours = if known.iter().all(|value| value.is_finite()) {
                *known
            } else {
                let Some(estimate) = self.estimate(variable, known, day, &others) else { continue };
                let filled = fill_holes(known, &estimate, None, HOURLY_PERSISTENCE);
                std::array::from_fn(|hour| match variable {
                    Variable::Irradiance if known[hour].is_nan() => {
                        filled[hour].min(MOST_BRIGHTENING * estimate[hour])
                    }
                    _ => filled[hour],
                })
            };
            others[variable] =
                Some(Arc::new(hours.map(|value| variable.within_physical_range(value))));
        }
        others
    }

    /// Learns from a day, of whose completed weather the part `known` was not estimated.
    pub fn learn(&mut self, known: &PartialDay, day: Evidence) {
        let mut earlier = OtherWeather::default();
        for variable in ORDER {
            if let Some(hours) =
                day.weather.hourly(variable).filter(|_| any_known(&known[variable]))
            {
                let features = features(day, &earlier);
                let derived = derived(variable, day.sun, &earlier).unwrap_or_default();
                let untrained = || Regression {
                    filter: Filter::new(&PRIOR),
                    weights: vec![[0.0; FEATURES]; HOURS],
                };
                let regression = self.0[variable].get_or_insert_with(|| Arc::new(untrained()));
                let Regression { filter, weights } = Arc::make_mut(regression);
                filter.add_process_noise(&PRIOR);
                filter.update(&features, 0.0, NOISE);
                for (hour, weights) in weights.iter_mut().enumerate() {
                    let error = f64::from(hours[hour] - derived[hour]) - dot(weights, &features);
                    filter.apply_gain(weights, error);
                }
            }
            earlier[variable].clone_from(&day.weather.others[variable]);
        }
    }

    /// `None` for a variable that the site does not have.
    fn estimate(
        &self,
        variable: Variable,
        known: &Hourly,
        day: Evidence,
        earlier: &OtherWeather,
    ) -> Option<Hourly> {
        let derived = derived(variable, day.sun, earlier);
        let Some(regression) = &self.0[variable] else {
            let follows = variable == Variable::Irradiance && earlier[Variable::Cloud].is_some();
            let first_known =
                known.iter().find(|value| value.is_finite()).map(|&value| [value; HOURS]);
            return derived.filter(|_| follows || first_known.is_some()).or(first_known);
        };
        let features = features(day, earlier);
        let derived = derived.unwrap_or_default();
        Some(std::array::from_fn(|hour| {
            derived[hour] + dot(&regression.weights[hour], &features) as f32
        }))
    }
}

/// What physics says before anything is learned: the irradiance under the day's cloud.
fn derived(variable: Variable, sun: Option<Sun>, earlier: &OtherWeather) -> Option<Hourly> {
    let clear_sky = sun.filter(|_| variable == Variable::Irradiance)?.clear_sky();
    let clearness = |hour: usize| match &earlier[Variable::Cloud] {
        Some(cloud) => 1.0 - OVERCAST_LOSS * (cloud[hour] / 100.0).powi(2),
        None => Sun::USUAL_CLEARNESS,
    };
    Some(std::array::from_fn(|hour| clear_sky[hour] * clearness(hour)))
}

/// Each is near zero on a usual day, and about one on an unusual one.
fn features(day: Evidence, earlier: &OtherWeather) -> [f64; FEATURES] {
    const TYPICAL_SWING: f32 = 8.0;
    const TYPICAL_MIDDAY_RISE: f32 = 4.0;
    const DEGREES_UNIT: f32 = 4.0;
    const TYPICAL_PER_CENT: f32 = 60.0;
    const PER_CENT_UNIT: f32 = 25.0;

    let weather = day.weather;
    let (sine, cosine) = day.season.sin_cos();
    let degrees = |degrees: f32| f64::from(degrees / DEGREES_UNIT);
    let per_cent = |variable: Variable| {
        let centred =
            |hours: &Arc<Hourly>| f64::from((mean(&hours[..]) - TYPICAL_PER_CENT) / PER_CENT_UNIT);
        earlier[variable].as_ref().map_or(0.0, centred)
    };
    let swing = degrees(weather.high - weather.low - TYPICAL_SWING);
    let anomaly = degrees(weather.mean - weather.trailing_mean);
    let cloud = per_cent(Variable::Cloud);
    [
        1.0,
        sine,
        cosine,
        sine * cosine,
        cosine * cosine - 0.5,
        swing,
        swing * sine,
        swing * cosine,
        degrees(weather.midday_rise() - TYPICAL_MIDDAY_RISE),
        anomaly,
        anomaly * sine,
        anomaly * cosine,
        per_cent(Variable::Humidity),
        cloud,
        cloud * cosine,
    ]
}
