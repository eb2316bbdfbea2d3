//! The covariance of a filter's weights before any data, and that of their process noise.

use std::ops::Range;

use ndarray::ArrayView2;
use serde::{Deserialize, Serialize};

use super::kernels::{Place, Symmetric};

/// A block-diagonal covariance around zero, built a group of weights at a time.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Prior {
    pub(super) variances: Vec<f64>,
    pub(super) entries: Vec<Entry>,
    /// The first weight of each block.
    starts: Vec<u16>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub row: u16,
    pub column: u16,
    pub place: Place,
    pub covariance: f32,
    /// The covariance of one step of the random walk.
    pub process_noise: f32,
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
        self.starts.push(start as u16);
        self.variances.extend(covariance.diag());
        for ((i, j), &covariance) in covariance.indexed_iter().filter(|((i, j), _)| j <= i) {
            let [row, column] = [i, j].map(|index| (start + index) as u16);
            let process_noise = covariance * step_share * step_share;
            self.push(row, column, covariance as f32, process_noise as f32);
        }
    }

    /// The weights of each block.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let starts = self.starts.iter().map(|&start| usize::from(start));
        let ends = starts.clone().skip(1).chain([self.size()]);
        starts.zip(ends).map(|(start, end)| start..end)
    }

    /// Appends one of the blocks of another prior.
    pub(super) fn copy_block(&mut self, from: &Self, block: Range<usize>) {
        let start = self.size() as u16;
        let moved = |index: u16| index - block.start as u16 + start;
        self.starts.push(start);
        self.variances.extend(&from.variances[block.clone()]);
        for &entry in &from.entries {
            if block.contains(&entry.row.into()) && entry.column <= entry.row {
                self.push(
                    moved(entry.row),
                    moved(entry.column),
                    entry.covariance,
                    entry.process_noise,
                );
            }
        }
    }

    /// Takes an entry on or below the diagonal, and adds its mirror image where that is held too.
    fn push(&mut self, row: u16, column: u16, covariance: f32, process_noise: f32) {
        let entry = |row: u16, column: u16| {
            let place = Place::of(row.into(), column.into());
            Entry { row, column, place, covariance, process_noise }
        };
        if covariance != 0.0 {
            self.entries.push(entry(row, column));
            if row != column && Symmetric::holds(column.into(), row.into()) {
                self.entries.push(entry(column, row));
            }
        }
    }
}
