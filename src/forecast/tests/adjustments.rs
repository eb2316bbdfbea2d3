//! Overrides and events.

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use crate::forecast::testing::*;
use crate::forecast::{DayForecast, ForecastRequest};
use crate::inputs::OperatorInputs;
use crate::series::AdjustmentKind::{Event, Override};
use crate::series::Operation::{self, Add, Multiply, Set};
use crate::series::{Adjustment, Band, ModelName};

fn given(adjustments: impl IntoIterator<Item = Adjustment>) -> OperatorInputs {
    OperatorInputs { adjustments: adjustments.into_iter().collect(), outside: Vec::new() }
}

fn is_near(a: f64, b: f64, share: f64) -> bool {
    (a - b).abs() <= share * b.abs().max(1.0)
}

fn assert_agrees_with_its_hours(forecast: &DayForecast) {
    let loads = || forecast.hours.iter().map(|hour| hour.load.value);
    assert!(is_near(forecast.peak.value, loads().fold(f64::MIN, f64::max), 1e-12));
    assert!(is_near(forecast.average.value, loads().sum::<f64>() / loads().count() as f64, 1e-12));
    let bands =
        forecast.hours.iter().map(|hour| hour.load).chain([forecast.peak, forecast.average]);
    for Band { value, lower, upper } in bands {
        assert!(lower <= value && value <= upper, "{lower} {value} {upper}");
    }
}

#[test]
fn only_the_adjusted_hours_that_are_still_to_come_move_and_the_rest_follows() {
    let hours = hours(71);
    let (past, later) = split(&hours, at(68, 10));
    let forecaster = taught(past);
    let amount = prop_oneof![
        (Just(Add), -1500.0..1500.0),
        (Just(Multiply), 0.0..3.0),
        (Just(Set), -10.0..3000.0)
    ];
    let config = ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    };
    let check = |(first, length, (operation, amount)): (usize, usize, (Operation, f64))| {
        // Today has ten hours read, and tomorrow has 23.
        let hours = days_of(&hours, 68..71);
        let period = hours[first].start..hours[first + length].start;
        let operator = given([Adjustment::of(Override, period.clone(), operation, amount)]);
        for index in [68, 69] {
            let own = ask(&forecaster, index, later);
            let adjusted = ask_advised(&forecaster, blend(index), later, &operator);
            assert_agrees_with_its_hours(&adjusted);
            let moves = |start| period.contains(&start) && start >= at(68, 10);
            for (own, adjusted) in own.hours.iter().zip(&adjusted.hours) {
                let expected = match operation {
                    _ if !moves(own.start) => {
                        assert_eq!(own, adjusted);
                        continue;
                    }
                    Add => own.load.value + amount,
                    Multiply => own.load.value * amount,
                    Set => amount,
                };
                assert_eq!(adjusted.load.value, expected);
            }
            let before = adjusted.adjusted.map(|adjusted| adjusted.before.curve());
            assert_eq!(before, own.hours.iter().any(|hour| moves(hour.start)).then(|| own.curve()));
        }
        Ok(())
    };
    TestRunner::new(config).run(&(0..40_usize, 1..30_usize, amount), check).unwrap();
}

#[test]
fn bands_and_daily_models_follow_a_whole_day() {
    let hours = hours(52);
    let (past, later) = split(&hours, at(50, 10));
    let forecaster = taught(past);
    for model in [ModelName::Blend, ModelName::Sfnn, ModelName::KalmanFnn, ModelName::LastWeek] {
        let request = ForecastRequest::new(day(51), model);
        let own = ask_with(&forecaster, request, later, &[]);
        for (operation, amount, factor, add) in
            [(Add, -70.0, 1.0, -70.0), (Multiply, 1.3, 1.3, 0.0)]
        {
            let operator =
                given([Adjustment::of(Override, at(51, 0)..at(52, 0), operation, amount)]);
            let adjusted = ask_advised(&forecaster, request, later, &operator);
            assert_eq!((adjusted.model, adjusted.hours.len()), (model, own.hours.len()));
            for (own, adjusted) in [(own.peak, adjusted.peak), (own.average, adjusted.average)] {
                let ends = |band: Band| [band.lower, band.value, band.upper];
                let mut pairs = ends(own).into_iter().zip(ends(adjusted));
                assert!(
                    pairs.all(|(own, adjusted)| is_near(adjusted, factor * own + add, 1e-9)),
                    "{model}"
                );
            }
        }
    }
}

#[test]
fn demand_response_does_not_teach_a_lower_peak_and_is_scored_as_metered() {
    let clean = hours(62);
    let calls: Vec<_> = (45..=60).map(|index| at(index, 14)..at(index, 19)).collect();
    let mut metered = clean.clone();
    calls.iter().for_each(|call| alter(&mut metered, call.clone(), |load| load - 150.0));
    let operator = given(calls.into_iter().map(|call| Adjustment::of(Event, call, Add, -150.0)));
    let (past, later) = split(&metered, at(60, 17));
    let mut told = fresh();
    let learned = told.learn_with(past, &issues(&[]), &operator);

    let undisturbed = ask(&taught(split(&clean, at(60, 17)).0), 61, later).peak.value;
    let peak = ask_advised(&told, blend(61), later, &operator).peak.value;
    assert!(is_near(peak, undisturbed, 1e-5), "{peak} {undisturbed}");
    assert!(ask(&taught(past), 61, later).peak.value < undisturbed - 30.0);

    let today = ask_advised(&told, blend(60), later, &operator);
    let read = days_of(&metered, 60..61)[15].values.load();
    assert_eq!(Some(today.hours[15].load), read.map(Band::exactly));
    let scored = &learned.days[58];
    assert!(is_near(scored.actual.unwrap().average, average(&metered, 58), 1e-9));
    let replayed = scored.curves[&24][16].1.value;
    assert!(is_near(replayed, days_of(&metered, 58..59)[16].values.load().unwrap(), 0.06));
    assert_eq!(learned.flags, []);
}

#[test]
fn a_lasting_transfer_and_a_shutdown_are_followed_from_their_first_hour() {
    let clean = hours(62);
    let mut metered = clean.clone();
    alter(&mut metered, at(55, 8).., |load| 0.6 * load);
    alter(&mut metered, at(57, 0)..at(59, 12), |_| 0.0);
    let mut transfer = Adjustment::of(Event, at(55, 8)..at(55, 9), Multiply, 0.6);
    transfer.terms.to = None;
    let operator = given([transfer, Adjustment::of(Event, at(57, 0)..at(59, 12), Multiply, 0.0)]);
    let mut forecaster = fresh();
    for index in 55..61 {
        let (past, later) = split(&metered, at(index, 10));
        assert_eq!(forecaster.learn_with(past, &issues(&[]), &operator).flags, []);
        let forecast = ask_advised(&forecaster, blend(index + 1), later, &operator);
        assert!(is_near(forecast.average.value, average(&metered, index + 1), 0.04), "{index}");
        assert_eq!(codes(&forecast), []);
    }
}

#[test]
fn an_override_teaches_nothing() {
    let hours = hours(40);
    let operator = given([Adjustment::of(Override, at(20, 0)..at(50, 0), Multiply, 2.0)]);
    let (mut told, mut untold) = (fresh(), fresh());
    assert!(told.learn_with(&hours, &issues(&[]), &operator) == untold.learn(&hours, &issues(&[])));
    assert!(told.save() == untold.save());
}
