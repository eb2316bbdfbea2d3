//! Quarter and half hours.

use std::fmt::Write;

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};

use super::{assert_mentions, list, number};
use crate::support::Daemon;

/// What a pump adds in the second quarter of the hour from 06:00 UTC.
const PUMP: f64 = 80.0;

/// An archive in London with readings so many minutes apart, up to noon of the day before the
/// clocks go back.
fn site_by(minutes: i64) -> Daemon {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"timezone": "Europe/London"}"#).ok();
    let first: Timestamp = "2023-10-01T00:00:00Z".parse().unwrap();
    let mut csv = String::from("timestamp,load\n");
    for minute in (0..(27 * 24 + 11) * 60).step_by(minutes as usize) {
        let wave = 300.0 * (std::f64::consts::TAU * minute as f64 / 1440.0).sin();
        let pump = if (375..390).contains(&(minute % 1440)) { PUMP } else { 0.0 };
        let noise = (minute * minute % 1009) as f64 / 200.0;
        writeln!(csv, "{},{}", first + minute.minutes(), 1000.0 + wave + pump + noise).unwrap();
    }
    daemon.post("/readings", csv).ok();
    daemon.learned("/forecast");
    daemon
}

fn values(rows: &Value) -> Vec<f64> {
    list(rows).iter().map(|row| number(&row["value"])).collect()
}

/// Checks a day's steps against its hours, and returns them.
#[track_caller]
fn steps_of(daemon: &Daemon, query: &str, minutes: usize) -> Value {
    let hours = daemon.get(&format!("/forecast/hourly?{query}")).ok();
    let steps = daemon.get(&format!("/forecast/hourly?{query}&step={minutes}")).ok();
    assert_eq!(list(&steps).len() * minutes, list(&hours).len() * 60);
    for (hour, steps) in list(&hours).iter().zip(list(&steps).chunks(60 / minutes)) {
        let mean =
            steps.iter().map(|step| number(&step["value"])).sum::<f64>() / steps.len() as f64;
        assert!((mean - number(&hour["value"])).abs() < 1e-9, "{hour}: {steps:?}");
        assert_eq!(steps[0]["time"], hour["time"]);
        let width = |row: &Value| number(&row["upper"]) - number(&row["lower"]);
        assert!(steps.iter().all(|step| width(step) >= width(hour) - 1e-9), "{hour}: {steps:?}");
    }
    steps
}

#[test]
fn steps_keep_each_hours_mean_and_learn_the_shape_within_it() {
    let daemon = site_by(5);
    let quarters = steps_of(&daemon, "lead=24", 15);
    assert_eq!(list(&quarters).len(), 100, "a day of 25 hours");
    assert_eq!(quarters[9]["time"], "2023-10-29T01:15:00+00:00");
    for query in ["lead=24", "hours=30", "date=2023-10-28&coverage=0.5"] {
        steps_of(&daemon, query, 30);
    }
    // The pump has always run at 07:15 on the site's clock.
    let monday = values(&steps_of(&daemon, "lead=48", 15));
    let pump = monday[29] - monday[28].midpoint(monday[30]);
    assert!((pump / PUMP - 1.0).abs() < 0.15, "{pump}");
    let today = steps_of(&daemon, "date=2023-10-28", 15);
    let read = values(&today);
    assert!((read[29] - read[28].midpoint(read[30]) - PUMP).abs() < 5.0);
    assert_eq!(today[29]["lower"], today[29]["upper"], "what has been read is certain");

    let cut =
        json!({"kind": "event", "from": "2023-10-30T14:30", "to": "2023-10-30T15:15", "add": -100});
    daemon.post("/adjustments", cut.to_string()).ok();
    let adjusted = values(&steps_of(&daemon, "lead=48", 15));
    for (place, (with, without)) in adjusted.iter().zip(&monday).enumerate() {
        let moved = if (58..61).contains(&place) { -100.0 } else { 0.0 };
        assert!((with - without - moved).abs() < 1e-9, "quarter {place}");
    }

    let csv = daemon.get("/forecast/hourly?lead=24&step=30&format=csv").text;
    assert_eq!(csv.lines().count(), 51);
    assert_mentions(
        &daemon.get("/forecast/hourly?step=20").problem(400, "bad_parameter"),
        &["\"20\"", "15"],
    );
}

#[test]
fn hourly_readings_give_steps_that_follow_the_ramp() {
    let daemon = site_by(60);
    let quarters = values(&steps_of(&daemon, "lead=48", 15));
    // Load falls all through the middle of the day.
    assert!(quarters[40..64].is_sorted_by(|a, b| a > b), "{quarters:?}");
}
