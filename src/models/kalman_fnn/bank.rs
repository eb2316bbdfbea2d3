//! A bank of rules on how one weather feature differs between two days, and at what level.
//!
//! A rule's strength is the product of two Gaussian memberships, and its consequent is a change of
//! scaled load per degree. The centroid of the consequents, times the change, is the correction.
//! The lanes hold the reference days.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::models::daily::{DayFeatures, Example, OUTPUTS, References, WeatherFeature, output_of};
use crate::models::kohonen::{self, Gaussian};
use crate::models::rules::{Condition, LinguisticVariable};
use crate::models::value_range::ValueRange;
use crate::models::vector::{Vector, exp, to_simd};
use crate::models::wording::Quantity;
use crate::models::{RuleSet, Typical};
use crate::series::{Measure, PerMeasure, Variable};

/// How many terms the change and the level have.
const CHANGES: usize = 3;
pub const LEVELS: usize = 7;
pub const RULES: usize = CHANGES * LEVELS;
/// A shift of its centre and a stretch of its width for each term.
pub const TUNINGS: usize = 2 * (CHANGES + LEVELS);

/// The distance from a term to its nearest neighbour, in its widths.
const OVERLAP: f64 = 1.2;
/// The level terms cover at least this many degrees, though the history be of one season.
const LEAST_SPAN: f64 = 32.0;

/// Prior standard deviations of the consequents, in scaled load per degree: the part common to
/// all rules, the part that varies with the level, and the part that also varies with the
/// change.
const COMMON_STD_DEV: f64 = 0.002;
const BY_LEVEL_STD_DEV: f64 = 0.006;
const BY_CHANGE_STD_DEV: f64 = 0.0007;
/// Rules this many degrees apart have a correlation of 1/e.
const CORRELATION_DEGREES: f64 = 8.0;
/// The change terms are placed on the differences between normal days this far apart.
const PLACEMENT_LAG: usize = 3;

/// The terms of one variable.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Axis {
    pub terms: Vec<Gaussian>,
    /// Values are held within this, so that some term always fires.
    range: ValueRange,
}

/// An axis's memberships, which add up to one, and the distances from the centres in widths.
struct Firing<S: Simd, const N: usize> {
    shares: [f32x16<S>; N],
    distances: [f32x16<S>; N],
}

impl Axis {
    fn new(values: &[f64], least_span: f64, count: usize) -> Self {
        let range = ValueRange::of(values.iter().copied(), least_span);
        Self { terms: kohonen::place(values, range, count, OVERLAP), range }
    }

    fn describe(&self, quantity: Quantity, name: String) -> LinguisticVariable {
        let term =
            |term: &Gaussian| quantity.term(term.centre, self.range, |x| term.membership(x), |x| x);
        quantity.variable(name, self.terms.iter().map(term).collect())
    }

    #[inline(always)]
    fn fire<S: Simd, const N: usize>(&self, simd: S, x: f32x16<S>) -> Firing<S, N> {
        let bounds = self.range.widened(self.range.span() / N as f64);
        let x = x.max(bounds.low as f32).min(bounds.high as f32);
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
    pub feature: WeatherFeature,
    /// Whether any day has had the feature's variable. Until then the bank is left out.
    pub active: bool,
    pub change: Axis,
    pub level: Axis,
    /// Scaled load per unit of change, by change term and then level term.
    pub consequents: Vec<[f32; OUTPUTS]>,
}

/// How a bank's terms fire, for each reference day.
struct BankFiring<S: Simd> {
    /// From that day to the day forecast.
    change: f32x16<S>,
    changes: Firing<S, CHANGES>,
    /// The level is midway between the two days.
    levels: Firing<S, LEVELS>,
}

/// The derivatives of a pooled correction.
pub struct Gradient {
    pub by_consequent: [f64; RULES],
    /// In the order of [`Bank::tune`].
    pub by_tuning: PerMeasure<[f64; TUNINGS]>,
}

impl Bank {
    /// Places the terms by Kohonen learning on `examples`. The consequents are zero.
    pub fn new(feature: WeatherFeature, examples: &[Example]) -> Self {
        let series = |feature| examples.iter().map(move |day| f64::from(day.features.get(feature)));
        let levels: Vec<f64> = series(level_of(feature)).collect();
        let changes =
            series(feature).zip(series(feature).skip(PLACEMENT_LAG)).map(|(then, now)| now - then);
        // Either day of a pair can be the reference, so the terms are placed on both signs.
        let changes: Vec<f64> = changes.filter(|c| c.is_finite()).flat_map(|c| [c, -c]).collect();
        Self {
            feature,
            active: feature.variable() == Variable::Temperature,
            change: Axis::new(&changes, feature.scale().least_change_span, CHANGES),
            level: Axis::new(&levels, LEAST_SPAN, LEVELS),
            consequents: vec![[0.0; OUTPUTS]; RULES],
        }
    }

    /// A covariance of the consequents under which neighbouring rules agree.
    pub fn prior(&self) -> Array2<f64> {
        let unit = self.feature.scale().degrees_per_unit;
        let centre = |rule: usize| self.level.terms[rule % LEVELS].centre;
        let square = |x: f64| x * x;
        Array2::from_shape_fn((RULES, RULES), |(a, b)| {
            let near = (-(centre(a) - centre(b)).abs() / CORRELATION_DEGREES).exp();
            let own = if a / LEVELS == b / LEVELS { square(BY_CHANGE_STD_DEV) } else { 0.0 };
            square(unit) * (square(COMMON_STD_DEV) + near * (square(BY_LEVEL_STD_DEV) + own))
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

    #[inline(always)]
    fn fire<S: Simd>(&self, simd: S, from: &References, to: &DayFeatures) -> BankFiring<S> {
        let change = -to_simd(simd, from.weather(self.feature)) + to.get(self.feature);
        // A day without the variable differs from no other in it.
        let change = change.is_nan().select(f32x16::splat(simd, 0.0), change);
        let level = level_of(self.feature);
        let level = (to_simd(simd, from.weather(level)) + to.get(level)) * 0.5;
        let changes = self.change.fire(simd, change);
        BankFiring { change, changes, levels: self.level.fire(simd, level) }
    }

    /// Adds the rules to `set`, each with its effect at the centre of its change term.
    pub fn describe(&self, typical: &Typical, set: &mut RuleSet) {
        let first = set.variables.len();
        let level = level_of(self.feature);
        let change_name = format!("the {}, against the reference day,", self.feature.name());
        let level_name = format!("the {}, midway between the two days,", level.name());
        set.variables.extend([
            self.change.describe(Quantity::WeatherChange(self.feature.variable()), change_name),
            self.level.describe(Quantity::Weather(level.variable()), level_name),
        ]);
        for measure in Measure::BOTH {
            for (rule, consequents) in self.consequents.iter().enumerate() {
                let terms @ [change_term, _] = [rule / LEVELS, rule % LEVELS];
                let step = self.change.terms[change_term].centre;
                let change = step * f64::from(consequents[output_of(measure)]);
                let conditions = (first..).zip(terms);
                let conditions = conditions.map(|(variable, term)| Condition { variable, term });
                set.rules.push(typical.rule(measure, conditions.collect(), change));
            }
        }
    }
}

/// What other weather does to load depends on the temperature.
fn level_of(feature: WeatherFeature) -> WeatherFeature {
    match feature.variable() {
        Variable::Temperature => feature,
        _ => WeatherFeature::MEAN_TEMPERATURE,
    }
}

/// Adds the bank's correction from each reference day to `sum`.
#[simd]
pub fn correct<S: Simd>(
    simd: S,
    bank: &Bank,
    from: &References,
    to: &DayFeatures,
    sum: &mut [Vector; OUTPUTS],
) {
    let BankFiring { change, changes, levels } = bank.fire(simd, from, to);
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
        *sum = (to_simd(simd, sum) + centroid * change).to_array();
    }
}

/// Differentiates the corrections from the reference days, each weighted by its share.
#[simd]
pub fn differentiate<S: Simd>(
    simd: S,
    bank: &Bank,
    from: &References,
    to: &DayFeatures,
) -> Gradient {
    let BankFiring { change, changes, levels } = bank.fire(simd, from, to);
    let weight = to_simd(simd, &from.shares()) * change;
    let zero = f32x16::splat(simd, 0.0);
    let mut gradient = Gradient { by_consequent: [0.0; RULES], by_tuning: PerMeasure::default() };
    for (rule, slope) in gradient.by_consequent.iter_mut().enumerate() {
        let strength = changes.shares[rule / LEVELS] * levels.shares[rule % LEVELS];
        *slope = f64::from((strength * weight).reduce_sum());
    }
    for measure in Measure::BOTH {
        let output = output_of(measure);
        // The centroid as it would be if one term of an axis fired alone.
        let (mut of_change, mut of_level) = ([zero; CHANGES], [zero; LEVELS]);
        for (rule, consequents) in bank.consequents.iter().enumerate() {
            of_change[rule / LEVELS] += levels.shares[rule % LEVELS] * consequents[output];
            of_level[rule % LEVELS] += changes.shares[rule / LEVELS] * consequents[output];
        }
        let (change_slopes, level_slopes) = gradient.by_tuning[measure].split_at_mut(2 * CHANGES);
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
