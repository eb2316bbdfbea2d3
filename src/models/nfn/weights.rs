//! The 24 neurons' weights, as they stood at the end of one day.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::groups::SIZE;
use crate::models::kalman::dot;
use crate::models::kalman::kernels::{BLOCK_SIZE, Block};

/// Every hour's weights, one hour after another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Weights(pub Arc<Vec<f64>>);

impl Weights {
    #[inline]
    pub fn of(&self, hour: usize) -> &[f64] {
        &self.0[hour * SIZE..][..SIZE]
    }

    /// A neuron's output, with its first weights multiplied by `decay`.
    #[inline]
    pub fn output(&self, hour: usize, features: &[f64; SIZE], decay: &Block) -> f32 {
        let weights = self.of(hour);
        let first: f64 = (0..BLOCK_SIZE).map(|i| weights[i] * decay[i] * features[i]).sum();
        (first + dot(&weights[BLOCK_SIZE..], &features[BLOCK_SIZE..])) as f32
    }
}
