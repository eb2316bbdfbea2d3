//! One hidden layer of neo-fuzzy neurons under a neo-fuzzy output neuron, a unit to a vector lane.
//!
//! `u[j] = ψ(Σ_i f_ij(x_i))` and `y = Σ_j g_j(u[j])`, where each `f` and `g` is a synapse of
//! triangular memberships, and `ψ` is `tanh` (NFU) or nothing (FKN).

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch, f32x16, prelude::*};
use fearless_simd_macros::simd;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::models::vector::{LANES, total};

pub const UNITS: usize = LANES;
/// The centres of the output neuron's memberships.
const OUTPUT_KNOTS: [f32; 3] = [-1.0, 0.0, 1.0];
/// Adagrad's sum of squares before any step.
const FIRST_SQUARE: f32 = 0.01;

/// The first weights of the hidden layer, and the first slopes of the output neuron, are drawn
/// within these bounds.
const FIRST_WEIGHT_BOUND: f32 = 0.17;
const FIRST_SLOPE_BOUND: f32 = 0.5;
/// Roots and divisions would cost more than all the rest, so the rates are renewed only every so
/// many steps.
const REFRESH_STEPS: u32 = 64;

/// One membership's weight in each unit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[repr(align(64))]
pub struct Row([f32; UNITS]);

/// Where a feature falls: the row of its lower membership, and the upper one's value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fuzzified {
    pub row: u32,
    pub upper: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Network {
    /// The output neuron's rows follow those of the hidden layer.
    rows: Vec<Row>,
    /// One for a unit in use and zero for a spare lane.
    used: Row,
    has_tanh: bool,
}

/// How fast a network learns.
#[derive(Clone, Copy)]
pub struct LearningRate {
    pub rate: f32,
    /// Larger errors teach no more than one of this size.
    pub error_clip: f32,
}

/// A network with what Adagrad remembers of its gradients.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trainer {
    pub network: Network,
    squares: Vec<Row>,
    /// One over the root of each square, as of the last refresh.
    rates: Vec<Row>,
    steps: u32,
}

impl Network {
    #[inline]
    pub fn output(&self, level: Level, inputs: &[Fuzzified]) -> f32 {
        dispatch!(level, simd => output(simd, self, inputs))
    }

    /// Moves every weight a share of the way to `other`'s.
    pub fn move_towards(&mut self, other: &Self, share: f32) {
        for (own, other) in self.rows.iter_mut().zip(&other.rows) {
            own.0 = std::array::from_fn(|unit| own.0[unit] + share * (other.0[unit] - own.0[unit]));
        }
    }

    /// Multiplies a synapse's weights by `keep`.
    pub fn decay(&mut self, rows: Range<usize>, keep: f32) {
        self.rows[rows].iter_mut().for_each(|row| row.0 = row.0.map(|weight| weight * keep));
    }

    /// Takes a share of each bend out of a synapse.
    pub fn smooth(&mut self, rows: Range<usize>, share: f32) {
        for middle in rows.start + 1..rows.end - 1 {
            for unit in 0..UNITS {
                let [left, centre, right] =
                    [middle - 1, middle, middle + 1].map(|row| self.rows[row].0[unit]);
                let bend = share * (left + right - 2.0 * centre);
                self.rows[middle - 1].0[unit] -= bend;
                self.rows[middle].0[unit] += 2.0 * bend;
                self.rows[middle + 1].0[unit] -= bend;
            }
        }
    }

    /// Drops a synapse's first membership, and adds an untrained one at its end.
    pub fn shift(&mut self, rows: Range<usize>) {
        shift(&mut self.rows[rows], 0.0);
    }
}

fn shift(rows: &mut [Row], fresh: f32) {
    rows[0] = Row([fresh; UNITS]);
    rows.rotate_left(1);
}

impl Trainer {
    pub fn new(memberships: usize, units: usize, has_tanh: bool, random: &mut ChaCha8Rng) -> Self {
        let used = Row(std::array::from_fn(|unit| f32::from(unit < units)));
        let mut draw =
            |bound: f32| Row(used.0.map(|used| used * random.random_range(-bound..bound)));
        let mut rows: Vec<_> = (0..memberships).map(|_| draw(FIRST_WEIGHT_BOUND)).collect();
        let slopes = draw(FIRST_SLOPE_BOUND);
        rows.extend(OUTPUT_KNOTS.map(|knot| Row(slopes.0.map(|slope| slope * knot))));
        let squares = vec![Row([FIRST_SQUARE; UNITS]); rows.len()];
        let network = Network { rows, used, has_tanh };
        Self { network, rates: squares.clone(), squares, steps: 0 }
    }

    /// One step of gradient descent (equation 7 of the paper) with Adagrad's rates, on a batch of
    /// inputs with their targets. The first one's gradient stands for all in the sums of squares.
    #[inline]
    pub fn step<const N: usize>(
        &mut self,
        level: Level,
        batch: [(&[Fuzzified], f32); N],
        learning: LearningRate,
    ) {
        dispatch!(level, simd => step(simd, self, batch, learning));
    }

    /// As [`Network::shift`].
    pub fn shift(&mut self, rows: Range<usize>) {
        self.network.shift(rows.clone());
        shift(&mut self.squares[rows], FIRST_SQUARE);
    }

    /// Lets old gradients count for less, so that the rates do not dwindle over the years.
    pub fn decay_squares(&mut self, keep: f32) {
        for row in &mut self.squares {
            row.0 = row.0.map(|square| FIRST_SQUARE + (square - FIRST_SQUARE) * keep);
        }
    }
}

#[derive(Clone, Copy)]
struct ForwardPass<S: Simd> {
    output: f32,
    /// The output's derivative by each unit's sum.
    slope: f32x16<S>,
    memberships: [f32x16<S>; OUTPUT_KNOTS.len()],
}

#[inline(always)]
fn to_simd<S: Simd>(simd: S, row: &Row) -> f32x16<S> {
    f32x16::load_array_ref(simd, &row.0)
}

/// Lambert's continued fraction, within 1e-4 of `tanh`, and the same on every processor.
#[inline(always)]
fn tanh<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let x = x.max(-4.9).min(4.9);
    let square = x * x;
    x * (((square + 378.0) * square + 17325.0) * square + 135135.0)
        / (((square * 28.0 + 3150.0) * square + 62370.0) * square + 135135.0)
}

#[inline(always)]
fn forward<S: Simd>(simd: S, network: &Network, inputs: &[Fuzzified]) -> ForwardPass<S> {
    let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
    let mut sum = zero;
    for input in inputs {
        let pair = &network.rows[input.row as usize..][..2];
        sum +=
            to_simd(simd, &pair[0]) * (1.0 - input.upper) + to_simd(simd, &pair[1]) * input.upper;
    }
    let (unit, slope) = if network.has_tanh {
        let unit = tanh(sum);
        (unit, one - unit * unit)
    } else {
        // Beyond the outer memberships a synapse is flat: the drawback that the paper describes.
        (sum.max(-1.0).min(1.0), sum.abs().simd_lt(1.0).select(one, zero))
    };
    let last = &network.rows[network.rows.len() - OUTPUT_KNOTS.len()..];
    let (low, middle, high) =
        (to_simd(simd, &last[0]), to_simd(simd, &last[1]), to_simd(simd, &last[2]));
    let used = to_simd(simd, &network.used);
    let memberships = [(zero - unit).max(0.0), (one - unit.abs()) * used, unit.max(0.0)];
    let terms = (low * memberships[0] + middle * memberships[1] + high * memberships[2]).to_array();
    ForwardPass {
        output: total(terms),
        slope: slope * unit.simd_lt(0.0).select(middle - low, high - middle),
        memberships,
    }
}

#[simd]
fn output<S: Simd>(simd: S, network: &Network, inputs: &[Fuzzified]) -> f32 {
    forward(simd, network, inputs).output
}

/// Hands `visit` each row that a sample moves, with the gradient by it.
#[inline(always)]
fn backward<S: Simd>(
    pass: &ForwardPass<S>,
    inputs: &[Fuzzified],
    error: f32,
    first_output_row: usize,
    mut visit: impl FnMut(usize, f32x16<S>),
) {
    for (knot, membership) in pass.memberships.into_iter().enumerate() {
        visit(first_output_row + knot, membership * error);
    }
    let back = pass.slope * error;
    for input in inputs {
        let row = input.row as usize;
        let upper = back * input.upper;
        visit(row, back - upper);
        if input.upper != 0.0 {
            visit(row + 1, upper);
        }
    }
}

#[simd]
fn step<S: Simd, const N: usize>(
    simd: S,
    trainer: &mut Trainer,
    batch: [(&[Fuzzified], f32); N],
    LearningRate { rate, error_clip }: LearningRate,
) {
    let Trainer { network, squares, rates, steps } = trainer;
    if *steps == 0 {
        for (rates, squares) in rates.iter_mut().zip(squares.iter()) {
            (f32x16::splat(simd, 1.0) / to_simd(simd, squares).sqrt()).store_array(&mut rates.0);
        }
    }
    *steps = (*steps + 1) % REFRESH_STEPS;
    let mut passes = [forward(simd, network, batch[0].0); N];
    for (pass, (inputs, _)) in passes.iter_mut().zip(batch).skip(1) {
        *pass = forward(simd, network, inputs);
    }
    let rows = &mut network.rows[..];
    let (squares, rates) = (&mut squares[..rows.len()], &rates[..rows.len()]);
    let first_output_row = rows.len() - OUTPUT_KNOTS.len();
    for (place, (pass, (inputs, target))) in passes.iter().zip(batch).enumerate() {
        let error = (target - pass.output).clamp(-error_clip, error_clip);
        if place == 0 {
            let for_all = error * (N as f32).sqrt();
            backward(
                pass,
                inputs,
                for_all,
                first_output_row,
                #[inline(always)]
                |row, gradient| {
                    let sum = to_simd(simd, &squares[row]) + gradient * gradient;
                    sum.store_array(&mut squares[row].0);
                },
            );
        }
        backward(
            pass,
            inputs,
            error * rate,
            first_output_row,
            #[inline(always)]
            |row, step| {
                let moved = to_simd(simd, &rows[row]) + step * to_simd(simd, &rates[row]);
                moved.store_array(&mut rows[row].0);
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::models::testing::simd_levels;

    const LEARNING_RATE: LearningRate = LearningRate { rate: 0.1, error_clip: 0.3 };
    const INPUTS: [Fuzzified; 2] =
        [Fuzzified { row: 1, upper: 0.3 }, Fuzzified { row: 4, upper: 0.8 }];

    fn trainer(has_tanh: bool) -> Trainer {
        let mut trainer = Trainer::new(6, 10, has_tanh, &mut ChaCha8Rng::seed_from_u64(1));
        trainer.step(Level::new(), [(&INPUTS, 1.0)], LEARNING_RATE);
        trainer
    }

    /// The network as the paper writes it, with one weight moved by `nudge`.
    fn plain(network: &Network, (row, lane): (usize, usize), nudge: f64) -> f64 {
        let weight = |r: usize, j: usize| {
            f64::from(network.rows[r].0[j]) + nudge * f64::from((r, j) == (row, lane))
        };
        let unit = |j| {
            let synapse = |p: &Fuzzified| {
                let (row, upper) = (p.row as usize, f64::from(p.upper));
                weight(row, j) * (1.0 - upper) + weight(row + 1, j) * upper
            };
            let sum: f64 = INPUTS.iter().map(synapse).sum();
            let u = if network.has_tanh { sum.tanh() } else { sum.clamp(-1.0, 1.0) };
            (0..3)
                .map(|k| weight(6 + k, j) * (1.0 - (u + 1.0 - k as f64).abs()).max(0.0))
                .sum::<f64>()
        };
        (0..10).map(unit).sum()
    }

    #[test]
    fn the_step_follows_the_gradient_by_finite_differences() {
        for has_tanh in [true, false] {
            let mut trainer = trainer(has_tanh);
            let before = trainer.network.clone();
            let output = before.output(Level::new(), &INPUTS);
            assert!((f64::from(output) - plain(&before, (0, 0), 0.0)).abs() < 1e-5);
            // At a rate of one, the step is the gradient times the error.
            trainer.rates.fill(Row([1.0; UNITS]));
            trainer.step(
                Level::new(),
                [(&INPUTS, output + 0.25)],
                LearningRate { rate: 1.0, ..LEARNING_RATE },
            );
            for at in (0..9).flat_map(|row| (0..UNITS).map(move |lane| (row, lane))) {
                let taken = (trainer.network.rows[at.0].0[at.1] - before.rows[at.0].0[at.1]) / 0.25;
                let expected = (plain(&before, at, 1e-6) - plain(&before, at, -1e-6)) / 2e-6;
                assert!(
                    (f64::from(taken) - expected).abs() < 1e-4,
                    "{at:?}: {taken} for {expected}"
                );
            }
        }
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        let trained = simd_levels().into_iter().map(|level| {
            let mut trainer = trainer(true);
            (0..150).for_each(|n| {
                trainer.step(level, [(&INPUTS[..], (n as f32).sin()); 2], LEARNING_RATE)
            });
            trainer.network
        });
        let trained: Vec<_> = trained.collect();
        assert!(trained.iter().all(|network| *network == trained[0]));
    }
}
