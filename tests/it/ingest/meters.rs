//! Live posts from energy registers, and from meters that report on change.

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::support::Daemon;

const HOUR: i64 = 3600;

/// The start of the hour that began this many hours before the present one, in epoch seconds.
fn hours_ago(hours: i64) -> i64 {
    (Timestamp::now().as_second() / HOUR - hours) * HOUR
}

fn post(daemon: &Daemon, site: &str, time: i64, load: f64) {
    let reading = json!({"timestamp": time, "load": load});
    assert_eq!(
        daemon.post(&format!("/readings?site={site}"), reading.to_string()).ok()["accepted"],
        1
    );
}

/// The rows of some hours from `start` on, with null for an hour that has none.
fn hours(daemon: &Daemon, site: &str, start: i64, count: i64) -> Vec<Value> {
    let route = format!("/readings?site={site}&from={start}&to={}", start + count * HOUR);
    let mut hours = vec![Value::Null; count as usize];
    for row in daemon.get(&route).ok().as_array().unwrap() {
        let time: Timestamp = row["time"].as_str().unwrap().parse().unwrap();
        hours[((time.as_second() - start) / HOUR) as usize] = row.clone();
    }
    hours
}

fn loads(hours: &[Value]) -> Vec<Option<f64>> {
    hours.iter().map(|hour| Some((hour["load"].as_f64()? * 1e6).round() / 1e6)).collect()
}

#[test]
fn a_register_gives_its_load_across_a_rollover_a_gap_and_a_reset_in_any_order() {
    let daemon = Daemon::start();
    let start = hours_ago(20);
    // Each hour's reading of a register of five digits. It rolls over in the third hour, is not
    // read at the end of the fifth, and is replaced in the eighth.
    let shown = [99_950, 99_970, 99_992, 16, 42, -1, 102, 130, 3, 35, 69];
    let readings: Vec<_> = (0..).zip(shown).filter(|&(_, energy)| energy >= 0).collect();
    let known = [20.0, 22.0, 24.0, 26.0, 30.0, 30.0, 28.0].map(Some);
    let expected = [&known[..], &[None, Some(32.0), Some(34.0), None]].concat();
    for (site, stride) in [("in-order", 1), ("shuffled", 7)] {
        daemon.put(&format!("/sites/{site}"), r#"{"timezone": "UTC", "cumulative": true}"#).ok();
        for step in 0..readings.len() {
            let (hour, energy) = readings[step * stride % readings.len()];
            post(&daemon, site, start + hour * HOUR, energy.into());
            // Asking in between makes the daemon learn what the next post must correct.
            daemon.get(&format!("/forecast?site={site}"));
        }
        daemon.learned(&format!("/forecast?site={site}"));
        assert_eq!(loads(&hours(&daemon, site, start, 11)), expected, "{site}");
    }
    let forecast = |site| daemon.learned(&format!("/forecast?site={site}"))["hours"].take();
    assert_eq!(forecast("shuffled"), forecast("in-order"));
}

#[test]
fn a_gateways_register_is_differenced_too() {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"cumulative": true}"#).ok();
    let start = hours_ago(5);
    for (quarter, energy) in (0..).zip([700, 701, 703, 706, 710]) {
        let line = format!("meter load={energy} {}", start + quarter * HOUR / 4);
        daemon.post("/write?precision=s", line).ok();
    }
    assert_eq!(loads(&hours(&daemon, "default", start, 1)), [Some(10.0)]);
}

#[test]
fn a_reading_holds_for_the_sites_hold_minutes_and_no_longer() {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"timezone": "UTC", "hold_minutes": 240}"#).ok();
    let start = hours_ago(12);
    for (minutes, load) in [(0, 60.0), (150, 80.0), (180, 70.0), (9 * 60, 65.0)] {
        post(&daemon, "default", start + minutes * 60, load);
    }
    let held = hours(&daemon, "default", start, 12);
    let mut expected =
        [60.0, 60.0, 70.0, 70.0, 70.0, 70.0, 70.0, 0.0, 0.0, 65.0, 65.0, 65.0].map(Some);
    expected[7..9].fill(None);
    assert_eq!(loads(&held), expected);
    assert!(
        held.iter()
            .all(|hour| hour.is_null() || (hour["coverage"] == 1.0 && hour["flag"].is_null()))
    );
    let warnings = daemon.learned("/forecast")["warnings"].to_string();
    assert!(!warnings.contains("stale_readings"), "{warnings}");

    daemon.put("/sites/default", r#"{"hold_minutes": null}"#).ok();
    assert_eq!(loads(&hours(&daemon, "default", start, 12))[4..9], [None; 5]);
}
