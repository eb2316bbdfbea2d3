//! Sun, wind and cloud: what they are worth, and that they do no harm where they are lacking.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::forecast::testing::*;
use crate::forecast::{Forecaster, KnownWeather, Setup};
use crate::inputs::{LATEST, WeatherIssues};
use crate::series::{Hour, ModelName, Position, Variable};

const OUTDOORS: [Variable; 3] = [Variable::Irradiance, Variable::Wind, Variable::Cloud];

fn placed() -> Setup {
    let mut setup = setup();
    setup.calendar.position = Some(Position { latitude: 40.7, longitude: Some(-74.0) });
    setup
}

/// The synthetic site, less the output of turbines and of so many MW of panels on each day.
fn windy_and_sunny(days: i32, panels: impl Fn(i32) -> f64) -> Vec<Hour> {
    let calendar = placed().calendar;
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let plain = hours(days);
    let mut hours = Vec::new();
    for index in 0..days {
        let clear_sky = calendar.kind(day(index)).sun.unwrap().clear_sky();
        let cloud: f64 = random.random_range(0.0..100.0);
        let breeze = random.random_range(1.0..9.0);
        for hour in days_of(&plain, index..index + 1) {
            let clear = f64::from(clear_sky[calendar.zone.local(hour.start).hour() as usize]);
            let irradiance = clear * (1.0 - 0.75 * (cloud / 100.0).powi(2));
            let wind = breeze + random.random_range(-0.5..0.5);
            let load =
                hour.values.load().unwrap() - panels(index) * irradiance / 1000.0 - 15.0 * wind;
            let mut hour = hour.clone();
            for (variable, value) in
                OUTDOORS.into_iter().zip([irradiance, wind, cloud]).chain([(Variable::Load, load)])
            {
                hour.values[variable] = Some(value);
            }
            hours.push(hour);
        }
    }
    hours
}

fn without(hours: &[Hour], variables: &[Variable], during: impl Fn(&Hour) -> bool) -> Vec<Hour> {
    variables.iter().fold(hours.to_vec(), |hours, &variable| {
        with_variable(&hours, variable, |hour| hour.values[variable].filter(|_| !during(hour)))
    })
}

#[test]
fn every_member_gains_from_them() {
    let hours = windy_and_sunny(240, |_| 500.0);
    let blind = without(&hours, &OUTDOORS, |_| true);
    for model in ModelName::MEMBERS {
        let [with, without] =
            [&hours, &blind].map(|hours| error_over(placed(), hours, &[], 180..240, model));
        assert!(with < 0.7 * without, "{model}: {with} against {without}");
    }
}

#[test]
fn cloud_stands_in_for_irradiance_where_the_sun_is_known() {
    let hours = without(&windy_and_sunny(30, |_| 500.0), &[Variable::Irradiance], |_| true);
    let measured = windy_and_sunny(30, |_| 500.0);
    let irradiance = |setup: Setup| {
        let mut forecaster = Forecaster::new(setup);
        forecaster.learn_without_replay(&hours, &WeatherIssues::default());
        forecaster.history()[29].weather.hourly(Variable::Irradiance).map(|hours| hours[12])
    };
    let expected = measured[29 * 24 + 12].values[Variable::Irradiance].unwrap();
    assert!((f64::from(irradiance(placed()).unwrap()) - expected).abs() < 0.1);
    assert_eq!(irradiance(setup()), None);
}

#[test]
fn growing_solar_capacity_is_followed() {
    let error = |panels: fn(i32) -> f64| {
        error_over(placed(), &windy_and_sunny(300, panels), &[], 240..300, ModelName::Blend)
    };
    let steady = error(|_| 500.0);
    let growing = error(|index| f64::from(index) * 500.0 / 270.0);
    assert!(growing < 1.5 * steady, "{growing} against {steady}");
}

#[test]
fn a_variable_that_begins_late_ends_or_is_never_forecast_does_no_harm() {
    let hours = windy_and_sunny(260, |_| 500.0);
    let blind = without(&hours, &OUTDOORS, |_| true);
    let forecasts = morning_issues(&blind, 195..260);
    let error =
        |hours: &[Hour], rows| error_over(placed(), hours, rows, 200..260, ModelName::Blend);
    let never = error(&blind, &[]);
    for (case, error) in [
        ("late", error(&without(&hours, &OUTDOORS, |hour| hour.start < at(200, 0)), &[])),
        ("ended", error(&without(&hours, &OUTDOORS, |hour| hour.start >= at(198, 0)), &[])),
        ("never forecast", error(&hours, &forecasts)),
    ] {
        assert!(error < 1.05 * never, "{case}: {error} against {never}");
    }
}

#[test]
fn they_have_their_parts_in_an_explanation_and_their_rules() {
    let mut hours = windy_and_sunny(151, |_| 500.0);
    let gale = hours.len() - 24;
    for (place, hour) in hours[gale..].iter_mut().enumerate() {
        hour.values[Variable::Wind] = Some(8.5 + 0.01 * place as f64);
    }
    let (past, later) = hours.split_at(gale);
    let mut forecaster = Forecaster::new(placed());
    let issues = WeatherIssues::default();
    forecaster.learn_without_replay(past, &issues);
    let state = forecaster.serving_state();
    let parts = state
        .explain(&blend(150), &KnownWeather { issues: &issues, later, origin: LATEST })
        .unwrap()
        .average;
    let sum: f64 = Variable::weather().map(|variable| parts.by_variable[variable]).sum();
    assert!((sum - parts.weather).abs() < 1e-6 && parts.by_variable[Variable::Humidity] == 0.0);
    // The wind is 4.6 m/s above the typical, and each takes 15 MW off.
    assert!((-90.0..-45.0).contains(&parts.by_variable[Variable::Wind]), "{parts:?}");

    for model in [ModelName::Nfn, ModelName::Sfnn, ModelName::KalmanFnn] {
        let rules = state.rules(model).unwrap().unwrap();
        assert!(rules.variables.iter().any(|variable| variable.name.contains("wind")), "{model}");
    }
    let set = state.rules(ModelName::Nfn).unwrap().unwrap();
    for name in ["the day's wind", "the day's irradiance"] {
        let more = set.rules.iter().find(|rule| {
            set.variables[rule.conditions[0].variable].name == name && rule.conditions[0].term == 2
        });
        assert!(more.unwrap().effect < -5.0, "{name}: {more:?}");
    }
}
