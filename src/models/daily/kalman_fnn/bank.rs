//! A bank of rules on how one weather figure differs between two days, and at what level.
//!
//! A rule's strength is the product of two Gaussian memberships, and its consequent is a change of
//! log load per degree. The centroid of the consequents, times the change, is the correction.
//! The lanes hold the reference days.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::models::daily::adaptive::{Example, Inputs, OUTPUTS, References, Weather};
use crate::models::daily::kohonen::{self, Gaussian};
use crate::models::daily::lanes::{Lanes, exp, load};
use crate::models::daily::wording::Quantity;
use crate::models::rules::{Condition, Rule};
use crate::models::{RuleSet, Typical};
use crate::series::Measure;

/// How many terms the change and the level have.
const CHANGES: usize = 3;
const LEVELS: usize = 7;
pub const RULES: usize = CHANGES * LEVELS;
/// A shift of its centre and a stretch of its width for each term.
pub const TUNINGS: usize = 2 * (CHANGES + LEVELS);

/// The distance from a term to its nearest neighbour, in its widths.
const OVERLAP: f64 = 1.2;
/// The level terms cover at least this many degrees, though the history be of one season.
const LEAST_SPAN: f64 = 32.0;

/// Prior spreads of the consequents, in log load per degree: the part common to all rules, the
/// part that varies with the level, and the part that also varies with the change.
const COMMON: f64 = 0.002;
const BY_LEVEL: f64 = 0.006;
const BY_CHANGE: f64 = 0.0007;
/// Rules this many degrees apart have a correlation of 1/e.
const REACH: f64 = 8.0;
/// A per cent of humidity is expected to do as much as this many degrees.
const DEGREES_A_PER_CENT: f64 = 0.2;

/// The terms of one variable.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Axis {
    terms: Vec<Gaussian>,
    /// Values are held within this, so that some term always fires.
    range: [f64; 2],
}

/// An axis's memberships, which add up to one, and the distances from the centres in widths.
struct Firing<S: Simd, const N: usize> {
    shares: [f32x16<S>; N],
    distances: [f32x16<S>; N],
}

impl Axis {
    fn new(values: &[f64], range: [f64; 2], count: usize) -> Self {
        Self { terms: kohonen::place(values, range, count, OVERLAP), range }
    }

    #[inline(always)]
    fn fire<S: Simd, const N: usize>(&self, simd: S, x: f32x16<S>) -> Firing<S, N> {
        let reach = (self.range[1] - self.range[0]) / N as f64;
        let x = x.max((self.range[0] - reach) as f32).min((self.range[1] + reach) as f32);
        let mut total = f32x16::splat(simd, 0.0);
        let mut firing = Firing { shares: [total; N], distances: [total; N] };
        for (k, term) in self.terms[..N].iter().enumerate() {
            let distance = (x - term.centre as f32) * (1.0 / term.width as f32);
            firing.distances[k] = distance;
            firing.shares[k] = exp(-(distance * distance));
            total += firing.shares[k];
        }
        let scale = total.recip();
        for share in &mut firing.shares {
            *share *= scale;
        }
        firing
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bank {
    pub figure: Weather,
    change: Axis,
    level: Axis,
    /// Log load per unit of change, by change term and then level term.
    pub consequents: Vec<[f32; OUTPUTS]>,
}

/// The derivatives of a pooled correction.
pub struct Gradient {
    pub by_consequent: [f64; RULES],
    /// Of the peak and the average, in the order of [`Bank::tune`].
    pub by_tuning: [[f64; TUNINGS]; 2],
}

impl Bank {
    /// Places the terms by Kohonen learning on `examples`. The consequents are zero.
    pub fn new(figure: Weather, examples: &[Example]) -> Self {
        let series = |figure| examples.iter().map(move |day| f64::from(day.inputs.get(figure)));
        let levels: Vec<f64> = series(level_of(figure)).collect();
        let changes = series(figure).zip(series(figure).skip(3)).map(|(then, now)| now - then);
        // Either day of a pair can be the reference, so the terms are placed on both signs.
        let changes: Vec<f64> = changes.filter(|c| c.is_finite()).flat_map(|c| [c, -c]).collect();
        let least_change = if figure == Weather::Humidity { 60.0 } else { 12.0 };
        let range = |values: &[f64], least| kohonen::range(values.iter().copied(), least);
        Self {
            figure,
            change: Axis::new(&changes, range(&changes, least_change), CHANGES),
            level: Axis::new(&levels, range(&levels, LEAST_SPAN), LEVELS),
            consequents: vec![[0.0; OUTPUTS]; RULES],
        }
    }

    /// A covariance of the consequents under which neighbouring rules agree.
    pub fn prior(&self) -> Array2<f64> {
        let unit = if self.figure == Weather::Humidity { DEGREES_A_PER_CENT } else { 1.0 };
        let centre = |rule: usize| self.level.terms[rule % LEVELS].centre;
        Array2::from_shape_fn((RULES, RULES), |(a, b)| {
            let near = (-(centre(a) - centre(b)).abs() / REACH).exp();
            let own = if a / LEVELS == b / LEVELS { BY_CHANGE * BY_CHANGE } else { 0.0 };
            unit * unit * (COMMON * COMMON + near * (BY_LEVEL * BY_LEVEL + own))
        })
    }

    /// Moves each term's centre by a share of its width, and stretches its width.
    pub fn tune(&mut self, steps: &[f64]) {
        let terms = self.change.terms.iter_mut().chain(&mut self.level.terms);
        for (term, step) in terms.zip(steps.chunks_exact(2)) {
            term.centre += term.width * step[0];
            term.width *= step[1].exp();
        }
    }

    /// The change from each reference day, and the level midway.
    #[inline(always)]
    fn inputs<S: Simd>(&self, simd: S, from: &References, to: &Inputs) -> [f32x16<S>; 2] {
        let change = -load(simd, from.weather(self.figure)) + to.get(self.figure);
        // A day without humidity differs from no other in it.
        let change = change.is_nan().select(f32x16::splat(simd, 0.0), change);
        let level = level_of(self.figure);
        [change, (load(simd, from.weather(level)) + to.get(level)) * 0.5]
    }

    /// The peak's correction between two values of a temperature, without vectors.
    #[cfg(test)]
    pub fn plain_correction(&self, from: f64, to: f64) -> f64 {
        let strength = |rule: usize| {
            self.change.terms[rule / LEVELS].membership(to - from)
                * self.level.terms[rule % LEVELS].membership((to + from) / 2.0)
        };
        let moment = |rule: usize| strength(rule) * f64::from(self.consequents[rule][0]);
        (to - from) * (0..RULES).map(moment).sum::<f64>() / (0..RULES).map(strength).sum::<f64>()
    }

    /// Adds the rules to `set`, each with its effect at the centre of its change term.
    pub fn describe(&self, typical: &Typical, set: &mut RuleSet) {
        let first = set.variables.len();
        let change = match self.figure {
            Weather::Humidity => Quantity::HumidityChange,
            _ => Quantity::TemperatureChange,
        };
        let (name, level) = (self.figure.name(), level_of(self.figure).name());
        for (quantity, axis, name) in [
            (change, &self.change, format!("the {name}, against the reference day,")),
            (
                Quantity::Temperature,
                &self.level,
                format!("the {level}, midway between the two days,"),
            ),
        ] {
            let term =
                |&g: &Gaussian| quantity.term(g.centre, axis.range, |x| g.membership(x), |x| x);
            set.variables.push(quantity.variable(name, axis.terms.iter().map(term).collect()));
        }
        for measure in Measure::BOTH {
            for (rule, consequents) in self.consequents.iter().enumerate() {
                let terms = [rule / LEVELS, rule % LEVELS];
                let step = self.change.terms[terms[0]].centre;
                let effect =
                    typical.effect(measure, step * f64::from(consequents[measure as usize]));
                let conditions = (first..).zip(terms);
                let conditions = conditions.map(|(variable, term)| Condition { variable, term });
                set.rules.push(Rule {
                    lead: None,
                    measure,
                    conditions: conditions.collect(),
                    effect,
                });
            }
        }
    }
}

/// What humidity does to load depends on the temperature.
fn level_of(figure: Weather) -> Weather {
    if figure == Weather::Humidity { Weather::Mean } else { figure }
}

/// Adds the bank's correction from each reference day to `sum`.
#[simd]
pub fn correct<S: Simd>(
    simd: S,
    bank: &Bank,
    from: &References,
    to: &Inputs,
    sum: &mut [Lanes; OUTPUTS],
) {
    let [change, level] = bank.inputs(simd, from, to);
    let changes = bank.change.fire::<S, CHANGES>(simd, change);
    let levels = bank.level.fire::<S, LEVELS>(simd, level);
    let mut centroids = [f32x16::splat(simd, 0.0); OUTPUTS];
    for (&by_change, row) in changes.shares.iter().zip(bank.consequents.chunks_exact(LEVELS)) {
        for (&by_level, consequents) in levels.shares.iter().zip(row) {
            let strength = by_change * by_level;
            for (centroid, &consequent) in centroids.iter_mut().zip(consequents) {
                *centroid += strength * consequent;
            }
        }
    }
    for (sum, centroid) in sum.iter_mut().zip(centroids) {
        *sum = (load(simd, sum) + centroid * change).to_array();
    }
}

/// Differentiates the corrections from the reference days, each weighted by its share.
#[simd]
pub fn differentiate<S: Simd>(simd: S, bank: &Bank, from: &References, to: &Inputs) -> Gradient {
    let [change, level] = bank.inputs(simd, from, to);
    let changes = bank.change.fire::<S, CHANGES>(simd, change);
    let levels = bank.level.fire::<S, LEVELS>(simd, level);
    let weight = load(simd, &from.shares()) * change;
    let zero = f32x16::splat(simd, 0.0);
    let mut gradient = Gradient { by_consequent: [0.0; RULES], by_tuning: [[0.0; TUNINGS]; 2] };
    for (rule, slope) in gradient.by_consequent.iter_mut().enumerate() {
        let strength = changes.shares[rule / LEVELS] * levels.shares[rule % LEVELS];
        *slope = f64::from((strength * weight).reduce_sum());
    }
    for (output, slopes) in gradient.by_tuning.iter_mut().enumerate() {
        // The centroid as it would be if one term of an axis fired alone.
        let (mut of_change, mut of_level) = ([zero; CHANGES], [zero; LEVELS]);
        for (rule, consequents) in bank.consequents.iter().enumerate() {
            of_change[rule / LEVELS] += levels.shares[rule % LEVELS] * consequents[output];
            of_level[rule % LEVELS] += changes.shares[rule / LEVELS] * consequents[output];
        }
        let (change_slopes, level_slopes) = slopes.split_at_mut(2 * CHANGES);
        changes.differentiate(&of_change, weight, change_slopes);
        levels.differentiate(&of_level, weight, level_slopes);
    }
    gradient
}

impl<S: Simd, const N: usize> Firing<S, N> {
    /// A term that fires more pulls the centroid towards what it would give `alone`.
    #[inline(always)]
    fn differentiate(&self, alone: &[f32x16<S>; N], weight: f32x16<S>, slopes: &mut [f64]) {
        let mut centroid = self.shares[0] * alone[0];
        for (&share, &alone) in self.shares.iter().zip(alone).skip(1) {
            centroid += share * alone;
        }
        for (k, slopes) in slopes.chunks_exact_mut(2).enumerate() {
            let by_shift = weight * self.shares[k] * (alone[k] - centroid) * self.distances[k];
            slopes[0] = 2.0 * f64::from(by_shift.reduce_sum());
            slopes[1] = 2.0 * f64::from((by_shift * self.distances[k]).reduce_sum());
        }
    }
}
