//! The Kalman fuzzy neural network: a reference day's load, corrected by banks of rules on how the
//! weather differs from that day.
//!
//! As in the papers, each layer has its own filter: one for the consequents and the calendar's
//! offsets, and one for each bank's memberships. All outputs fire the same rules, so they share
//! the consequents' covariance.

mod bank;
mod forgetting;
#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};
use serde::{Deserialize, Serialize};

use bank::{Bank, RULES, TUNINGS};
use forgetting::Forgetting;

use super::adaptive::calendar::ROWS;
use super::adaptive::{self, Example, Inputs, OUTPUTS, Outputs, References, Weather};
use super::lanes::{LANES, Lanes};
use crate::models::kalman::{Filter, Noise, Prior, dot};
use crate::models::{RuleSet, Typical};

const BANKS: usize = Weather::ALL.len();
const OFFSETS: usize = ROWS * LANES;
const WEIGHTS: usize = OFFSETS + BANKS * RULES;

const NOISE: Noise = Noise { std_dev: 0.025, huber_k: 1.3 };
/// A week's random walk of the offsets and of the consequents, as a share of their prior spread.
const OFFSET_DRIFT: f64 = 0.015;
const RULE_DRIFT: f64 = 0.012;
/// The prior spread of a term's shift and stretch, as a share of its width.
const TUNING_SPREAD: f64 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    banks: Vec<Bank>,
    /// [`ROWS`] rows of calendar offsets for each output.
    offsets: Vec<Lanes>,
    /// Whether any day has had humidity. Until then, its bank rests.
    humid: bool,
}

impl Network {
    fn active_banks(&self) -> impl Iterator<Item = &Bank> {
        self.banks.iter().filter(|bank| self.humid || bank.figure != Weather::Humidity)
    }
}

impl adaptive::Network for Network {
    fn effect(&self, day: &Inputs) -> Outputs {
        day.calendar.apply(&self.offsets)
    }

    fn correction(&self, references: &References, target: &Inputs) -> [Lanes; OUTPUTS] {
        let (level, mut sum) = (Level::new(), [[0.0; LANES]; OUTPUTS]);
        for bank in self.active_banks() {
            dispatch!(level, simd => bank::correct(simd, bank, references, target, &mut sum));
        }
        sum
    }

    fn rule_count(&self) -> usize {
        self.active_banks().count() * RULES
    }

    fn input_names(&self) -> Vec<String> {
        let banks = self.active_banks().map(|bank| format!("change in {}", bank.figure.name()));
        banks.chain(["calendar".into()]).collect()
    }

    fn rules(&self, typical: &Typical) -> RuleSet {
        let mut set = RuleSet::default();
        self.active_banks().for_each(|bank| bank.describe(typical, &mut set));
        set
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Learner {
    network: Network,
    prior: Prior,
    /// Only its gain is used: each output has its own `weights`.
    filter: Filter,
    /// For each output, the calendar's offsets and then each bank's consequents.
    weights: [Vec<f64>; OUTPUTS],
    /// One for each bank. Its weights are the step just taken.
    tuners: Vec<Filter>,
    forgetting: Forgetting,
}

/// How a day's load, and what explains it, differ from those of the reference days before it.
struct Difference {
    load: [f64; OUTPUTS],
    by_weight: [f64; WEIGHTS],
    by_tuning: [[[f64; TUNINGS]; 2]; BANKS],
}

impl Learner {
    fn difference(&self, before: &[Example], today: &Example) -> Difference {
        let references = References::new(&self.network, before);
        let (mut load, mut terms) = (today.load, today.inputs.calendar.0);
        for (day, share) in before.iter().rev().zip(references.shares()) {
            load = std::array::from_fn(|k| load[k] - share * day.load[k]);
            let theirs = day.inputs.calendar.0.as_flattened();
            let pairs = terms.as_flattened_mut().iter_mut().zip(theirs);
            pairs.for_each(|(term, theirs)| *term -= share * theirs);
        }
        let (mut by_weight, mut by_tuning) = ([0.0; WEIGHTS], [[[0.0; TUNINGS]; 2]; BANKS]);
        let (offsets, consequents) = by_weight.split_at_mut(OFFSETS);
        offsets.iter_mut().zip(terms.as_flattened()).for_each(|(to, &term)| *to = term.into());
        let slots = consequents.chunks_exact_mut(RULES).zip(&mut by_tuning);
        for (bank, (by_consequent, by_tuning)) in self.network.active_banks().zip(slots) {
            let gradient = dispatch!(Level::new(), simd =>
                bank::differentiate(simd, bank, &references, &today.inputs));
            by_consequent.copy_from_slice(&gradient.by_consequent);
            *by_tuning = gradient.by_tuning;
        }
        Difference { load: load.map(f64::from), by_weight, by_tuning }
    }

    /// The extended filter's step for each bank's memberships.
    fn tune(&mut self, difference: &Difference, errors: [f64; OUTPUTS], spread: f64) {
        let banks = self.network.banks.iter_mut().zip(&mut self.tuners);
        for ((bank, tuner), gradients) in banks.zip(&difference.by_tuning) {
            tuner.weights_mut().fill(0.0);
            for (gradient, error) in gradients.iter().zip(errors) {
                let left = error - tuner.predict(gradient);
                tuner.update(gradient, left, Noise { std_dev: spread, ..NOISE });
            }
            bank.tune(tuner.weights());
        }
    }

    /// Copies the weights to the network, whose vector code works in single precision.
    fn publish(&mut self) {
        let rows = self.network.offsets.chunks_exact_mut(ROWS);
        for (output, (weights, rows)) in self.weights.iter().zip(rows).enumerate() {
            let (offsets, consequents) = weights.split_at(OFFSETS);
            rows.as_flattened_mut().iter_mut().zip(offsets).for_each(|(to, &w)| *to = w as f32);
            for (bank, weights) in self.network.banks.iter_mut().zip(consequents.chunks(RULES)) {
                bank.consequents.iter_mut().zip(weights).for_each(|(to, &w)| to[output] = w as f32);
            }
        }
    }
}

impl adaptive::Learner for Learner {
    type Network = Network;

    fn train(examples: &[Example]) -> Self {
        let banks = Vec::from(Weather::ALL.map(|figure| Bank::new(figure, examples)));
        let (mut prior, mut tuning) = (Prior::default(), Prior::default());
        prior.independent(OFFSETS, 1.0, OFFSET_DRIFT);
        for bank in &banks {
            prior.block(bank.prior().view(), RULE_DRIFT);
        }
        tuning.independent(TUNINGS, TUNING_SPREAD, 0.0);
        let mut learner = Self {
            filter: Filter::new(&prior),
            weights: std::array::from_fn(|_| vec![0.0; prior.size()]),
            tuners: vec![Filter::new(&tuning); banks.len()],
            prior,
            network: Network { banks, offsets: vec![[0.0; LANES]; OUTPUTS * ROWS], humid: false },
            forgetting: Forgetting::new(),
        };
        (2..=examples.len()).for_each(|end| learner.adapt(&examples[..end]));
        learner
    }

    fn adapt(&mut self, recent: &[Example]) {
        let Some((today, before)) = recent.split_last() else { return };
        self.network.humid |= today.inputs.get(Weather::Humidity).is_finite();
        let difference = self.difference(before, today);
        let gradient = &difference.by_weight;
        let errors = std::array::from_fn(|k| difference.load[k] - dot(&self.weights[k], gradient));
        let size = (errors[0].abs() + errors[1].abs()) / 2.0;
        let spread = self.filter.update(gradient, size, NOISE).sqrt();
        for (weights, error) in self.weights.iter_mut().zip(errors) {
            self.filter.share(weights, error);
        }
        self.tune(&difference, errors, spread);
        self.publish();
        if let Some(factor) = self.forgetting.observe(size / spread) {
            self.filter.forget(&self.prior, factor);
            self.filter.drift(&self.prior, 1.0);
        }
    }

    fn network(&self) -> &Network {
        &self.network
    }
}
