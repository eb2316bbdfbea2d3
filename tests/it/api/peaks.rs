//! Peak days and limits, in their routes and in the metrics.

use jiff::ToSpan;
use serde_json::{Value, json};

use super::{FIRST_DAY, assert_mentions, column, list, number};
use crate::support::{Daemon, synthetic_csv, today};

/// An archive in UTC that has been read up to `end`, and its readings.
fn read_until(end: &str) -> (Daemon, Vec<(String, f64)>) {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"timezone": "UTC"}"#).ok();
    let csv = synthetic_csv(FIRST_DAY, 120);
    let csv = &csv[..csv.find(end).unwrap()];
    daemon.post("/readings", csv.to_owned()).ok();
    daemon.learned("/forecast");
    let reading = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        (cells[0].replace('Z', "+00:00"), cells[1].parse().unwrap())
    };
    (daemon, csv.lines().skip(1).map(reading).collect())
}

fn chances(answer: &Value) -> Vec<f64> {
    column(&answer["days"], "chance").into_iter().map(number).collect()
}

#[track_caller]
fn gauge(daemon: &Daemon, series: &str) -> f64 {
    let metrics = daemon.get("/metrics").text;
    let line = metrics.lines().find_map(|line| line.strip_prefix(&format!("loadcast_{series} ")));
    line.unwrap_or_else(|| panic!("no {series} in {metrics}")).parse().unwrap()
}

#[test]
fn a_period_has_its_peaks_so_far_and_a_chance_for_each_coming_day() {
    let (daemon, mut readings) = read_until("2023-03-14T10");
    let month = daemon.learned("/peaks");
    assert_eq!([&month["from"], &month["to"]], ["2023-03-01", "2023-03-31"]);
    let dates: Vec<_> = (14..=21).map(|day| json!(format!("2023-03-{day}"))).collect();
    assert_eq!(column(&month["days"], "date"), dates.iter().collect::<Vec<_>>());
    assert!(chances(&month).iter().sum::<f64>() <= 1.0);
    assert_eq!(month, daemon.learned("/peaks?from=2023-03-01"));
    assert_eq!(month, daemon.learned("/peaks?to=2023-03-31&count=1&window_hours=3"));
    let peak_time = daemon.learned("/forecast")["peak"]["time"].clone();
    assert_eq!(daemon.learned("/peaks?window_hours=1")["days"][1]["window"]["from"], peak_time);

    readings.retain(|(time, _)| time.starts_with("2023-03"));
    readings.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut seen = std::collections::BTreeSet::new();
    readings.retain(|(time, _)| seen.insert(time[..10].to_owned()));
    let highest: Vec<_> =
        readings.iter().map(|(time, load)| json!({"time": time, "load": load})).collect();
    assert_eq!(list(&month["so_far"]), &highest[..1]);
    let all = daemon.learned("/peaks?count=31");
    assert_eq!((list(&all["so_far"]), chances(&all)), (&highest[..], vec![1.0; 8]));

    let week = daemon.learned("/peaks?from=2023-03-15&to=2023-03-20&count=2");
    assert!((chances(&week).iter().sum::<f64>() - 2.0).abs() < 1e-9, "{week}");
    assert!(chances(&week)[3] < chances(&week)[2], "Saturday is below Friday: {week}");
    for (period, so_far, days) in [
        ("from=2023-02-01", 1, 0),
        ("from=2030-06-01", 0, 0),
        ("from=2023-01-01&to=2023-05-31", 1, 8),
    ] {
        let answer = daemon.learned(&format!("/peaks?{period}"));
        assert_eq!([list(&answer["so_far"]).len(), chances(&answer).len()], [so_far, days]);
    }
    assert_eq!(gauge(&daemon, r#"peak_day_chance{site="default",lead="24"}"#), chances(&month)[1]);
    assert_eq!(gauge(&daemon, r#"month_peak_load{site="default"}"#), readings[0].1);

    for (query, words) in [
        ("count=0", ["count", "\"0\""]),
        ("count=1.5", ["count", "1.5"]),
        ("window_hours=25", ["window_hours", "25"]),
        ("from=July", ["from", "July"]),
        ("from=2023-03-20&to=2023-03-10", ["2023-03-20", "swap"]),
        ("from=2023-03-01&to=2025-01-01", ["2025-01-01", "2024-03-14"]),
    ] {
        assert_mentions(
            &daemon.get(&format!("/peaks?{query}")).problem(400, "bad_parameter"),
            &words,
        );
    }
}

#[test]
fn an_hour_that_is_flagged_or_excluded_is_no_peak_and_the_answer_says_so() {
    let (daemon, _) = read_until("2023-03-14T10");
    let peak = daemon.learned("/peaks")["so_far"][0].clone();
    daemon.post("/readings", "timestamp,load\n2023-03-08T03:00:00Z,20000\n").ok();
    let spiked = daemon.learned("/peaks");
    assert_eq!(spiked["so_far"][0], peak);
    assert_mentions(
        &spiked["warnings"].to_string(),
        &["suspect_readings", "20000", "2023-03-08T03"],
    );

    let date: jiff::civil::Date = peak["time"].as_str().unwrap()[..10].parse().unwrap();
    let exclusion = json!({"from": date, "to": date + 1.day(), "reason": "a test"});
    daemon.post("/exclusions", exclusion.to_string()).ok();
    assert!(number(&daemon.learned("/peaks")["so_far"][0]["load"]) < number(&peak["load"]));
}

#[test]
fn a_month_that_has_just_ended_is_decided_and_tomorrow_is_in_the_next() {
    let (daemon, _) = read_until("2023-04-01T00");
    let last_day = daemon.learned("/peaks?from=2023-03-31&window_hours=1");
    assert_eq!(chances(&last_day), [1.0]);
    assert_eq!(last_day["days"][0]["window"]["from"], last_day["so_far"][0]["time"]);
    let april = chances(&daemon.learned("/peaks?from=2023-04-01"));
    assert_eq!(gauge(&daemon, r#"peak_day_chance{site="default",lead="72"}"#), april[2]);
}

#[test]
fn the_days_that_a_late_feed_has_not_sent_may_hold_the_peak() {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"timezone": "UTC"}"#).ok();
    daemon.post("/readings", synthetic_csv(today() - 66.days(), 60)).ok();
    let (from, to) = (today() - 6.days(), today() + 2.days());
    let answer = daemon.learned(&format!("/peaks?from={from}&to={to}&count=6"));
    assert_mentions(&answer["warnings"].to_string(), &["stale_readings"]);
    // Without those six days, each that is listed would be sure of a place.
    assert!(chances(&answer).iter().any(|&chance| chance < 0.99), "{answer}");
    assert!(list(&answer["so_far"]).is_empty() && chances(&answer).len() <= 3, "{answer}");
}

#[test]
fn a_forecast_has_the_chance_of_passing_each_limit() {
    let (daemon, readings) = read_until("2023-03-14T10");
    let plain = daemon.learned("/forecast");
    assert!(plain.get("limits").is_none());
    let upper = number(&plain["peak"]["upper"]);
    let lower = readings[readings.len() - 6].1 + 1.0;
    daemon
        .put("/sites/default", json!({"upper_limit": upper, "lower_limit": lower}).to_string())
        .ok();

    let limits = daemon.learned("/forecast")["limits"].clone();
    assert_eq!(
        [&limits["upper"]["value"], &limits["lower"]["value"]],
        [upper, lower].map(Value::from).each_ref()
    );
    assert!((number(&limits["upper"]["chance"]) - 0.05).abs() < 1e-9, "{limits}");
    assert_eq!(daemon.learned("/forecast?coverage=0.5")["limits"], limits);
    assert_eq!(daemon.learned("/forecast?date=2023-03-14")["limits"]["lower"]["chance"], 1.0);
    let daily = daemon.learned("/forecast?model=sfnn");
    assert!(daily.get("hours").is_none() && daily["limits"]["upper"]["chance"].is_number());
    assert_eq!(daily["limits"]["lower"], limits["lower"]);

    let series = r#"limit_chance{site="default",lead="24",limit="upper"}"#;
    assert_eq!(gauge(&daemon, series), number(&limits["upper"]["chance"]));
    assert_eq!(gauge(&daemon, r#"limit_load{site="default",limit="lower"}"#), lower);
}
