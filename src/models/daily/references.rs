//! The latest normal days, from which a daily network's forecasts start.
//!
//! Each reference day gives a forecast: its own load, plus the network's correction for how the
//! day forecast differs from it. That correction does not depend on how far apart the days are,
//! so one network serves every horizon. What does depend on it is how to pool those forecasts.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::example::{DayFeatures, DayLabel, Example};
use super::outputs::{OUTPUTS, Outputs};
use super::weather_features::WeatherFeature;
use crate::models::vector::{LANES, Vector};
use crate::series::{Horizon, days_between};

/// As many as one vector holds.
pub const REFERENCE_DAYS: usize = LANES;
/// In the plain forecast, a reference day counts this much of the one after it.
const DISCOUNT: f32 = 0.85;

/// Up to sixteen normal days, newest first, a day to a vector lane.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct References {
    weather: [Vector; WeatherFeature::COUNT],
    /// Load less the part that the network explains by the day alone.
    residuals: [Vector; OUTPUTS],
    days: Vec<DayLabel>,
}

/// What one reference day says of the day forecast.
#[derive(Clone, Copy, Debug)]
pub struct ReferenceForecast {
    pub from: DayLabel,
    pub load: Outputs,
}

impl References {
    /// The last of `examples`, less the `effect` of each.
    pub fn new(examples: &[Example], effect: impl Fn(&DayFeatures) -> Outputs) -> Self {
        let mut weather = [[0.0; LANES]; _];
        let mut residuals = [[0.0; LANES]; _];
        let mut days = Vec::with_capacity(REFERENCE_DAYS);
        let newest = examples.iter().rev().take(REFERENCE_DAYS);
        for (lane, Example { features, load }) in newest.enumerate() {
            weather.iter_mut().zip(features.weather).for_each(|(row, value)| row[lane] = value);
            for ((row, load), effect) in residuals.iter_mut().zip(load).zip(effect(features)) {
                row[lane] = load - effect;
            }
            days.push(features.label);
        }
        Self { weather, residuals, days }
    }

    #[inline]
    pub fn weather(&self, feature: WeatherFeature) -> &Vector {
        &self.weather[feature.index()]
    }

    /// Each day's share in the plain forecast. They add up to one.
    #[inline]
    pub fn shares(&self) -> Vector {
        let mut shares = discounted_shares(self.days.len());
        std::array::from_fn(|_| shares.next().unwrap_or(0.0))
    }

    /// The horizon of `date`, counted from the newest reference day.
    pub fn horizon_of(&self, date: Date) -> Horizon {
        let days = self.days.first().map_or(0, |newest| days_between(newest.date, date));
        Horizon::of_days(days.max(0) as usize)
    }

    /// Each day's forecast, given the `effect` of the day forecast and the corrections towards it.
    pub fn forecasts(
        &self,
        effect: Outputs,
        corrections: &[Vector; OUTPUTS],
    ) -> Vec<ReferenceForecast> {
        let forecast = |(lane, &from): (usize, &DayLabel)| {
            let load = |k: usize| self.residuals[k][lane] + effect[k] + corrections[k][lane];
            ReferenceForecast { from, load: std::array::from_fn(load) }
        };
        self.days.iter().enumerate().map(forecast).collect()
    }
}

/// `count` shares that fall with age and add up to one.
fn discounted_shares(count: usize) -> impl Iterator<Item = f32> {
    let powers = || std::iter::successors(Some(1.0), |share| Some(share * DISCOUNT)).take(count);
    let total: f32 = powers().sum();
    powers().map(move |share| share / total)
}

/// The mean of the reference days' forecasts, the newer weighted more.
pub fn plain_forecast(forecasts: &[ReferenceForecast]) -> Outputs {
    let mut sum = [0.0; OUTPUTS];
    let shares = discounted_shares(forecasts.len().min(REFERENCE_DAYS));
    for (forecast, share) in forecasts.iter().zip(shares) {
        sum.iter_mut().zip(forecast.load).for_each(|(sum, load)| *sum += share * load);
    }
    sum
}
