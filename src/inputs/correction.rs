//! How a site's weather forecasts differ from its own sensors (model output statistics).
//!
//! Each variable and horizon has a running regression of the forecast's error on the hour of the
//! day, the season and the forecast itself. It takes out a thermometer's warm wall, and it draws a
//! forecast for next week towards the normal as far as such forecasts have deserved.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::models::kalman::{Filter, Noise, Prior, dot};
use crate::series::{HOURS, Horizon, Hourly, PerHorizon, PerVariable, Variable, mean};

const FEATURES: usize = 16;

/// Errors count in the variable's `typical_change`. A day's hours err together, so each is taken
/// as several times as noisy as it is, and as noisier by so much for each further day ahead. These
/// and the prior were chosen on the years before the test years of `docs/accuracy.md`.
const NOISE: Noise = Noise { std_dev: 0.7, huber_k: 1.5 };
const NOISE_PER_DAY: f64 = 0.2;

/// In the order of [`Posted::features`].
static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    let mut prior = Prior::default();
    // The bias.
    prior.independent(1, 0.4, 0.03);
    // Three waves over the day.
    prior.independent(4, 0.3, 0.02);
    prior.independent(2, 0.1, 0.02);
    // The hour against the day, the day against the normal, and the hour against those around it.
    prior.independent(1, 0.3, 0.02);
    prior.independent(2, 0.2, 0.01);
    // The season, alone and times the first wave.
    prior.independent(6, 0.1, 0.01);
    prior
});

/// A forecast of one variable for one day.
pub struct Posted {
    /// With its holes filled.
    hours: Hourly,
    daily_mean: f32,
    /// The daily mean that is normal for the season.
    normal: f32,
    /// The sine and cosine of the position in the year.
    season: (f64, f64),
}

impl Posted {
    /// `season` is in radians.
    pub fn new(hours: Hourly, normal: f32, season: f64) -> Self {
        Self { hours, daily_mean: mean(&hours), normal, season: season.sin_cos() }
    }

    fn features(&self, variable: Variable, hour: usize) -> [f64; FEATURES] {
        static WAVES: LazyLock<[[(f64, f64); 3]; HOURS]> = LazyLock::new(|| {
            std::array::from_fn(|hour| {
                [1.0, 2.0, 3.0].map(|order| (order * TAU * hour as f64 / HOURS as f64).sin_cos())
            })
        });
        let in_units = |change: f32| f64::from(change / variable.spec().typical_change);
        let [(sine, cosine), twice, thrice] = WAVES[hour];
        let (season_sine, season_cosine) = self.season;
        let daily_mean = self.daily_mean;
        let around = mean(&self.hours[hour.saturating_sub(2)..HOURS.min(hour + 3)]);
        [
            1.0,
            sine,
            cosine,
            twice.0,
            twice.1,
            thrice.0,
            thrice.1,
            in_units(self.hours[hour] - daily_mean),
            in_units(daily_mean - self.normal),
            in_units(self.hours[hour] - around),
            season_sine,
            season_cosine,
            season_sine * sine,
            season_sine * cosine,
            season_cosine * sine,
            season_cosine * cosine,
        ]
    }
}

/// The regressions' weights, which are all that a forecast needs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Corrections(PerHorizon<PerVariable<Vec<f64>>>);

impl Corrections {
    /// What to add to each hour. `None` where nothing has been learned.
    pub fn of(&self, horizon: Horizon, variable: Variable, posted: &Posted) -> Option<Hourly> {
        let weights = Some(&self.0[horizon][variable])
            .filter(|weights| weights.iter().any(|&weight| weight != 0.0))?;
        let unit = variable.spec().typical_change;
        Some(std::array::from_fn(|hour| {
            unit * dot(weights, &posted.features(variable, hour)) as f32
        }))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CorrectionLearner(PerHorizon<PerVariable<Option<Filter>>>);

impl CorrectionLearner {
    /// `errors` are what was measured less what was forecast, and NaN where either is unknown.
    pub fn learn(
        &mut self,
        horizon: Horizon,
        variable: Variable,
        posted: &Posted,
        errors: &Hourly,
    ) {
        let filter = self.0[horizon][variable].get_or_insert_with(|| Filter::new(&PRIOR));
        filter.add_process_noise(&PRIOR);
        let noise =
            Noise { std_dev: NOISE.std_dev + NOISE_PER_DAY * horizon.index() as f64, ..NOISE };
        for (hour, error) in errors.iter().enumerate().filter(|(_, error)| error.is_finite()) {
            let features = posted.features(variable, hour);
            let error =
                f64::from(error / variable.spec().typical_change) - filter.predict(&features);
            filter.update(&features, error, noise);
        }
    }

    pub fn corrections(&self) -> Corrections {
        Corrections(PerHorizon::from_fn(|horizon| {
            PerVariable::from_fn(|variable| {
                self.0[horizon][variable]
                    .as_ref()
                    .map_or_else(Vec::new, |filter| filter.weights().to_vec())
            })
        }))
    }
}
