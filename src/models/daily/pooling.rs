//! Pools the reference days' forecasts: their plain mean, corrected by a regression on how far
//! groups of them lie from it.

use serde::{Deserialize, Serialize};

use super::example::{DayLabel, Example};
use super::outputs::{OUTPUTS, Outputs, output_of};
use super::references::{REFERENCE_DAYS, ReferenceForecast, plain_forecast};
use crate::models::kalman::{Filter, Noise, Prior};
use crate::series::{Horizon, Measure, PerHorizon, PerMeasure, days_between};

const FEATURES: usize = 8;
/// The most days in each group.
const NEWEST_DAYS: usize = 3;
const SAME_WEEKDAY_DAYS: usize = 2;
const SAME_TYPE_DAYS: usize = 4;

const NOISE: Noise = Noise { std_dev: 0.025, huber_k: 1.2 };
/// The prior of each weight, and the daily step of its random walk as a share of that.
const WEIGHT_STD_DEV: f64 = 0.15;
const WEIGHT_STEP_SHARE: f64 = 0.03;

struct PoolingFeatures {
    plain: Outputs,
    values: PerMeasure<[f64; FEATURES]>,
}

impl PoolingFeatures {
    /// `forecasts` is newest first, and not empty.
    fn new(forecasts: &[ReferenceForecast], target: DayLabel) -> Self {
        let forecasts = &forecasts[..forecasts.len().min(REFERENCE_DAYS)];
        let plain = plain_forecast(forecasts);
        let deviation = |most: usize, in_group: &dyn Fn(DayLabel) -> bool| {
            let mut sum = [0.0; OUTPUTS];
            let mut count = 0.0_f32;
            for forecast in forecasts.iter().filter(|forecast| in_group(forecast.from)).take(most) {
                sum = std::array::from_fn(|k| sum[k] + forecast.load[k] - plain[k]);
                count += 1.0;
            }
            sum.map(|sum| f64::from(sum / count.max(1.0)))
        };
        let last_day @ [last_peak, last_average, last_late_hours] = deviation(1, &|_| true);
        let newest_days = deviation(NEWEST_DAYS, &|_| true);
        let all_days = deviation(REFERENCE_DAYS, &|_| true);
        let same_weekday = deviation(SAME_WEEKDAY_DAYS, &|from| from.weekday == target.weekday);
        let same_type = deviation(SAME_TYPE_DAYS, &|from| from.working == target.working);
        let last_day_is_alike = f64::from(forecasts[0].from.working == target.working) - 0.5;
        let values = PerMeasure::from_fn(|measure| {
            let output = output_of(measure);
            [
                last_peak,
                last_average,
                last_late_hours,
                newest_days[output],
                all_days[output],
                same_weekday[output],
                same_type[output],
                last_day_is_alike * last_day[output],
            ]
        });
        Self { plain, values }
    }
}

/// The regression at one horizon.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PoolingWeights(PerMeasure<[f32; FEATURES]>);

impl PoolingWeights {
    /// `forecasts` is newest first, and not empty.
    pub fn pool(&self, forecasts: &[ReferenceForecast], target: DayLabel) -> PerMeasure<f64> {
        let PoolingFeatures { plain, values } = PoolingFeatures::new(forecasts, target);
        PerMeasure::from_fn(|measure| {
            let pairs = self.0[measure].iter().zip(values[measure]);
            let terms = pairs.map(|(&weight, value)| f64::from(weight) * value);
            f64::from(plain[output_of(measure)]) + terms.sum::<f64>()
        })
    }
}

/// Learns the [`PoolingWeights`] of each horizon.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PoolingLearner {
    prior: Prior,
    filters: PerHorizon<PerMeasure<Filter>>,
}

impl PoolingLearner {
    pub fn new() -> Self {
        let mut prior = Prior::default();
        prior.independent(FEATURES, WEIGHT_STD_DEV, WEIGHT_STEP_SHARE);
        let filters = PerHorizon::from_fn(|_| PerMeasure::from_fn(|_| Filter::new(&prior)));
        Self { prior, filters }
    }

    /// Learns at each horizon from the reference days that lay at least so long before.
    pub fn learn(&mut self, mut forecasts: &[ReferenceForecast], outcome: &Example) {
        for horizon in Horizon::all() {
            let Some(newest) = forecasts.first() else { return };
            if days_between(newest.from.date, outcome.date()) != horizon.days() as i32 {
                continue;
            }
            let PoolingFeatures { plain, values } =
                PoolingFeatures::new(forecasts, outcome.features.label);
            for measure in Measure::BOTH {
                let filter = &mut self.filters[horizon][measure];
                let residual = outcome.load[output_of(measure)] - plain[output_of(measure)];
                let error = f64::from(residual) - filter.predict(&values[measure]);
                filter.add_process_noise(&self.prior);
                filter.update(&values[measure], error, NOISE);
            }
            forecasts = &forecasts[1..];
        }
    }

    pub fn weights(&self) -> PerHorizon<PoolingWeights> {
        let of = |filter: &Filter| std::array::from_fn(|k| filter.weights()[k] as f32);
        PerHorizon::from_fn(|horizon| {
            PoolingWeights(PerMeasure::from_fn(|measure| of(&self.filters[horizon][measure])))
        })
    }
}
