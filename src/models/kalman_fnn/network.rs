//! The Kalman FNN's network, and the filters that train it.

use fearless_simd::{Level, dispatch};
use serde::{Deserialize, Serialize};

use super::bank::{self, Bank, RULES, TUNINGS};
use super::forgetting::Forgetting;
use crate::models::daily::calendar_terms::ROWS;
use crate::models::daily::{
    DayFeatures, Example, Learner, Network, OUTPUTS, Outputs, References, WeatherFeature, output_of,
};
use crate::models::kalman::{ActiveWeights, Filter, Noise, Prior, dot, gather, scatter};
use crate::models::vector::{LANES, Vector};
use crate::models::{RuleSet, Typical};
use crate::series::{Measure, PerMeasure};

const BANKS: usize = WeatherFeature::COUNT;
pub const OFFSETS: usize = ROWS * LANES;
const WEIGHTS: usize = OFFSETS + BANKS * RULES;

const NOISE: Noise = Noise { std_dev: 0.025, huber_k: 1.3 };
/// A week's random walk of the offsets and of the consequents, as a share of their prior
/// standard deviation.
const OFFSET_STEP_SHARE: f64 = 0.015;
const RULE_STEP_SHARE: f64 = 0.012;
/// The prior standard deviation of a term's shift and stretch, as a share of its width.
const TUNING_STD_DEV: f64 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KalmanNetwork {
    /// One for each weather feature.
    pub banks: Vec<Bank>,
    /// Rows of calendar offsets for each output.
    pub offsets: Vec<Vector>,
}

impl KalmanNetwork {
    fn active_banks(&self) -> impl Iterator<Item = &Bank> {
        self.banks.iter().filter(|bank| bank.active)
    }
}

impl Network for KalmanNetwork {
    fn effect(&self, day: &DayFeatures) -> Outputs {
        day.calendar.apply(&self.offsets)
    }

    fn correction(&self, references: &References, target: &DayFeatures) -> [Vector; OUTPUTS] {
        let level = Level::new();
        let mut sum = [[0.0; LANES]; OUTPUTS];
        for bank in self.active_banks() {
            dispatch!(level, simd => bank::correct(simd, bank, references, target, &mut sum));
        }
        sum
    }

    fn rule_count(&self) -> usize {
        self.active_banks().count() * RULES
    }

    fn input_names(&self) -> Vec<String> {
        let banks = self.active_banks().map(|bank| format!("change in {}", bank.feature.name()));
        banks.chain(["calendar".into()]).collect()
    }

    fn rules(&self, typical: &Typical) -> RuleSet {
        let mut set = RuleSet::default();
        self.active_banks().for_each(|bank| bank.describe(typical, &mut set));
        set
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KalmanLearner {
    network: KalmanNetwork,
    /// Of the calendar's offsets and then each bank's consequents.
    prior: Prior,
    active: ActiveWeights,
    /// Only its gain is used: each output has its own `weights`.
    filter: Filter,
    /// For each output, the active weights.
    weights: [Vec<f64>; OUTPUTS],
    /// One for each bank. Its weights are the step just taken.
    tuners: Vec<Filter>,
    forgetting: Forgetting,
}

/// How a day's load, and what explains it, differ from those of the reference days before it.
pub struct Difference {
    load: [f64; OUTPUTS],
    pub by_weight: [f64; WEIGHTS],
    pub by_tuning: [PerMeasure<[f64; TUNINGS]>; BANKS],
}

impl KalmanLearner {
    pub fn difference(&self, before: &[Example], today: &Example) -> Difference {
        let references = self.network.references(before);
        let mut load = today.load;
        let mut terms = today.features.calendar.0;
        for (day, share) in before.iter().rev().zip(references.shares()) {
            load = std::array::from_fn(|k| load[k] - share * day.load[k]);
            let theirs = day.features.calendar.0.as_flattened();
            let pairs = terms.as_flattened_mut().iter_mut().zip(theirs);
            pairs.for_each(|(term, theirs)| *term -= share * theirs);
        }
        let mut by_weight = [0.0; WEIGHTS];
        let mut by_tuning = [PerMeasure::default(); BANKS];
        let (offsets, consequents) = by_weight.split_at_mut(OFFSETS);
        offsets.iter_mut().zip(terms.as_flattened()).for_each(|(to, &term)| *to = term.into());
        let slots = consequents.chunks_exact_mut(RULES).zip(&mut by_tuning);
        let banks = self.network.banks.iter().zip(slots);
        for (bank, (by_consequent, by_tuning)) in banks.filter(|(bank, _)| bank.active) {
            let gradient = dispatch!(Level::new(), simd =>
                bank::differentiate(simd, bank, &references, &today.features));
            by_consequent.copy_from_slice(&gradient.by_consequent);
            *by_tuning = gradient.by_tuning;
        }
        Difference { load: load.map(f64::from), by_weight, by_tuning }
    }

    /// The extended filter's step for each bank's memberships.
    fn tune(&mut self, difference: &Difference, errors: [f64; OUTPUTS], std_dev: f64) {
        let banks = self.network.banks.iter_mut().zip(&mut self.tuners);
        for ((bank, tuner), gradients) in banks.zip(&difference.by_tuning) {
            tuner.weights_mut().fill(0.0);
            for measure in Measure::BOTH {
                let error = errors[output_of(measure)] - tuner.predict(&gradients[measure]);
                tuner.update(&gradients[measure], error, Noise { std_dev, ..NOISE });
            }
            bank.tune(tuner.weights());
        }
    }

    /// Copies the weights to the network, whose vector code works in single precision.
    fn publish(&mut self) {
        let rows = self.network.offsets.chunks_exact_mut(ROWS);
        for (output, (weights, rows)) in self.weights.iter().zip(rows).enumerate() {
            let all: [f64; WEIGHTS] = scatter(self.active.places(), weights);
            let (offsets, consequents) = all.split_at(OFFSETS);
            rows.as_flattened_mut().iter_mut().zip(offsets).for_each(|(to, &w)| *to = w as f32);
            for (bank, weights) in self.network.banks.iter_mut().zip(consequents.chunks(RULES)) {
                bank.consequents.iter_mut().zip(weights).for_each(|(to, &w)| to[output] = w as f32);
            }
        }
    }
}

impl Learner for KalmanLearner {
    type Network = KalmanNetwork;

    fn train(examples: &[Example]) -> Self {
        let banks = Vec::from(WeatherFeature::all().map(|feature| Bank::new(feature, examples)));
        let mut prior = Prior::default();
        prior.independent(OFFSETS, 1.0, OFFSET_STEP_SHARE);
        for bank in &banks {
            prior.block(bank.prior().view(), RULE_STEP_SHARE);
        }
        let mut tuning = Prior::default();
        tuning.independent(TUNINGS, TUNING_STD_DEV, 0.0);
        let mut learner = Self {
            filter: Filter::default(),
            active: ActiveWeights::default(),
            weights: Default::default(),
            tuners: vec![Filter::new(&tuning); banks.len()],
            prior,
            network: KalmanNetwork { banks, offsets: vec![[0.0; LANES]; OUTPUTS * ROWS] },
            forgetting: Forgetting::new(),
        };
        (2..=examples.len()).for_each(|end| learner.adapt(&examples[..end]));
        learner
    }

    fn adapt(&mut self, recent: &[Example]) {
        let Some((today, before)) = recent.split_last() else { return };
        for bank in &mut self.network.banks {
            bank.active |= today.features.get(bank.feature).is_finite();
        }
        let difference = self.difference(before, today);
        self.active.admit(&self.prior, |place| difference.by_weight[place] != 0.0);
        self.filter.grow(self.active.prior());
        let mut gradient = Vec::new();
        gather(self.active.places(), &difference.by_weight, &mut gradient);
        let gradient = &gradient[..];
        self.weights.iter_mut().for_each(|weights| weights.resize(gradient.len(), 0.0));
        let errors: [f64; OUTPUTS] =
            std::array::from_fn(|k| difference.load[k] - dot(&self.weights[k], gradient));
        let [peak_error, average_error, _] = errors;
        let size = (peak_error.abs() + average_error.abs()) / 2.0;
        let std_dev = self.filter.update(gradient, size, NOISE).sqrt();
        for (weights, error) in self.weights.iter_mut().zip(errors) {
            self.filter.apply_gain(weights, error);
        }
        self.tune(&difference, errors, std_dev);
        self.publish();
        if let Some(factor) = self.forgetting.observe(size / std_dev) {
            self.filter.forget(self.active.prior(), factor);
            self.filter.add_process_noise(self.active.prior());
        }
    }

    fn network(&self) -> &KalmanNetwork {
        &self.network
    }
}
