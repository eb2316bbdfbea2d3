//! The neurons' weights as rules, and their features in words.

use super::features::mild_response;
use super::groups::*;
use crate::models::rules::{Condition, Term};
use crate::models::wording::Quantity;
use crate::models::{DayWeather, RuleSet, Typical};
use crate::series::{HOURS, Measure, Variable};

const CURVES: [(Group, &str); 8] = [
    (NOW, "the temperature"),
    (LAST_HOURS, "the last few hours' temperature"),
    (LAST_HALF_DAY, "the last half day's temperature"),
    (LAST_DAYS, "the last two days' temperature"),
    (HIGH, "the high"),
    (MEAN, "the day's mean temperature"),
    (TWO_HOURS_LATER, "the temperature two hours later"),
    (TRAILING_MEAN, "the last ten days' temperature"),
];

fn term_name(celsius: f32) -> &'static str {
    match celsius {
        ..-15.0 => "arctic",
        ..0.0 => "freezing",
        ..6.0 => "cold",
        ..12.0 => "cool",
        ..16.0 => "mild",
        ..21.0 => "pleasant",
        ..27.0 => "warm",
        ..36.0 => "hot",
        _ => "scorching",
    }
}

pub fn feature_names(optional_variables: &[Variable]) -> Vec<String> {
    let curves = CURVES.map(|(_, name)| name);
    let others =
        ["signs of sun and cloud", "the weekday", "holidays", "the season", "recent errors"];
    let optional = optional_variables.iter().map(|variable| format!("the {}", variable.name()));
    curves.into_iter().chain(others).map(String::from).chain(optional).collect()
}

/// Each weight of a temperature synapse is a rule with one condition. Its effect on the day's
/// average is stated as its mean over the 24 neurons.
pub fn rules(weights: &Weights, typical: &Typical) -> RuleSet {
    let mut set = RuleSet::default();
    let weights: Vec<_> = (0..HOURS).map(|hour| weights.of(hour)).collect();
    for (variable, (group, name)) in CURVES.into_iter().enumerate() {
        let knots = group.knots();
        let names: Vec<_> = knots.iter().map(|&knot| term_name(knot)).collect();
        let terms = Term::triangles(knots, &names);
        set.variables.push(Quantity::TEMPERATURE.variable(name.into(), terms));
        let weighted = (0..knots.len()).filter(|&term| knots[term] != DayWeather::MILD);
        for (term, index) in weighted.zip(group.range()) {
            let change = weights.iter().map(|hour| hour[index]).sum::<f64>() / HOURS as f64;
            set.rules.push(typical.rule(
                Measure::Average,
                vec![Condition { variable, term }],
                change,
            ));
        }
    }
    for variable in [Variable::Irradiance, Variable::Wind, Variable::Cloud] {
        add_outdoor_rules(&mut set, variable, &weights, typical);
    }
    set
}

/// Two rules for a variable that the site has: what a day with more of it than usual does to the
/// average in mild weather, and a day with less.
fn add_outdoor_rules(
    set: &mut RuleSet,
    variable: Variable,
    weights: &[[f64; SIZE]],
    typical: &Typical,
) {
    let step = variable.spec().typical_change;
    let change = mild_response(variable, step, weights);
    if change == 0.0 {
        return;
    }
    let place = set.variables.len();
    let terms = Term::triangles(
        &[-step, 0.0, step],
        &["below the usual", "about the usual", "above the usual"],
    );
    set.variables.push(
        Quantity::WeatherChange(variable).variable(format!("the day's {}", variable.name()), terms),
    );
    for (term, change) in [(0, -change), (2, change)] {
        set.rules.push(typical.rule(
            Measure::Average,
            vec![Condition { variable: place, term }],
            change,
        ));
    }
}
