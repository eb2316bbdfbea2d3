//! A Kalman filter's covariance, and the one pass over it that an update takes, in vector code.
//!
//! It is held in single precision, which halves the memory that an update must move. The vectors
//! have a fixed width and no product is fused with a sum, so AVX-512, AVX2, NEON and plain code
//! all give the same bits.

use fearless_simd::{Level, Simd, dispatch, f32x16, f64x8, prelude::*};
use fearless_simd_macros::simd;
use serde::{Deserialize, Serialize};

/// The columns of a tile, which one vector holds.
pub const WIDTH: usize = 16;
/// The rows of a tile. A band is the tiles of the same rows.
pub const HEIGHT: usize = 8;

/// Sixteen neighbouring entries of a vector.
pub type Block = [f32; WIDTH];
/// A factor for each of the first few weights.
pub type FirstFactors = [f32; HEIGHT];

/// A cache line to a row.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
struct Tile([Block; HEIGHT]);

/// Where an entry that the matrix [holds](Symmetric::holds) lies, whatever the matrix's size.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Place {
    tile: u32,
    row: u8,
    column: u8,
}

impl Place {
    #[inline]
    pub fn of(row: usize, column: usize) -> Self {
        let tile = (tiles_before(row / HEIGHT) + column / WIDTH) as u32;
        Self { tile, row: (row % HEIGHT) as u8, column: (column % WIDTH) as u8 }
    }
}

/// A band ends with the tile that has its part of the diagonal.
#[inline(always)]
fn diagonal_tile(band: usize) -> usize {
    band * HEIGHT / WIDTH
}

#[inline(always)]
fn tiles_before(band: usize) -> usize {
    let pairs = diagonal_tile(band);
    (pairs + 1) * (band - pairs)
}

/// A symmetric matrix `P = T - s s'`, with `T` held as the tiles on and below its diagonal.
///
/// An update multiplies by `P` and then subtracts from it. The subtraction waits in `s` for the
/// next multiplication, so that the tiles are fetched from memory once and not twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symmetric {
    tiles: Vec<Tile>,
    size: usize,
    pending: Vec<Block>,
}

impl Symmetric {
    /// Adds rows and columns of zeros, up to `size`.
    pub fn grow(&mut self, size: usize) {
        self.size = size;
        let tiles = tiles_before(size.div_ceil(HEIGHT));
        self.tiles.reserve_exact(tiles - self.tiles.len());
        self.tiles.resize(tiles, Tile::default());
        self.pending.resize(size.div_ceil(WIDTH), [0.0; WIDTH]);
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// All that it holds: `s`, and then each row of `T` up to its diagonal.
    pub fn numbers(&self) -> Vec<f32> {
        let mut numbers = self.pending.as_flattened()[..self.size].to_vec();
        for row in 0..self.size {
            let band = &self.tiles[tiles_before(row / HEIGHT)..];
            for (tile, first) in band.iter().zip((0..=row).step_by(WIDTH)) {
                numbers.extend_from_slice(&tile.0[row % HEIGHT][..WIDTH.min(row + 1 - first)]);
            }
        }
        numbers
    }

    /// The reverse of [`Self::numbers`]. `None` if there are too few.
    pub fn of_numbers(size: usize, mut numbers: &[f32]) -> Option<Self> {
        let mut matrix = Self::default();
        let pending = numbers.split_off(..size)?;
        matrix.grow(size);
        matrix.pending.as_flattened_mut()[..size].copy_from_slice(pending);
        for row in 0..size {
            let (whole, last) = numbers.split_off(..=row)?.split_at(row - row % WIDTH);
            let band = &mut matrix.tiles[tiles_before(row / HEIGHT)..];
            band.iter_mut()
                .zip(whole.as_chunks().0)
                .for_each(|(tile, part)| tile.0[row % HEIGHT] = *part);
            for (column, &entry) in (whole.len()..).zip(last) {
                *matrix.entry(Place::of(row, column)) = entry;
                *matrix.entry(Place::of(column, row)) = entry;
            }
        }
        Some(matrix)
    }

    /// Whether the entry is held itself, rather than as its mirror image.
    pub fn holds(row: usize, column: usize) -> bool {
        column / WIDTH <= row / WIDTH
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> f32 {
        let place = Place::of(row.max(column), row.min(column));
        let pending = self.pending.as_flattened();
        self.tiles[place.tile as usize].0[usize::from(place.row)][usize::from(place.column)]
            - pending[row] * pending[column]
    }

    #[inline]
    pub fn add(&mut self, place: Place, amount: f32) {
        *self.entry(place) += amount;
    }

    #[inline]
    fn entry(&mut self, Place { tile, row, column }: Place) -> &mut f32 {
        &mut self.tiles[tile as usize].0[usize::from(row) % HEIGHT][usize::from(column) % WIDTH]
    }

    /// `P[i][j] *= by[i] * by[j]`.
    pub fn scale(&mut self, by: &[Block]) {
        dispatch!(Level::new(), simd => scale(simd, self, by, usize::MAX));
    }

    /// As [`Self::scale`], where all factors but the first few are one.
    pub fn scale_first(&mut self, first: FirstFactors, scratch: &mut [Block]) {
        scratch.fill([1.0; WIDTH]);
        scratch[0][..HEIGHT].copy_from_slice(&first);
        dispatch!(Level::new(), simd => scale(simd, self, scratch, 1));
    }

    /// `out = P x`. Returns `x' P x`. [`Self::subtract_outer`] may follow.
    #[inline]
    pub fn multiply(&mut self, level: Level, x: &[Block], out: &mut [Block]) -> f32 {
        dispatch!(level, simd => multiply(simd, self, x, out))
    }

    /// `P -= s s'`, where `s` is `vector` times `factor`. It must follow a multiplication.
    #[inline]
    pub fn subtract_outer(&mut self, vector: &[Block], factor: f32) {
        let pairs = self.pending.as_flattened_mut().iter_mut().zip(vector.as_flattened());
        pairs.for_each(|(pending, entry)| *pending = entry * factor);
    }
}

/// The entries of a vector that belong to a band's rows.
#[inline(always)]
fn of_band(vector: &[Block], band: usize) -> [f32; HEIGHT] {
    vector.as_flattened().as_chunks().0[band]
}

/// Scales only the first so many `columns` of tiles.
#[simd]
fn scale<S: Simd>(simd: S, matrix: &mut Symmetric, by: &[Block], columns: usize) {
    for band in 0..matrix.size.div_ceil(HEIGHT) {
        let tiles = &mut matrix.tiles[tiles_before(band)..tiles_before(band + 1)];
        for (tile, by_column) in tiles.iter_mut().zip(by).take(columns) {
            let by_column = f32x16::load_array_ref(simd, by_column);
            for (row, by_row) in tile.0.iter_mut().zip(of_band(by, band)) {
                (f32x16::load_array_ref(simd, row) * (by_column * by_row)).store_array(row);
            }
        }
    }
    for (pending, by) in matrix.pending.iter_mut().zip(by).take(columns) {
        let scaled = f32x16::load_array_ref(simd, pending) * f32x16::load_array_ref(simd, by);
        scaled.store_array(pending);
    }
}

/// The sums of neighbouring lanes: those of `a`, and then those of `b`.
#[inline(always)]
fn pair_sums<S: Simd>(a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
    a.unzip_low(b) + a.unzip_high(b)
}

/// The sum of each vector's lanes.
#[inline(always)]
fn lane_sums<S: Simd>([a, b, c, d, e, f, g, h]: [f32x16<S>; HEIGHT]) -> [f32; HEIGHT] {
    let first = pair_sums(pair_sums(a, b), pair_sums(c, d));
    let halves = pair_sums(first, pair_sums(pair_sums(e, f), pair_sums(g, h)));
    pair_sums(halves, halves).to_array().as_chunks().0[0]
}

/// Takes what is pending off a tile's row, and returns the row.
#[inline(always)]
fn settled<S: Simd>(simd: S, row: &mut Block, pending: f32x16<S>) -> f32x16<S> {
    let value = f32x16::load_array_ref(simd, row) - pending;
    value.store_array(row);
    value
}

/// Each tile left of the diagonal serves twice: as itself and as its mirror image.
#[simd]
fn multiply<S: Simd>(simd: S, matrix: &mut Symmetric, x: &[Block], out: &mut [Block]) -> f32 {
    let Symmetric { tiles, size, pending } = matrix;
    let zero = f32x16::splat(simd, 0.0);
    out.fill([0.0; WIDTH]);
    let mut rest = &mut tiles[..];
    for band in 0..size.div_ceil(HEIGHT) {
        let last = diagonal_tile(band);
        let (tiles, after) = rest.split_at_mut(last + 1);
        rest = after;
        let (own_x, own_pending) = (of_band(x, band), of_band(pending, band));
        let mut across = [zero; HEIGHT];
        let columns = x.iter().zip(pending.iter()).zip(out.iter_mut());
        for (tile, ((input, pending), sum)) in tiles[..last].iter_mut().zip(columns) {
            let input = f32x16::load_array_ref(simd, input);
            let pending = f32x16::load_array_ref(simd, pending);
            let mut down = [f32x16::load_array_ref(simd, sum), zero];
            for r in 0..HEIGHT {
                let row = settled(simd, &mut tile.0[r], pending * own_pending[r]);
                across[r] += row * input;
                down[r % 2] += row * own_x[r];
            }
            (down[0] + down[1]).store_array(sum);
        }
        let input = f32x16::load_array_ref(simd, &x[last]);
        let pending = f32x16::load_array_ref(simd, &pending[last]);
        for r in 0..HEIGHT {
            across[r] += settled(simd, &mut tiles[last].0[r], pending * own_pending[r]) * input;
        }
        // Only later bands add to these entries.
        out.as_flattened_mut().as_chunks_mut().0[band] = lane_sums(across);
    }
    pending.fill([0.0; WIDTH]);
    let mut form = zero;
    for (input, sum) in x.iter().zip(out.iter()) {
        form += f32x16::load_array_ref(simd, input) * f32x16::load_array_ref(simd, sum);
    }
    lane_sums([form; HEIGHT])[0]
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
    let v = sums.to_array();
    let total = ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
    a_rest.iter().zip(b_rest).fold(total, |sum, (a, b)| sum + a * b)
}
