//! The covariance of a filter's weights before any data, and that of their process noise.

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
    pub process_noise: f64,
}

impl Prior {
    /// How many weights there are.
    pub fn size(&self) -> usize {
        self.variances.len()
    }

    /// Appends `count` unrelated weights with standard deviation `std_dev`. `step_share` is one
    /// step of their random walk as a share of that.
    pub fn independent(&mut self, count: usize, std_dev: f64, step_share: f64) {
        for _ in 0..count {
            self.block(ndarray::aview2(&[[std_dev * std_dev]]), step_share);
        }
    }

    /// Appends weights with a covariance among them.
    pub fn block(&mut self, covariance: ArrayView2<f64>, step_share: f64) {
        let start = self.size();
        self.variances.extend(covariance.diag());
        for ((i, j), &covariance) in covariance.indexed_iter() {
            let [row, column] = [i, j].map(|index| (start + index) as u16);
            if covariance != 0.0 && Symmetric::holds(row.into(), column.into()) {
                let process_noise = covariance * step_share * step_share;
                self.entries.push(Entry { row, column, covariance, process_noise });
            }
        }
    }
}
