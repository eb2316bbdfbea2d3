//! Weather forecasts, estimates, and their part in the bands.

use crate::forecast::testing::*;
use crate::forecast::{DayForecast, ForecastRequest, WarningCode};
use crate::inputs::WeatherIssues;
use crate::series::{Hour, ModelName, Variable, WeatherRow, WeatherSource, WeatherValue};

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

fn temperatures(forecast: &DayForecast) -> Vec<f64> {
    forecast.hours.iter().map(|hour| hour.temperature.unwrap()).collect()
}

#[test]
fn the_newest_issue_is_interpolated_across_its_own_gaps() {
    let hours = hours(43);
    let (past, later) = split(&hours, at(40, 10));
    let forecaster = taught(past);
    let older = issue(later, at(39, 6), 8.0);
    for (step, first) in [(3, 0), (3, 1), (3, 2), (6, 2)] {
        let newer: Vec<_> =
            issue(later, at(40, 6), 0.0).into_iter().skip(first).step_by(step).collect();
        let alone = ask_with(&forecaster, blend(41), &[], &newer);
        let over_older = ask_with(&forecaster, blend(41), &[], &[&older[..], &newer].concat());
        assert_eq!(temperatures(&over_older), temperatures(&alone), "every {step} h from {first}");
        assert_eq!((over_older.weather.issued, codes(&alone)), (Some(at(40, 6)), vec![]));
    }
}

#[test]
fn three_hourly_readings_are_bridged_and_not_mixed_with_a_forecast() {
    let hours = hours(41);
    let (past, later) = split(&hours, at(40, 0));
    let read: Vec<_> = later.iter().cloned().step_by(3).collect();
    let forecaster = taught(past);
    let [alone, over_forecast] = [vec![], issue(later, at(39, 6), 8.0)]
        .map(|rows| temperatures(&ask_with(&forecaster, blend(40), &read, &rows)));
    assert_eq!(over_forecast[..=21], alone[..=21]);
}

#[test]
fn less_knowledge_never_narrows_a_band() {
    let hours = hours(88);
    let (past, later) = split(&hours, at(80, 10));
    let daily = |error: fn(i32) -> f64| -> Vec<_> {
        let week = |index| issue(days_of(&hours, index..index + 8), at(index, 6), error(index));
        (20..80).flat_map(week).collect()
    };
    let poor = daily(|index| if index % 2 == 0 { 6.0 } else { -6.0 });
    for (site, earlier) in [("new", vec![]), ("perfect", daily(|_| 0.0)), ("poor", poor)] {
        let mut forecaster = fresh();
        forecaster.learn(past, &issues(&earlier));
        for index in [81, 87] {
            let hourly = issue(later, at(80, 6), 0.0);
            let until = |hour| split(later, at(index, hour)).0.len();
            let ladder = [
                (later, vec![]),
                (&[][..], hourly.clone()),
                (&[], hourly.iter().copied().step_by(3).collect()),
                (&[], hourly[..until(12)].iter().copied().step_by(3).collect()),
                (&[], vec![]),
            ];
            // Each rung has other temperatures, so widths are compared as shares of the value.
            let widths = ladder.map(|(later, rows)| {
                let forecast = ask_with(&forecaster, blend(index), later, &rows);
                width(&forecast) / forecast.average.value
            });
            let never_narrower = widths.is_sorted_by(|more, less| *less >= more - 1e-9);
            assert!(never_narrower, "{site} site, day {index}: {widths:?}");
        }
    }
}

#[test]
fn stray_weather_at_a_site_that_has_none_changes_nothing() {
    let full = hours(131);
    let mut without = full.clone();
    without.iter_mut().for_each(|hour| hour.values[Variable::Temperature] = None);
    let answer = |hours: &[Hour], rows: &[WeatherRow]| {
        let mut forecaster = fresh();
        forecaster.learn(split(hours, at(130, 0)).0, &issues(rows));
        (ask(&forecaster, 130, &[]), forecaster.history().len())
    };
    let expected = answer(&without, &[]);
    assert_eq!((expected.0.weather.source, expected.1), (WeatherSource::None, 130));

    for strays in [5..6, 70 * 24..70 * 24 + 1, 70 * 24..71 * 24] {
        let mut hours = without.clone();
        for place in strays.clone() {
            hours[place].values = full[place].values.with(Variable::Humidity, Some(80.0));
        }
        assert_eq!(answer(&hours, &[]), expected, "hours {strays:?}");
    }
    let value = WeatherValue::Daily { date: day(70), temperature_max: 9.0, temperature_min: 2.0 };
    assert_eq!(answer(&without, &[WeatherRow { issued: at(69, 6), value }]), expected);

    // A thermometer that is tried for a week is used, and costs no history.
    let mut tried = without.clone();
    tried[70 * 24..77 * 24].clone_from_slice(&full[70 * 24..77 * 24]);
    let (forecast, days) = answer(&tried, &[]);
    assert_eq!((forecast.weather.source, days), (WeatherSource::Estimated, 130));
}

#[test]
fn observed_weather_with_holes_gives_the_same_as_readings_and_as_an_issue() {
    let hours = hours(47);
    let (past, later) = split(&hours, at(40, 0));
    let holes = [at(44, 1)..at(44, 2), at(44, 22)..at(45, 3), at(46, 8)..at(46, 13)];
    let mut later = later.to_vec();
    later.retain(|hour| !holes.iter().any(|hole| hole.contains(&hour.start)));
    let forecaster = taught(past);
    for index in 44..47 {
        let read = ask(&forecaster, index, &later);
        let issued = ask_with(&forecaster, blend(index), &[], &issue(&later, at(200, 0), 0.0));
        assert_eq!((issued.peak, issued.hours), (read.peak, read.hours), "day {index}");
    }
}
