//! The two passes over a covariance matrix that make up a Kalman update, in vector code.
//!
//! The vectors have a fixed width and no product is fused with a sum, so AVX-512, AVX2, NEON
//! and plain code all give the same bits.

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

pub const BLOCK_SIZE: usize = 8;

/// Eight neighbouring entries of a vector.
pub type Block = [f64; BLOCK_SIZE];

/// An 8 × 8 block of a matrix, a cache line to a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(align(64))]
struct Tile([Block; BLOCK_SIZE]);

/// A symmetric matrix, held as the tiles on and below its diagonal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Symmetric(Vec<Tile>);

impl Symmetric {
    /// Adds rows and columns of zeros, up to `blocks * 8`.
    pub fn grow(&mut self, blocks: usize) {
        let tiles = blocks * (blocks + 1) / 2;
        self.0.reserve_exact(tiles - self.0.len());
        self.0.resize(tiles, Tile::default());
    }

    /// Whether the entry is held itself, rather than as its mirror image.
    pub fn holds(row: usize, column: usize) -> bool {
        column / BLOCK_SIZE <= row / BLOCK_SIZE
    }

    #[inline]
    fn tile(row: usize, column: usize) -> usize {
        (row / BLOCK_SIZE) * (row / BLOCK_SIZE + 1) / 2 + column / BLOCK_SIZE
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f64 {
        let (row, column) = (row.max(column), row.min(column));
        self.0[Self::tile(row, column)].0[row % BLOCK_SIZE][column % BLOCK_SIZE]
    }

    /// Adds to an entry that the matrix [holds](Self::holds).
    #[inline]
    pub fn add(&mut self, row: usize, column: usize, amount: f64) {
        self.0[Self::tile(row, column)].0[row % BLOCK_SIZE][column % BLOCK_SIZE] += amount;
    }

    /// `P[i][j] *= by[i] * by[j]`.
    pub fn scale(&mut self, by: &[Block]) {
        let places = (0..by.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        for (tile, (i, j)) in self.0.iter_mut().zip(places) {
            for (row, left) in tile.0.iter_mut().zip(by[i]) {
                row.iter_mut().zip(by[j]).for_each(|(entry, right)| *entry *= left * right);
            }
        }
    }

    /// As [`Self::scale`], where all factors but the first eight are one.
    pub fn scale_first_block(&mut self, by: Block) {
        let size = self.0.len();
        let first_column = (0..).map(|band| Self::tile(band * BLOCK_SIZE, 0));
        for tile in first_column.take_while(|&tile| tile < size) {
            let by_row = if tile == 0 { by } else { [1.0; BLOCK_SIZE] };
            for (row, own) in self.0[tile].0.iter_mut().zip(by_row) {
                row.iter_mut().zip(by).for_each(|(entry, other)| *entry *= own * other);
            }
        }
    }

    /// `out = P x`. Returns `x' P x`.
    #[inline]
    pub fn multiply(&self, level: Level, x: &[Block], out: &mut [Block]) -> f64 {
        dispatch!(level, simd => multiply(simd, &self.0, x, out))
    }

    /// `P -= s s'`.
    #[inline]
    pub fn subtract_outer(&mut self, level: Level, s: &[Block]) {
        dispatch!(level, simd => subtract_outer(simd, &mut self.0, s));
    }
}

#[inline(always)]
fn total(v: Block) -> f64 {
    ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
}

/// Each tile below the diagonal serves twice: as itself and as its mirror image.
#[simd]
fn multiply<S: Simd>(simd: S, tiles: &[Tile], x: &[Block], out: &mut [Block]) -> f64 {
    let zero = f64x8::splat(simd, 0.0);
    let mut rest = tiles;
    for (i, own) in x.iter().enumerate() {
        let (band, after) = rest.split_at(i + 1);
        rest = after;
        let mut across = [zero; BLOCK_SIZE];
        for ((tile, input), sum) in band[..i].iter().zip(x).zip(out.iter_mut()) {
            let input = f64x8::load_array_ref(simd, input);
            let mut down = [f64x8::load_array_ref(simd, sum), zero];
            for r in 0..BLOCK_SIZE {
                let row = f64x8::load_array_ref(simd, &tile.0[r]);
                across[r] += row * input;
                down[r % 2] += row * own[r];
            }
            (down[0] + down[1]).store_array(sum);
        }
        let mut sums = [0.0; BLOCK_SIZE];
        let mut diagonal = zero;
        for r in 0..BLOCK_SIZE {
            sums[r] = total(across[r].to_array());
            diagonal += f64x8::load_array_ref(simd, &band[i].0[r]) * own[r];
        }
        (diagonal + f64x8::load_array(simd, sums)).store_array(&mut out[i]);
    }
    let mut form = zero;
    for (input, sum) in x.iter().zip(out.iter()) {
        form += f64x8::load_array_ref(simd, input) * f64x8::load_array_ref(simd, sum);
    }
    total(form.to_array())
}

#[simd]
fn subtract_outer<S: Simd>(simd: S, tiles: &mut [Tile], s: &[Block]) {
    let mut rest = tiles;
    for (i, own) in s.iter().enumerate() {
        let (band, after) = rest.split_at_mut(i + 1);
        rest = after;
        // Weights that no feature has reached, as when a site lacks a variable, cost nothing.
        if *own == [0.0; BLOCK_SIZE] {
            continue;
        }
        for (tile, other) in band.iter_mut().zip(s) {
            let other = f64x8::load_array_ref(simd, other);
            for (row, &factor) in tile.0.iter_mut().zip(own) {
                (f64x8::load_array_ref(simd, row) - other * factor).store_array(row);
            }
        }
    }
}

/// The scalar product of two slices, summed in eight lanes.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    dispatch!(Level::new(), simd => product(simd, a, b))
}

#[simd]
fn product<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let size = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..size].as_chunks(), b[..size].as_chunks());
    let mut sums = f64x8::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sums += f64x8::load_array_ref(simd, a) * f64x8::load_array_ref(simd, b);
    }
    a_rest.iter().zip(b_rest).fold(total(sums.to_array()), |sum, (a, b)| sum + a * b)
}
