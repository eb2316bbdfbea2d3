//! RMSProp: gradient descent with a rate for each parameter, in inverse proportion to the usual
//! size of its gradient. It stands in for the paper's equation 17, whose rate can turn negative.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use serde::{Deserialize, Serialize};

use crate::models::vector::{LANES, Vector, to_simd};

/// The running mean square of each parameter's gradient.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RmsProp {
    squares: Vec<Vector>,
    steps: u16,
}

/// The mean is over about this many steps.
const MEMORY: u16 = 500;
/// Added to each square. It also keeps the mean of an idle parameter from becoming subnormal.
const FLOOR: f32 = 1e-9;

impl RmsProp {
    /// Starts a step over `rows` rows of parameters. If their number has changed, what was known
    /// of them is forgotten.
    #[inline(always)]
    pub fn step(&mut self, rows: usize) -> Step<'_> {
        if self.squares.len() != rows {
            *self = Self { squares: vec![[0.0; LANES]; rows], steps: 0 };
        }
        self.steps = (self.steps + 1).min(MEMORY);
        Step { squares: self.squares.iter_mut(), share: 1.0 / f32::from(self.steps) }
    }
}

/// One step, taken a row at a time and always in the same order.
pub struct Step<'a> {
    squares: std::slice::IterMut<'a, Vector>,
    share: f32,
}

impl Step<'_> {
    /// Moves `row` along `gradient`, and zeroes that. `weight_decay` pulls it towards zero.
    #[inline(always)]
    pub fn take<S: Simd>(
        &mut self,
        simd: S,
        row: &mut Vector,
        gradient: &mut Vector,
        rate: f32,
        weight_decay: f32,
    ) {
        let Some(squares) = self.squares.next() else { return };
        let values = to_simd(simd, row);
        let slope = to_simd(simd, gradient) - values * weight_decay;
        let square: f32x16<S> = slope * slope + FLOOR;
        let mean = to_simd(simd, squares) * (1.0 - self.share) + square * self.share;
        let moved = values + slope * rate / mean.sqrt();
        *row = moved.to_array();
        *squares = mean.to_array();
        *gradient = [0.0; LANES];
    }
}
