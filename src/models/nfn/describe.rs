//! The neurons' weights as rules, and a forecast as a sum of causes.

use super::layout::*;
use super::synapses::Synapses;
use super::{NfnPredictor, Weights};
use crate::models::kalman::dot;
use crate::models::rules::{Condition, Rule, Term, Variable};
use crate::models::{Day, DayWeather, NetworkStatus, RuleSet, Typical};
use crate::series::{HOURS, Measure};

const CURVES: [(Group, &str); 8] = [
    (NOW, "the temperature"),
    (LAST_HOURS, "the last few hours' temperature"),
    (LAST_HALF_DAY, "the last half day's temperature"),
    (LAST_DAYS, "the last two days' temperature"),
    (HIGH, "the high"),
    (MEAN, "the day's mean temperature"),
    (SOON, "the temperature two hours later"),
    (ACCUSTOMED, "the last ten days' temperature"),
];

/// The name of a membership is that of the first of these bounds that its centre lies below.
const TERMS: [(f32, &str); 9] = [
    (-15.0, "arctic"),
    (0.0, "freezing"),
    (6.0, "cold"),
    (12.0, "cool"),
    (16.0, "mild"),
    (21.0, "pleasant"),
    (27.0, "warm"),
    (36.0, "hot"),
    (f32::MAX, "scorching"),
];

/// What each cause adds to an hour's scaled load.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contributions {
    /// The mean of the week's days, in mild weather.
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
        let (correction, left) = (self.correction.of(ahead), fading(ahead.len()));
        std::array::from_fn(|hour| {
            let (weights, inputs) = (self.weights.of(hour), synapses.at(hour));
            let sum = |cause: Cause| -> f64 {
                let groups = GROUPS.iter().filter(|group| group.cause == cause);
                groups.map(|group| dot(&weights[group.range()], &inputs[group.range()])).sum()
            };
            let week = weights[WEEKDAY.range()].iter().sum::<f64>()
                + dot(&weights[WORKING.range()], &[2.0, 5.0]);
            let [base, season, day_type, weather] =
                [Cause::Base, Cause::Season, Cause::DayType, Cause::Weather].map(sum);
            let whole = f64::from(self.weights.output(hour, inputs, &left) + correction[hour]);
            let recent_errors = whole - (base + season + day_type + weather);
            Contributions {
                base: base + week / 7.0,
                season,
                day_type: day_type - week / 7.0,
                weather,
                recent_errors,
            }
        })
    }
}

pub fn network(humid: bool) -> NetworkStatus {
    let others =
        ["signs of sun and cloud", "the weekday", "holidays", "the season", "recent errors"];
    let inputs = CURVES
        .map(|curve| curve.1)
        .into_iter()
        .chain(others)
        .chain(humid.then_some("the humidity"));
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
    for (variable, (group, name)) in CURVES.into_iter().enumerate() {
        let knots = group.knots();
        let names: Vec<_> = knots
            .iter()
            .map(|&knot| TERMS[TERMS.partition_point(|term| term.0 <= knot)].1)
            .collect();
        let terms = Term::triangles(knots, &names);
        set.variables.push(Variable {
            name: name.into(),
            unit: "°C",
            lead: None,
            measure: None,
            terms,
        });
        let weighted = (0..knots.len()).filter(|&term| knots[term] != DayWeather::MILD);
        for (term, index) in weighted.zip(group.range()) {
            let change = (0..HOURS).map(|hour| weights.of(hour)[index]).sum::<f64>() / HOURS as f64;
            let (measure, conditions) = (Measure::Average, vec![Condition { variable, term }]);
            set.rules.push(Rule {
                lead: None,
                measure,
                conditions,
                effect: typical.effect(measure, change),
            });
        }
    }
    set
}
