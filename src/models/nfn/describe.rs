//! The neurons' weights as rules, and a forecast as a sum of causes.

use std::ops::Range;

use super::synapses::{
    CURVE, CURVES, DAY_TYPE, KNOTS, LEVEL, MILD_KNOT, SEASON, SIZE, Synapses, TEMPERATURE, WEATHER,
    WEEKDAY,
};
use super::{NfnPredictor, Weights};
use crate::models::kalman::dot;
use crate::models::rules::{Condition, Rule, Term, Variable};
use crate::models::{Day, HOURS, Measure, NetworkStatus, RuleSet, Typical};

const TERMS: [&str; KNOTS.len()] = [
    "arctic",
    "bitter",
    "very cold",
    "freezing",
    "cold",
    "cool",
    "mild",
    "pleasant",
    "warm",
    "very warm",
    "hot",
    "very hot",
    "scorching",
];

/// What each cause adds to an hour's scaled load.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contributions {
    /// The mean of the week's days, at a steady mild temperature.
    pub base: f64,
    pub season: f64,
    pub day_type: f64,
    pub weather: f64,
    pub recent_errors: f64,
}

impl NfnPredictor {
    /// The terms of the forecast for the last day of `ahead`, by clock hour.
    pub fn contributions(&self, ahead: &[Day]) -> [Contributions; HOURS] {
        let mut synapses = Synapses::new(&ahead[ahead.len() - 1], &self.names);
        let correction = self.correction.at(ahead.len());
        std::array::from_fn(|hour| {
            let (weights, inputs) = (self.weights.of(hour), synapses.at(hour));
            let sum = |ranges: &[Range<usize>]| -> f64 {
                ranges
                    .iter()
                    .map(|range| dot(&weights[range.clone()], &inputs[range.clone()]))
                    .sum()
            };
            let any_day = weights[WEEKDAY].iter().sum::<f64>() / WEEKDAY.len() as f64;
            Contributions {
                base: sum(&[LEVEL]) + any_day,
                season: sum(&[SEASON]),
                day_type: sum(&DAY_TYPE) - any_day,
                weather: sum(&WEATHER),
                recent_errors: f64::from(correction[hour]),
            }
        })
    }
}

pub fn network(humid: bool) -> NetworkStatus {
    let others =
        ["the clearness of the sky", "the weekday", "holidays", "the season", "recent errors"];
    let inputs = CURVES.into_iter().chain(others).chain(humid.then_some("the humidity"));
    NetworkStatus {
        lead: None,
        measure: None,
        rules: HOURS * SIZE,
        inputs: inputs.map(String::from).collect(),
    }
}

/// Each weight of a temperature synapse is a rule with one condition. Its effect on the day's
/// average is stated as its mean over the 24 neurons.
pub fn rules(weights: &Weights, typical: &Typical) -> RuleSet {
    let mut set = RuleSet::default();
    for (variable, name) in CURVES.into_iter().enumerate() {
        let terms = Term::triangles(&KNOTS, &TERMS);
        set.variables.push(Variable {
            name: name.into(),
            unit: "°C",
            lead: None,
            measure: None,
            terms,
        });
        for slot in 0..CURVE {
            let index = TEMPERATURE.start + variable * CURVE + slot;
            let change = (0..HOURS).map(|hour| weights.of(hour)[index]).sum::<f64>() / HOURS as f64;
            set.rules.push(Rule {
                lead: None,
                measure: Measure::Average,
                conditions: vec![Condition {
                    variable,
                    term: slot + usize::from(slot >= MILD_KNOT),
                }],
                effect: typical.effect(Measure::Average, change),
            });
        }
    }
    set
}
