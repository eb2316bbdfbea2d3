//! Weather forecasts, estimates, and their part in the bands.

use crate::forecast::testing::*;
use crate::forecast::{DayForecast, ForecastRequest, WarningCode};
use crate::inputs::WeatherIssues;
use crate::series::{ModelName, Variable, WeatherRow, WeatherSource, WeatherValue};

fn blend(index: i32) -> ForecastRequest {
    ForecastRequest::new(day(index), ModelName::Blend)
}

fn width(forecast: &DayForecast) -> f64 {
    forecast.average.upper - forecast.average.lower
}

#[test]
fn less_certain_weather_widens_the_band_and_is_named() {
    let hours = hours(62);
    let (past, later) = split(&hours, at(60, 10));
    let forecaster = taught(past);
    let observed = ask(&forecaster, 61, later);
    let forecast = ask_with(&forecaster, blend(61), &[], &issue(later, at(60, 6), 0.0));
    let estimated = ask(&forecaster, 61, &[]);
    let sources = [&observed, &forecast, &estimated].map(|answer| answer.weather.source);
    assert_eq!(
        sources,
        [WeatherSource::Observed, WeatherSource::Forecast, WeatherSource::Estimated]
    );
    assert_eq!(observed.average.value, forecast.average.value);
    assert!(width(&observed) < width(&forecast) && width(&forecast) < width(&estimated));
    assert!(forecast.warnings.is_empty() && forecast.notes[0].contains("widened"));
    assert_eq!(codes(&estimated), [WarningCode::WeatherEstimated]);

    let three_hourly: Vec<_> =
        issue(later, at(60, 6), 0.0).into_iter().skip(2).step_by(3).collect();
    let bridged = ask_with(&forecaster, blend(61), &[], &three_hourly);
    assert!(
        bridged.warnings.is_empty()
            && (bridged.average.value / observed.average.value - 1.0).abs() < 0.01
    );
    let half = ask_with(&forecaster, blend(61), &[], &issue(&later[..26], at(60, 6), 0.0));
    assert_eq!(codes(&half), [WarningCode::WeatherEstimated]);
}

#[test]
fn the_newest_issue_wins_hour_by_hour_and_readings_beat_all() {
    let hours = hours(41);
    let (past, later) = split(&hours, at(40, 0));
    let rows = [issue(&later[2..12], at(39, 12), 5.0), issue(later, at(39, 6), 2.0)].concat();
    let forecast = ask_with(&taught(past), blend(40), &later[..4], &rows);
    for (hour, error) in [(3, 0.0), (4, 5.0), (11, 5.0), (12, 2.0)] {
        assert!(
            (forecast.hours[hour].temperature.unwrap()
                - later[hour].values[Variable::Temperature].unwrap()
                - error)
                .abs()
                < 0.01
        );
    }
    assert_eq!(forecast.weather.issued, Some(at(39, 6)));
}

#[test]
fn a_high_and_low_follow_the_sites_own_curve_and_an_offset_moves_them() {
    let forecaster = taught(&hours(60));
    let value = WeatherValue::Daily { date: day(60), temperature_max: 6.0, temperature_min: -2.0 };
    let rows = [WeatherRow { issued: at(59, 6), value }];
    let forecast = ask_with(&forecaster, blend(60), &[], &rows);
    assert_eq!(
        (forecast.weather.temperature_max, forecast.weather.temperature_min),
        (Some(6.0), Some(-2.0))
    );
    assert!(
        (14..=18).contains(
            &forecast.hours.iter().position(|hour| hour.temperature == Some(6.0)).unwrap()
        )
    );
    let colder = ask_with(
        &forecaster,
        ForecastRequest { temperature_offset: -3.0, ..blend(60) },
        &[],
        &rows,
    );
    assert_eq!(colder.weather.temperature_max, Some(3.0));
    assert!((25.0..60.0).contains(&(colder.average.value - forecast.average.value)));
}

#[test]
fn replay_uses_the_weather_issued_by_then_and_live_bands_come_from_it() {
    let hours = hours(81);
    let day_of = |index| split(split(&hours, at(index + 1, 0)).0, at(index, 0)).1;
    let error = |index| if index % 2 == 0 { 5.0 } else { -5.0 };
    let rows: Vec<_> =
        (35..81).flat_map(|index| issue(day_of(index), at(index - 1, 9), error(index))).collect();
    let (past, later) = split(&hours, at(80, 0));
    let mut live = fresh();
    let learned = live.learn(past, &WeatherIssues::new(&calendar().zone, rows.iter().copied()));
    let source = |index: usize, lead| {
        learned.days[index].replayed.iter().find(|record| record.lead == lead).unwrap().weather
    };
    assert_eq!(
        [source(34, 24), source(35, 24), source(35, 48)],
        [WeatherSource::Observed, WeatherSource::Forecast, WeatherSource::Observed]
    );

    let [live, imported] = [live, taught(past)]
        .map(|site| ask_with(&site, blend(80), &[], &issue(later, at(79, 9), 0.0)));
    assert!(live.notes.is_empty() && width(&live) > 1.4 * width(&imported));
}

#[test]
fn a_site_without_temperature_is_served_and_told() {
    let full = hours(130);
    let mut hours = full.clone();
    hours
        .iter_mut()
        .filter(|hour| hour.start < at(70, 0))
        .for_each(|hour| hour.values[Variable::Temperature] = None);
    let blind = ask(&taught(split(&hours, at(60, 0)).0), 60, &[]);
    assert_eq!(
        (blind.model, blind.weather.source, blind.weather.temperature_max),
        (ModelName::Blend, WeatherSource::None, None)
    );
    assert!(blind.warnings[0].message.contains("load and calendar alone"));
    assert!((blind.average.value / average(&hours, 60) - 1.0).abs() < 0.15);

    let (past, later) = split(&hours, at(129, 0));
    let seeing = ask(&taught(past), 129, later);
    assert!(
        seeing.warnings.is_empty()
            && (seeing.average.value / average(&hours, 129) - 1.0).abs() < 0.04
    );

    // Posted weather stands in for a thermometer.
    let (mut fed, past) = (fresh(), split(&hours, at(60, 0)).0);
    fed.learn(past, &WeatherIssues::new(&calendar().zone, issue(&full, at(200, 0), 0.0)));
    assert_eq!(ask(&fed, 60, &full).peak, ask(&taught(split(&full, at(60, 0)).0), 60, &full).peak);
}
