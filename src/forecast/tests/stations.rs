//! Sites that take their weather from several stations.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::forecast::testing::*;
use crate::forecast::{Forecaster, KnownWeather, Setup, WarningCode};
use crate::inputs::{LATEST, WeatherIssues};
use crate::series::{Hour, ModelName, SiteId, Values, Variable};

fn three_stations() -> Setup {
    Setup {
        stations: ["near", "hill", "coast"].map(|id| SiteId::parse(id).unwrap()).into(),
        ..setup()
    }
}

/// The first station has the weather that drives the load. The others wander off by `wander`, and
/// are 6 °C colder and 3 °C warmer.
fn shared(days: i32, wander: f64) -> Vec<Hour> {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut drifts = [0.0; 2];
    let mut hours = hours(days);
    for hour in &mut hours {
        drifts = drifts.map(|drift| 0.97 * drift + wander * random.random_range(-1.0..1.0));
        let near = hour.values[Variable::Temperature].take().unwrap();
        let all = [near, near - 6.0 + drifts[0], near + 3.0 + drifts[1]];
        hour.stations = all.map(|celsius| Values::of([(Variable::Temperature, celsius)])).into();
    }
    hours
}

#[test]
fn every_member_learns_which_station_matters() {
    let hours = shared(260, 2.0);
    let mut of_mean = with_variable(&hours, Variable::Temperature, |hour| {
        Some(
            hour.stations.iter().filter_map(|values| values[Variable::Temperature]).sum::<f64>()
                / 3.0,
        )
    });
    of_mean.iter_mut().for_each(|hour| hour.stations.clear());
    for model in ModelName::MEMBERS {
        let weighed = error_over(three_stations(), &hours, &[], 200..260, model);
        let plain = error_over(setup(), &of_mean, &[], 200..260, model);
        assert!(weighed < 0.75 * plain, "{model}: {weighed} against {plain}");
    }
}

#[test]
fn a_station_that_has_gaps_stops_or_joins_late_does_not_move_the_weather() {
    let full = shared(62, 0.0);
    let temperature = |lacking: &dyn Fn(usize) -> bool| {
        let mut hours = full.clone();
        for (_, hour) in hours.iter_mut().enumerate().filter(|(place, _)| lacking(*place)) {
            hour.stations[1] = Values::default();
        }
        let (past, later) = split(&hours, at(60, 10));
        let mut forecaster = Forecaster::new(three_stations());
        forecaster.learn_without_replay(past, &WeatherIssues::default());
        let forecast = ask(&forecaster, 61, later);
        assert_eq!(forecast.warnings, []);
        (
            forecast.hours[15].temperature.unwrap(),
            forecast.notes.iter().any(|note| note.contains("station hill")),
        )
    };
    let same = |(a, _): (f64, bool), (b, _): (f64, bool)| (a - b).abs() < 0.05;
    let whole = temperature(&|_| false);
    let stopped = temperature(&|place| place >= 40 * 24);
    assert!(same(whole, stopped) && stopped.1 && !whole.1, "{whole:?} {stopped:?}");
    assert!(same(whole, temperature(&|place| place > 48 && place % 5 < 2)));
    assert!(same(temperature(&|_| true), temperature(&|place| place < 40 * 24)));
}

#[test]
fn a_failed_sensor_is_named_by_its_station() {
    let mut hours = shared(40, 1.0);
    hours[38 * 24..]
        .iter_mut()
        .for_each(|hour| hour.stations[2][Variable::Temperature] = Some(99.0));
    let mut forecaster = Forecaster::new(three_stations());
    forecaster.learn_without_replay(&hours, &WeatherIssues::default());
    let warnings = ask(&forecaster, 40, &[]).warnings;
    let warning =
        warnings.iter().find(|warning| warning.code == WarningCode::SuspectWeather).unwrap();
    assert!(warning.message.contains("temperature sensor of coast reads 99.0 °C"), "{warning:?}");
}

#[test]
fn one_stations_forecast_in_fahrenheit_is_not_lost_in_the_mean() {
    let hours = shared(43, 1.0);
    let (past, later) = split(&hours, at(40, 10));
    let mut forecaster = Forecaster::new(three_stations());
    forecaster.learn_without_replay(past, &WeatherIssues::default());
    let warnings = |wrong: Option<usize>| {
        let rows = |station: usize| {
            let own = with_variable(later, Variable::Temperature, |hour| {
                let celsius = hour.stations[station][Variable::Temperature]?;
                Some(if wrong == Some(station) { 32.0 + 1.8 * celsius } else { celsius })
            });
            issue(&own, at(40, 6), 0.0)
        };
        let issues = WeatherIssues::of_stations(&calendar().zone, (0..3).map(rows));
        let known = KnownWeather { issues: &issues, later: &[], origin: LATEST };
        forecaster.serving_state().forecast(&blend(42), &known).unwrap().warnings
    };
    assert_eq!(warnings(None), []);
    let message = &warnings(Some(1))[0].message;
    assert!(message.contains("forecast of hill") && message.contains("°F"), "{message}");
}
