//! Weather that cannot be right, and weather that only looks so.

use crate::forecast::testing::*;
use crate::forecast::{DayForecast, WarningCode};
use crate::series::{Hour, Variable, WeatherRow, WeatherValue};

fn suspicion(forecast: &DayForecast) -> Option<&str> {
    let warning =
        forecast.warnings.iter().find(|warning| warning.code == WarningCode::SuspectWeather);
    warning.map(|warning| warning.message.as_str())
}

fn changed(hours: &[Hour], change: impl Fn(f64) -> f64) -> Vec<Hour> {
    with_variable(hours, Variable::Temperature, |hour| {
        hour.values[Variable::Temperature].map(&change)
    })
}

fn fahrenheit(celsius: f64) -> f64 {
    32.0 + 1.8 * celsius
}

#[test]
fn a_winter_forecast_in_fahrenheit_is_suspect_in_every_form_and_on_every_day() {
    let hours = hours(48);
    let (past, later) = split(&hours, at(40, 10));
    let forecaster = taught(past);
    let wrong = changed(later, fahrenheit);
    let daily = |index| WeatherRow {
        issued: at(40, 6),
        value: WeatherValue::Daily {
            date: day(index),
            temperature_max: 46.0,
            temperature_min: 33.0,
        },
    };
    for rows in [
        issue(&wrong, at(40, 6), 0.0),
        issue(days_of(&wrong, 41..48), at(40, 6), 0.0),
        issue(&wrong, at(40, 6), 0.0).into_iter().skip(2).step_by(3).collect(),
        (41..48).map(daily).collect(),
    ] {
        for index in [41, 47] {
            let forecast = ask_with(&forecaster, blend(index), &[], &rows);
            assert!(
                suspicion(&forecast).is_some_and(|message| message.contains("°F")),
                "{:?}",
                forecast.warnings
            );
        }
        let mended = [rows, issue(later, at(40, 7), 0.0)].concat();
        assert_eq!(ask_with(&forecaster, blend(41), &[], &mended).warnings, []);
    }
}

#[test]
fn a_suspect_forecast_teaches_nothing() {
    let hours = hours(60);
    let past = split(&hours, at(59, 0)).0;
    let mut misled = fresh();
    misled.learn(past, &issues(&morning_issues(&changed(&hours, fahrenheit), 30..50)));
    let rows = issue(days_of(&hours, 59..60), at(58, 6), 0.0);
    assert_eq!(
        ask_with(&misled, blend(59), &[], &rows),
        ask_with(&taught(past), blend(59), &[], &rows)
    );
}

#[test]
fn a_cold_snap_or_a_heat_wave_is_not() {
    let hours = hours(208);
    for (index, degrees) in [(40, -22.0), (40, 10.0), (200, 13.0), (200, -12.0)] {
        let (past, later) = split(&hours, at(index, 10));
        let forecaster = taught(past);
        let week = days_of(later, index..index + 8);
        let arriving = with_variable(week, Variable::Temperature, |hour| {
            let share =
                (at(index, 10).duration_until(hour.start).as_hours() as f64 / 18.0).min(1.0);
            Some(hour.values[Variable::Temperature]? + share * degrees)
        });
        for rows in [issue(&arriving, at(index, 6), 0.0), issue(week, at(index, 6), degrees)] {
            for ahead in [1, 4, 7] {
                assert_eq!(
                    suspicion(&ask_with(&forecaster, blend(index + ahead), &[], &rows)),
                    None,
                    "{degrees} °C"
                );
            }
        }
    }
}

#[test]
fn a_stuck_hygrometer_is_left_out_until_it_is_mended() {
    let humidity = |hour: &Hour| 60.0 + 25.0 * (hour.start.as_second() as f64 / 7e4).sin();
    let humid = with_variable(&hours(203), Variable::Humidity, |hour| Some(humidity(hour)));
    let sound = with_variable(&humid, Variable::Load, |hour| {
        Some(hour.values.load()? + 3.0 * (humidity(hour) - 60.0))
    });
    let failing = |value: Option<f64>, end: i32| {
        let hours = with_variable(&sound, Variable::Humidity, |hour| {
            if (at(190, 0)..at(end, 0)).contains(&hour.start) {
                value
            } else {
                Some(humidity(hour))
            }
        });
        let (past, later) = split(&hours, at(201, 10));
        ask(&taught(past), 202, later)
    };
    let absent = failing(None, 210);
    assert_eq!(suspicion(&absent), None);
    assert_eq!(failing(Some(0.0), 210).peak, absent.peak);
    for value in [0.0, 37.0, 100.0] {
        let stuck = failing(Some(value), 210);
        assert!(
            suspicion(&stuck).is_some_and(|message| message.contains("humidity sensor")),
            "{value}"
        );
        assert!((stuck.peak.value / absent.peak.value - 1.0).abs() < 0.015, "{value}");
    }
    assert_eq!(suspicion(&failing(Some(0.0), 200)), None);
}

#[test]
fn fog_calm_and_a_clear_sky_are_no_faults() {
    let mut hours = hours(40);
    for (variable, resting) in
        [(Variable::Humidity, 100.0), (Variable::Wind, 0.0), (Variable::Cloud, 0.0)]
    {
        hours = with_variable(&hours, variable, |hour| {
            Some(if hour.start >= at(38, 0) {
                resting
            } else {
                20.0 + 10.0 * (hour.start.as_second() as f64 / 7e4).sin()
            })
        });
    }
    assert_eq!(suspicion(&ask(&taught(&hours), 40, &[])), None);
}
