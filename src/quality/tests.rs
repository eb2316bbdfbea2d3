//! Readings to hours: uneven samples, zeros, holds, intervals and registers.

use jiff::{SignedDuration, Timestamp};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::HourBuilder;
use crate::series::{Flag, Hour, Metering, Reading, Values, Variable, Zone};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
/// A midnight in UTC.
const START: i64 = 20_000 * 24 * HOUR;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(START + second).unwrap()
}

fn reading(second: i64, load: f64, metering: Metering) -> Reading {
    Reading { time: at(second), values: Values::of([(Variable::Load, load)]), metering }
}

/// Samples from the start, `step` seconds apart.
fn every(step: i64, loads: impl IntoIterator<Item = f64>) -> Vec<Reading> {
    (0..).zip(loads).map(|(index, load)| reading(index * step, load, Metering::Sample)).collect()
}

fn register(step: i64, energies: impl IntoIterator<Item = f64>) -> Vec<Reading> {
    let as_register = |one| Reading { metering: Metering::Register, ..one };
    every(step, energies).into_iter().map(as_register).collect()
}

fn build(mut builder: HourBuilder, readings: &[Reading], now: Timestamp) -> Vec<Hour> {
    let mut hours = Vec::new();
    readings.iter().for_each(|&reading| builder.push(reading, &mut hours));
    builder.finish(now, &mut hours);
    hours
}

fn hours(readings: &[Reading]) -> Vec<Hour> {
    build(HourBuilder::new(Zone::UTC, None), readings, Timestamp::MAX)
}

/// Each hour's load, to a thousandth, with its flag.
fn shown(hours: &[Hour]) -> Vec<(f64, Option<Flag>)> {
    let rounded = |hour: &Hour| (hour.values.load().unwrap() * 1e3).round() / 1e3;
    hours.iter().map(|hour| (rounded(hour), hour.flag)).collect()
}

fn only_hour(step: i64, loads: impl IntoIterator<Item = f64>) -> (f64, Option<Flag>) {
    let [only] = shown(&hours(&every(step, loads)))[..] else { panic!("more than one hour") };
    only
}

#[test]
fn one_bad_sample_is_left_out_of_the_mean() {
    for bad in [0.0, -9999.0, 140.0, 65535.0, 1e300] {
        let samples =
            (0..60).map(|minute| if minute == 30 { bad } else { 100.0 + f64::from(minute % 2) });
        let (mean, flag) = only_hour(MINUTE, samples);
        assert!((mean - 100.5).abs() < 0.01 && flag == Some(Flag::BadSample), "{bad}: {mean}");
    }
    assert_eq!(only_hour(30 * MINUTE, [100.0, -9999.0]), (100.0, Some(Flag::BadSample)));
    let spiked = [100.0, 101.0, 900.0, 102.0];
    assert_eq!(only_hour(15 * MINUTE, spiked), (101.0, Some(Flag::BadSample)));
}

#[test]
fn honest_variation_within_an_hour_is_kept() {
    assert_eq!(only_hour(15 * MINUTE, [100.0, 200.0, 300.0, 400.0]), (250.0, None));
    assert_eq!(only_hour(20 * MINUTE, [9998.0, 9999.0, 10000.0]), (9999.0, None));
    assert_eq!(only_hour(15 * MINUTE, [-0.2, 0.0, 0.2, 0.4]), (0.1, None));
    // A wholly bad hour is left to the hourly guard.
    assert_eq!(only_hour(15 * MINUTE, [-9999.0; 4]), (-9999.0, None));
}

#[test]
fn a_lone_coarse_zero_is_a_dropout_only_where_load_never_stops() {
    let steady = |index: i32| if index == 30 * 4 + 1 { 0.0 } else { 100.0 + f64::from(index % 2) };
    let hours = hours(&every(15 * MINUTE, (0..31 * 4).map(steady)));
    assert_eq!(shown(&hours)[30], (100.333, Some(Flag::BadSample)));
    assert_eq!(only_hour(15 * MINUTE, [100.0, 0.0, 100.0, 100.0]), (75.0, None));
}

#[test]
fn a_stray_sample_at_a_site_that_samples_finely_is_shown_and_flagged() {
    for step in [10, MINUTE, 15 * MINUTE] {
        let mut readings =
            every(step, (0..6 * HOUR / step).map(|index| 100.0 + (index % 2) as f64));
        readings.extend([6, 9, 70].map(|hour| reading(hour * HOUR + 1800, 55.0, Metering::Sample)));
        let hours = hours(&readings);
        assert_eq!(shown(&hours)[5], (100.5, None));
        assert_eq!(shown(&hours)[6], (55.0, Some(Flag::Sparse)), "{step}");
        assert!(hours[5].coverage == 1.0 && hours[6].coverage <= 0.25);
        assert_eq!(hours[7].flag, Some(Flag::Sparse));
    }
    let mut hourly = every(HOUR, [100.0, 101.0, 102.0]);
    hourly.push(reading(9 * HOUR, 55.0, Metering::Sample));
    assert_eq!(shown(&hours(&hourly))[3], (55.0, None));
}

#[test]
fn a_stray_sample_is_not_carried_into_the_hour_in_which_the_feed_resumes() {
    let mut readings =
        every(MINUTE, (0..10 * 60).map(|minute| if minute == 520 { 55.0 } else { 100.0 }));
    readings.drain(521..560);
    readings.drain(480..520);
    assert_eq!(shown(&hours(&readings))[8..], [(55.0, Some(Flag::Sparse)), (100.0, None)]);
}

#[test]
fn the_hour_in_progress_is_the_mean_so_far() {
    let readings = every(MINUTE, (0..3 * 60 + 4).map(|minute| f64::from(minute % 60)));
    let hours = build(HourBuilder::new(Zone::UTC, None), &readings, at(3 * HOUR + 4 * MINUTE));
    assert_eq!(shown(&hours)[3], (1.5, None));
}

#[test]
fn a_reading_holds_for_as_long_as_the_site_says_and_not_beyond_now() {
    let sample = |second, load| reading(second, load, Metering::Sample);
    let readings = [sample(0, 60.0), sample(5 * HOUR / 2, 80.0), sample(9 * HOUR, 10.0)];
    let builder = HourBuilder::new(Zone::UTC, Some(SignedDuration::from_hours(3)));
    let hours = build(builder, &readings, at(11 * HOUR));
    let hour_of = |hour: &Hour| (hour.start.as_second() - START) / HOUR;
    assert_eq!(hours.iter().map(hour_of).collect::<Vec<_>>(), [0, 1, 2, 3, 4, 5, 9, 10]);
    assert_eq!(
        shown(&hours),
        [60.0, 60.0, 70.0, 80.0, 80.0, 80.0, 10.0, 10.0].map(|load| (load, None))
    );
    assert!(hours[1].is_held && !hours[2].is_held && hours[5].coverage == 0.5);
}

#[test]
fn hours_of_another_clock_are_split_but_a_late_poller_is_not() {
    let adelaide = || HourBuilder::new(Zone::parse("Australia/Adelaide").unwrap(), None);
    let samples = every(HOUR, [10.0, 20.0, 40.0, 60.0]);
    let metering = Metering::Interval(SignedDuration::from_hours(1));
    let intervals = samples.iter().map(|&one| Reading { metering, ..one }).collect();
    for readings in [samples.clone(), intervals] {
        let hours = build(adelaide(), &readings, Timestamp::MAX);
        assert_eq!(shown(&hours), [10.0, 15.0, 30.0, 50.0, 60.0].map(|load| (load, None)));
    }
    let late = |one: &Reading| Reading { time: one.time + SignedDuration::from_secs(7), ..*one };
    let hours = hours(&samples.iter().map(late).collect::<Vec<_>>());
    assert_eq!(shown(&hours), [10.0, 20.0, 40.0, 60.0].map(|load| (load, None)));
}

#[test]
fn a_register_gives_its_rate_across_resets_and_glitches() {
    let steady = |index: i32| 5000.0 + 25.0 * f64::from(index);
    let changed: [&dyn Fn(i32) -> f64; 5] = [
        &steady,
        &|index| if index < 10 { steady(index) } else { steady(index) - 5250.0 },
        &|index| if index < 10 { steady(index) } else { steady(index) - 1700.0 },
        &|index| if index == 10 { 0.0 } else { steady(index) },
        &|index| (steady(index) + 4790.0) % 10_000.0,
    ];
    for (case, energy) in changed.into_iter().enumerate() {
        let hours = hours(&register(15 * MINUTE, (0..=16).map(energy)));
        assert_eq!(shown(&hours), [(100.0, None); 4], "{case}");
    }
    let exports = register(HOUR, [5000.0, 5100.0, 5060.0, 5160.0]);
    assert_eq!(shown(&hours(&exports)), [100.0, -40.0, 100.0].map(|load| (load, None)));
}

#[test]
fn a_gap_in_a_register_keeps_its_energy_and_a_long_one_is_not_learned() {
    let mut readings = register(HOUR, (0..10).map(|hour| 100.0 * f64::from(hour * hour)));
    readings.drain(5..9);
    readings.remove(2);
    let warm = Reading::new(at(6 * HOUR), Values::of([(Variable::Temperature, 20.0)]));
    readings.insert(4, warm);
    let hours = hours(&readings);
    assert_eq!(shown(&hours)[..4], [100.0, 400.0, 400.0, 700.0].map(|load| (load, None)));
    assert_eq!(shown(&hours)[4..], [(1300.0, Some(Flag::Sparse)); 5]);
    assert_eq!(hours[6].values[Variable::Temperature], Some(20.0));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_pump_has_its_true_mean_from_the_first_hour(
        step in prop::sample::select(vec![10, MINUTE, 5 * MINUTE]),
        starts in 0..12_i64,
        runs in 2..11_i64,
        standby in prop::sample::select(vec![0.0, 3.0]),
        on_change: bool,
    ) {
        let is_on = |second: i64| (second / (5 * MINUTE) - starts).rem_euclid(12) < runs;
        let load = |index: i64| if is_on(index * step) { 120.0 } else { standby };
        let mut readings = every(step, (0..30 * HOUR / step).map(load));
        if on_change {
            readings.dedup_by_key(|one| one.values);
        }
        let mean = ((standby + (120.0 - standby) * runs as f64 / 12.0) * 1e3).round() / 1e3;
        prop_assert_eq!(&shown(&hours(&readings))[..30], [(mean, None); 30]);
    }

    #[test]
    fn uneven_samples_give_the_mean_over_time(
        samples in prop::collection::vec((1..1200_i64, 90.0..110.0_f64), 30..200),
    ) {
        let mut by_second = Vec::new();
        let mut readings = Vec::new();
        for (seconds, load) in samples {
            readings.push(reading(by_second.len() as i64, load, Metering::Sample));
            by_second.resize(by_second.len() + seconds as usize, load);
        }
        for (hour, seconds) in hours(&readings).iter().zip(by_second.chunks_exact(HOUR as usize)) {
            let mean = seconds.iter().sum::<f64>() / HOUR as f64;
            prop_assert!((hour.values.load().unwrap() - mean).abs() < 0.15 && hour.flag.is_none());
        }
    }

    #[test]
    fn a_register_that_rolls_over_loses_no_energy(
        steps in prop::collection::vec(20.0..40.0_f64, 96),
        range in prop::sample::select(vec![1e3, 1e6, 65_536.0, 4_294_967.296]),
        before_end in 1.0..900.0_f64,
    ) {
        let sums = steps.iter().scan(0.0, |sum, step| { *sum += step; Some(*sum) });
        let shows = [0.0].into_iter().chain(sums).map(|sum| (range - before_end + sum) % range);
        let hours = hours(&register(15 * MINUTE, shows));
        prop_assert_eq!(hours.len(), 24);
        for (hour, steps) in hours.iter().zip(steps.chunks(4)) {
            prop_assert!((hour.values.load().unwrap() - steps.iter().sum::<f64>()).abs() < 1e-6);
        }
    }

    #[test]
    fn an_hour_is_the_same_wherever_the_readings_start(
        samples in prop::collection::vec((prop::sample::select(vec![60, 600, 900, 2400, 9000]), 0..5_u8), 600),
        hold in prop::option::of(1..300_i64),
    ) {
        let mut second = 0;
        let readings: Vec<_> = samples.into_iter().map(|(gap, level)| {
            second += gap;
            reading(second, [0.0, 100.0, 101.0, 102.0, 900.0][usize::from(level)], Metering::Sample)
        }).collect();
        let of = |readings| {
            build(HourBuilder::new(Zone::UTC, hold.map(SignedDuration::from_mins)), readings, at(second))
        };
        let (all, later) = (of(&readings), of(&readings[100..]));
        let mut read = later.iter().enumerate().filter(|(_, hour)| !hour.is_held);
        let (same_from, _) = read.nth(HourBuilder::HOURS_BEFORE).unwrap();
        prop_assert!(all.ends_with(&later[same_from..]));
    }
}
