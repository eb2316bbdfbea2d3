//! The SFNN's network, and its training on batches of stored days.

use std::collections::VecDeque;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use fearless_simd_macros::simd;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::features::{FEATURES, Feature, FeatureVector, feature_vector};
use super::layer::{self, ForwardPass, Layer};
use super::rms_prop::RmsProp;
use super::rule_base::{Input, RuleBase};
use crate::models::daily::calendar_terms::ROWS;
use crate::models::daily::{
    DayFeatures, Example, Learner, Network, OUTPUTS, Outputs, mean_absolute_error, push_bounded,
};
use crate::models::random::{draw_index, seeded_by};
use crate::models::vector::{LANES, Vector, to_simd};
use crate::models::{HISTORY_DAYS, RuleSet, Typical};
use crate::series::Measure;

/// Days to a step.
const BATCH: usize = 8;
/// An error in scaled load counts for no more than this.
const ERROR_CLIP: f32 = 0.05;
/// The level around a day fades over this many days. Any slower, and a lasting step is partly
/// learned as a season.
const LEVEL_DAYS: f32 = 22.0;
/// A new rule's `w1`: so wide that it fires on most days.
const STEEPNESS: f32 = 0.2;

/// A learning rate that moves evenly over a run of steps.
#[derive(Clone, Copy)]
struct RateSchedule {
    first: f32,
    last: f32,
}

const GROWING: RateSchedule = RateSchedule { first: 0.004, last: 0.004 };
const ADAPTING: RateSchedule = RateSchedule { first: 0.001, last: 0.001 };
const ANNEALING: RateSchedule = RateSchedule { first: GROWING.last, last: ADAPTING.first };
/// Multiples of the rate for the offsets and the exponents.
const OFFSET_RATE: f32 = 6.0;
const GAMMA_RATE: f32 = 0.5;
/// The weight decay of `v`, the offsets and `w1`.
const V_DECAY: f32 = 0.005;
const OFFSET_DECAY: f32 = 0.0005;
const W1_DECAY: f32 = 0.001;

/// Training shows each day about this many times, within the bounds on its steps.
const EPOCHS: usize = 40;
const FEWEST_STEPS: usize = 400;
const MOST_STEPS: usize = 4000;
/// The steps are split into so many parts: one after each growth, and the rest for annealing.
const PARTS: usize = 8;
const ANNEALING_PARTS: usize = PARTS - GROWTH.len();
/// Pruning that raises the error by more than this factor is followed by one more part.
const PRUNING_TOLERANCE: f32 = 1.01;
/// Rules are added in these numbers, for as long as the fit is worse than [`GOOD_FIT`].
const GROWTH: [usize; 3] = [8, 4, 4];
const GOOD_FIT: f32 = 0.004;
/// A day on which no rule fires this strongly gets a rule of its own, if there is room.
const COVERED: f32 = 0.5;

/// Adapting takes this many steps: on the new day once, and otherwise on stored days, of which one
/// in a batch is from the last [`RECENT_EXAMPLES`].
const ADAPT_STEPS: usize = 20;
const RECENT_EXAMPLES: usize = 60;

/// The rules and the calendar's offsets, which together give a day's effect on load.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SfnnNetwork {
    pub base: RuleBase,
    /// Rows of calendar offsets for each output.
    pub offsets: Vec<Vector>,
}

impl Network for SfnnNetwork {
    fn effect(&self, day: &DayFeatures) -> Outputs {
        let rules = self.base.fire(&feature_vector(day), &mut ForwardPass::default());
        let calendar = day.calendar.apply(&self.offsets);
        std::array::from_fn(|k| rules[k] + calendar[k])
    }

    fn rule_count(&self) -> usize {
        self.base.layer.rules().count()
    }

    fn input_names(&self) -> Vec<String> {
        let names = self.base.inputs.iter().map(|input| Feature::at(input.slot).name());
        names.chain(["calendar"]).map(String::from).collect()
    }

    fn rules(&self, typical: &Typical) -> RuleSet {
        let mut set = RuleSet::default();
        self.base.describe(&mut set, typical, &Measure::BOTH, |slot| Feature::at(slot).wording());
        set
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SfnnLearner {
    network: SfnnNetwork,
    optimiser: RmsProp,
    examples: VecDeque<Example>,
    /// Each example's load less the network's effect, when it was last trained on.
    residuals: Vec<Outputs>,
    /// Pruned inputs. One returns when it takes a value outside those that it was judged on, which
    /// is also how a variable joins at a site that lacked it.
    pruned_inputs: Vec<Input>,
}

/// What a spell of training works with.
struct Workspace {
    pass: ForwardPass,
    gradient: Layer,
    by_offset: [Vector; OUTPUTS * ROWS],
    local_levels: Vec<Outputs>,
}

/// The level of load around each day: a mean of the residuals that fades to both sides. Taking it
/// off the errors keeps growth and lasting steps out of the rules.
fn local_levels(residuals: &[Outputs]) -> Vec<Outputs> {
    let mut earlier = Vec::with_capacity(residuals.len());
    residuals.iter().fold(DiscountedSum::default(), |sum, &residual| {
        earlier.push(sum);
        sum.with(residual)
    });
    let mut levels = residuals.to_vec();
    let mut later = DiscountedSum::default();
    for (level, earlier) in levels.iter_mut().zip(earlier).rev() {
        let residual = *level;
        let scale = 1.0 / (earlier.weight + later.weight + 1.0);
        *level = std::array::from_fn(|k| (earlier.sum[k] + later.sum[k] + residual[k]) * scale);
        later = later.with(residual);
    }
    levels
}

/// The residuals on one side of a day, the further ones counting less.
#[derive(Clone, Copy, Default)]
struct DiscountedSum {
    sum: Outputs,
    weight: f32,
}

impl DiscountedSum {
    fn with(self, residual: Outputs) -> Self {
        let discount = 1.0 - 1.0 / LEVEL_DAYS;
        Self {
            sum: std::array::from_fn(|k| (self.sum[k] + residual[k]) * discount),
            weight: (self.weight + 1.0) * discount,
        }
    }
}

/// Adds the gradient on one example to the workspace's.
#[simd]
fn accumulate<S: Simd>(simd: S, learner: &mut SfnnLearner, work: &mut Workspace, index: usize) {
    let SfnnNetwork { base, offsets } = &learner.network;
    let Example { features, load: actual } = &learner.examples[index];
    let x = base.standardise(&feature_vector(features));
    let rules = layer::forward(simd, &base.layer, &x, &mut work.pass);
    let calendar = features.calendar.weighed(simd, offsets);
    let mut errors = [0.0; OUTPUTS];
    for (k, sums) in work.by_offset.chunks_exact_mut(ROWS).enumerate() {
        let residual = actual[k] - rules[k] - calendar[k];
        learner.residuals[index][k] = residual;
        errors[k] = (residual - work.local_levels[index][k]).clamp(-ERROR_CLIP, ERROR_CLIP);
        for (sum, terms) in sums.iter_mut().zip(&features.calendar.0) {
            *sum = (to_simd(simd, sum) + to_simd(simd, terms) * errors[k]).to_array();
        }
    }
    layer::backward(simd, &base.layer, &x, &work.pass, errors, &mut work.gradient);
}

/// One step on a `batch` of examples.
#[simd]
fn descend<S: Simd>(
    simd: S,
    learner: &mut SfnnLearner,
    work: &mut Workspace,
    batch: [usize; BATCH],
    rate: f32,
) {
    for index in batch {
        accumulate(simd, learner, work, index);
    }
    // Weight decay is a prior, which weighs less as the examples grow in number.
    let prior = BATCH as f32 / learner.examples.len() as f32;
    let SfnnNetwork { base: RuleBase { layer, .. }, offsets } = &mut learner.network;
    let mut step = learner.optimiser.step(3 * layer.synapses.len() + OUTPUTS + offsets.len());
    for (synapse, by) in layer.synapses.iter_mut().zip(&mut work.gradient.synapses) {
        step.take(simd, &mut synapse.w1, &mut by.w1, rate, W1_DECAY * prior);
        step.take(simd, &mut synapse.w0, &mut by.w0, rate, 0.0);
        step.take(simd, &mut synapse.gamma, &mut by.gamma, rate * GAMMA_RATE, 0.0);
    }
    layer.bound_exponents();
    for (v, by) in layer.v.iter_mut().zip(&mut work.gradient.v) {
        step.take(simd, v, by, rate, V_DECAY * prior);
    }
    for (offsets, by) in offsets.iter_mut().zip(&mut work.by_offset) {
        step.take(simd, offsets, by, rate * OFFSET_RATE, OFFSET_DECAY * prior);
    }
}

impl SfnnLearner {
    /// Takes `steps` steps on the examples that `pick` chooses.
    fn run_steps(&mut self, steps: usize, rates: RateSchedule, mut pick: impl FnMut() -> usize) {
        let mut work = Workspace {
            pass: ForwardPass::default(),
            gradient: Layer::new(self.network.base.inputs.len()),
            by_offset: [[0.0; LANES]; _],
            local_levels: Vec::new(),
        };
        let level = Level::new();
        let epoch = self.examples.len().div_ceil(BATCH);
        for step in 0..steps {
            if step % epoch == 0 {
                work.local_levels = local_levels(&self.residuals);
            }
            let rate = rates.first + (rates.last - rates.first) * step as f32 / steps as f32;
            let batch = std::array::from_fn(|_| pick());
            dispatch!(level, simd => descend(simd, self, &mut work, batch, rate));
        }
    }

    fn residual(&self, example: &Example) -> Outputs {
        let effect = self.network.effect(&example.features);
        std::array::from_fn(|k| example.load[k] - effect[k])
    }

    /// The mean absolute error of peak and average on the examples. Refreshes the residuals.
    fn training_error(&mut self) -> f32 {
        self.residuals = self.examples.iter().map(|example| self.residual(example)).collect();
        let pairs = self.residuals.iter().zip(local_levels(&self.residuals));
        let sum: f32 = pairs.map(|(&residual, level)| mean_absolute_error(residual, level)).sum();
        sum / self.examples.len() as f32
    }

    /// Grows rules while the fit is poor, trains, prunes, and trains again if that hurt.
    fn organise(&mut self, days: &[FeatureVector], random: &mut ChaCha8Rng) {
        let count = days.len();
        let steps = (EPOCHS * count / BATCH).clamp(FEWEST_STEPS, MOST_STEPS);
        for more in GROWTH {
            if self.training_error() > GOOD_FIT || self.network.rule_count() == 0 {
                for _ in 0..more {
                    self.network.base.add_rule(&days[draw_index(random, count)], STEEPNESS);
                }
                self.run_steps(steps / PARTS, GROWING, || draw_index(random, count));
            }
        }
        self.run_steps(steps * ANNEALING_PARTS / PARTS, ANNEALING, || draw_index(random, count));
        let before = self.training_error();
        self.pruned_inputs.extend(self.network.base.prune(days));
        if self.training_error() > PRUNING_TOLERANCE * before {
            self.run_steps(steps / PARTS, ADAPTING, || draw_index(random, count));
        }
    }

    /// Makes room for a day unlike those before it.
    fn cover(&mut self, values: &FeatureVector) {
        let base = &mut self.network.base;
        for input in self.pruned_inputs.extract_if(.., |input| input.observe(values)) {
            base.add_input(input);
        }
        if base.observe(values) < COVERED {
            base.add_rule(values, STEEPNESS);
        }
    }
}

impl Learner for SfnnLearner {
    type Network = SfnnNetwork;

    fn train(examples: &[Example]) -> Self {
        let days: Vec<FeatureVector> =
            examples.iter().map(|example| feature_vector(&example.features)).collect();
        let inputs =
            (0..FEATURES).map(|slot| Input::new(slot, Feature::at(slot).unit(), &days)).collect();
        let offsets = vec![[0.0; LANES]; OUTPUTS * ROWS];
        let mut learner = Self {
            network: SfnnNetwork { base: RuleBase::new(inputs), offsets },
            optimiser: RmsProp::default(),
            examples: examples.to_vec().into(),
            residuals: Vec::new(),
            pruned_inputs: Vec::new(),
        };
        learner.organise(&days, &mut seeded_by(examples[examples.len() - 1].date()));
        learner
    }

    fn adapt(&mut self, recent: &[Example]) {
        let Some(today) = recent.last() else { return };
        self.cover(&feature_vector(&today.features));
        let residual = self.residual(today);
        push_bounded(&mut self.residuals, residual, HISTORY_DAYS);
        self.examples.drain(..self.examples.len() + 1 - self.residuals.len());
        self.examples.push_back(today.clone());
        let count = self.examples.len();
        let mut random = seeded_by(today.date());
        let mut draws = 0;
        self.run_steps(ADAPT_STEPS, ADAPTING, || {
            let newest = match draws {
                0 => 1,
                _ if draws % BATCH == 0 => count.min(RECENT_EXAMPLES),
                _ => count,
            };
            draws += 1;
            count - 1 - draw_index(&mut random, newest)
        });
    }

    fn network(&self) -> &SfnnNetwork {
        &self.network
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::models::testing::Site;

    #[test]
    fn rules_grow_only_while_the_fit_is_poor_and_their_exponents_learn_within_range() {
        let mut examples = Site::default().examples(200);
        let layer = SfnnLearner::train(&examples).network.base.layer;
        assert!(layer.rules().count() > GROWTH[0]);
        let exponents = || layer.synapses.iter().flat_map(|s| layer.rules().map(|r| s.gamma[r]));
        assert!(exponents().all(|gamma| (1.0..=5.0).contains(&gamma)));
        assert!(exponents().any(|gamma| (gamma - 2.0).abs() > 0.05));

        examples.iter_mut().for_each(|example| example.load = [0.1; OUTPUTS]);
        assert!(SfnnLearner::train(&examples).network.rule_count() <= GROWTH[0]);
    }
}
