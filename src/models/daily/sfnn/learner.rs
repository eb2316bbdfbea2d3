//! Trains the SFNN by replaying stored days.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use fearless_simd_macros::simd;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::descent::Descent;
use super::layer::{self, Layer, Trace};
use super::{Input, Network, Source, structure};
use crate::models::HISTORY_DAYS;
use crate::models::daily::adaptive::calendar::ROWS;
use crate::models::daily::adaptive::{self, Example, Network as _, OUTPUTS, Outputs, push_within};
use crate::models::daily::lanes::{LANES, Lanes, load};

const LAYERS: usize = 1;
const BATCH: usize = 8;
const CLIP: f32 = 0.04;
const LEVEL_DAYS: f32 = 15.0;
const STEEP: f32 = 0.2;
const RATE: f32 = 0.01;
const ADAPT_RATE: f32 = 0.001;
const V_RATE: f32 = 0.5;
const O_RATE: f32 = 2.0;
const G_RATE: f32 = 1.0;
const V_PULL: f32 = 0.001;
const O_PULL: f32 = 0.0005;
const W_PULL: f32 = 0.0;
const ADAPT_STEPS: usize = 16;
const EPOCHS: usize = 40;
const MOST_STEPS: usize = 4000;
const RECENT: usize = 60;
const RECENT_OF: usize = 4;
const LATE: f32 = 0.5;
const SEED: usize = 0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Learner {
    network: Network,
    descent: Descent,
    examples: Vec<Example>,
    /// Each example's load less the network's effect, when it was last replayed.
    residues: Vec<Outputs>,
    /// Whether humidity has been offered to the network, which may since have pruned it.
    humid: bool,
}

/// What a spell of training works with.
struct Workspace {
    gradients: Vec<Layer>,
    traces: Vec<Trace>,
    by_offset: [Lanes; OUTPUTS * ROWS],
    levels: Vec<Outputs>,
}

/// The level of load around each day: a mean of the residues that fades to both sides. Taking it
/// off the errors keeps growth and lasting steps out of the rules.
fn levels(residues: &[Outputs]) -> Vec<Outputs> {
    let keep = 1.0 - 1.0 / LEVEL_DAYS;
    let add = |sum: [f32; 4], [a, b, c]: Outputs| {
        [(sum[0] + a) * keep, (sum[1] + b) * keep, (sum[2] + c) * keep, (sum[3] + 1.0) * keep]
    };
    let mut earlier = Vec::with_capacity(residues.len());
    residues.iter().fold([0.0; 4], |sum, &residue| {
        earlier.push(sum);
        add(sum, residue)
    });
    let (mut levels, mut later) = (residues.to_vec(), [0.0; 4]);
    for (level, earlier) in levels.iter_mut().zip(earlier).rev() {
        let (residue, scale) = (*level, 1.0 / (earlier[3] + later[3] + 1.0));
        *level = std::array::from_fn(|k| (earlier[k] + later[k] + residue[k]) * scale);
        later = add(later, residue);
    }
    levels
}

/// One step down the gradient of the errors on the `batch` of examples.
#[simd]
fn descend<S: Simd>(
    simd: S,
    learner: &mut Learner,
    work: &mut Workspace,
    batch: &[usize],
    rate: f32,
) {
    let Learner { network, descent, examples, residues, .. } = learner;
    for &index in batch {
        let Example { inputs, load: actual } = &examples[index];
        let x = network.standardise(inputs);
        let mut y = inputs.calendar.apply(&network.offsets);
        for (layer, trace) in network.layers.iter().zip(&mut work.traces) {
            let part = layer::forward(simd, layer, &x, trace);
            y = [y[0] + part[0], y[1] + part[1], y[2] + part[2]];
        }
        let mut errors = [0.0; OUTPUTS];
        for (k, sums) in work.by_offset.chunks_exact_mut(ROWS).enumerate() {
            residues[index][k] = actual[k] - y[k];
            errors[k] = (actual[k] - y[k] - work.levels[index][k]).clamp(-CLIP, CLIP);
            for (sum, terms) in sums.iter_mut().zip(&inputs.calendar.0) {
                *sum = (load(simd, sum) + load(simd, terms) * errors[k]).to_array();
            }
        }
        errors[2] *= LATE;
        let passes = network.layers.iter().zip(&work.traces);
        for ((layer, trace), gradient) in passes.zip(&mut work.gradients) {
            layer::backward(simd, layer, &x, trace, errors, gradient);
        }
    }
    // The pulls towards zero are priors, which weigh less as the examples grow in number.
    let prior = batch.len() as f32 / examples.len() as f32;
    let rows = network.layers.len() * (3 * network.inputs.len() + OUTPUTS) + OUTPUTS * ROWS;
    let mut step = descent.step(rows);
    for (layer, gradient) in network.layers.iter_mut().zip(&mut work.gradients) {
        for (synapse, by) in layer.synapses.iter_mut().zip(&mut gradient.synapses) {
            step.take(simd, &mut synapse.w1, &mut by.w1, [rate, W_PULL * prior]);
            step.take(simd, &mut synapse.w0, &mut by.w0, [rate, 0.0]);
            step.take(simd, &mut synapse.gamma, &mut by.gamma, [rate * G_RATE, 0.0]);
        }
        for (v, by) in layer.v.iter_mut().zip(&mut gradient.v) {
            step.take(simd, v, by, [rate * V_RATE, V_PULL * prior]);
        }
        layer.bound_exponents();
    }
    for (offsets, by) in network.offsets.iter_mut().zip(&mut work.by_offset) {
        step.take(simd, offsets, by, [rate * O_RATE, O_PULL * prior]);
    }
}

impl Learner {
    /// Takes a step at each of `rates`, on the examples that `pick` chooses.
    fn replay(&mut self, rates: impl Iterator<Item = f32>, mut pick: impl FnMut() -> usize) {
        let layers = self.network.layers.len();
        let mut work = Workspace {
            gradients: vec![Layer::new(self.network.inputs.len()); layers],
            traces: (0..layers).map(|_| Trace::default()).collect(),
            by_offset: Default::default(),
            levels: Vec::new(),
        };
        let (level, epoch) = (Level::new(), self.examples.len().div_ceil(BATCH));
        for (step, rate) in rates.enumerate() {
            if step % epoch == 0 {
                work.levels = levels(&self.residues);
            }
            let batch: [usize; BATCH] = std::array::from_fn(|_| pick());
            dispatch!(level, simd => descend(simd, self, &mut work, &batch, rate));
        }
    }

    fn residue(&self, example: &Example) -> Outputs {
        let effect = self.network.effect(&example.inputs);
        std::array::from_fn(|k| example.load[k] - effect[k])
    }

    /// Each example's absolute error, as a mean over peak and average.
    fn misfits(&mut self) -> Vec<f32> {
        self.residues = self.examples.iter().map(|example| self.residue(example)).collect();
        let misfit =
            |(r, l): (&Outputs, Outputs)| ((r[0] - l[0]).abs() + (r[1] - l[1]).abs()) / 2.0;
        self.residues.iter().zip(levels(&self.residues)).map(misfit).collect()
    }

    /// Adds `count` rules, each on the worse fitted of two days drawn at random.
    fn grow(&mut self, count: usize, misfits: &[f32], random: &mut ChaCha8Rng) {
        for _ in 0..count {
            let [a, b] = [0; 2].map(|_| random.random_range(0..misfits.len() as u32) as usize);
            let day = &self.examples[if misfits[a] > misfits[b] { a } else { b }];
            let x = self.network.standardise(&day.inputs);
            let layers = &mut self.network.layers;
            if layers.iter().all(|layer| layer.rules().count() == LANES) {
                layers.push(Layer::new(self.network.inputs.len()));
            }
            if let Some(layer) = layers.last_mut() {
                layer.add_rule(&x, STEEP);
            }
        }
    }

    /// Gives the rules a nearly flat membership of humidity, the first time that there is any.
    fn admit_humidity(&mut self, day: &Example) {
        if !self.humid && Source::HUMIDITY.of(&day.inputs).is_finite() {
            self.humid = true;
            self.network.inputs.push(Input::new(Source::HUMIDITY, &[]));
            self.network.layers.iter_mut().for_each(Layer::add_input);
        }
    }
}

fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

impl adaptive::Learner for Learner {
    type Network = Network;

    fn train(examples: &[Example]) -> Self {
        let count = examples.len();
        let inputs = Source::usual().map(|source| Input::new(source, examples)).collect();
        let offsets = vec![[0.0; LANES]; OUTPUTS * ROWS];
        let mut learner = Self {
            network: Network { inputs, layers: Vec::new(), offsets },
            descent: Descent::default(),
            examples: examples.to_vec(),
            residues: Vec::new(),
            humid: false,
        };
        learner.admit_humidity(&examples[count - 1]);
        let mut random = ChaCha8Rng::seed_from_u64((count + SEED * 10000) as u64);
        let steps = (EPOCHS * count / BATCH).clamp(200, MOST_STEPS);
        let mut spell =
            |learner: &mut Self, random: &mut ChaCha8Rng, steps: usize, [from, to]: [f32; 2]| {
                let rates = (0..steps).map(|step| from + (to - from) * step as f32 / steps as f32);
                learner.replay(rates, || random.random_range(0..count as u32) as usize);
                learner.misfits()
            };
        let mut misfits = learner.misfits();
        for more in [8, 4, 4] {
            if mean(&misfits) > 0.004 || learner.network.layers.is_empty() {
                learner.grow(more * LAYERS, &misfits, &mut random);
                misfits = spell(&mut learner, &mut random, steps / 8, [RATE; 2]);
            }
        }
        spell(&mut learner, &mut random, steps * 5 / 8, [RATE, ADAPT_RATE]);
        learner
    }

    fn adapt(&mut self, recent: &[Example]) {
        let Some(today) = recent.last() else { return };
        self.admit_humidity(today);
        let residue = self.residue(today);
        push_within(&mut self.residues, residue, HISTORY_DAYS);
        push_within(&mut self.examples, today.clone(), HISTORY_DAYS);
        let date = today.inputs.date;
        let seed = date.year() as u64 * 400 + date.day_of_year() as u64;
        let mut random = ChaCha8Rng::seed_from_u64(seed + SEED as u64 * 1000000);
        let (count, mut draws) = (self.examples.len(), 0);
        let pick = || {
            draws += 1;
            let reach = match draws {
                1 => 1,
                _ if draws % RECENT_OF == 0 => count.min(RECENT),
                _ => count,
            };
            count - 1 - random.random_range(0..reach as u32) as usize
        };
        self.replay(std::iter::repeat_n(ADAPT_RATE, ADAPT_STEPS), pick);
    }

    fn network(&self) -> &Network {
        &self.network
    }
}
