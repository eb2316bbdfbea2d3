//! The SFNN's fuzzification, inference and output layers, sixteen rules to a vector.
//!
//! Equations 4 to 8 of "A real-time short-term peak and average load forecasting system using a
//! self-organising fuzzy neural network": `eta = w1 x + w0`, `mu = exp(-|eta|^gamma)`, a rule's
//! strength is the product of its memberships, and `y = sum(v * strength)`.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use super::features::FEATURES;
use crate::models::daily::{OUTPUTS, Outputs};
use crate::models::vector::{LANES, Vector, exp, ln, to_simd};

/// The paper's range for `gamma`.
const LEAST_GAMMA: f32 = 1.0;
const MOST_GAMMA: f32 = 5.0;
/// A new membership is a Gaussian.
const FIRST_GAMMA: f32 = 2.0;
/// A new input's `w1`, and the size of its `w0`, whose sign alternates from rule to rule.
const NEW_INPUT_W1: f32 = 0.05;
const NEW_INPUT_W0: f32 = 0.1;
/// Keeps the logarithm of `|eta|` finite.
const TINY: f32 = 1e-4;

/// The parameters of one input's memberships, or something else for each of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(align(64))]
pub struct Synapse {
    pub w1: Vector,
    pub w0: Vector,
    pub gamma: Vector,
}

impl Synapse {
    pub fn membership(&self, rule: usize, x: f32) -> f32 {
        (-(self.w1[rule] * x + self.w0[rule]).abs().powf(self.gamma[rule])).exp()
    }
}

/// Sixteen places for rules. The same shape also holds a gradient.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    pub synapses: Vec<Synapse>,
    pub v: [Vector; OUTPUTS],
    /// 1 where a place holds a rule, otherwise 0.
    pub in_use: Vector,
}

/// What the backward pass needs of the forward one.
pub struct ForwardPass {
    /// One for each input.
    slopes: [Slopes; FEATURES],
    pub strengths: Vector,
}

impl Default for ForwardPass {
    #[inline]
    fn default() -> Self {
        let zero = [0.0; LANES];
        Self { slopes: [Slopes { by_eta: zero, by_gamma: zero }; FEATURES], strengths: zero }
    }
}

/// The derivatives of `|eta|^gamma`.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Slopes {
    by_eta: Vector,
    by_gamma: Vector,
}

impl Layer {
    /// A layer without rules, all zero.
    pub fn new(inputs: usize) -> Self {
        let synapses = vec![Synapse::default(); inputs];
        Self { synapses, v: Default::default(), in_use: [0.0; LANES] }
    }

    /// The places that hold rules.
    pub fn rules(&self) -> impl Iterator<Item = usize> + '_ {
        (0..LANES).filter(|&rule| self.in_use[rule] > 0.0)
    }

    /// Adds a rule without effect, centred on `x`, if there is room. Returns its place.
    pub fn add_rule(&mut self, x: &[f32], steepness: f32) -> Option<usize> {
        let rule = self.in_use.iter().position(|&in_use| in_use == 0.0)?;
        for (synapse, x) in self.synapses.iter_mut().zip(x) {
            synapse.w1[rule] = steepness;
            synapse.w0[rule] = -steepness * x;
            synapse.gamma[rule] = FIRST_GAMMA;
        }
        self.v.iter_mut().for_each(|v| v[rule] = 0.0);
        self.in_use[rule] = 1.0;
        Some(rule)
    }

    /// Adds an input whose memberships are so wide that they hardly matter yet.
    pub fn add_input(&mut self) {
        let w0 =
            std::array::from_fn(|rule| if rule % 2 == 0 { NEW_INPUT_W0 } else { -NEW_INPUT_W0 });
        self.synapses.push(Synapse { w1: [NEW_INPUT_W1; LANES], w0, gamma: [FIRST_GAMMA; LANES] });
    }

    /// Every row of parameters, in a fixed order.
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut Vector> {
        let synapses = self.synapses.iter_mut();
        synapses.flat_map(|s| [&mut s.w1, &mut s.w0, &mut s.gamma]).chain(&mut self.v)
    }

    /// Returns each exponent to the paper's range.
    #[inline(always)]
    pub fn bound_exponents(&mut self) {
        for synapse in &mut self.synapses {
            synapse.gamma = synapse.gamma.map(|gamma| gamma.clamp(LEAST_GAMMA, MOST_GAMMA));
        }
    }
}

#[simd]
pub fn forward<S: Simd>(simd: S, layer: &Layer, x: &[f32], pass: &mut ForwardPass) -> Outputs {
    // Two short loops let the processor overlap the inputs, where one long one would not. Between
    // them, the slopes hold `eta` and the logarithm of its size.
    for ((synapse, &x), slopes) in layer.synapses.iter().zip(x).zip(&mut pass.slopes) {
        let eta = to_simd(simd, &synapse.w1) * x + to_simd(simd, &synapse.w0);
        slopes.by_eta = eta.to_array();
        slopes.by_gamma = ln(eta.abs() + TINY).to_array();
    }
    let mut total = f32x16::splat(simd, 0.0);
    for (synapse, slopes) in layer.synapses.iter().zip(&mut pass.slopes) {
        let gamma = to_simd(simd, &synapse.gamma);
        let (eta, log) = (to_simd(simd, &slopes.by_eta), to_simd(simd, &slopes.by_gamma));
        let lesser_power = exp((gamma - 1.0) * log);
        let power = lesser_power * (eta.abs() + TINY);
        total += power;
        slopes.by_eta = (gamma * lesser_power).copysign(eta).to_array();
        slopes.by_gamma = (power * log).to_array();
    }
    let strengths = exp(-total) * to_simd(simd, &layer.in_use);
    pass.strengths = strengths.to_array();
    let mut y = [0.0; OUTPUTS];
    for (y, v) in y.iter_mut().zip(&layer.v) {
        *y = (to_simd(simd, v) * strengths).reduce_sum();
    }
    y
}

/// Adds the gradient of `sum(errors * y)` to `gradient`: the way to move to shrink the errors.
#[simd]
pub fn backward<S: Simd>(
    simd: S,
    layer: &Layer,
    x: &[f32],
    pass: &ForwardPass,
    errors: Outputs,
    gradient: &mut Layer,
) {
    let strengths = to_simd(simd, &pass.strengths);
    let mut by_strength = f32x16::splat(simd, 0.0);
    for ((v, sum), error) in layer.v.iter().zip(&mut gradient.v).zip(errors) {
        by_strength += to_simd(simd, v) * error;
        *sum = (to_simd(simd, sum) + strengths * error).to_array();
    }
    by_strength *= strengths;
    for ((sum, &x), Slopes { by_eta, by_gamma }) in
        gradient.synapses.iter_mut().zip(x).zip(&pass.slopes)
    {
        let by_eta = to_simd(simd, by_eta) * by_strength;
        sum.w1 = (to_simd(simd, &sum.w1) - by_eta * x).to_array();
        sum.w0 = (to_simd(simd, &sum.w0) - by_eta).to_array();
        sum.gamma = (to_simd(simd, &sum.gamma) - to_simd(simd, by_gamma) * by_strength).to_array();
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::models::testing::assert_gradient;
    use crate::models::testing::simd_levels;

    const X: [f32; 4] = [0.7, -1.2, 0.1, 2.0];
    const ERRORS: Outputs = [0.5, -1.0, 0.25];

    /// Thirteen rules with `eta` of both signs and exponents across their range.
    fn layer() -> Layer {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut layer = Layer::new(X.len());
        layer.rows_mut().flatten().for_each(|value| *value = random.random_range(-0.5..0.5));
        for gamma in layer.synapses.iter_mut().flat_map(|synapse| &mut synapse.gamma) {
            *gamma = random.random_range(1.0..5.0);
        }
        layer.in_use[..13].fill(1.0);
        layer
    }

    /// `sum(ERRORS * y)`, straight from the paper's equation 8.
    fn plain(layer: &Layer) -> f64 {
        let term = |rule: usize| {
            let memberships = layer.synapses.iter().zip(X).map(|(s, x)| s.membership(rule, x));
            let v: f32 = layer.v.iter().zip(ERRORS).map(|(v, error)| v[rule] * error).sum();
            f64::from(v) * memberships.map(f64::from).product::<f64>()
        };
        layer.rules().map(term).sum()
    }

    fn both_passes(level: Level, layer: &Layer) -> (Outputs, Layer) {
        let mut pass = ForwardPass::default();
        let mut gradient = Layer::new(X.len());
        let y = dispatch!(level, simd => forward(simd, layer, &X, &mut pass));
        dispatch!(level, simd => backward(simd, layer, &X, &pass, ERRORS, &mut gradient));
        (y, gradient)
    }

    #[test]
    fn every_instruction_set_gives_the_plain_result_in_the_same_bits() {
        let layer = layer();
        let first = both_passes(Level::baseline(), &layer);
        let weighed: f32 = first.0.iter().zip(ERRORS).map(|(y, error)| y * error).sum();
        assert!((f64::from(weighed) - plain(&layer)).abs() < 5e-4);
        for level in simd_levels() {
            assert_eq!(both_passes(level, &layer), first, "{level:?}");
        }
    }

    #[test]
    fn the_gradient_matches_finite_differences() {
        let layer = layer();
        let (_, mut gradient) = both_passes(Level::new(), &layer);
        let gradient: Vec<f64> = gradient.rows_mut().flatten().map(|&mut g| g.into()).collect();
        assert_gradient(&gradient, 1e-3, 2e-3, |index, by| {
            let mut moved = layer.clone();
            *moved.rows_mut().flatten().nth(index).unwrap() += by as f32;
            plain(&moved)
        });
    }
}
