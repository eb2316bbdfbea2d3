//! What a filter believes of its weights before any data, and how fast they may wander.

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::kernels::Symmetric;

/// A block-diagonal covariance around zero, built a group of weights at a time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Prior {
    pub(super) variances: Vec<f64>,
    pub(super) entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub row: u16,
    pub column: u16,
    pub covariance: f64,
    /// The covariance of one step of the random walk.
    pub step: f64,
}

impl Prior {
    /// How many weights there are.
    pub fn size(&self) -> usize {
        self.variances.len()
    }

    /// Appends `count` unrelated weights with standard deviation `spread`, and returns the index
    /// of the first. `drift` is one step of their random walk as a share of the spread.
    pub fn independent(&mut self, count: usize, spread: f64, drift: f64) -> usize {
        let start = self.size();
        for _ in 0..count {
            self.block(ndarray::aview2(&[[spread * spread]]), drift);
        }
        start
    }

    /// Appends weights with a covariance among them, and returns the index of the first.
    pub fn block(&mut self, covariance: ArrayView2<f64>, drift: f64) -> usize {
        let start = self.size();
        self.variances.extend(covariance.diag());
        for ((i, j), &covariance) in covariance.indexed_iter() {
            let (row, column) = (start + i, start + j);
            if covariance != 0.0 && Symmetric::holds(row, column) {
                let step = covariance * drift * drift;
                self.entries.push(Entry {
                    row: row as u16,
                    column: column as u16,
                    covariance,
                    step,
                });
            }
        }
        start
    }
}
