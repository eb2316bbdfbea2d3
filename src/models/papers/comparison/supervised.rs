//! The five-layer network's supervised phase, by back-propagation or the Kalman filter.

use rand_chacha::ChaCha8Rng;

use super::five_layer::FiveLayer;
use super::patterns::{Pattern, TrainingSet};
use super::training::Training;
use crate::models::kalman::{Filter, Noise, Prior};
use crate::series::ModelSettings;

/// FNN2's learning rate.
const RATE: f64 = 0.03;
/// The prior standard deviations of a term's centre and width, and of a link.
const TERM_STD_DEV: f64 = 0.06;
const LINK_STD_DEV: f64 = 0.3;
/// The standard deviation of an output's noise, on its scale of 0.1 to 0.9.
const NOISE_STD_DEV: f64 = 0.1;
/// FNN3's forgetting factor at the start, and its `f0`.
const FIRST_FORGETTING: f64 = 0.95;
const F0: f64 = 0.95;
/// FES2's `gamma`, and the floor of its forgetting factor.
const GAMMA: f64 = 0.01;
const LEAST_FORGETTING: f64 = 0.95;
/// The `mu` of FES2's extra gain, and the most that this may be as a share of the filter's own.
const MU: f64 = 0.01;
const MOST_EXTRA: f64 = 0.25;

/// Gradient descent on half the squared error: FNN2, and the 1995 paper's first appendix.
#[derive(Clone)]
pub struct Backpropagation {
    network: FiveLayer,
    shares: Vec<f64>,
    gradient: Vec<f64>,
}

impl Backpropagation {
    /// Returns the error on a pattern, and leaves the output's gradient.
    fn error(&mut self, pattern: &Pattern) -> f64 {
        let Self { network, shares, gradient } = self;
        pattern.output - network.differentiate(&pattern.inputs, shares, gradient)
    }
}

impl Training for Backpropagation {
    type Network = FiveLayer;
    const EPOCHS: usize = 10;

    fn start(set: &TrainingSet, settings: &ModelSettings, _: &mut ChaCha8Rng) -> Self {
        let network = FiveLayer::organise(set, settings.minimum_rules);
        Self { gradient: vec![0.0; network.parameters.len()], shares: Vec::new(), network }
    }

    fn iterate(&mut self, pattern: &Pattern) {
        let step = RATE * self.error(pattern);
        self.network.step(self.gradient.iter().map(|slope| step * slope));
    }

    fn network(&self) -> &FiveLayer {
        &self.network
    }
}

/// The extended Kalman filter over all parameters: FNN3, or with `EXPERT` set, FES2.
#[derive(Clone)]
pub struct Kalman<const EXPERT: bool> {
    descent: Backpropagation,
    prior: Prior,
    filter: Filter,
    forgetting: f64,
    /// This iteration, the last, and the one before.
    iterations: [Iteration; 3],
}

#[derive(Clone)]
struct Iteration {
    /// The filter's gain for each parameter.
    gains: Vec<f64>,
    /// Half the squared error.
    cost: f64,
}

/// The second term of the expert-system paper's equation 38. It divides by a difference of gains
/// that may be zero, so it is held within a share of the filter's own `gain`.
fn extra_gain(gain: f64, error_change: f64, gain_change: f64) -> f64 {
    let extra = -MU * error_change / gain_change;
    let most = MOST_EXTRA * gain.abs();
    if extra.is_nan() { 0.0 } else { extra.max(-most).min(most) }
}

impl<const EXPERT: bool> Training for Kalman<EXPERT> {
    type Network = FiveLayer;
    const EPOCHS: usize = 2;

    fn start(set: &TrainingSet, settings: &ModelSettings, random: &mut ChaCha8Rng) -> Self {
        let descent = Backpropagation::start(set, settings, random);
        let count = descent.gradient.len();
        let first_link = descent.network.first_link();
        let mut prior = Prior::default();
        prior.independent(first_link, TERM_STD_DEV, 0.0);
        prior.independent(count - first_link, LINK_STD_DEV, 0.0);
        let iterations = std::array::from_fn(|_| Iteration { gains: vec![0.0; count], cost: 0.0 });
        let filter = Filter::new(&prior);
        Self { descent, filter, prior, forgetting: FIRST_FORGETTING, iterations }
    }

    fn iterate(&mut self, pattern: &Pattern) {
        let error = self.descent.error(pattern);
        // Inflating `P` first gives the papers' `K = P H' / (f R + H P H')`.
        self.filter.forget(&self.prior, self.forgetting);
        let noise = Noise { std_dev: NOISE_STD_DEV, huber_k: f64::INFINITY };
        let variance = self.filter.update(&self.descent.gradient, error, noise);

        self.iterations.rotate_right(1);
        let [Iteration { gains, cost }, last, before] = &mut self.iterations;
        *cost = error * error / 2.0;
        gains.fill(0.0);
        self.filter.apply_gain(gains, 1.0);
        let step = |(index, &gain): (usize, &f64)| {
            let gain_change = last.gains[index] - before.gains[index];
            let extra =
                if EXPERT { extra_gain(gain, last.cost - before.cost, gain_change) } else { 0.0 };
            error * (gain + extra)
        };
        self.descent.network.step(gains.iter().enumerate().map(step));

        self.forgetting = if EXPERT {
            // Equations 47 and 48 of the expert-system paper.
            (1.0 - GAMMA * error * error / variance).max(LEAST_FORGETTING)
        } else {
            // Equation 35 of the 1995 paper.
            F0 * self.forgetting + (1.0 - F0)
        };
    }

    fn network(&self) -> &FiveLayer {
        &self.descent.network
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_extra_gain_stays_bounded_where_its_quotient_does_not() {
        assert_eq!(extra_gain(0.4, 0.1, 0.0), -0.1);
        assert_eq!(extra_gain(-0.4, -0.1, 1e-300), 0.1);
        assert_eq!(extra_gain(0.4, 0.0, 0.0), 0.0);
        assert_eq!(extra_gain(0.4, 0.5, 0.5), -MU);
    }
}
