//! Outside forecasts in the blend.

use jiff::Timestamp;

use crate::forecast::testing::*;
use crate::forecast::{DayForecast, ForecastRequest, Forecaster, SourceUse};
use crate::inputs::{OperatorInputs, OutsideIssues};
use crate::series::{Hour, Learned, OutsideRow, SourceName};

/// A source's forecast of each day but the first, made of its load and issued at `hour` the day
/// before.
fn rows(hours: &[Hour], hour: u8, of: impl Fn(i32, f64) -> Option<f64>) -> Vec<OutsideRow> {
    let of_day = |index: i32| {
        let (of, issued) = (&of, at(index - 1, hour));
        days_of(hours, index..index + 1).iter().filter_map(move |hour| {
            Some(OutsideRow { time: hour.start, issued, load: of(index, hour.values.load()?)? })
        })
    };
    (1..=hours.len() as i32 / 24).flat_map(of_day).collect()
}

fn sources<const N: usize>(all: [Vec<OutsideRow>; N]) -> OperatorInputs {
    let name = |place: usize| SourceName::parse(&place.to_string()).unwrap();
    let issues =
        |(place, rows): (usize, &Vec<_>)| OutsideIssues::new(name(place), &calendar().zone, rows);
    OperatorInputs {
        adjustments: Vec::new(),
        outside: all.iter().enumerate().map(issues).collect(),
    }
}

fn learned(hours: &[Hour], operator: &OperatorInputs) -> (Forecaster, Learned) {
    let mut forecaster = fresh();
    let learned = forecaster.learn_with(hours, &issues(&[]), operator);
    (forecaster, learned)
}

/// The mean absolute error of the replayed day-ahead hours from day 60 on.
fn error(hours: &[Hour], operator: &OperatorInputs) -> f64 {
    let days = learned(hours, operator).1.days;
    let forecasts = days[60..].iter().flat_map(|day| &day.curves[&24]);
    let actual = split(hours, at(60, 0)).1;
    let errors = forecasts
        .zip(actual)
        .map(|((_, band), hour)| (band.value - hour.values.load().unwrap()).abs());
    errors.sum::<f64>() / actual.len() as f64
}

/// An error that is new each day, and of this size either way.
fn scatter(index: i32, size: f64) -> f64 {
    size * (f64::from(index * index * 37 % 101) / 50.0 - 1.0)
}

#[test]
fn a_good_source_helps_despite_its_bias_and_a_poor_one_does_no_harm() {
    let hours = hours(90);
    let alone = error(&hours, &OperatorInputs::default());
    let good = || rows(&hours, 8, |index, load| Some(load + 80.0 + scatter(index, 2.0)));
    let poor = || rows(&hours, 8, |index, load| Some(load + scatter(index, 150.0)));
    assert!(error(&hours, &sources([good()])) < 0.5 * alone);
    assert!(error(&hours, &sources([poor()])) < 1.03 * alone);
    assert!(error(&hours, &sources([poor(), good()])) < 0.5 * alone);
}

#[test]
fn a_forecast_is_not_seen_before_it_was_issued() {
    let hours = hours(70);
    let operator = sources([rows(&hours, 11, |_, load| Some(load))]);
    assert_eq!(error(&hours, &operator), error(&hours, &OperatorInputs::default()));

    let (past, later) = split(&hours, at(66, 10));
    let forecaster = learned(past, &operator).0;
    let usage = |asked: Timestamp| {
        ask_advised(&forecaster, ForecastRequest { asked, ..blend(67) }, later, &operator).outside
            [0]
        .usage
    };
    assert_eq!(usage(at(66, 10)), SourceUse::Missing);
    assert!(matches!(usage(at(66, 11)), SourceUse::Weight(weight) if weight > 0.5));
}

#[test]
fn a_day_that_is_missing_or_wild_is_left_out_and_spoils_no_later_one() {
    let hours = hours(68);
    let troubled = |index, load: f64| match index {
        61 => None,
        62 => Some(1000.0 * load),
        63 => Some(0.0),
        _ => Some(load + scatter(index, 2.0)),
    };
    let operator = sources([rows(&hours, 8, troubled)]);
    let (mut told, mut untold) = (fresh(), fresh());
    let mut tomorrow = |index: i32| -> (DayForecast, DayForecast) {
        let (past, later) = split(&hours, at(index - 1, 10));
        told.learn_with(past, &issues(&[]), &operator);
        untold.learn(past, &issues(&[]));
        (ask_advised(&told, blend(index), later, &operator), ask(&untold, index, later))
    };
    for (index, usage) in
        [(61, SourceUse::Missing), (62, SourceUse::Faulty), (63, SourceUse::Faulty)]
    {
        let (with, without) = tomorrow(index);
        assert_eq!((with.curve(), with.peak), (without.curve(), without.peak));
        assert_eq!((with.outside[0].usage, with.notes.len()), (usage, without.notes.len() + 1));
    }
    let (with, _) = tomorrow(66);
    assert!((with.average.value / average(&hours, 66) - 1.0).abs() < 0.005);
}

#[test]
fn the_blend_with_a_source_is_replayed_as_it_is_served_whatever_the_batches() {
    let hours = hours(48);
    let operator = sources([rows(&hours, 8, |index, load| Some(load + scatter(index, 9.0)))]);
    let (whole, replayed) = learned(&hours, &operator);
    let mut live = fresh();
    for index in 40..46 {
        let (past, later) = split(&hours, at(index, 10));
        live.learn_with(past, &issues(&[]), &operator);
        let served = ask_advised(&live, blend(index + 1), later, &operator);
        assert_eq!(served.curve(), replayed.days[index as usize + 1].curves[&24]);
    }
    live.learn_with(&hours, &issues(&[]), &operator);
    assert!(live.save() == whole.save());
}
