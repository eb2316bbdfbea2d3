use fearless_simd::dispatch;

use super::bank::{self, Bank, LEVELS, RULES, TUNINGS};
use super::network::{KalmanLearner, KalmanNetwork, OFFSETS};
use crate::models::RuleSet;
use crate::models::daily::{Example, Learner, Network, OUTPUTS, WeatherFeature, output_of};
use crate::models::testing::{Site, TYPICAL, assert_gradient, simd_levels};
use crate::models::vector::LANES;
use crate::series::Measure;

/// A year of days with humidity, and a network trained on all but the last.
fn trained() -> (KalmanLearner, Vec<Example>, Example) {
    let mut examples = Site { humidity_from: 0, ..Site::default() }.examples(365);
    let today = examples.pop().unwrap();
    (KalmanLearner::train(&examples), examples, today)
}

/// The correction to one output, pooled over the reference days.
fn pooled(network: &KalmanNetwork, before: &[Example], today: &Example, output: usize) -> f64 {
    let references = network.references(before);
    let corrections = network.correction(&references, &today.features)[output];
    corrections.iter().zip(references.shares()).map(|(&c, share)| f64::from(c * share)).sum()
}

/// The peak's correction between two values of a temperature, without vectors.
fn plain_correction(bank: &Bank, from: f64, to: f64) -> f64 {
    let strength = |rule: usize| {
        bank.change.terms[rule / LEVELS].membership(to - from)
            * bank.level.terms[rule % LEVELS].membership((to + from) / 2.0)
    };
    let moment = |rule: usize| strength(rule) * f64::from(bank.consequents[rule][0]);
    (to - from) * (0..RULES).map(moment).sum::<f64>() / (0..RULES).map(strength).sum::<f64>()
}

#[test]
fn the_gradient_by_the_consequents_matches_finite_differences() {
    let (learner, before, today) = trained();
    let difference = learner.difference(&before, &today);
    assert_gradient(&difference.by_weight[OFFSETS..], 0.01, 1e-4, |index, by| {
        let mut network = learner.network().clone();
        network.banks[index / RULES].consequents[index % RULES][0] += by as f32;
        pooled(&network, &before, &today, 0)
    });
}

#[test]
fn the_gradient_by_the_memberships_matches_finite_differences() {
    let (learner, before, today) = trained();
    let difference = learner.difference(&before, &today);
    for measure in Measure::BOTH {
        let gradient: Vec<f64> = difference.by_tuning.iter().flat_map(|of| of[measure]).collect();
        assert_gradient(&gradient, 0.01, 1e-5, |index, by| {
            let mut network = learner.network().clone();
            let mut steps = [0.0; TUNINGS];
            steps[index % TUNINGS] = by;
            network.banks[index / TUNINGS].tune(&steps);
            pooled(&network, &before, &today, output_of(measure))
        });
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits_as_the_plain_centroid() {
    let (learner, before, today) = trained();
    let bank = &learner.network().banks[0];
    let references = learner.network().references(&before);
    let results = simd_levels().into_iter().map(|level| {
        let mut sum = [[0.0; LANES]; OUTPUTS];
        let to = &today.features;
        dispatch!(level, simd => bank::correct(simd, bank, &references, to, &mut sum));
        let gradient = dispatch!(level, simd => bank::differentiate(simd, bank, &references, to));
        (sum, gradient.by_consequent, gradient.by_tuning)
    });
    let results: Vec<_> = results.collect();
    assert!(results.iter().all(|result| *result == results[0]));
    for (day, correction) in before.iter().rev().zip(results[0].0[0]) {
        let [from, to] = [day, &today].map(|day| f64::from(day.features.get(bank.feature)));
        assert!((f64::from(correction) - plain_correction(bank, from, to)).abs() < 1e-6);
    }
}

#[test]
fn the_memberships_move_in_training() {
    let (learner, before, _) = trained();
    let centres = |bank: &Bank| {
        let mut set = RuleSet::default();
        bank.describe(&TYPICAL, &mut set);
        set.variables[1].terms.iter().map(|term| term.centre).collect::<Vec<_>>()
    };
    let placed = centres(&Bank::new(WeatherFeature::MEAN_TEMPERATURE, &before));
    let tuned = centres(&learner.network().banks[WeatherFeature::MEAN_TEMPERATURE.index()]);
    let furthest = placed.iter().zip(tuned).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert!((0.01..3.0).contains(&furthest), "{furthest}");
}

#[test]
fn the_rules_say_that_warmth_adds_load_on_hot_days_and_takes_it_off_on_cold_ones() {
    let set = trained().0.network().rules(&TYPICAL);
    let total = |level: &str| {
        let rules = set.rules.iter().filter(|rule| {
            let [change, at] = [0, 1].map(|k| rule.conditions[k]);
            rule.measure == Measure::Peak
                && set.variables[change.variable].terms[change.term].name.ends_with("warmer")
                && set.variables[at.variable].terms[at.term].name == level
        });
        rules.map(|rule| rule.effect).sum::<f64>()
    };
    assert!(total("hot") > 50.0 && total("cold") < -50.0, "{} {}", total("hot"), total("cold"));
}
