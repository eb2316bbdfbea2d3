//! What the guards flag, and what they leave alone.

use jiff::SignedDuration;

use crate::forecast::testing::*;
use crate::inputs::WeatherIssues;
use crate::series::{Flag, Hour, Variable};

fn flags(hours: &[Hour]) -> Vec<Flag> {
    fresh()
        .learn(hours, &WeatherIssues::default())
        .flags
        .into_iter()
        .map(|(_, flag)| flag)
        .collect()
}

/// The flags after `length` hours from noon of day 20 are changed.
fn flags_with(length: i64, change: impl Fn(f64) -> f64) -> Vec<Flag> {
    let mut hours = hours(30);
    alter(&mut hours, at(20, 12)..at(20, 12) + SignedDuration::from_hours(length), change);
    flags(&hours)
}

#[test]
fn each_fault_is_flagged_with_its_reason_for_as_long_as_it_lasts() {
    assert_eq!(flags_with(1, |load| load * 1.4), [Flag::Spike]);
    assert_eq!(flags_with(6, |load| load * 0.6), [Flag::Dropout; 6]);
    assert_eq!(flags_with(60, |load| load * 0.1), [Flag::Dropout; 60]);
    assert_eq!(flags_with(1, |load| -load), [Flag::Dropout]);
    assert_eq!(flags_with(3, |_| -9999.0), [Flag::Sentinel; 3]);
    assert_eq!(flags_with(1, |_| 3.4e38), [Flag::Sentinel]);
    assert_eq!(flags_with(150, |_| 0.0), [Flag::Dead; 150]);
    assert_eq!(flags_with(150, |load| load * 1000.0), [Flag::WrongUnit; 150]);
    assert_eq!(flags_with(5, |load| load / 1000.0), [Flag::WrongUnit; 5]);
    let stuck = split(&hours(30), at(20, 12)).0.last().unwrap().values.load().unwrap();
    assert_eq!(flags_with(40, |_| stuck), [Flag::Frozen; 39]);
}

#[test]
fn a_lasting_step_is_accepted_after_a_day() {
    assert_eq!(flags_with(9999, |load| load * 1.5), [Flag::Spike; 24]);
    assert_eq!(flags_with(9999, |load| load * 0.92), []);
}

#[test]
fn a_unit_that_outlasts_the_old_one_starts_the_site_over() {
    let mut hours = hours(30);
    alter(&mut hours, at(2, 0).., |load| load * 1000.0);
    assert_eq!(flags(&hours), [Flag::WrongUnit; 48]);
    let (past, later) = split(&hours, at(29, 0));
    assert!((ask(&taught(past), 29, later).average.value / average(&hours, 29) - 1.0).abs() < 0.05);
}

#[test]
fn a_cold_snap_and_coarse_meters_are_not_flagged() {
    let mut snap = hours(40);
    for (index, hour) in snap.iter_mut().skip(30 * 24).take(96).enumerate() {
        let colder = (index.min(96 - index) as f64 * 2.5).min(25.0);
        hour.values[Variable::Temperature] = hour.values[Variable::Temperature].map(|t| t - colder);
        hour.values[Variable::Load] =
            hour.values[Variable::Load].map(|load| load * (1.0 + 0.028 * colder));
    }
    assert_eq!(flags(&snap), []);
    let mut coarse = hours(40);
    alter(&mut coarse, .., |load| (load / 100.0).round());
    assert_eq!(flags(&coarse), []);
}

#[test]
fn a_bad_temperature_is_flagged_and_its_load_kept() {
    let mut hours = hours(200);
    hours[300].values[Variable::Temperature] = Some(850.0);
    for hour in &mut hours[2500..2510] {
        hour.values[Variable::Temperature] = hour.values[Variable::Temperature]
            .map(|celsius| (celsius * 1.8 + 32.0).min(59.0 + celsius / 100.0));
    }
    let mut forecaster = fresh();
    let learned = forecaster.learn(&hours, &WeatherIssues::default());
    assert!(
        learned.flags.len() == 11
            && learned.flags.iter().all(|(_, flag)| *flag == Flag::BadTemperature)
    );
    assert!(forecaster.history().iter().all(|day| day.peak.is_some() && day.weather.high < 45.0));
}
