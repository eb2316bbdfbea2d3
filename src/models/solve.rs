//! Small systems of linear equations.

use ndarray::{Array1, Array2};

/// The lower factor `L` of a positive definite matrix `L L'`.
pub struct Cholesky(Array2<f64>);

impl Cholesky {
    /// `None` unless the matrix is positive definite.
    pub fn new(mut matrix: Array2<f64>) -> Option<Self> {
        for i in 0..matrix.nrows() {
            for j in 0..=i {
                let rest =
                    matrix[[i, j]] - (0..j).map(|k| matrix[[i, k]] * matrix[[j, k]]).sum::<f64>();
                matrix[[i, j]] = if j < i { rest / matrix[[j, j]] } else { rest.sqrt() };
            }
            if !matrix[[i, i]].is_normal() {
                return None;
            }
        }
        Some(Self(matrix))
    }

    /// The `x` for which `L L' x = b`.
    pub fn solve(&self, mut b: Array1<f64>) -> Array1<f64> {
        let lower = &self.0;
        let size = b.len();
        for i in 0..size {
            b[i] = (b[i] - (0..i).map(|k| lower[[i, k]] * b[k]).sum::<f64>()) / lower[[i, i]];
        }
        for i in (0..size).rev() {
            b[i] =
                (b[i] - (i + 1..size).map(|k| lower[[k, i]] * b[k]).sum::<f64>()) / lower[[i, i]];
        }
        b
    }
}
