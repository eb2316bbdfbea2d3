//! The logarithmic scale on which models see load.

use serde::{Deserialize, Serialize};

use crate::series::Hourly;

/// Scaled load is `ln((load + shift) / reference)`.
///
/// It is near zero for a typical hour, and a difference of 0.01 is about one per cent. `shift`
/// is zero unless load comes near or below zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub shift: f64,
    pub reference: f64,
}

impl Scale {
    /// Load at or below `-shift` is taken as this share of the reference.
    const FLOOR: f64 = 1e-3;

    /// The most that one hour's residual may say of other hours: a factor of two. Near zero load
    /// the logarithm makes a small residual look huge.
    pub const LARGEST_RESIDUAL: f32 = 0.7;

    #[inline]
    pub fn scaled(&self, load: f64) -> f64 {
        ((load + self.shift) / self.reference).max(Self::FLOOR).ln()
    }

    /// NaN where there is no load, or where it lies too low for this scale.
    pub fn hours(&self, loads: &Hourly) -> Hourly {
        loads.map(|load| match (f64::from(load) + self.shift) / self.reference {
            share if share > Self::FLOOR => (share as f32).ln(),
            _ => f32::NAN,
        })
    }

    #[inline]
    pub fn load(&self, scaled: f64) -> f64 {
        scaled.exp() * self.reference - self.shift
    }
}
