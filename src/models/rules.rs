//! A fuzzy model's rules and membership functions, in an operator's terms.

use super::scale::Scale;
use crate::series::{Measure, PerMeasure};

/// What a fuzzy model has learned.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct RuleSet {
    pub variables: Vec<LinguisticVariable>,
    pub rules: Vec<Rule>,
}

/// A feature and its linguistic terms.
#[derive(Clone, Debug, PartialEq)]
pub struct LinguisticVariable {
    /// The subject of a clause, such as "the high".
    pub name: String,
    /// `°C`, `%` or the like; empty for a pure number.
    pub unit: &'static str,
    /// The network that it belongs to, where networks differ in their terms.
    pub lead: Option<u16>,
    pub measure: Option<Measure>,
    pub terms: Vec<Term>,
}

/// A membership function.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    /// What completes "the high is ...", such as "much warmer".
    pub name: String,
    /// The value that stands for the term, usually where its membership is highest.
    pub centre: f64,
    /// Points `[value, membership]` to draw it by, in rising order of value.
    pub curve: Vec<[f64; 2]>,
}

impl Term {
    /// Triangular memberships, each reaching from one neighbour's centre to the other's.
    pub fn triangles(centres: &[f32], names: &[&str]) -> Vec<Self> {
        let term = |(index, name): (usize, &&str)| {
            let around = index.saturating_sub(1)..centres.len().min(index + 2);
            let curve = around.map(|at| [f64::from(centres[at]), f64::from(at == index)]).collect();
            Self { name: (*name).into(), centre: centres[index].into(), curve }
        };
        names.iter().enumerate().map(term).collect()
    }
}

/// If every condition holds, load differs by `effect`.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub lead: Option<u16>,
    pub measure: Measure,
    pub conditions: Vec<Condition>,
    /// In the site's unit.
    pub effect: f64,
}

/// Indices into [`RuleSet::variables`] and that variable's terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    pub variable: usize,
    pub term: usize,
}

/// The site's usual load of late, at which a rule's effect is stated.
#[derive(Clone, Copy, Debug)]
pub struct Typical {
    pub scale: Scale,
    /// Scaled peak and average.
    pub level: PerMeasure<f64>,
}

impl Typical {
    /// A change in scaled load, in the site's unit.
    pub fn effect(&self, measure: Measure, change: f64) -> f64 {
        let level = self.level[measure];
        self.scale.load(level + change) - self.scale.load(level)
    }
}

impl RuleSet {
    /// A rule as a sentence: "if the high is hot (30 °C), add 1,240 MW to the peak".
    pub fn text(&self, rule: &Rule, unit: &str) -> String {
        let clauses = rule.conditions.iter().map(|condition| {
            let variable = &self.variables[condition.variable];
            let term = &variable.terms[condition.term];
            match variable.unit {
                "" => format!("{} is {}", variable.name, term.name),
                unit => {
                    format!(
                        "{} is {} ({} {unit})",
                        variable.name,
                        term.name,
                        format_amount(term.centre)
                    )
                }
            }
        });
        let clauses = clauses.collect::<Vec<_>>().join(" and ");
        let opening =
            if clauses.is_empty() { "on any day".into() } else { format!("if {clauses}") };
        let (verb, link) = if rule.effect < 0.0 { ("take", "off") } else { ("add", "to") };
        let size = format_amount(rule.effect.abs());
        let measure = rule.measure.as_str();
        format!("{opening}, {verb} {size} {unit} {link} the {measure}")
    }
}

/// A number to about three figures, with thousands marks.
fn format_amount(value: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().filter(|&&bound| value.abs() < bound).count();
    let text = format!("{:.decimals$}", value.abs());
    let text = if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    let mut marked = text.to_owned();
    if decimals == 0 {
        (1..=(text.len() - 1) / 3).for_each(|group| marked.insert(text.len() - 3 * group, ','));
    }
    if value < 0.0 && marked != "0" { format!("-{marked}") } else { marked }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_read_as_people_write_them() {
        let written = [1240.4, 1234567.0, 100.0, -12.04, 0.1234, 30.0, -0.0001].map(format_amount);
        assert_eq!(written, ["1,240", "1,234,567", "100", "-12", "0.123", "30", "0"]);
    }
}
