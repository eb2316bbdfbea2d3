//! Names for fuzzy terms, so that rules can be read as sentences.

use super::lead::Lead;
use super::rules::{Condition, LinguisticVariable, Rule, RuleSet, Term, Typical};
use super::value_range::ValueRange;
use crate::series::{Measure, Variable};

/// What kind of thing a feature is, which decides its unit and its terms' names.
#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    Weather(Variable),
    /// The difference between two days.
    WeatherChange(Variable),
    /// Scaled load, which is stated in per cent above the site's usual scaled load.
    Load {
        usual: f64,
    },
    SeasonSine,
    SeasonCosine,
    /// 1 on a working day, otherwise 0.
    Working,
}

impl Quantity {
    pub const TEMPERATURE: Self = Self::Weather(Variable::Temperature);

    fn unit(self) -> &'static str {
        match self {
            Self::Weather(variable) | Self::WeatherChange(variable) => {
                variable.spec().unit.unwrap_or_default()
            }
            Self::Load { .. } => "%",
            Self::SeasonSine | Self::SeasonCosine | Self::Working => "",
        }
    }

    /// The bounds between the names are a matter of judgement.
    fn term_name(self, centre: f64) -> &'static str {
        let (bounds, names): (&[f64], &[&str]) = match self {
            Self::Weather(Variable::Temperature) => (
                &[-5.0, 5.0, 12.0, 19.0, 26.0, 33.0],
                &["very cold", "cold", "cool", "mild", "warm", "hot", "very hot"],
            ),
            Self::WeatherChange(Variable::Temperature) => (
                &[-6.0, -1.5, 1.5, 6.0],
                &["much colder", "colder", "about the same", "warmer", "much warmer"],
            ),
            Self::Weather(Variable::Irradiance) => {
                (&[100.0, 220.0], &["weak", "moderate", "strong"])
            }
            Self::Weather(Variable::Wind) => (&[2.5, 6.0], &["light", "moderate", "strong"]),
            Self::Weather(_) => (&[45.0, 75.0], &["low", "moderate", "high"]),
            Self::WeatherChange(variable) => {
                let change = f64::from(variable.spec().typical_change);
                (
                    &[-1.7, -0.4, 0.4, 1.7].map(|share| share * change),
                    &["much lower", "lower", "about the same", "higher", "much higher"],
                )
            }
            Self::Load { .. } => {
                (&[-5.0, 5.0], &["below the usual", "about the usual", "above the usual"])
            }
            Self::SeasonSine => {
                (&[-0.4, 0.4], &["near October", "far from April and October", "near April"])
            }
            Self::SeasonCosine => {
                (&[-0.4, 0.4], &["near July", "far from January and July", "near January"])
            }
            Self::Working => (&[0.5], &["a day off", "a working day"]),
        };
        names[bounds.partition_point(|&bound| bound < centre)]
    }

    /// A term, with its `membership` function drawn across `range`. All three are on a network's
    /// own scale, from which `unscale` leads to the quantity.
    pub fn term(
        self,
        centre: f64,
        range: ValueRange,
        membership: impl Fn(f64) -> f64,
        unscale: impl Fn(f64) -> f64,
    ) -> Term {
        const STEPS: u8 = 40;
        let convert = |value: f64| match self {
            Self::Load { usual } => percent_above(unscale(value), usual),
            _ => unscale(value),
        };
        let point = |step: u8| {
            let value = range.low + range.span() * f64::from(step) / f64::from(STEPS);
            [convert(value), membership(value)]
        };
        let centre = convert(centre);
        let curve = (0..=STEPS).map(point).collect();
        Term { name: self.term_name(centre).into(), centre, curve }
    }

    /// `subject` is without its article.
    pub fn called(self, subject: &str) -> Wording {
        Wording { name: format!("the {subject}"), quantity: self }
    }

    /// A variable that serves every lead and measure.
    pub fn variable(self, name: String, terms: Vec<Term>) -> LinguisticVariable {
        LinguisticVariable { name, unit: self.unit(), lead: None, measure: None, terms }
    }
}

/// How an input is put in words.
pub struct Wording {
    pub name: String,
    pub quantity: Quantity,
}

impl Typical {
    /// A rule of every lead, under whose `conditions` scaled load differs by `change`.
    pub fn rule(&self, measure: Measure, conditions: Vec<Condition>, change: f64) -> Rule {
        Rule { lead: None, measure, conditions, effect: self.effect(measure, change) }
    }
}

/// Marks what `describe` adds to `set` as belonging to the network of one lead and measure.
pub fn label(set: &mut RuleSet, lead: Lead, measure: Measure, describe: impl FnOnce(&mut RuleSet)) {
    let first_variable = set.variables.len();
    let first_rule = set.rules.len();
    describe(set);
    for variable in &mut set.variables[first_variable..] {
        variable.lead = Some(lead.hours());
        variable.measure = Some(measure);
    }
    set.rules[first_rule..].iter_mut().for_each(|rule| rule.lead = Some(lead.hours()));
}

/// How far one scaled load lies above another, in per cent.
pub fn percent_above(load: f64, usual: f64) -> f64 {
    100.0 * (load - usual).exp_m1()
}
