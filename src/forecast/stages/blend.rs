//! The blend: the members' forecasts, weighed by their recent errors.
//!
//! The weights are convex and learned by exponentiated gradient on the absolute error, for each
//! horizon and target. They are pulled gently back to where they started, on `nfn`: free weights
//! chase a sudden change a week late. The settings were chosen on the data sets of
//! `docs/accuracy.md`.

use serde::{Deserialize, Serialize};

use crate::models::{Day, Prediction};
use crate::series::{HOURS, Hourly, Measure, ModelName, PerMeasure};

const MEMBERS: usize = ModelName::MEMBERS.len();

/// A `T` for each member, in the order of [`ModelName::MEMBERS`].
pub type PerMember<T> = [T; MEMBERS];
/// A forecast from each member that has one.
pub type MemberForecasts = PerMember<Option<Prediction>>;

const FIRST_WEIGHTS: PerMember<f64> = [0.62, 0.22, 0.1, 0.06];
/// The size of a step, for a gradient of the usual size.
const LEARNING_RATE: f64 = 0.03;
/// The share of the way back to the first weights that each step goes.
const SHRINKAGE: f64 = 0.005;
/// The usual size of a gradient is an average over about 100 days.
const GRADIENT_MEMORY: f64 = 0.99;
const GRADIENT_RATE: f64 = 0.01;
/// A smaller mean square gradient is rounding: the members agree.
const LEAST_GRADIENT: f64 = 1e-14;

/// The members' weights for one target: the peak, the average or the shape of the curve.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Mixture {
    weights: PerMember<f64>,
    /// The mean square of its gradients, which sets the size of a step.
    mean_square: f64,
}

impl Default for Mixture {
    fn default() -> Self {
        Self { weights: FIRST_WEIGHTS, mean_square: 0.0 }
    }
}

impl Mixture {
    fn shares(&self, present: PerMember<bool>) -> PerMember<f64> {
        let weights: PerMember<f64> =
            std::array::from_fn(|member| self.weights[member] * f64::from(present[member]));
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        weights.map(|weight| weight / total)
    }

    fn mix(&self, values: PerMember<Option<f64>>) -> f64 {
        let shares = self.shares(values.map(|value| value.is_some()));
        values.iter().zip(shares).map(|(value, share)| value.unwrap_or(0.0) * share).sum()
    }

    fn step(&mut self, gradient: PerMember<f64>) {
        let square = gradient.iter().map(|g| g * g).sum::<f64>() / MEMBERS as f64;
        if square < LEAST_GRADIENT {
            return;
        }
        self.mean_square = if self.mean_square == 0.0 {
            square
        } else {
            GRADIENT_MEMORY * self.mean_square + GRADIENT_RATE * square
        };
        let rate = LEARNING_RATE / self.mean_square.sqrt();
        for (weight, gradient) in self.weights.iter_mut().zip(gradient) {
            *weight *= (-rate * gradient).exp();
        }
        let total: f64 = self.weights.iter().sum();
        for (weight, first) in self.weights.iter_mut().zip(FIRST_WEIGHTS) {
            *weight = (1.0 - SHRINKAGE) * *weight / total + SHRINKAGE * first;
        }
    }
}

/// The members' weights at one horizon.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct BlendWeights {
    measures: PerMeasure<Mixture>,
    curve: Mixture,
}

impl BlendWeights {
    /// The weights for a measure among the members that are `present`, summing to one.
    pub fn shares(&self, measure: Measure, present: PerMember<bool>) -> PerMember<f64> {
        self.measures[measure].shares(present)
    }

    /// `None` unless an hourly member has a forecast.
    pub fn combine(&self, members: &MemberForecasts) -> Option<Prediction> {
        let curve = self.mixed_curve(members)?;
        let mixed = PerMeasure::from_fn(|m| self.measures[m].mix(values(members, m)));
        Some(Prediction::agreed(mixed.peak, mixed.average, curve))
    }

    /// Learns from the members' forecasts of a day that has ended.
    pub fn learn(&mut self, day: &Day, members: &MemberForecasts) {
        for measure in Measure::BOTH {
            let Some(actual) = day.measure(measure) else { return };
            let values = values(members, measure);
            let mixed = self.measures[measure].mix(values);
            let gradient = |value: f64| (value - mixed) * (mixed - actual).signum();
            self.measures[measure].step(values.map(|value| value.map_or(0.0, gradient)));
        }
        let Some(mixed) = self.mixed_curve(members) else { return };
        let gradient = |curve: &Hourly| {
            let terms = (0..HOURS)
                .map(|hour| (curve[hour] - mixed[hour]) * (mixed[hour] - day.load[hour]).signum());
            f64::from(terms.filter(|term| term.is_finite()).sum::<f32>())
        };
        self.curve.step(curves(members).map(|curve| curve.map_or(0.0, gradient)));
    }

    fn mixed_curve(&self, members: &MemberForecasts) -> Option<Hourly> {
        let curves = curves(members);
        let shares = self.curve.shares(curves.map(|curve| curve.is_some()));
        let mut mixed = [0.0; HOURS];
        for (curve, share) in curves.into_iter().zip(shares) {
            for (sum, load) in mixed.iter_mut().zip(curve.into_iter().flatten()) {
                *sum += share as f32 * load;
            }
        }
        curves.iter().any(Option::is_some).then_some(mixed)
    }
}

fn values(members: &MemberForecasts, measure: Measure) -> PerMember<Option<f64>> {
    members.each_ref().map(|member| Some(member.as_ref()?.measure(measure)))
}

fn curves(members: &MemberForecasts) -> PerMember<Option<&Hourly>> {
    members.each_ref().map(|member| member.as_ref()?.hours.as_ref())
}
