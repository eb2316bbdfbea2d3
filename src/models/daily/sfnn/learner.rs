//! Trains the SFNN by replaying stored days.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use fearless_simd_macros::simd;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::descent::Descent;
use super::layer::{self, Layer, MOST_INPUTS, Trace};
use super::rule_base::{Input, RuleBase, Values};
use super::{Network, unit, values};
use crate::models::HISTORY_DAYS;
use crate::models::daily::adaptive::calendar::ROWS;
use crate::models::daily::adaptive::{self, Example, Network as _, OUTPUTS, Outputs};
use crate::models::daily::lanes::{LANES, Lanes, load};
use crate::models::daily::{draw, push_within, seeded};

/// Days to a step.
const BATCH: usize = 8;
/// An error in log load counts for no more than this.
const CLIP: f32 = 0.05;
/// The level around a day fades over this many days. Any slower, and a lasting step is partly
/// learned as a season.
const LEVEL_DAYS: f32 = 22.0;
/// A new rule's `w1`: so wide that it fires on most days.
const STEEPNESS: f32 = 0.2;

/// The rate of training, which falls to that of adapting.
const RATE: f32 = 0.004;
const ADAPT_RATE: f32 = 0.001;
/// Multiples of the rate for `v`, the offsets and the exponents.
const V_RATE: f32 = 1.0;
const OFFSET_RATE: f32 = 6.0;
const GAMMA_RATE: f32 = 0.5;
/// How hard `v`, the offsets and `w1` are pulled towards zero.
const V_PULL: f32 = 0.005;
const OFFSET_PULL: f32 = 0.0005;
const W1_PULL: f32 = 0.001;

/// Training shows each day about this many times, within the bounds on its steps.
const EPOCHS: usize = 40;
const FEWEST_STEPS: usize = 400;
const MOST_STEPS: usize = 4000;
/// Rules are added in these numbers, for as long as the fit is worse than [`GOOD_FIT`].
const GROWTH: [usize; 3] = [8, 4, 4];
const GOOD_FIT: f32 = 0.004;
/// A day on which no rule fires this strongly gets a rule of its own, if there is room.
const COVERED: f32 = 0.5;

/// Adapting takes this many steps: on the new day once, and otherwise on stored days, of which one
/// in a batch is from the last [`RECENT`].
const ADAPT_STEPS: usize = 20;
const RECENT: usize = 60;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Learner {
    network: Network,
    descent: Descent,
    examples: Vec<Example>,
    /// Each example's load less the network's effect, when it was last replayed.
    residues: Vec<Outputs>,
    /// Pruned inputs. One returns when it takes a value outside those that it was judged on, which
    /// is also how humidity joins at a site that had none.
    resting: Vec<Input>,
}

/// What a spell of training works with.
struct Workspace {
    trace: Trace,
    gradient: Layer,
    by_offset: [Lanes; OUTPUTS * ROWS],
    levels: Vec<Outputs>,
}

/// The level of load around each day: a mean of the residues that fades to both sides. Taking it
/// off the errors keeps growth and lasting steps out of the rules.
fn levels(residues: &[Outputs]) -> Vec<Outputs> {
    let keep = 1.0 - 1.0 / LEVEL_DAYS;
    // The last of the four sums the weights.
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

/// Adds the gradient on one example to the workspace's.
#[simd]
fn accumulate<S: Simd>(simd: S, learner: &mut Learner, work: &mut Workspace, index: usize) {
    let Network { base, offsets } = &learner.network;
    let Example { inputs, load: actual } = &learner.examples[index];
    let x = base.standardise(&values(inputs));
    let rules = layer::forward(simd, &base.layer, &x, &mut work.trace);
    let calendar = inputs.calendar.apply(offsets);
    let mut errors = [0.0; OUTPUTS];
    for (k, sums) in work.by_offset.chunks_exact_mut(ROWS).enumerate() {
        let residue = actual[k] - rules[k] - calendar[k];
        learner.residues[index][k] = residue;
        errors[k] = (residue - work.levels[index][k]).clamp(-CLIP, CLIP);
        for (sum, terms) in sums.iter_mut().zip(&inputs.calendar.0) {
            *sum = (load(simd, sum) + load(simd, terms) * errors[k]).to_array();
        }
    }
    layer::backward(simd, &base.layer, &x, &work.trace, errors, &mut work.gradient);
}

/// One step on a `batch` of examples.
#[simd]
fn descend<S: Simd>(
    simd: S,
    learner: &mut Learner,
    work: &mut Workspace,
    batch: [usize; BATCH],
    rate: f32,
) {
    for index in batch {
        accumulate(simd, learner, work, index);
    }
    // The pulls towards zero are priors, which weigh less as the examples grow in number.
    let prior = BATCH as f32 / learner.examples.len() as f32;
    let Network { base: RuleBase { layer, .. }, offsets } = &mut learner.network;
    let mut step = learner.descent.step(3 * layer.synapses.len() + OUTPUTS + offsets.len());
    for (synapse, by) in layer.synapses.iter_mut().zip(&mut work.gradient.synapses) {
        step.take(simd, &mut synapse.w1, &mut by.w1, rate, W1_PULL * prior);
        step.take(simd, &mut synapse.w0, &mut by.w0, rate, 0.0);
        step.take(simd, &mut synapse.gamma, &mut by.gamma, rate * GAMMA_RATE, 0.0);
    }
    layer.bound_exponents();
    for (v, by) in layer.v.iter_mut().zip(&mut work.gradient.v) {
        step.take(simd, v, by, rate * V_RATE, V_PULL * prior);
    }
    for (offsets, by) in offsets.iter_mut().zip(&mut work.by_offset) {
        step.take(simd, offsets, by, rate * OFFSET_RATE, OFFSET_PULL * prior);
    }
}

impl Learner {
    /// Takes `steps` steps on the examples that `pick` chooses, at a rate that goes from one value
    /// to another.
    fn replay(&mut self, steps: usize, [from, to]: [f32; 2], mut pick: impl FnMut() -> usize) {
        let mut work = Workspace {
            trace: Trace::default(),
            gradient: Layer::new(self.network.base.inputs.len()),
            by_offset: Default::default(),
            levels: Vec::new(),
        };
        let (level, epoch) = (Level::new(), self.examples.len().div_ceil(BATCH));
        for step in 0..steps {
            if step % epoch == 0 {
                work.levels = levels(&self.residues);
            }
            let rate = from + (to - from) * step as f32 / steps as f32;
            let batch = std::array::from_fn(|_| pick());
            dispatch!(level, simd => descend(simd, self, &mut work, batch, rate));
        }
    }

    fn residue(&self, example: &Example) -> Outputs {
        let effect = self.network.effect(&example.inputs);
        std::array::from_fn(|k| example.load[k] - effect[k])
    }

    /// The mean absolute error of peak and average on the examples. Refreshes the residues.
    fn misfit(&mut self) -> f32 {
        self.residues = self.examples.iter().map(|example| self.residue(example)).collect();
        let pairs = self.residues.iter().zip(levels(&self.residues));
        let sum: f32 = pairs.map(|(r, l)| (r[0] - l[0]).abs() + (r[1] - l[1]).abs()).sum();
        sum / (2 * self.examples.len()) as f32
    }

    /// Grows rules while the fit is poor, trains, prunes, and trains again if that hurt.
    fn organise(&mut self, days: &[Values], random: &mut ChaCha8Rng) {
        let count = days.len();
        let steps = (EPOCHS * count / BATCH).clamp(FEWEST_STEPS, MOST_STEPS);
        for more in GROWTH {
            if self.misfit() > GOOD_FIT || self.network.rule_count() == 0 {
                for _ in 0..more {
                    self.network.base.add_rule(&days[draw(random, count)], STEEPNESS);
                }
                self.replay(steps / 8, [RATE; 2], || draw(random, count));
            }
        }
        self.replay(steps * 5 / 8, [RATE, ADAPT_RATE], || draw(random, count));
        let before = self.misfit();
        self.resting.extend(self.network.base.prune(days));
        if self.misfit() > 1.01 * before {
            self.replay(steps / 8, [ADAPT_RATE; 2], || draw(random, count));
        }
    }

    /// Makes room for a day unlike those before it.
    fn cover(&mut self, values: &Values) {
        let base = &mut self.network.base;
        for input in self.resting.extract_if(.., |input| input.observe(values)) {
            base.add_input(input);
        }
        if base.observe(values) < COVERED {
            base.add_rule(values, STEEPNESS);
        }
    }
}

impl adaptive::Learner for Learner {
    type Network = Network;

    fn train(examples: &[Example]) -> Self {
        let days: Vec<Values> = examples.iter().map(|example| values(&example.inputs)).collect();
        let inputs = (0..MOST_INPUTS).map(|slot| Input::new(slot, unit(slot), &days)).collect();
        let offsets = vec![[0.0; LANES]; OUTPUTS * ROWS];
        let mut learner = Self {
            network: Network { base: RuleBase::new(inputs), offsets },
            descent: Descent::default(),
            examples: examples.to_vec(),
            residues: Vec::new(),
            resting: Vec::new(),
        };
        learner.organise(&days, &mut seeded(examples[examples.len() - 1].inputs.date));
        learner
    }

    fn adapt(&mut self, recent: &[Example]) {
        let Some(today) = recent.last() else { return };
        self.cover(&values(&today.inputs));
        let residue = self.residue(today);
        push_within(&mut self.residues, residue, HISTORY_DAYS);
        push_within(&mut self.examples, today.clone(), HISTORY_DAYS);
        let (count, mut random, mut draws) = (self.examples.len(), seeded(today.inputs.date), 0);
        self.replay(ADAPT_STEPS, [ADAPT_RATE; 2], || {
            let reach = match draws {
                0 => 1,
                _ if draws % BATCH == 0 => count.min(RECENT),
                _ => count,
            };
            draws += 1;
            count - 1 - draw(&mut random, reach)
        });
    }

    fn network(&self) -> &Network {
        &self.network
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::daily::adaptive::Learner as _;
    use crate::models::daily::testing::Site;

    #[test]
    fn rules_grow_only_while_the_fit_is_poor_and_their_exponents_learn_within_range() {
        let mut examples = Site::default().examples(200);
        let layer = Learner::train(&examples).network.base.layer;
        assert!(layer.rules().count() > GROWTH[0]);
        let exponents = || layer.synapses.iter().flat_map(|s| layer.rules().map(|r| s.gamma[r]));
        assert!(exponents().all(|gamma| (1.0..=5.0).contains(&gamma)));
        assert!(exponents().any(|gamma| (gamma - 2.0).abs() > 0.05));

        examples.iter_mut().for_each(|example| example.load = [0.1; OUTPUTS]);
        assert!(Learner::train(&examples).network.rule_count() <= GROWTH[0]);
    }
}
