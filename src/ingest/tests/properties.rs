//! Properties over generated inputs.

use jiff::SignedDuration;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};

use super::samples::sample;
use super::*;

/// Zones, each with an instant a day before its clocks go back or forward.
const CHANGES: [(&str, &str); 6] = [
    ("America/New_York", "2024-11-02T06:00:00Z"),
    ("America/New_York", "2024-03-09T07:00:00Z"),
    ("Australia/Adelaide", "2024-04-05T16:30:00Z"),
    ("America/Havana", "2024-11-02T05:00:00Z"),
    ("America/Santiago", "2024-04-06T03:00:00Z"),
    ("America/Santiago", "2024-09-07T04:00:00Z"),
];
const SAMPLES: [&str; 8] = [
    "isone_hourly_system_load.csv",
    "gefcom2012_wide.csv",
    "smard_autumn.csv",
    "historian_export.csv",
    "open_meteo.json",
    "open_meteo.csv",
    "telegraf_opcua.lp",
    "telegraf_modbus_batch.json",
];

fn reading() -> impl Strategy<Value = (i64, f64, Option<f64>)> {
    (100_000_000_000_000..1_700_000_000_000_000_i64, -1e7..1e7, proptest::option::of(-40.0..30.0))
}

/// Runs a property on the same cases every time.
pub fn check<S: Strategy>(cases: S, property: impl Fn(S::Value)) {
    let config = ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let outcome = TestRunner::new(config).run(&cases, |case| {
        property(case);
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn every_form_gives_back_exactly_what_was_written() {
    check(proptest::collection::vec(reading(), 1..120), |mut rows| {
        let (mut csv, mut json, mut lines) =
            ("timestamp,load,temperature\n".to_owned(), String::new(), String::new());
        let at = |time| Timestamp::from_microsecond(time).unwrap();
        for &(time, load, temperature) in &rows {
            let field = |before: &str| {
                temperature.map(|degrees| format!("{before}{degrees}")).unwrap_or_default()
            };
            csv += &format!("{},{load},{}\n", at(time), field(""));
            json += &format!(
                "{{\"timestamp\":\"{}\",\"load\":{load}{}}}\n",
                at(time),
                field(",\"temperature\":")
            );
            lines += &format!("meter load={load}{} {time}000\n", field(",temperature="));
        }
        rows.sort_by_key(|row| row.0);
        let expected: Vec<_> = rows
            .into_iter()
            .map(|(time, load, temperature)| {
                let values = Values::of([(Variable::Load, load)]);
                Reading::new(at(time), values.with(Variable::Temperature, temperature))
            })
            .collect();
        for body in [csv, json, lines] {
            assert_eq!(Case::new("").read(body).readings, expected);
        }
    });
}

#[test]
fn local_times_at_any_rate_survive_a_change_of_the_clocks() {
    let formats = &["%Y-%m-%d %H:%M", "%d.%m.%Y;%H:%M:%S", "%b %d, %Y %I:%M %p", "%Y%m%d%H%M"];
    let cases =
        (select(&CHANGES), select(&[5_i64, 15, 30, 60]), select(formats), any::<[bool; 2]>());
    check(cases, |((zone, start), minutes, format, [ending, backward])| {
        let (start, step) =
            (start.parse::<Timestamp>().unwrap(), SignedDuration::from_mins(minutes));
        let times: Vec<_> = (0..48 * 60 / minutes as i32).map(|n| start + step * n).collect();
        let local = |time: Timestamp| {
            Zone::parse(zone).unwrap().local(if ending { time + step } else { time })
        };
        let mut rows: Vec<_> = times
            .iter()
            .enumerate()
            .map(|(n, &time)| format!("{};{n}\n", local(time).strftime(format)))
            .collect();
        if backward {
            rows.reverse();
        }
        let header = if format.contains(';') { "date;time;load" } else { "time;load" };
        let case = Case {
            zone: Some(zone),
            ..Case::new(if ending { "stamps=end" } else { "stamps=start" })
        };
        let read = case.read(format!("{header}\n{}", rows.concat()));
        let found: Vec<_> =
            read.readings.iter().map(|reading| (reading.time, reading.values.load())).collect();
        assert_eq!(
            found,
            times.into_iter().zip((0..).map(|n| Some(f64::from(n)))).collect::<Vec<_>>()
        );
    });
}

#[test]
fn a_damaged_sample_is_read_or_refused() {
    let edit = (any::<Index>(), select(b"\n\",;-.:0129 {[]}=\\\xff"));
    check((select(&SAMPLES), proptest::collection::vec(edit, 1..12)), |(name, edits)| {
        let mut bytes = sample(name);
        bytes.truncate(6000);
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        fuzzing::check(&bytes, false);
    });
}
