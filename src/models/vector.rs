//! Vectors of sixteen numbers, with their exponential and logarithm.
//!
//! Nothing here fuses a multiplication with an addition or calls the platform's mathematics, so
//! every instruction set gives the same bits.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

pub const LANES: usize = 16;

/// A vector as it is stored.
pub type Vector = [f32; LANES];

const MANTISSA_BITS: u32 = 23;
/// Adding this rounds to a whole number, and leaves it in the lowest bits.
pub const ROUND: f32 = 1.5 * (1 << MANTISSA_BITS) as f32;

#[inline(always)]
pub fn to_simd<S: Simd>(simd: S, vector: &Vector) -> f32x16<S> {
    f32x16::load_array_ref(simd, vector)
}

/// `e^x` to a few parts in a million. `x` is held within ±20, which keeps products of the
/// results clear of subnormal numbers: those are a hundred times slower.
#[inline(always)]
pub fn exp<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let x = x.max(-20.0).min(20.0);
    let shifted = x * LOG2_E + ROUND;
    let r = x - (shifted - ROUND) * LN_2;
    let square = r * r;
    let tail = r * (1.0 / 6.0) + 0.5 + square * (r * (1.0 / 120.0) + 1.0 / 24.0);
    let series = r + 1.0 + square * tail;
    (series.bitcast::<i32x16<S>>() + (shifted.bitcast::<i32x16<S>>() << MANTISSA_BITS)).bitcast()
}

/// The natural logarithm of a positive normal number, to within 0.00001.
#[inline(always)]
pub fn ln<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let bits: i32x16<S> = x.bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa: f32x16<S> = (bits - (exponent << MANTISSA_BITS)).bitcast();
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let square = s * s;
    exponent.to_float::<f32x16<S>>() * LN_2 + s * (square * (square * 0.4 + 2.0 / 3.0) + 2.0)
}

/// The sum of the lanes, in a fixed order.
#[inline(always)]
pub fn total(lanes: Vector) -> f32 {
    let quarter = |k: usize| (lanes[k] + lanes[k + 8]) + (lanes[k + 4] + lanes[k + 12]);
    (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::models::testing::simd_levels;

    #[test]
    fn exp_and_ln_match_the_standard_library() {
        for level in simd_levels() {
            for step in 0..250 {
                let x: Vector = std::array::from_fn(|k| (step * LANES + k) as f32 / 100.0 - 20.0);
                let powers = dispatch!(level, simd => exp(to_simd(simd, &x)).to_array());
                let logs = dispatch!(level, simd => ln(to_simd(simd, &x.map(f32::exp))).to_array());
                for k in 0..LANES {
                    assert!((powers[k] / x[k].exp() - 1.0).abs() < 6e-6, "exp({})", x[k]);
                    assert!((logs[k] - x[k]).abs() < 1e-5, "ln(exp({}))", x[k]);
                }
            }
        }
    }
}
