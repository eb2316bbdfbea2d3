//! Error against training iterations, as in figure 6 of the 1995 paper.

use serde::{Serialize, Serializer};

use super::patterns::{Pattern, Role, TrainingSet};
use super::training::{Network, Training, shuffled};
use super::{perceptron, supervised};
use crate::models::Day;
use crate::models::random::seeded_by;
use crate::models::wording::percent_above;
use crate::series::{ModelName, ModelSettings};

/// About as many as the slowest of the papers' networks needed.
const ITERATIONS: u32 = 3000;
/// Points lie at least so many iterations apart, and later on one part in so many of those done.
const LEAST_SPACING: u32 = 5;
const SPACING_PARTS: u32 = 5;

/// How a model's error fell in training.
#[derive(Clone, Debug, PartialEq)]
pub struct LearningCurve {
    pub model: ModelName,
    pub points: Vec<CurvePoint>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurvePoint {
    /// How many patterns have been shown.
    pub iterations: u32,
    /// In per cent, on all training patterns.
    pub mape: f64,
}

/// A chart takes a point as `[x, y]`.
impl Serialize for CurvePoint {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.iterations, self.mape).serialize(serializer)
    }
}

/// Trains each comparison model afresh for the 24 h peak of midweek days, on the window that ends
/// with `history`. Empty if there are too few days.
pub fn learning_curves(history: &[Day], settings: &ModelSettings) -> Vec<LearningCurve> {
    let curves = [
        (ModelName::Ann, points::<perceptron::Backpropagation<false>>(history, settings)),
        (ModelName::Fnn1, points::<perceptron::Backpropagation<true>>(history, settings)),
        (ModelName::Fnn2, points::<supervised::Backpropagation>(history, settings)),
        (ModelName::Fnn3, points::<supervised::Kalman<false>>(history, settings)),
        (ModelName::Fes2, points::<supervised::Kalman<true>>(history, settings)),
    ];
    let curve = |(model, points): (_, Option<_>)| Some(LearningCurve { model, points: points? });
    curves.into_iter().filter_map(curve).collect()
}

fn points<T: Training>(history: &[Day], settings: &ModelSettings) -> Option<Vec<CurvePoint>> {
    let set = TrainingSet::new(T::Network::TARGET, Role::MIDWEEK_PEAK, history, settings)?;
    let mut random = seeded_by(history.last()?.date);
    let mut training = T::start(&set, settings, &mut random);
    let mut points = Vec::new();
    let mut next = 0;
    for (shown, pattern) in (0..=ITERATIONS).zip(shuffled(&set.patterns, &mut random)) {
        if shown == next {
            points.push(CurvePoint { iterations: shown, mape: mape(training.network(), &set) });
            next = (shown + LEAST_SPACING.max(shown / SPACING_PARTS)).min(ITERATIONS);
        }
        training.iterate(pattern);
    }
    Some(points)
}

fn mape(network: &impl Network, TrainingSet { encoding, patterns }: &TrainingSet) -> f64 {
    let error = |pattern: &Pattern| {
        let outputs = [network.output(&pattern.inputs), pattern.output];
        let [forecast, actual] = outputs.map(|scaled| encoding.output.unscale(scaled));
        percent_above(forecast, actual).abs()
    };
    patterns.iter().map(error).sum::<f64>() / patterns.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::testing::Site;

    #[test]
    fn every_curve_falls_and_the_kalman_filter_leads_early() {
        let curves = learning_curves(&Site::default().days(560), &ModelSettings::default());
        assert_eq!(curves.len(), 5);
        for LearningCurve { model, points } in &curves {
            let (first, last) = (points[0], points[points.len() - 1]);
            assert_eq!((first.iterations, last.iterations), (0, ITERATIONS));
            assert!(last.mape < first.mape, "{model}: {first:?} to {last:?}");
        }
        let early =
            |curve: &LearningCurve| curve.points.iter().find(|p| p.iterations >= 100).unwrap().mape;
        assert!(early(&curves[3]) < early(&curves[2]));
    }

    #[test]
    fn a_few_days_give_no_curves() {
        assert_eq!(learning_curves(&Site::default().days(4), &ModelSettings::default()), []);
        assert_eq!(learning_curves(&[], &ModelSettings::default()), []);
    }
}
