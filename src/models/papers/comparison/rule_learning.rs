//! Finds the five-layer network's rules without supervision: section 3.1.1 of the 1995 paper.

use serde::{Deserialize, Serialize};

use super::patterns::Pattern;
use crate::models::kohonen::Gaussian;

/// The most inputs that a rule can have.
pub const MOST_INPUTS: usize = 4;
/// A rule whose best link is weaker than this share of the strongest is deleted.
const WEAK_LINK: f64 = 0.02;
/// The rates of one pass over the patterns add up to this, so that it forgets little.
const RATE_PER_PASS: f64 = 0.5;

/// A rule node: a term of each input, or `None` for any, and the output term that it fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RuleNode {
    pub terms: [Option<u8>; MOST_INPUTS],
    pub consequent: u8,
}

/// The index of the first of the highest values.
fn winner(values: impl Iterator<Item = f64>) -> u8 {
    let best = |best: (u8, f64), next: (u8, f64)| if next.1 > best.1 { next } else { best };
    (0..).zip(values).fold((0, f64::MIN), best).0
}

/// Competitive learning of each rule's consequent, then deletion and combination. `inputs` holds
/// each input's terms, and `and` joins memberships.
///
/// Only rules that win some pattern compete. The links of the others would stay near zero.
pub fn learn(
    patterns: &[Pattern],
    inputs: &[Vec<Gaussian>],
    output: &[Gaussian],
    and: fn(f64, f64) -> f64,
) -> Vec<RuleNode> {
    let fuzzify = |terms: &[Gaussian], x: f64| terms.iter().map(|t| t.membership(x)).collect();
    let memberships: Vec<Vec<Vec<f64>>> = (patterns.iter())
        .map(|pattern| inputs.iter().zip(&pattern.inputs).map(|(t, &x)| fuzzify(t, x)).collect())
        .collect();
    let best_terms = |pattern: &Vec<Vec<f64>>| {
        std::array::from_fn(|k| pattern.get(k).map(|terms| winner(terms.iter().copied())))
    };
    let mut candidates: Vec<[Option<u8>; MOST_INPUTS]> =
        memberships.iter().map(best_terms).collect();
    candidates.sort_unstable();
    candidates.dedup();

    // Equation 10.
    let rate = RATE_PER_PASS / patterns.len() as f64;
    let mut links = vec![vec![0.0; output.len()]; candidates.len()];
    for (pattern, memberships) in patterns.iter().zip(&memberships) {
        let fired: Vec<f64> = fuzzify(output, pattern.output);
        for (terms, links) in candidates.iter().zip(&mut links) {
            let parts =
                terms.iter().flatten().zip(memberships).map(|(&t, all)| all[usize::from(t)]);
            let strength = parts.fold(1.0, and);
            for (link, fired) in links.iter_mut().zip(&fired) {
                *link += rate * fired * (strength - *link);
            }
        }
    }

    let strongest = links.iter().flatten().copied().fold(0.0, f64::max);
    let rules = candidates.into_iter().zip(links).filter_map(|(terms, links)| {
        let consequent = winner(links.iter().copied());
        let kept = links[usize::from(consequent)] >= WEAK_LINK * strongest;
        kept.then_some(RuleNode { terms, consequent })
    });
    combine(rules.collect(), inputs)
}

/// Replaces rules that agree in their consequent and other preconditions, and between them take
/// every term of one input, by a rule without that input.
fn combine(mut rules: Vec<RuleNode>, inputs: &[Vec<Gaussian>]) -> Vec<RuleNode> {
    for (input, terms) in inputs.iter().enumerate() {
        let without = |mut rule: RuleNode| {
            rule.terms[input] = None;
            rule
        };
        let mut combined = Vec::new();
        for &rule in &rules {
            let general = without(rule);
            let whole = general.terms.iter().any(Option::is_some)
                && rules.iter().filter(|&&other| without(other) == general).count() == terms.len();
            let rule = if whole { general } else { rule };
            if !combined.contains(&rule) {
                combined.push(rule);
            }
        }
        rules = combined;
    }
    rules
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terms() -> Vec<Gaussian> {
        [0.1, 0.5, 0.9].map(|centre| Gaussian { centre, width: 0.15 }).into()
    }

    fn rules_of(patterns: &[[f64; 3]]) -> Vec<([Option<u8>; 2], u8)> {
        let patterns: Vec<_> =
            patterns.iter().map(|&[a, b, output]| Pattern { inputs: vec![a, b], output }).collect();
        let rules = learn(&patterns, &[terms(), terms()], &terms(), |a, b| a * b);
        rules.iter().map(|rule| ([rule.terms[0], rule.terms[1]], rule.consequent)).collect()
    }

    #[test]
    fn rules_that_ignore_an_input_are_combined() {
        let grid = [0.1, 0.5, 0.9].map(|a| [0.1, 0.5, 0.9].map(|b| [a, b, 1.0 - a]));
        let expected = [([Some(0), None], 2), ([Some(1), None], 1), ([Some(2), None], 0)];
        assert_eq!(rules_of(grid.as_flattened()), expected);
    }

    #[test]
    fn the_commoner_consequent_wins_and_a_stray_rule_is_deleted() {
        let mut patterns = [[0.1, 0.1, 0.9], [0.1, 0.1, 0.9], [0.1, 0.1, 0.1]].repeat(40);
        patterns.push([0.9, 0.9, 0.5]);
        assert_eq!(rules_of(&patterns), [([Some(0), Some(0)], 2)]);
    }
}
