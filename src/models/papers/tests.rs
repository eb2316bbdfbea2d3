use super::comparison::patterns::{Role, Target, TrainingSet};
use super::*;
use crate::models::testing::{Site, TYPICAL, mean_absolute, walk_forward};
use crate::models::{Model, Predictor};
use crate::series::ModelSettings;

/// At each horizon the model beats the load of that many days before, and its rules can be read.
fn check<M: Model>(settings: &ModelSettings, fuzzy: bool) {
    let days = Site::default().days(440);
    for horizon in [1, 3, 7] {
        let mut model = M::new(settings);
        let error = mean_absolute(&walk_forward(&mut model, &days, 370, horizon), 50);
        let changes: Vec<f64> = days
            .windows(horizon + 1)
            .map(|days| days[horizon].peak.unwrap() - days[0].peak.unwrap())
            .collect();
        assert!(error < 0.75 * mean_absolute(&changes, 50), "horizon {horizon}: {error}");

        let set = model.predictor().unwrap().rules(&TYPICAL);
        assert_eq!(set.is_some(), fuzzy);
        for set in set.iter() {
            assert!(set.rules.iter().all(|rule| rule.effect.is_finite() && rule.lead.is_some()));
            assert!(set.rules.iter().any(|rule| set.text(rule, "MW").contains("°C)")));
        }
    }
}

#[test]
fn the_perceptrons_learn_the_weather() {
    check::<Ann>(&ModelSettings::default(), false);
    check::<Fnn1>(&ModelSettings::default(), true);
}

#[test]
fn the_five_layer_networks_learn_the_weather() {
    check::<Fnn2>(&ModelSettings::default(), true);
    check::<Fnn3>(&ModelSettings { minimum_rules: true, ..ModelSettings::default() }, true);
    check::<Fes2>(&ModelSettings::default(), true);
}

#[test]
fn the_printed_sfnn_learns_the_weather() {
    check::<PrintedSfnn>(&ModelSettings::default(), true);
}

#[test]
fn the_window_and_earlier_years_choose_the_patterns() {
    let days = Site::default().days(735);
    let count = |window_days, earlier_years| {
        let settings = ModelSettings { window_days, earlier_years, ..ModelSettings::default() };
        TrainingSet::new(Target::Load, Role::MIDWEEK_PEAK, &days, &settings).unwrap().patterns.len()
    };
    // Three midweek days a week. Two years back, only half of the window is in the history.
    assert_eq!([count(14, false), count(42, false), count(42, true)], [6, 18, 18 + 18 + 12]);
}

#[test]
fn a_holiday_is_no_reference_day() {
    let mut days = Site::default().days(102);
    let mut model = Fnn2::new(&ModelSettings::default());
    model.learn(&days[..98]);
    days[100].kind.holiday = Some(crate::series::HolidayId::of("A holiday"));
    let mut after_holiday = |load: f64| {
        days[100].peak = Some(load);
        model.predictor().unwrap().predict(&days[80..101], &days[101..]).peak
    };
    assert_eq!(after_holiday(-0.5), after_holiday(0.5));
}
