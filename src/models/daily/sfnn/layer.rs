//! The SFNN's fuzzification, inference and output layers, sixteen rules to a vector.
//!
//! Equations 4 to 8 of "A real-time short-term peak and average load forecasting system using a
//! self-organising fuzzy neural network": `eta = w1 x + w0`, `mu = exp(-|eta|^gamma)`, a rule's
//! strength is the product of its memberships, and `y = sum(v * strength)`.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

use crate::models::daily::adaptive::{OUTPUTS, Outputs};
use crate::models::daily::lanes::{LANES, Lanes, exp, ln, load};

/// The most inputs that a layer can have.
pub const MOST_INPUTS: usize = 12;
/// Keeps the logarithm of `|eta|` finite.
const TINY: f32 = 1e-4;

/// The parameters of one input's memberships, or something else for each of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Synapse {
    pub w1: Lanes,
    pub w0: Lanes,
    pub gamma: Lanes,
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
    pub v: [Lanes; OUTPUTS],
    /// 1 where a place holds a rule, otherwise 0.
    pub live: Lanes,
}

/// What the backward pass needs of the forward one.
#[derive(Default)]
pub struct Trace {
    /// The derivatives of `|eta|^gamma` by `eta` and by `gamma`, for each input.
    slopes: [[Lanes; 2]; MOST_INPUTS],
    pub strengths: Lanes,
}

impl Layer {
    /// A layer without rules, all zero.
    pub fn new(inputs: usize) -> Self {
        let synapses = vec![Synapse::default(); inputs];
        Self { synapses, v: Default::default(), live: [0.0; LANES] }
    }

    /// The places that hold rules.
    pub fn rules(&self) -> impl Iterator<Item = usize> + '_ {
        (0..LANES).filter(|&rule| self.live[rule] > 0.0)
    }

    /// Adds a rule without effect, centred on `x`, if there is room. Returns its place.
    pub fn add_rule(&mut self, x: &[f32], steepness: f32) -> Option<usize> {
        let rule = self.live.iter().position(|&live| live == 0.0)?;
        for (synapse, x) in self.synapses.iter_mut().zip(x) {
            synapse.w1[rule] = steepness;
            synapse.w0[rule] = -steepness * x;
            synapse.gamma[rule] = 2.0;
        }
        self.v.iter_mut().for_each(|v| v[rule] = 0.0);
        self.live[rule] = 1.0;
        Some(rule)
    }

    /// Adds an input whose memberships are so wide that they hardly matter yet.
    pub fn add_input(&mut self) {
        let w0 = std::array::from_fn(|rule| if rule % 2 == 0 { 0.1 } else { -0.1 });
        self.synapses.push(Synapse { w1: [0.05; LANES], w0, gamma: [2.0; LANES] });
    }

    /// Every row of parameters, in a fixed order.
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut Lanes> {
        let synapses = self.synapses.iter_mut();
        synapses.flat_map(|s| [&mut s.w1, &mut s.w0, &mut s.gamma]).chain(&mut self.v)
    }

    /// Returns each exponent to the paper's range.
    #[inline(always)]
    pub fn bound_exponents(&mut self) {
        for synapse in &mut self.synapses {
            synapse.gamma = synapse.gamma.map(|gamma| gamma.clamp(1.0, 5.0));
        }
    }
}

#[simd]
pub fn forward<S: Simd>(simd: S, layer: &Layer, x: &[f32], trace: &mut Trace) -> Outputs {
    let mut total = f32x16::splat(simd, 0.0);
    for ((synapse, &x), slopes) in layer.synapses.iter().zip(x).zip(&mut trace.slopes) {
        let gamma = load(simd, &synapse.gamma);
        let eta = load(simd, &synapse.w1) * x + load(simd, &synapse.w0);
        let size = eta.abs() + TINY;
        let log = ln(size);
        let lesser_power = exp((gamma - 1.0) * log);
        let power = lesser_power * size;
        total += power;
        *slopes = [(gamma * lesser_power).copysign(eta).to_array(), (power * log).to_array()];
    }
    let strengths = exp(-total) * load(simd, &layer.live);
    trace.strengths = strengths.to_array();
    let mut y = [0.0; OUTPUTS];
    for (y, v) in y.iter_mut().zip(&layer.v) {
        *y = (load(simd, v) * strengths).reduce_sum();
    }
    y
}

/// Adds the gradient of `sum(errors * y)` to `gradient`: the way to move to shrink the errors.
#[simd]
pub fn backward<S: Simd>(
    simd: S,
    layer: &Layer,
    x: &[f32],
    trace: &Trace,
    errors: Outputs,
    gradient: &mut Layer,
) {
    let strengths = load(simd, &trace.strengths);
    let mut blame = f32x16::splat(simd, 0.0);
    for ((v, sum), error) in layer.v.iter().zip(&mut gradient.v).zip(errors) {
        blame += load(simd, v) * error;
        *sum = (load(simd, sum) + strengths * error).to_array();
    }
    blame *= strengths;
    for ((sum, &x), [by_eta, by_gamma]) in gradient.synapses.iter_mut().zip(x).zip(&trace.slopes) {
        let by_eta = load(simd, by_eta) * blame;
        sum.w1 = (load(simd, &sum.w1) - by_eta * x).to_array();
        sum.w0 = (load(simd, &sum.w0) - by_eta).to_array();
        sum.gamma = (load(simd, &sum.gamma) - load(simd, by_gamma) * blame).to_array();
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::models::daily::testing::assert_gradient;
    use crate::models::kalman::kernels::levels;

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
        layer.live[..13].fill(1.0);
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

    fn pass(level: Level, layer: &Layer) -> (Outputs, Layer) {
        let (mut trace, mut gradient) = (Trace::default(), Layer::new(X.len()));
        let y = dispatch!(level, simd => forward(simd, layer, &X, &mut trace));
        dispatch!(level, simd => backward(simd, layer, &X, &trace, ERRORS, &mut gradient));
        (y, gradient)
    }

    #[test]
    fn every_instruction_set_gives_the_plain_result_in_the_same_bits() {
        let layer = layer();
        let first = pass(Level::baseline(), &layer);
        let weighed: f32 = first.0.iter().zip(ERRORS).map(|(y, error)| y * error).sum();
        assert!((f64::from(weighed) - plain(&layer)).abs() < 5e-4);
        for level in levels() {
            assert_eq!(pass(level, &layer), first, "{level:?}");
        }
    }

    #[test]
    fn the_gradient_matches_finite_differences() {
        let layer = layer();
        let (_, mut gradient) = pass(Level::new(), &layer);
        let gradient: Vec<f64> = gradient.rows_mut().flatten().map(|&mut g| g.into()).collect();
        assert_gradient(&gradient, 1e-3, 2e-3, |index, by| {
            let mut moved = layer.clone();
            *moved.rows_mut().flatten().nth(index).unwrap() += by as f32;
            plain(&moved)
        });
    }
}
