//! `blend`: the members' forecasts, weighed by their recent errors.
//!
//! The weights are convex and learned by exponentiated gradient on the absolute error, for each
//! gap and measure. They are pulled gently back to where they started, on `nfn`: free weights
//! chase a sudden change a week late.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::track::{Replay, Replays};
use crate::models::{Day, HOURS, Hourly, MAX_GAP, Measure, Prediction};
use crate::series::ModelName;

const MEMBERS: usize = ModelName::MEMBERS.len();
const START: [f64; MEMBERS] = [0.62, 0.22, 0.1, 0.06];
const RATE: f64 = 0.04;
const PULL: f64 = 0.005;

/// A forecast from each member that has one, in the order of [`ModelName::MEMBERS`].
pub type Panel<'a> = [Option<&'a Prediction>; MEMBERS];

/// The members' weights at one gap: for the peak, the average and the shape of the curve.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Weights([[f64; MEMBERS]; 3]);

impl Weights {
    const CURVE: usize = 2;

    /// The weights for a measure among the members that are `present`, summing to one.
    pub fn shares(&self, measure: Measure, present: [bool; MEMBERS]) -> [f64; MEMBERS] {
        self.among(measure as usize, present)
    }

    fn among(&self, target: usize, present: [bool; MEMBERS]) -> [f64; MEMBERS] {
        let weights: [f64; MEMBERS] =
            std::array::from_fn(|m| self.0[target][m] * f64::from(present[m]));
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        weights.map(|weight| weight / total)
    }

    fn mix(&self, target: usize, values: [Option<f64>; MEMBERS]) -> f64 {
        let shares = self.among(target, values.map(|value| value.is_some()));
        values.iter().zip(shares).map(|(value, share)| value.unwrap_or(0.0) * share).sum()
    }

    fn curve(&self, panel: Panel) -> Option<Hourly> {
        let curves = panel.map(|member| member.and_then(|member| member.hours.as_ref()));
        let shares = self.among(Self::CURVE, curves.map(|curve| curve.is_some()));
        let mut mixed = [0.0; HOURS];
        for (curve, share) in curves.iter().zip(shares) {
            mixed
                .iter_mut()
                .zip(curve.iter().copied().flatten())
                .for_each(|(sum, load)| *sum += share as f32 * load);
        }
        curves.iter().any(Option::is_some).then_some(mixed)
    }

    /// `None` unless an hourly member has a forecast.
    pub fn combine(&self, panel: Panel) -> Option<Prediction> {
        let curve = self.curve(panel)?;
        let [peak, average] =
            Measure::BOTH.map(|measure| self.mix(measure as usize, values(panel, measure)));
        Some(Prediction::agreed(peak, average, curve))
    }
}

fn values(panel: Panel, measure: Measure) -> [Option<f64>; MEMBERS] {
    panel.map(|member| member.map(|member| member.measure(measure)))
}

#[derive(Clone, Serialize, Deserialize)]
struct Mixer {
    weights: Weights,
    /// The mean square of each target's gradients, which sets the size of a step.
    squares: [f64; 3],
    /// The weights of the forecasts that still await their day, oldest first.
    waiting: VecDeque<Weights>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Blend(Vec<Mixer>);

impl Default for Blend {
    fn default() -> Self {
        let weights = Weights([START; 3]);
        Self(
            (1..=MAX_GAP)
                .map(|gap| Mixer { weights, squares: [0.0; 3], waiting: vec![weights; gap].into() })
                .collect(),
        )
    }
}

impl Blend {
    /// One for each gap.
    pub fn weights(&self) -> Vec<Weights> {
        self.0.iter().map(|mixer| mixer.weights).collect()
    }

    /// Blends the members' replays of a day with the weights of their time, then learns from it.
    pub fn close(&mut self, day: &Day, members: [Option<&Replays>; MEMBERS]) -> Replays {
        std::array::from_fn(|index| {
            let replays = members.map(|member| member.and_then(|replays| replays[index].as_ref()));
            let mixer = &mut self.0[index];
            let then = mixer.waiting.pop_front().unwrap_or(mixer.weights);
            mixer.learn(day, replays.map(|replay| replay.map(Replay::served)));
            mixer.waiting.push_back(mixer.weights);
            Some(Replay {
                observed: then
                    .combine(replays.map(|replay| replay.map(|replay| &replay.observed)))?,
                issued: then.combine(
                    replays.map(|replay| replay.and_then(|replay| replay.issued.as_ref())),
                ),
            })
        })
    }
}

impl Mixer {
    fn learn(&mut self, day: &Day, panel: Panel) {
        for measure in Measure::BOTH {
            let Some(actual) = day.measure(measure) else { return };
            let values = values(panel, measure);
            let mixed = self.weights.mix(measure as usize, values);
            self.step(
                measure as usize,
                values.map(|value| {
                    value.map_or(0.0, |value| (value - mixed) * (mixed - actual).signum())
                }),
            );
        }
        let Some(mixed) = self.weights.curve(panel) else { return };
        let gradient = |curve: &Hourly| {
            let terms = (0..HOURS)
                .map(|hour| (curve[hour] - mixed[hour]) * (mixed[hour] - day.load[hour]).signum());
            f64::from(terms.filter(|term| term.is_finite()).sum::<f32>())
        };
        self.step(
            Weights::CURVE,
            panel.map(|member| {
                member.and_then(|member| member.hours.as_ref()).map_or(0.0, gradient)
            }),
        );
    }

    fn step(&mut self, target: usize, gradient: [f64; MEMBERS]) {
        let square = gradient.iter().map(|g| g * g).sum::<f64>() / MEMBERS as f64;
        if square < 1e-14 {
            return;
        }
        let usual = &mut self.squares[target];
        *usual = if *usual == 0.0 { square } else { 0.99 * *usual + 0.01 * square };
        let (rate, weights) = (RATE / usual.sqrt(), &mut self.weights.0[target]);
        weights
            .iter_mut()
            .zip(gradient)
            .for_each(|(weight, gradient)| *weight *= (-rate * gradient).exp());
        let total: f64 = weights.iter().sum();
        weights
            .iter_mut()
            .zip(START)
            .for_each(|(weight, start)| *weight = (1.0 - PULL) * *weight / total + PULL * start);
    }
}
