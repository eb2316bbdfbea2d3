//! How near the Kalman kernels come to the processor's arithmetic limit, at each instruction set.
//!
//! The limit is a loop of separate products and sums on registers, since the kernels fuse none.

use std::hint::black_box;
use std::time::Instant;

use fearless_simd::{Level, Simd, dispatch, f32x16, prelude::*};
use fearless_simd_macros::simd;

#[allow(dead_code, unused_imports, reason = "only the pass of an update is timed")]
#[path = "../src/models/kalman/kernels.rs"]
mod kernels;

use kernels::{Symmetric, WIDTH};

/// The size of an hourly neuron, in blocks of sixteen weights.
const BLOCKS: usize = 16;

/// The best rate of five runs, in 10⁹ operations a second.
fn gflops(operations: usize, mut run: impl FnMut()) -> f64 {
    let repeats = 1_000_000_000 / operations;
    let once = |_| {
        let start = Instant::now();
        (0..repeats).for_each(|_| run());
        (operations * repeats) as f64 / start.elapsed().as_secs_f64() / 1e9
    };
    (0..5).map(once).fold(0.0, f64::max)
}

const ROUNDS: usize = 10_000;

/// `CHAINS` chains of products and as many of sums: enough to hide their latency, and few enough
/// to stay in registers.
#[simd]
fn arithmetic<S: Simd, const CHAINS: usize>(simd: S) {
    let start = |_| f32x16::splat(simd, black_box(1.0));
    let (mut products, mut sums): ([_; CHAINS], [_; CHAINS]) =
        (std::array::from_fn(start), std::array::from_fn(start));
    let one = start(0);
    for _ in 0..ROUNDS {
        for chain in 0..CHAINS {
            products[chain] *= one;
            sums[chain] += one;
        }
    }
    black_box((products, sums));
}

fn peak_gflops<const CHAINS: usize>(level: Level) -> f64 {
    gflops(2 * CHAINS * WIDTH * ROUNDS, || dispatch!(level, simd => arithmetic::<_, CHAINS>(simd)))
}

/// Updates of `count` matrices in turn.
fn updates(level: Level, count: usize) -> f64 {
    let mut matrices = vec![Symmetric::default(); count];
    matrices.iter_mut().for_each(|matrix| matrix.grow(BLOCKS * WIDTH));
    let inputs = [[1e-3; WIDTH]; BLOCKS];
    let mut gain = [[0.0; WIDTH]; BLOCKS];
    // Each entry takes a product and a sum to update. To multiply, it takes them twice off
    // the diagonal.
    let blocks_below_diagonal = BLOCKS * (BLOCKS - 1) / 2;
    gflops(count * WIDTH * WIDTH * (6 * blocks_below_diagonal + 4 * BLOCKS), || {
        for matrix in &mut matrices {
            black_box(matrix.multiply(level, &inputs, &mut gain));
            matrix.subtract_outer(black_box(&inputs), 1.0);
        }
    })
}

fn main() {
    for (name, level) in [("best", Level::new()), ("baseline", Level::baseline())] {
        let limit =
            peak_gflops::<8>(level).max(peak_gflops::<3>(level)).max(peak_gflops::<1>(level));
        let one = updates(level, 1);
        let day = updates(level, 24);
        println!("{name} instruction set: limit {limit:.0} GFLOP/s");
        println!(
            "  one neuron:         {one:.0} GFLOP/s, {:.0}% of the limit",
            100.0 * one / limit
        );
        println!(
            "  24 neurons in turn: {day:.0} GFLOP/s, {:.0}% of the limit",
            100.0 * day / limit
        );
    }
}
