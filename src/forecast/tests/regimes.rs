//! Shutdowns, load transfers, new solar and storms.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::forecast::testing::*;
use crate::forecast::{DayForecast, ForecastRequest, Forecaster, Setup, WarningCode};
use crate::inputs::WeatherIssues;
use crate::series::{Calendar, Flag, Hour, ModelName, Variable, days_between};

fn after(time: Timestamp, hours: i64) -> Timestamp {
    time + SignedDuration::from_hours(hours)
}

/// The index of the day that holds an instant.
fn day_of(time: Timestamp) -> i32 {
    days_between(FIRST, calendar().zone.date_of(time))
}

/// A site that has learned the hours before `now`, and the flags that stand.
struct Site<'a> {
    forecaster: Forecaster,
    flags: BTreeMap<Timestamp, Flag>,
    later: &'a [Hour],
}

impl<'a> Site<'a> {
    fn at(hours: &'a [Hour], now: Timestamp) -> Self {
        Self::with(setup(), hours, now)
    }

    fn with(setup: Setup, hours: &'a [Hour], now: Timestamp) -> Self {
        let (past, later) = split(hours, now);
        let (mut forecaster, mut flags) = (Forecaster::new(setup), BTreeMap::new());
        forecaster.learn_without_replay(past, &WeatherIssues::default()).update_flags(&mut flags);
        Self { forecaster, flags, later }
    }

    fn ask(&self, index: i32) -> DayForecast {
        ask(&self.forecaster, index, self.later)
    }

    /// The largest error of any of a day's hours.
    fn worst_hour(&self, index: i32) -> f64 {
        let actual = days_of(self.later, index..index + 1).iter().filter_map(|h| h.values.load());
        let errors = self.ask(index).hours.into_iter().zip(actual);
        errors.map(|(hour, actual)| (hour.load.value - actual).abs()).fold(0.0, f64::max)
    }
}

/// Shuts a site down to a `share` of its load in some hours of the week, counted from Monday.
fn shut(hours: &mut [Hour], week: Range<i32>, share: f64) {
    for hour in hours {
        let clock = i32::from(calendar().zone.local(hour.start).hour());
        if (day_of(hour.start) * 24 + clock - week.start).rem_euclid(168) < week.len() as i32 {
            hour.values[Variable::Load] = hour.values.load().map(|load| load * share);
        }
    }
}

const WEEKEND: Range<i32> = 120..168;

#[test]
fn a_shutdown_that_a_site_takes_up_is_forecast_after_three_and_can_be_given_up() {
    let mut hours = hours(120);
    let (from, to) = (split(&hours, at(56, 0)).0.len(), split(&hours, at(91, 0)).0.len());
    shut(&mut hours[from..to], WEEKEND, 0.0);
    let site = Site::at(&hours, at(81, 10));
    assert!(site.flags.is_empty(), "{:?}", site.flags);
    assert_eq!([site.ask(82).peak.value, site.ask(83).peak.value], [0.0; 2]);
    assert!(site.worst_hour(84) < 150.0);

    let working_again = Site::at(&hours, at(96, 6));
    assert!(working_again.ask(96).hours[12].load.value > 700.0, "today shows that it runs");
    assert!(Site::at(&hours, at(109, 10)).worst_hour(110) < 150.0);
}

#[test]
fn a_plant_that_shuts_still_has_its_faults_caught_and_rests_on_holidays() {
    let mut hours = hours(45);
    shut(&mut hours, WEEKEND, 0.0);
    alter(&mut hours, at(30, 0)..at(30, 6), |_| 0.0);
    alter(&mut hours, at(31, 8)..at(31, 14), |_| 1000.0);
    alter(&mut hours, at(36, 0)..at(37, 0), |_| 0.0);
    let calendar = Calendar { extra_holidays: vec![day(36)], ..calendar() };
    let setup = Setup { calendar, ..setup() };
    assert_eq!(Site::with(setup.clone(), &hours, at(35, 10)).ask(36).peak.value, 0.0);
    let site = Site::with(setup, &hours, at(39, 10));
    let flags: Vec<_> =
        site.flags.values().copied().filter(|&flag| flag != Flag::Dropout).collect();
    assert_eq!(flags, [[Flag::Dead; 6].as_slice(), &[Flag::Frozen; 4]].concat());
    for model in ModelName::MEMBERS.into_iter().chain([ModelName::LastWeek]) {
        let forecast =
            ask_with(&site.forecaster, ForecastRequest::new(day(40), model), site.later, &[]);
        assert_eq!((forecast.model, forecast.peak.value), (model, 0.0));
    }
}

#[test]
fn a_meter_that_stays_dead_never_becomes_regular() {
    let mut hours = hours(60);
    alter(&mut hours, at(30, 0).., |_| 0.0);
    let site = Site::at(&hours, at(59, 0));
    assert_eq!(site.flags.len(), 29 * 24);
    assert!(site.ask(59).average.value > 700.0);
}

#[test]
fn new_solar_is_accepted_after_a_day_and_then_followed() {
    for size in [500.0, 1500.0] {
        let mut hours = hours(62);
        for hour in hours.iter_mut().filter(|hour| hour.start >= at(50, 0)) {
            let clock = f64::from(calendar().zone.local(hour.start).hour());
            let output = size * (PI * (clock - 7.0) / 10.0).sin().max(0.0) * f64::from(clock > 7.0);
            hour.values[Variable::Load] = hour.values.load().map(|load| load - output);
        }
        for today in [53, 60] {
            let site = Site::at(&hours, at(today, 0));
            assert!(site.flags.keys().all(|&start| start < at(51, 0)), "{:?}", site.flags);
            let error = site.worst_hour(today + 1);
            assert!(error < 0.1 * average(&hours, 49), "{size} on day {today}: {error}");
        }
    }
}

#[test]
fn a_spike_is_caught_again_once_a_storm_is_over() {
    let mut hours = hours(46);
    alter(&mut hours, at(40, 15)..at(42, 15), |load| load * 0.5);
    alter(&mut hours, at(44, 3)..at(44, 4), |load| load * 1.8);
    let flags = Site::at(&hours, at(45, 0)).flags.split_off(&at(42, 15));
    assert_eq!(flags, [(at(44, 3), Flag::Spike)].into());
}

#[test]
fn a_register_that_is_posted_as_load_raises_a_warning() {
    let mut hours = hours(4);
    let mut shows = 0.0;
    for hour in &mut hours {
        shows += hour.values.load().unwrap();
        hour.values[Variable::Load] = Some(1e6 + shows);
    }
    let warnings = Site::at(&hours, at(3, 0)).ask(3).warnings;
    assert!(warnings.iter().any(|warning| warning.message.contains("cumulative")));
}

#[test]
fn how_the_hours_are_batched_changes_nothing_of_a_regime() {
    let mut hours = hours(56);
    shut(&mut hours, 48..72, 0.4);
    alter(&mut hours, at(45, 15).., |load| load * 0.7);
    let mut in_parts = fresh();
    let issues = WeatherIssues::default();
    let days: Vec<_> =
        hours.chunks(17).flat_map(|part| in_parts.learn(part, &issues).days).collect();
    let mut at_once = fresh();
    assert!(at_once.learn(&hours, &issues).days == days && at_once.save() == in_parts.save());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_weekly_shutdown_is_no_fault_and_is_forecast(
        first_hour in 0..168,
        length in 20..80,
        share in prop::sample::select(vec![0.0, 0.001, 0.1, 0.4]),
        first_day in 0..7,
    ) {
        let mut hours = hours(49);
        shut(&mut hours, first_hour..first_hour + length, share);
        let site = Site::at(split(&hours, at(first_day, 0)).1, at(41, 10));
        prop_assert!(site.flags.is_empty(), "{:?}", site.flags);
        for index in 42..49 {
            prop_assert!(site.worst_hour(index) < 150.0, "day {index}: {}", site.worst_hour(index));
            prop_assert_eq!(codes(&site.ask(index)), []);
        }
    }

    #[test]
    fn three_days_after_a_transfer_its_level_is_forecast(
        start in 40 * 24..60 * 24_i64,
        size in 0.2..0.4_f64,
        sign in prop::sample::select(vec![-1.0, 1.0]),
    ) {
        let (mut hours, start) = (hours(80), after(at(0, 0), start));
        alter(&mut hours, start.., |load| load * (1.0 + sign * size));
        for (days, is_new) in [(3, true), (8, false)] {
            let now = after(start, days * 24);
            let site = Site::at(&hours, now);
            for index in [1, 7].map(|ahead| day_of(now) + ahead) {
                let forecast = site.ask(index);
                let error = forecast.average.value / average(&hours, index) - 1.0;
                prop_assert!(error.abs() < 0.06, "{error:.3} after {days} days");
                prop_assert_eq!(codes(&forecast).contains(&WarningCode::LoadChanged), is_new);
            }
        }
    }

    #[test]
    fn a_day_after_a_storm_nothing_is_left_of_it(
        start in 40 * 24..60 * 24_i64,
        length in 24..=72_i64,
        sinks_over in 1..8_i64,
    ) {
        let (calm, start) = (hours(67), after(at(0, 0), start));
        let (mut stormy, end) = (calm.clone(), after(start, length));
        for hour in 0..sinks_over {
            alter(&mut stormy, after(start, hour)..end, |load| load * 0.5_f64.powf(1.0 / sinks_over as f64));
        }
        let now = after(end, 24);
        let [calm, stormy] = [&calm, &stormy].map(|hours| Site::at(hours, now));
        prop_assert_eq!(stormy.flags.range(end..).count(), 0);
        let [calm, stormy] = [calm, stormy].map(|site| site.ask(day_of(now) + 1).average.value);
        prop_assert!((stormy / calm - 1.0).abs() < 0.03, "{stormy} against {calm}");
    }
}
