//! The five-layer network of FNN2, FNN3 and FES2: section 3 of the 1995 paper.
//!
//! Inputs, Gaussian terms, rules, output terms and a centroid. With `s` a rule's strength, `W` its
//! link, and `a` and `b` the centre and width of its output term, equations 16 and 17 give
//! `y = sum(a b W s) / sum(b W s)`.

use serde::{Deserialize, Serialize};

use super::features::Feature;
use super::patterns::{Encoding, MinMaxScaler, Pattern, Target, TrainingSet};
use super::rule_learning::{self, RuleNode};
use super::training::Network;
use crate::models::kohonen::{self, Gaussian};
use crate::models::rules::{Condition, RuleSet, Typical};
use crate::series::{Measure, Variable};

/// As in the papers.
const OUTPUT_TERMS: usize = 9;
/// The `r` of equation 9.
const OVERLAP: f64 = 0.7;
/// No width or link falls below this, so the centroid never divides by zero.
const LEAST_PARAMETER: f64 = 0.02;
/// No rule is weaker than the strongest by more than this, as a natural logarithm.
const LEAST_LOG_STRENGTH: f64 = -50.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FiveLayer {
    /// A centre and a width for each term, the output's first, and then a link for each rule.
    pub parameters: Vec<f64>,
    /// The index of each input's first term, and last the number of terms.
    starts: Vec<usize>,
    rules: Vec<RuleNode>,
    /// Whether a rule takes the least of its memberships, and not their product.
    minimum: bool,
}

/// The papers give 7 by 5 terms for the peak, and no figure for the average's four inputs.
fn term_count(input: Feature, measure: Measure) -> usize {
    let temperature =
        matches!(input, Feature::Change(extreme) if extreme.variable() == Variable::Temperature);
    match (measure, temperature) {
        (Measure::Peak, true) => 7,
        (Measure::Peak, false) | (Measure::Average, true) => 5,
        (Measure::Average, false) => 3,
    }
}

impl FiveLayer {
    /// The unsupervised phase.
    pub fn organise(TrainingSet { encoding, patterns }: &TrainingSet, minimum: bool) -> Self {
        let place = |value: &dyn Fn(&Pattern) -> f64, count: usize| {
            let values: Vec<f64> = patterns.iter().map(value).collect();
            kohonen::place(&values, MinMaxScaler::SCALED, count, OVERLAP)
        };
        let output = place(&|pattern| pattern.output, OUTPUT_TERMS);
        let inputs: Vec<_> = (encoding.inputs.iter().enumerate())
            .map(|(k, input)| {
                place(&|p| p.inputs[k], term_count(input.feature, encoding.role.measure))
            })
            .collect();
        let and: fn(f64, f64) -> f64 = if minimum { f64::min } else { |a, b| a * b };
        let rules = rule_learning::learn(patterns, &inputs, &output, and);
        let mut starts = vec![OUTPUT_TERMS];
        inputs.iter().for_each(|terms| starts.push(starts[starts.len() - 1] + terms.len()));
        let terms = output.iter().chain(inputs.iter().flatten());
        let links = std::iter::repeat_n(1.0, rules.len());
        let parameters = terms.flat_map(|term| [term.centre, term.width]).chain(links).collect();
        Self { parameters, starts, rules, minimum }
    }

    /// The index in `parameters` of the first link.
    pub fn first_link(&self) -> usize {
        2 * self.starts[self.starts.len() - 1]
    }

    fn term(&self, index: usize) -> Gaussian {
        Gaussian { centre: self.parameters[2 * index], width: self.parameters[2 * index + 1] }
    }

    /// Moves each parameter by its step, but keeps widths and links positive.
    pub fn step(&mut self, steps: impl Iterator<Item = f64>) {
        self.parameters.iter_mut().zip(steps).for_each(|(value, step)| *value += step);
        let first_link = self.first_link();
        let (terms, links) = self.parameters.split_at_mut(first_link);
        let widths = terms.iter_mut().skip(1).step_by(2);
        widths.chain(links).for_each(|value| *value = value.max(LEAST_PARAMETER));
    }

    /// The terms that decide a rule's strength, each with the input's distance from it in widths.
    fn for_deciding_terms(
        &self,
        rule: &RuleNode,
        inputs: &[f64],
        mut each: impl FnMut(usize, f64),
    ) {
        let terms =
            rule.terms.iter().zip(&self.starts).zip(inputs).filter_map(|((term, start), x)| {
                let index = start + usize::from((*term)?);
                let term = self.term(index);
                Some((index, (x - term.centre) / term.width))
            });
        if !self.minimum {
            terms.for_each(|(index, distance)| each(index, distance));
        } else if let Some((index, distance)) =
            terms.max_by(|(_, a), (_, b)| a.abs().total_cmp(&b.abs()))
        {
            each(index, distance);
        }
    }

    /// Returns the output, and leaves each rule's share of the centroid in `shares`.
    pub fn fire(&self, inputs: &[f64], shares: &mut Vec<f64>) -> f64 {
        shares.clear();
        shares.extend(self.rules.iter().map(|rule| {
            let mut exponent = 0.0;
            self.for_deciding_terms(rule, inputs, |_, distance| exponent += distance * distance);
            exponent
        }));
        // Far from every rule all strengths would underflow. The centroid needs only their ratios.
        let nearest = shares.iter().copied().fold(f64::MAX, f64::min);
        let (mut moment, mut mass) = (0.0, 0.0);
        let links = &self.parameters[self.first_link()..];
        for ((share, rule), link) in shares.iter_mut().zip(&self.rules).zip(links) {
            let term = self.term(rule.consequent.into());
            *share = term.width * link * (nearest - *share).max(LEAST_LOG_STRENGTH).exp();
            moment += *share * term.centre;
            mass += *share;
        }
        shares.iter_mut().for_each(|share| *share /= mass);
        moment / mass
    }

    /// Returns the output, and leaves its derivative by each parameter in `gradient`.
    pub fn differentiate(
        &self,
        inputs: &[f64],
        shares: &mut Vec<f64>,
        gradient: &mut [f64],
    ) -> f64 {
        let output = self.fire(inputs, shares);
        gradient.fill(0.0);
        for ((rule, &share), link) in self.rules.iter().zip(&*shares).zip(self.first_link()..) {
            let consequent = usize::from(rule.consequent);
            // The derivative by the logarithm of the rule's `b W s`.
            let by_log_weight = share * (self.term(consequent).centre - output);
            gradient[2 * consequent] += share;
            gradient[2 * consequent + 1] += by_log_weight / self.term(consequent).width;
            gradient[link] = by_log_weight / self.parameters[link];
            self.for_deciding_terms(rule, inputs, |index, distance| {
                let by_centre = 2.0 * by_log_weight * distance / self.term(index).width;
                gradient[2 * index] += by_centre;
                gradient[2 * index + 1] += by_centre * distance;
            });
        }
        output
    }
}

impl Network for FiveLayer {
    const TARGET: Target = Target::Correction;
    const FUZZY: bool = true;

    fn output(&self, inputs: &[f64]) -> f64 {
        self.fire(inputs, &mut Vec::new())
    }

    fn rule_count(&self) -> usize {
        self.rules.len()
    }

    fn describe(&self, encoding: &Encoding, typical: &Typical, set: &mut RuleSet) {
        let first = set.variables.len();
        let measure = encoding.role.measure;
        for (index, ends) in self.starts.windows(2).enumerate() {
            let terms: Vec<Gaussian> = (ends[0]..ends[1]).map(|term| self.term(term)).collect();
            set.variables.push(encoding.variable(index, &terms, typical));
        }
        set.rules.extend(self.rules.iter().map(|rule| {
            let conditions = (first..)
                .zip(rule.terms)
                .filter_map(|(variable, term)| Some(Condition { variable, term: term?.into() }));
            let change = encoding.output.unscale(self.term(rule.consequent.into()).centre);
            typical.rule(measure, conditions.collect(), change)
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::super::patterns::Role;
    use super::*;
    use crate::models::testing::{Site, assert_gradient};
    use crate::series::ModelSettings;

    fn organised(minimum: bool) -> FiveLayer {
        let days = Site { humidity_from: 0, ..Site::default() }.days(60);
        let role = Role { measure: Measure::Average, ..Role::MIDWEEK_PEAK };
        let set =
            TrainingSet::new(Target::Correction, role, &days, &ModelSettings::default()).unwrap();
        assert_eq!(set.encoding.inputs.len(), 4);
        FiveLayer::organise(&set, minimum)
    }

    #[test]
    fn the_gradient_matches_finite_differences_for_product_and_minimum() {
        for minimum in [false, true] {
            let network = organised(minimum);
            let inputs = [0.41, 0.57, 0.33, 0.62];
            let mut gradient = network.parameters.clone();
            network.differentiate(&inputs, &mut Vec::new(), &mut gradient);
            assert_gradient(&gradient, 1e-6, 1e-6, |index, by| {
                let mut moved = network.clone();
                moved.parameters[index] += by;
                moved.output(&inputs)
            });
        }
    }

    #[test]
    fn an_input_far_from_every_rule_gets_an_output_within_the_scale() {
        assert!((0.0..1.0).contains(&organised(false).output(&[50.0, -50.0, 9.0, 0.5])));
    }
}
