//! A small Kalman filter for each clock hour. They take their steps side by side, an hour to a lane.

use fearless_simd::{Level, Simd, dispatch};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use super::Noise;
use crate::series::{HOURS, Hourly};

/// Each has unrelated weights that start at zero and take a random walk.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HourlyFilters {
    weights: Vec<Hourly>,
    /// The entries on and below the diagonal, row by row.
    covariance: Vec<Hourly>,
    process_noise: f32,
}

impl HourlyFilters {
    /// `std_dev` and `step_share` are those of [`Prior::independent`](super::Prior::independent).
    pub fn new(count: usize, std_dev: f32, step_share: f32) -> Self {
        let variance = std_dev * std_dev;
        let entry = |on_diagonal| [if on_diagonal { variance } else { 0.0 }; HOURS];
        let row = |row: usize| (0..=row).map(move |column| entry(column == row));
        Self {
            weights: vec![[0.0; HOURS]; count],
            covariance: (0..count).flat_map(row).collect(),
            process_noise: variance * step_share * step_share,
        }
    }

    pub fn weights(&self) -> &[Hourly] {
        &self.weights
    }

    #[inline(always)]
    pub fn predict(&self, features: &[Hourly]) -> Hourly {
        let mut sum = [0.0; HOURS];
        for (weight, feature) in self.weights.iter().zip(features) {
            add_product(&mut sum, weight, feature);
        }
        sum
    }

    /// Takes a step of the walk, and learns the outcome, in each hour whose outcome is finite.
    pub fn learn<const N: usize>(
        &mut self,
        features: &[Hourly; N],
        outcomes: &Hourly,
        noise: Noise,
    ) {
        dispatch!(Level::new(), simd => learn(simd, self, features, outcomes, noise));
    }
}

#[inline(always)]
fn add_product(sum: &mut Hourly, a: &Hourly, b: &Hourly) {
    *sum = by_hour(|hour| sum[hour] + a[hour] * b[hour]);
}

#[inline(always)]
fn by_hour(value: impl Fn(usize) -> f32) -> Hourly {
    let mut values = [0.0; HOURS];
    for (hour, slot) in values.iter_mut().enumerate() {
        *slot = value(hour);
    }
    values
}

#[simd]
fn learn<S: Simd, const N: usize>(
    _simd: S,
    filters: &mut HourlyFilters,
    features: &[Hourly; N],
    outcomes: &Hourly,
    noise: Noise,
) {
    let if_known = |hour: usize, value: f32| if outcomes[hour].is_finite() { value } else { 0.0 };
    let outputs = filters.predict(features);
    let errors = by_hour(|hour| if_known(hour, outcomes[hour] - outputs[hour]));
    let walk = by_hour(|hour| if_known(hour, filters.process_noise));

    let mut gains = [[0.0; HOURS]; N];
    let mut entries = filters.covariance.iter_mut();
    for (row, own) in features.iter().enumerate() {
        let mut across = [0.0; HOURS];
        for ((gain, other), entry) in gains[..row].iter_mut().zip(features).zip(&mut entries) {
            add_product(&mut across, entry, other);
            add_product(gain, entry, own);
        }
        if let Some(variance) = entries.next() {
            *variance = by_hour(|hour| variance[hour] + walk[hour]);
            add_product(&mut across, variance, own);
        }
        gains[row] = across;
    }
    let mut expected = [(noise.std_dev * noise.std_dev) as f32; HOURS];
    for (gain, feature) in gains.iter().zip(features) {
        add_product(&mut expected, gain, feature);
    }
    let per_variance = by_hour(|hour| {
        let huber = (errors[hour].abs() / expected[hour].sqrt() / noise.huber_k as f32).max(1.0);
        if_known(hour, (expected[hour] * huber).recip())
    });

    let steps = by_hour(|hour| errors[hour] * per_variance[hour]);
    let mut entries = filters.covariance.iter_mut();
    for (row, (weight, own)) in filters.weights.iter_mut().zip(&gains).enumerate() {
        add_product(weight, own, &steps);
        let factor = by_hour(|hour| -own[hour] * per_variance[hour]);
        for (other, entry) in gains[..=row].iter().zip(&mut entries) {
            add_product(entry, &factor, other);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::kalman::{Filter, Prior};

    #[test]
    fn each_hour_learns_as_a_filter_of_its_own_would_and_skips_what_is_missing() {
        let noise = Noise { std_dev: 0.1, huber_k: 2.0 };
        let mut prior = Prior::default();
        prior.independent(3, 0.5, 0.1);
        let mut apart = vec![Filter::new(&prior); HOURS];
        let mut together = HourlyFilters::new(3, 0.5, 0.1);
        for day in 0..50 {
            let wave = |k: usize| by_hour(|hour| ((day * day + hour * k + k) as f32).sin());
            let features = [1, 2, 3].map(wave);
            let outcomes =
                by_hour(|hour| if (day + hour) % 5 == 0 { f32::NAN } else { wave(7)[hour] });
            together.learn(&features, &outcomes, noise);
            for (hour, filter) in
                apart.iter_mut().enumerate().filter(|(h, _)| !outcomes[*h].is_nan())
            {
                let x = features.map(|feature| f64::from(feature[hour]));
                filter.add_process_noise(&prior);
                filter.update(&x, f64::from(outcomes[hour]) - filter.predict(&x), noise);
            }
        }
        for (hour, filter) in apart.iter().enumerate() {
            for (own, shared) in filter.weights().iter().zip(together.weights()) {
                assert!((own - f64::from(shared[hour])).abs() < 1e-4, "{hour}: {own}");
            }
        }
    }
}
