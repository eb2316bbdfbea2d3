//! The Kalman filter that trains the models' weights.
//!
//! With features or gradient `H`, error `e` and noise variance `R`:
//! `K = P H' / (R + H P H')`, `w += K e`, `P -= K H P`.

mod active;
mod hourly;
pub mod kernels;
mod packing;
mod prior;

use fearless_simd::{Level, Simd, dispatch};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

pub use active::{ActiveWeights, gather, scatter};
pub use hourly::HourlyFilters;
use kernels::{Block, Place, Symmetric, WIDTH};
pub use kernels::{FirstFactors, dot};
pub use prior::Prior;

/// How far an observation is trusted.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Noise {
    /// The standard deviation of an observation.
    pub std_dev: f64,
    /// An error of more than this many standard deviations moves the weights no further than one
    /// of exactly that size (Huber's weighting).
    pub huber_k: f64,
}

/// Weights, which start at zero, and their covariance.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Filter {
    weights: Vec<f64>,
    covariance: Symmetric,
    /// Room for the padded inputs and the gain, so that an update allocates nothing.
    #[serde(skip)]
    scratch: Vec<Block>,
    /// What turns the scratch space into the last update's gain.
    #[serde(skip)]
    gain_scale: f64,
}

impl Filter {
    pub fn new(prior: &Prior) -> Self {
        let mut filter = Self::default();
        filter.grow(prior);
        filter
    }

    /// Takes on the weights that have been appended to its prior.
    pub fn grow(&mut self, prior: &Prior) {
        let known = self.weights.len();
        if known == prior.size() {
            return;
        }
        self.weights.resize(prior.size(), 0.0);
        self.covariance.grow(prior.size());
        for entry in prior.entries.iter().filter(|entry| usize::from(entry.row) >= known) {
            self.covariance.add(entry.place, entry.covariance);
        }
    }

    #[inline]
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// For starting values and bounds.
    pub fn weights_mut(&mut self) -> &mut [f64] {
        &mut self.weights
    }

    /// The output of a model that is linear in the weights.
    #[inline]
    pub fn predict(&self, features: &[f64]) -> f64 {
        dot(&self.weights, features)
    }

    /// Lets the weights take a step of their random walk.
    #[inline]
    pub fn add_process_noise(&mut self, prior: &Prior) {
        for entry in &prior.entries {
            self.covariance.add(entry.place, entry.process_noise);
        }
    }

    /// Multiplies each of the first eight weights by a factor, so that it can die away.
    #[inline]
    pub fn decay(&mut self, by: FirstFactors) {
        self.weights.iter_mut().zip(by).for_each(|(weight, by)| *weight *= f64::from(by));
        let blocks = self.blocks();
        self.covariance.scale_first(by, &mut self.scratch[..blocks]);
    }

    pub fn variance(&self, weight: usize) -> f64 {
        self.covariance.get(weight, weight).into()
    }

    /// Makes one weight less certain, so that the next errors go to it.
    pub fn inflate_variance(&mut self, weight: usize, variance: f64) {
        self.covariance.add(Place::of(weight, weight), variance as f32);
    }

    /// `P /= factor`, except that no weight becomes less certain than its prior. Without that
    /// bound, forgetting would blow `P` up along rules that seldom fire.
    pub fn forget(&mut self, prior: &Prior, factor: f64) {
        let blocks = self.blocks();
        let by = &mut self.scratch[..blocks];
        by.fill([1.0; WIDTH]);
        for (i, (by, most)) in by.as_flattened_mut().iter_mut().zip(&prior.variances).enumerate() {
            let variance = f64::from(self.covariance.get(i, i));
            if variance > 0.0 {
                *by = (most / variance).min(1.0 / factor).max(1.0).sqrt() as f32;
            }
        }
        self.covariance.scale(by);
    }

    /// Learns from `error`, the outcome less the output. `gradient` is the output's derivative
    /// by each weight: the features, for a linear model. Returns the variance that was expected of
    /// the error.
    #[inline]
    pub fn update(&mut self, gradient: &[f64], error: f64, noise: Noise) -> f64 {
        dispatch!(Level::new(), simd => update(simd, self, gradient, error, noise))
    }

    /// Straight after [`Filter::update`], applies its gain to the `weights` of another output of
    /// the same features, which thus shares this filter's covariance.
    #[inline]
    pub fn apply_gain(&self, weights: &mut [f64], error: f64) {
        let gain = self.scratch[self.scratch.len() / 2..].as_flattened();
        let step = error * self.gain_scale;
        weights.iter_mut().zip(gain).for_each(|(weight, gain)| *weight += f64::from(*gain) * step);
    }

    /// The length of a padded vector. Sets the scratch space up after a restore.
    #[inline]
    fn blocks(&mut self) -> usize {
        let blocks = self.weights.len().div_ceil(WIDTH);
        self.scratch.resize(2 * blocks, [0.0; WIDTH]);
        blocks
    }
}

#[simd]
fn update<S: Simd>(
    simd: S,
    filter: &mut Filter,
    gradient: &[f64],
    error: f64,
    noise: Noise,
) -> f64 {
    let blocks = filter.blocks();
    let (inputs, gain) = filter.scratch.split_at_mut(blocks);
    let (given, padding) = inputs.as_flattened_mut().split_at_mut(gradient.len());
    given.iter_mut().zip(gradient).for_each(|(input, &slope)| *input = slope as f32);
    padding.fill(0.0);

    // Rounding can leave the variance of something that is known exactly just below zero.
    let of_weights = f64::from(filter.covariance.multiply(simd.level(), inputs, gain)).abs();
    let expected = of_weights + noise.std_dev * noise.std_dev;
    let variance = expected * (error.abs() / expected.sqrt() / noise.huber_k).max(1.0);
    filter.gain_scale = variance.recip();
    let step = error * filter.gain_scale;
    for (weight, &gain) in filter.weights.iter_mut().zip(gain.as_flattened()) {
        *weight += f64::from(gain) * step;
    }
    filter.covariance.subtract_outer(gain, filter.gain_scale.sqrt() as f32);
    expected
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, Array2};

    use super::*;
    use crate::models::solve;
    use crate::models::testing::simd_levels;

    /// A hundred roundings, each of a number of about one.
    const SINGLE_PRECISION: f64 = 100.0 * f32::EPSILON as f64;
    const PLAIN: Noise = Noise { std_dev: 0.1, huber_k: f64::INFINITY };

    fn prior(size: usize) -> Prior {
        let mut prior = Prior::default();
        prior.independent(size, 2.0, 0.01);
        prior
    }

    #[test]
    fn without_process_noise_it_equals_batch_least_squares() {
        let (rows, size) = (200, 19);
        let x = Array2::from_shape_fn((rows, size), |(i, j)| {
            ((i * i + 3) as f64 * (j + 1) as f64).sin()
        });
        let y =
            Array1::from_shape_fn(rows, |i| x[[i, 0]] - 2.0 * x[[i, 9]] + (i as f64).cos() / 9.0);
        let mut filter = Filter::new(&prior(size));
        for (row, y) in x.rows().into_iter().zip(&y) {
            let row = row.as_slice().unwrap();
            filter.update(row, y - filter.predict(row), PLAIN);
        }
        let normal = x.t().dot(&x) + Array2::<f64>::eye(size) * (0.1_f64 / 2.0).powi(2);
        let batch = solve::Cholesky::new(normal).unwrap().solve(x.t().dot(&y));
        assert!(filter.weights().iter().zip(&batch).all(|(a, b)| (a - b).abs() < SINGLE_PRECISION));
    }

    #[test]
    fn process_noise_and_forgetting_each_follow_a_change() {
        let prior = prior(2);
        let settled = |between: &dyn Fn(&mut Filter)| {
            let mut filter = Filter::new(&prior);
            for step in 0..600 {
                between(&mut filter);
                let y = if step < 500 { 1.0 } else { 2.0 };
                filter.update(&[1.0, 0.0], y - filter.weights()[0], PLAIN);
            }
            filter
        };
        assert!(settled(&|_| ()).weights()[0] < 1.2);
        assert!(settled(&|filter| filter.add_process_noise(&prior)).weights()[0] > 1.99);
        let forgetful = settled(&|filter| filter.forget(&prior, 0.95));
        assert!(forgetful.weights()[0] > 1.99);
        assert_eq!(forgetful.covariance.get(1, 1), 4.0, "an unused weight keeps its prior");
    }

    #[test]
    fn a_second_output_can_share_the_gain() {
        let mut filter = Filter::new(&prior(2));
        let mut second = [0.0; 2];
        filter.update(&[1.0, 0.5], 0.3, PLAIN);
        filter.apply_gain(&mut second, -0.6);
        assert!(filter.weights().iter().zip(second).all(|(a, b)| (2.0 * a + b).abs() < 1e-12));
    }

    #[test]
    fn an_outlier_counts_no_more_than_hubers_bound() {
        let moved = |error| {
            let mut filter = Filter::new(&prior(1));
            filter.update(&[1.0], error, Noise { huber_k: 2.5, ..PLAIN });
            filter.weights()[0]
        };
        assert!((moved(100.0) - moved(1e6)).abs() < 1e-9);
    }

    /// Two features that always add up to a third leave a direction that no data reaches, beside
    /// others that grow ever more certain.
    #[test]
    fn a_century_of_collinear_days_keeps_to_the_filter_in_double_precision() {
        let size = 40;
        let mut prior = Prior::default();
        prior.independent(1, 1.0, 0.0009);
        prior.independent(size - 1, 0.05, 0.002);
        let noise = Noise { std_dev: 0.018, huber_k: f64::INFINITY };
        let mut filter = Filter::new(&prior);
        let mut covariance = Array2::from_diag(&Array1::from(prior.variances.clone()));
        let mut weights = Array1::<f64>::zeros(size);
        for day in 0..36_500 {
            let off = f64::from(day % 7 < 2);
            let x = Array1::from_shape_fn(size, |i| match i {
                0 => 1.0,
                1 => off,
                2 => 1.0 - off,
                _ => (f64::from(day) * 0.0172 * (i / 2) as f64 + (i % 2) as f64).sin(),
            });
            let y = 0.3 - 0.1 * off + 0.2 * x[3] + 0.02 * f64::from(day * day % 97).sin();
            let (ours, exact) = (filter.predict(x.as_slice().unwrap()), weights.dot(&x));
            assert!((ours - exact).abs() < 0.01 * noise.std_dev, "day {day}: {ours} for {exact}");
            filter.update(x.as_slice().unwrap(), y - ours, noise);
            filter.add_process_noise(&prior);
            let gain = covariance.dot(&x);
            let variance = gain.dot(&x) + noise.std_dev.powi(2);
            weights.scaled_add((y - exact) / variance, &gain);
            for (mut row, &own) in covariance.rows_mut().into_iter().zip(&gain) {
                row.scaled_add(-own / variance, &gain);
            }
            for entry in &prior.entries {
                covariance[[entry.row.into(), entry.column.into()]] +=
                    f64::from(entry.process_noise);
            }
        }
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits_and_matches_plain_code() {
        let (size, blocks) = (37, 3);
        let plain = Array2::from_shape_fn((size, size), |(i, j)| ((i * j + i + j) as f32).sin());
        let x = Array1::from_shape_fn(size, |i| if i % 3 == 0 { 0.0 } else { (i as f32).cos() });
        let mut padded = vec![[0.0; WIDTH]; blocks];
        padded.as_flattened_mut()[..size].copy_from_slice(x.as_slice().unwrap());
        let near = |a: f32, b: f32| (a - b).abs() < 1e-4;
        let results = simd_levels().into_iter().map(|level| {
            let (mut matrix, mut plain) = (Symmetric::default(), plain.clone());
            matrix.grow(size);
            for ((i, j), &value) in
                plain.indexed_iter().filter(|((i, j), _)| Symmetric::holds(*i, *j))
            {
                matrix.add(Place::of(i, j), value);
            }
            for _ in 0..3 {
                let product = plain.dot(&x);
                let mut out = vec![[f32::NAN; WIDTH]; blocks];
                assert!(near(matrix.multiply(level, &padded, &mut out), x.dot(&product)));
                assert!(out.as_flattened().iter().zip(&product).all(|(a, b)| near(*a, *b)));
                matrix.subtract_outer(&out, 0.1);
                let first = [0.5, 1.0, 0.9, 1.0, 1.0, 1.0, 1.0, 0.7];
                matrix.scale_first(first, &mut out);
                let by = |i: usize| first.get(i).copied().unwrap_or(1.0);
                for ((i, j), value) in plain.indexed_iter_mut() {
                    *value = (*value - 0.01 * product[i] * product[j]) * by(i) * by(j);
                    assert!(near(matrix.get(i, j), *value), "{i}, {j}");
                }
            }
            let saved = postcard::to_stdvec(&matrix).unwrap();
            assert_eq!(postcard::from_bytes::<Symmetric>(&saved).unwrap(), matrix);
            matrix
        });
        let results: Vec<_> = results.collect();
        assert!(results.iter().all(|matrix| *matrix == results[0]));
    }
}
