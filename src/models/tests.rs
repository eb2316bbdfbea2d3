//! The checks that every model passes, in each of its forms.

use std::sync::LazyLock;

use super::testing::{TYPICAL, days_with_holes};
use super::{AnyModel, AnyPredictor, Day, Prediction, Predictor, RECENT_DAYS};
use crate::series::{Horizon, ModelName, ModelSettings};

static DAYS: LazyLock<Vec<Day>> = LazyLock::new(days_with_holes);

fn every_model() -> impl Iterator<Item = (ModelName, AnyModel)> {
    let printed = ModelSettings {
        sfnn_as_printed: true,
        nfu_paper_size: true,
        minimum_rules: true,
        ..Default::default()
    };
    let usual = ModelName::ALL.into_iter().skip(1).map(|name| (name, ModelSettings::default()));
    let others = [ModelName::Sfnn, ModelName::Nfu, ModelName::Fkn, ModelName::Fnn3]
        .map(|name| (name, printed.clone()));
    usual
        .chain(others)
        .map(|(name, settings)| (name, AnyModel::new(name, &settings).expect("a registered model")))
}

fn predict(model: &AnyModel, last: usize, ahead: &[Day]) -> Option<Prediction> {
    Some(model.predictor()?.predict(&DAYS[(last + 1).saturating_sub(RECENT_DAYS)..=last], ahead))
}

fn learn(model: &mut AnyModel, days: std::ops::Range<usize>) {
    days.for_each(|last| model.learn(&DAYS[..=last]));
}

fn bytes(model: &AnyModel) -> Vec<u8> {
    postcard::to_stdvec(model).unwrap()
}

#[test]
fn the_same_days_give_the_same_state_with_or_without_a_restore() {
    for ((name, mut straight), (_, mut restored)) in every_model().zip(every_model()) {
        learn(&mut straight, 0..70);
        for days in [0..3, 3..40, 40..70] {
            learn(&mut restored, days);
            restored = postcard::from_bytes(&bytes(&restored)).unwrap();
        }
        assert!(bytes(&straight) == bytes(&restored), "{name}");
        assert_eq!(
            predict(&straight, 69, &DAYS[70..72]),
            predict(&restored, 69, &DAYS[70..72]),
            "{name}"
        );
    }
}

#[test]
fn forecasts_stay_finite_and_near_through_holes_and_never_read_the_outcome() {
    for (name, mut model) in every_model() {
        for last in 0..72 {
            model.learn(&DAYS[..=last]);
            for horizon in [1, 2, 7, 8, 12] {
                let ahead = &DAYS[last + 1..=last + horizon];
                let hidden: Vec<_> = ahead
                    .iter()
                    .map(|day| Day::ahead(day.date, day.kind, day.weather.clone()))
                    .collect();
                let prediction = predict(&model, last, ahead);
                assert_eq!(prediction, predict(&model, last, &hidden), "{name}");
                assert!(prediction.is_some() || last < 30, "{name} is silent after {last} days");
                let near = |prediction: Prediction| {
                    prediction.is_sane()
                        && prediction.peak.abs().max(prediction.average.abs()) < 0.6
                };
                assert!(
                    prediction.is_none_or(near),
                    "{name}, day {last}, horizon {horizon}: {prediction:?}"
                );
            }
        }
    }
}

#[test]
fn rules_are_finite_and_read_as_sentences() {
    let mut with_rules = 0;
    for (name, mut model) in every_model() {
        learn(&mut model, 0..70);
        let Some(set) = model.predictor().unwrap().rules(&TYPICAL) else { continue };
        with_rules += 1;
        assert!(!set.rules.is_empty(), "{name}");
        assert!(
            set.rules
                .iter()
                .all(|rule| rule.effect.is_finite() && set.text(rule, "MW").contains(" MW ")),
            "{name}"
        );
        let mut points =
            set.variables.iter().flat_map(|variable| &variable.terms).flat_map(|term| &term.curve);
        assert!(
            points.all(|[value, membership]| value.is_finite() && (0.0..=1.0).contains(membership)),
            "{name}"
        );
    }
    assert!(with_rules >= 7);
}

#[test]
fn the_forecasts_that_learning_works_out_are_those_of_the_earlier_predictors() {
    let mut compared = 0;
    for (name, mut model) in every_model() {
        let mut predictors = Vec::new();
        for last in 0..72 {
            model.learn(&DAYS[..=last]);
            let Some(known) = model.past_forecasts() else { break };
            for (horizon, predictor) in Horizon::all().zip(predictors.iter().rev()) {
                let Some(predictor): &Option<AnyPredictor> = predictor else { continue };
                let asked = predictor.predict(&[], &DAYS[last + 1 - horizon.days()..=last]);
                assert_eq!(known[horizon], asked.hours, "{name} on day {last}");
                compared += 1;
            }
            predictors.push(model.predictor());
        }
    }
    assert!(compared > 500);
}
