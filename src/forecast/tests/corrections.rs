//! Weather forecasts that differ from the site's own sensors.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::forecast::Forecaster;
use crate::forecast::testing::*;
use crate::series::{Hour, ModelName, Variable, WeatherValue, days_between};

fn warmed(hours: &[Hour], mut by: impl FnMut(&Hour) -> f64) -> Vec<Hour> {
    with_variable(hours, Variable::Temperature, |hour| {
        Some(hour.values[Variable::Temperature]? + by(hour))
    })
}

/// How much a warm wall adds to a thermometer.
fn wall(hour: &Hour) -> f64 {
    let clock = f64::from(calendar().zone.local(hour.start).hour());
    2.0 + 2.0 * (std::f64::consts::PI * (clock - 7.0) / 12.0).sin().max(0.0)
}

#[test]
fn a_warm_wall_is_learned_hour_by_hour_and_noted() {
    let hours = hours(220);
    let rows = morning_issues(&warmed(&hours, |hour| -wall(hour)), 150..212);
    let mut forecaster = fresh();
    forecaster.learn_without_replay(split(&hours, at(211, 10)).0, &issues(&rows));
    for index in [212, 218] {
        let forecast = ask_with(&forecaster, blend(index), &[], &rows);
        for (served, hour) in forecast.hours.iter().zip(days_of(&hours, index..index + 1)) {
            let error = served.temperature.unwrap() - hour.values[Variable::Temperature].unwrap();
            assert!(error.abs() < 0.5, "day {index}: {error}");
        }
        assert!(
            forecast.warnings.is_empty()
                && forecast.notes.iter().any(|note| note.contains("corrected by +2."))
        );
    }
}

#[test]
fn a_forecast_that_is_always_right_is_left_as_it_is() {
    let hours = hours(100);
    let rows = morning_issues(&hours, 40..92);
    let (past, later) = split(&hours, at(91, 10));
    let mut forecaster = fresh();
    forecaster.learn_without_replay(past, &issues(&rows));
    let forecast = ask_with(&forecaster, blend(92), &[], &rows);
    let observed = ask(&forecaster, 92, later);
    assert!(
        forecast.hours.iter().zip(&observed.hours).all(|(a, b)| a.temperature == b.temperature)
    );
    assert!((forecast.average.value / observed.average.value - 1.0).abs() < 1e-5);
}

#[test]
fn a_forecast_that_knows_the_load_better_than_the_thermometer_is_trusted() {
    let truth = hours(260);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut drift = 0.0;
    let measured = warmed(&truth, |_| {
        drift = 0.97 * drift + random.random_range(-1.3..1.3);
        drift
    });
    let error = |hours: &[Hour], rows| error_over(setup(), hours, rows, 200..250, ModelName::Nfn);
    let rows = morning_issues(&truth, 0..250);
    let [new_forecasts, known_forecasts] =
        [&rows[rows.len() - 52 * 8 * 24..], &rows].map(|rows| error(&measured, rows));
    assert!(known_forecasts < 0.9 * new_forecasts, "{known_forecasts} against {new_forecasts}");
}

#[test]
fn batches_and_restarts_change_nothing_that_the_weather_has_taught() {
    let mut hours = hours(75);
    let rows = morning_issues(&warmed(&hours, |hour| -wall(hour)), 10..67);
    for hour in &mut hours {
        let other = hour.values[Variable::Temperature]
            .map(|celsius| celsius + (hour.start.as_second() as f64 / 1e5).sin());
        hour.stations = vec![hour.values, hour.values.with(Variable::Temperature, other)];
    }
    let weather = issues(&rows);
    let past = split(&hours, at(66, 10)).0;
    let mut whole = fresh();
    let replayed = whole.learn(past, &weather).days;
    let mut pieces = fresh();
    let mut replayed_in_pieces = Vec::new();
    for piece in past.chunks(24 * 5 + 7) {
        pieces = Forecaster::restore(&pieces.save(), setup()).unwrap();
        replayed_in_pieces.extend(pieces.learn(piece, &weather).days);
    }
    assert_eq!(ask_with(&pieces, blend(67), &[], &rows), ask_with(&whole, blend(67), &[], &rows));
    assert_eq!(replayed_in_pieces, replayed);
}

#[test]
fn a_fresh_forecast_gets_tomorrows_correction_though_the_load_is_days_late() {
    let hours = hours(110);
    // Forecasts run too cold by a degree for each day ahead.
    let mut rows = morning_issues(&hours, 40..104);
    for row in &mut rows {
        if let WeatherValue::Hourly { time, values } = &mut row.value {
            let days =
                days_between(calendar().zone.date_of(row.issued), calendar().zone.date_of(*time));
            values[Variable::Temperature] =
                values[Variable::Temperature].map(|celsius| celsius - f64::from(days));
        }
    }
    let mut forecaster = fresh();
    forecaster.learn_without_replay(split(&hours, at(99, 10)).0, &issues(&rows));
    let served = ask_with(&forecaster, blend(104), &[], &rows).hours[12].temperature.unwrap();
    let error = served - days_of(&hours, 104..105)[12].values[Variable::Temperature].unwrap();
    assert!(error.abs() < 0.5, "{error}");
}
