//! Lasting changes, exports, outages and nonsense.

use jiff::SignedDuration;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::forecast::testing::*;
use crate::forecast::{ForecastRequest, WarningCode};
use crate::inputs::WeatherIssues;
use crate::series::{Flag, Hour, ModelName, Values, Variable};

/// The error of the forecast of a day's average, made as the day begins, as a share of it.
fn error(hours: &[Hour], index: i32) -> f64 {
    let (past, later) = split(hours, at(index, 0));
    ask(&taught(past), index, later).average.value / average(hours, index) - 1.0
}

#[test]
fn a_lasting_change_is_followed_within_days() {
    for factor in [0.6, 1.15, 1.5] {
        let mut hours = hours(106);
        alter(&mut hours, at(100, 11).., |load| load * factor);
        let left = error(&hours, 105) / (1.0 / factor - 1.0);
        assert!(left.abs() < 0.25, "{left:.2} of a step to {factor} is left");
    }
}

#[test]
fn faults_raise_a_warning_and_do_not_move_the_forecast() {
    let clean = hours(62);
    let mut hours = clean.clone();
    alter(&mut hours, at(59, 20)..at(59, 23), |_| -9999.0);
    alter(&mut hours, at(60, 9)..at(60, 10), |load| load * 2.0);
    let [clean, faulty] = [clean, hours].map(|hours| {
        let (past, later) = split(&hours, at(60, 10));
        ask(&taught(past), 61, later)
    });
    assert_eq!(codes(&faulty), [WarningCode::SuspectReadings]);
    assert!((faulty.peak.value / clean.peak.value - 1.0).abs() < 0.01);
}

#[test]
fn excluded_load_is_not_learned() {
    let forecasts = [0.3, 0.9].map(|factor| {
        let mut hours = hours(41);
        alter(&mut hours, at(38, 0)..at(40, 0), |load| load * factor);
        hours
            .iter_mut()
            .filter(|hour| hour.start >= at(38, 0))
            .for_each(|hour| hour.flag = Some(Flag::Excluded));
        let (past, later) = split(&hours, at(40, 0));
        ask(&taught(past), 40, later)
    });
    assert!(forecasts[0] == forecasts[1] && forecasts[0].warnings.is_empty());
}

#[test]
fn every_member_takes_load_that_sinks_below_zero() {
    let mut hours = hours(121);
    for (index, hour) in hours.iter_mut().enumerate() {
        hour.values[Variable::Load] =
            hour.values[Variable::Load].map(|load| load - (index as f64 * 0.6).min(1100.0));
    }
    let (past, later) = split(&hours, at(120, 0));
    let forecaster = taught(past);
    assert!(average(&hours, 120) < 0.0);
    for model in ModelName::MEMBERS.into_iter().chain([ModelName::Blend]) {
        let forecast = ask_with(&forecaster, ForecastRequest::new(day(120), model), later, &[]);
        assert_eq!((forecast.model, codes(&forecast)), (model, vec![]));
        assert!(
            (forecast.average.value - average(&hours, 120)).abs() < 60.0,
            "{model}: {:?}",
            forecast.average
        );
    }
}

#[test]
fn a_stray_timestamp_decades_early_changes_nothing() {
    let hours = hours(21);
    let stray = Hour {
        start: hours[0].start - SignedDuration::from_hours(24 * 365 * 40),
        values: Values::of([(Variable::Load, 3.0)]),
        ..hours[0].clone()
    };
    let (past, later) = split(&hours, at(20, 0));
    let mut forecaster = fresh();
    let learned = forecaster.learn(&[&[stray], past].concat(), &WeatherIssues::default());
    assert_eq!((learned.days.len(), learned.flags.len()), (21, 0));
    assert_eq!(ask(&forecaster, 20, later), ask(&taught(past), 20, later));
}

#[test]
fn a_dead_feed_is_forecast_with_wider_bands_and_recovers() {
    let mut hours = hours(191);
    let (past, later) = split(&hours, at(60, 0));
    let forecaster = taught(past);
    let [near, far] = [67, 140].map(|index| ask(&forecaster, index, later).average);
    assert!(far.upper / far.lower > near.upper / near.lower && far.lower > 0.0);
    assert!(ask(&forecaster, 5000, &[]).peak.upper.is_finite());
    hours.retain(|hour| !(at(60, 0)..at(170, 0)).contains(&hour.start));
    assert!(error(&hours, 190).abs() < 0.05);
}

#[test]
fn constant_load_is_forecast_as_it_is() {
    for level in [100.0, 0.0, -4.0] {
        let mut hours = hours(41);
        alter(&mut hours, .., |_| level);
        let (past, later) = split(&hours, at(40, 0));
        let forecast = ask(&taught(past), 40, later);
        assert!(
            (forecast.peak.value - level).abs() < 0.5 && forecast.warnings.is_empty(),
            "{forecast:?}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_values_give_finite_ordered_answers_or_none(
        damage in prop::collection::vec((0..480_usize, 1..120_usize, any::<Option<f64>>(), any::<Option<f64>>(), any::<bool>()), 1..6),
        known in 1..480_usize,
    ) {
        let mut hours = hours(20);
        for (from, length, load, temperature, scaled) in damage {
            for hour in hours.iter_mut().skip(from).take(length) {
                hour.values[Variable::Load] = if scaled { load.zip(hour.values.load()).map(|(a, b)| a * (b / 2000.0)).filter(|load| load.is_finite()) } else { load };
                for variable in Variable::weather() {
                    hour.values[variable] = if variable == Variable::Temperature { temperature } else { load };
                }
            }
        }
        let (weather, outlook) = (WeatherIssues::default(), taught(&hours[..known]).serving_state());
        let known = crate::forecast::KnownWeather { issues: &weather, later: &hours[known..], origin: crate::inputs::LATEST };
        if let Ok(why) = outlook.explain(&ForecastRequest::new(day(21), ModelName::Blend), &known) {
            let forecast = why.forecast;
            for band in forecast.hours.iter().map(|hour| hour.load).chain([forecast.peak, forecast.average]) {
                prop_assert!(band.lower <= band.value && band.value <= band.upper && (band.upper - band.lower).is_finite(), "{band:?}");
            }
            prop_assert!((why.peak.base + why.per_degree.peak).is_finite());
        }
    }
}
