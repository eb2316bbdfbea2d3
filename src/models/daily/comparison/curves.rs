//! Error against training iterations, as in figure 6 of the 1995 paper.

use super::patterns::{Class, Coding, Pattern, Role};
use super::{Network, Training, perceptron, shuffled, supervised};
use crate::models::Day;
use crate::models::daily::wording::percent_above;
use crate::models::daily::{LEADS, seeded};
use crate::series::{Measure, ModelName, ModelSettings};

/// About as many as the slowest of the papers' networks needed.
const ITERATIONS: u32 = 3000;

/// How a model's error fell in training.
#[derive(Clone, Debug, PartialEq)]
pub struct LearningCurve {
    pub model: ModelName,
    /// The number of patterns shown, and then the MAPE in per cent on all training patterns.
    pub points: Vec<(u32, f64)>,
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

fn points<T: Training>(history: &[Day], settings: &ModelSettings) -> Option<Vec<(u32, f64)>> {
    let role = Role { lead: LEADS[0], class: Class::Midweek, measure: Measure::Peak };
    let (coding, patterns) = Coding::fit(T::Network::FORM, role, history, settings)?;
    let mut random = seeded(history.last()?.date);
    let mut training = T::start(&coding, &patterns, settings, &mut random);
    let (mut points, mut next) = (Vec::new(), 0);
    for (shown, pattern) in (0..=ITERATIONS).zip(shuffled(&patterns, &mut random)) {
        if shown == next {
            points.push((shown, mape(training.network(), &coding, &patterns)));
            next = (shown + 5).max(shown + shown / 5).min(ITERATIONS);
        }
        training.iterate(pattern);
    }
    Some(points)
}

fn mape(network: &impl Network, coding: &Coding, patterns: &[Pattern]) -> f64 {
    let error = |pattern: &Pattern| {
        let outputs = [network.output(&pattern.inputs), pattern.output];
        let [forecast, actual] = outputs.map(|scaled| coding.output.unscale(scaled));
        percent_above(forecast, actual).abs()
    };
    patterns.iter().map(error).sum::<f64>() / patterns.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::daily::testing::Site;

    #[test]
    fn every_curve_falls_and_the_kalman_filter_leads_early() {
        let curves = learning_curves(&Site::default().days(560), &ModelSettings::default());
        assert_eq!(curves.len(), 5);
        for LearningCurve { model, points } in &curves {
            let (first, last) = (points[0], points[points.len() - 1]);
            assert_eq!((first.0, last.0), (0, ITERATIONS));
            assert!(last.1 < first.1, "{model}: {first:?} to {last:?}");
        }
        let early = |curve: &LearningCurve| curve.points.iter().find(|p| p.0 >= 100).unwrap().1;
        assert!(early(&curves[3]) < early(&curves[2]));
    }

    #[test]
    fn a_few_days_give_no_curves() {
        assert_eq!(learning_curves(&Site::default().days(4), &ModelSettings::default()), []);
        assert_eq!(learning_curves(&[], &ModelSettings::default()), []);
    }
}
