//! `loadcast backtest` with several files: weather apart, its forecasts, stations, and `--hours`.

use std::fs;

use jiff::civil::date;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::support::{Sandbox, synthetic_csv};

/// `both.csv`, and its columns as `load.csv` and `weather.csv`, from 1 February to 16 March 2024.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::sqlite();
    sandbox.write("both.csv", synthetic_csv(date(2024, 2, 1), 45));
    sandbox.write("load.csv", table("time,north", |time, load, _| format!("{time},{load}\n")));
    let weather = |time, _, degrees| format!("{time},{degrees}\n");
    sandbox.write("weather.csv", table("timestamp,temperature", weather));
    sandbox
}

/// A table with the rows that `rows` makes of each hour's time, load and temperature.
fn table(header: &str, rows: impl Fn(Timestamp, f64, f64) -> String) -> String {
    let source = synthetic_csv(date(2024, 2, 1), 45);
    let rows = source.lines().skip(1).map(|row| {
        let [time, load, degrees] = row.split(',').collect::<Vec<_>>()[..] else { panic!() };
        rows(time.parse().unwrap(), load.parse().unwrap(), degrees.parse().unwrap())
    });
    format!("{header}\n{}", rows.collect::<String>())
}

/// 08:00 UTC, so many days before the day of `time`.
fn morning(time: Timestamp, days_before: i64) -> Timestamp {
    let midnight = Timestamp::from_second(time.as_second() / 86_400 * 86_400).unwrap();
    midnight + SignedDuration::from_hours(8 - 24 * days_before)
}

fn words(flags: &str) -> Vec<&str> {
    let usual = "backtest --model nfn --from 2024-03-08 --to 2024-03-15 --json";
    usual.split(' ').chain(flags.split(' ')).collect()
}

fn findings(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.run(&words(flags)).json()
}

#[test]
fn load_and_weather_apart_score_as_they_do_together() {
    let sandbox = sandbox();
    let apart = findings(&sandbox, "load.csv weather.csv --load-column north");
    assert_eq!(apart["scores"], findings(&sandbox, "both.csv")["scores"]);
    assert_eq!([&apart["stations"], &apart["variables"]], [&json!([]), &json!(["temperature"])]);
}

#[test]
fn a_forecast_sees_only_the_issues_made_by_its_origin() {
    let sandbox = sandbox();
    // Each morning's issue covers the next two days. At noon comes one that is 15 °C out.
    let issues = |with_noon: bool| {
        table("issued,timestamp,temperature", move |time, _, degrees| {
            let row = |issued, degrees| format!("{issued},{time},{degrees}\n");
            let noon = row(morning(time, 1) + SignedDuration::from_hours(4), degrees - 15.0);
            let is_missed = time.to_string().starts_with("2024-03-12");
            let early = if is_missed { String::new() } else { row(morning(time, 2), degrees) };
            early + &row(morning(time, 1), degrees) + if with_noon { &noon } else { "" }
        })
    };
    sandbox.write("mornings.csv", issues(false));
    sandbox.write("all.csv", issues(true));
    let at = |hour, file| {
        let flags =
            format!("both.csv --lead 24,48,72 --issue-hour {hour} --weather-forecasts {file}");
        findings(&sandbox, &flags)
    };
    let error = |findings: &Value| findings["scores"][0]["average"]["mape"].as_f64().unwrap();
    let (before_noon, after_noon) = (at(10, "all.csv"), at(13, "all.csv"));
    assert!(error(&before_noon) < 0.5 * error(&after_noon));
    assert!(error(&at(13, "mornings.csv")) < 0.5 * error(&after_noon));

    let left_out =
        json!([{"lead": 24, "days": 0}, {"lead": 48, "days": 1}, {"lead": 72, "days": 8}]);
    assert_eq!(before_noon["days_without_weather_forecast"], left_out);
    let days = before_noon["scores"].as_array().unwrap().iter().map(|score| &score["days"]);
    assert_eq!(days.collect::<Vec<_>>(), [8, 8, 7, 7]);
    assert!(before_noon["notes"].to_string().contains("1 at 48 h, 8 at 72 h"));
}

#[test]
fn the_hours_are_written_on_the_sites_clock_with_their_load() {
    let sandbox = sandbox();
    let input = fs::read_to_string(sandbox.path("both.csv")).unwrap();
    let with_gap = input.lines().filter(|row| !row.starts_with("2024-03-12T16"));
    sandbox.write("gap.csv", with_gap.collect::<Vec<_>>().join("\n"));
    findings(&sandbox, "gap.csv --timezone America/New_York --model sfnn --hours hours.csv");
    let written = fs::read_to_string(sandbox.path("hours.csv")).unwrap();
    assert!(written.starts_with("time,lead,model,value,lower,upper,actual\n"));
    let count = |start: &str| written.lines().filter(|row| row.starts_with(start)).count();
    // Two leads of nfn and last-week. sfnn forecasts no hours.
    assert_eq!([count("2024-03-09"), count("2024-03-10")], [4 * 24, 4 * 23]);

    let fields = |start: &str| {
        let row = written.lines().find(|row| row.starts_with(start)).unwrap();
        row.split(',').skip(3).map(|field| field.parse().ok()).collect::<Vec<Option<f64>>>()
    };
    let load =
        input.lines().find(|row| row.starts_with("2024-03-12T15")).unwrap().split(',').nth(1);
    let [value, lower, upper, actual] = fields("2024-03-12T11:00:00-04:00,24,nfn,")[..] else {
        panic!()
    };
    assert!(lower < value && value < upper && actual == load.unwrap().parse().ok());
    assert_eq!(fields("2024-03-12T12:00:00-04:00,168,nfn,")[3], None);
}

#[test]
fn sites_with_weather_and_no_load_are_the_stations() {
    let sandbox = sandbox();
    let zones = |time, load: f64, _| format!("{time},north,{load}\n{time},south,{}\n", load / 2.0);
    sandbox.write("zones.csv", table("timestamp,site,load", zones));
    let stations =
        |time, _, degrees: f64| format!("{time},lga,{degrees}\n{time},jfk,{}\n", degrees - 1.0);
    sandbox.write("stations.csv", table("timestamp,station,temperature", stations));
    let issues = |time, _, degrees| format!("{},{time},lga,{degrees}\n", morning(time, 1));
    sandbox.write("issues.csv", table("issued,timestamp,station,temperature", issues));

    let files = "zones.csv stations.csv --site-column station --lead 24";
    let run = |flags: &str| findings(&sandbox, &format!("{files} {flags}"));
    let by_site = run("--site north");
    assert_eq!([&by_site["site"], &by_site["stations"]], [&json!("north"), &json!(["jfk", "lga"])]);
    let by_filter = findings(&sandbox, "stations.csv zones.csv --filter site=north --lead 24");
    assert_eq!(by_site["scores"], by_filter["scores"]);

    let chosen = run("--site north --weather-from lga --weather-forecasts issues.csv");
    assert_eq!(
        [&chosen["stations"], &chosen["forecast_variables"]],
        [&json!(["lga"]), &json!(["temperature"])]
    );

    for (flags, cure) in [
        ("", "--site ID"),
        ("--site east", "\"north\", \"south\""),
        ("--site north --weather-from ewr", "\"jfk\", \"lga\""),
        (
            "--site north --weather-from jfk --weather-forecasts issues.csv",
            "has forecasts for \"lga\"",
        ),
    ] {
        let message = sandbox.run(&words(format!("{files} {flags}").trim())).refused();
        assert!(message.contains(cure), "{flags}: {message}");
    }
}

#[test]
fn a_held_load_fills_the_hours_between_a_meters_reports() {
    let sandbox = sandbox();
    let even_hours = |time: Timestamp, load, _| match time.as_second() % 7200 {
        0 => format!("{time},{load}\n"),
        _ => String::new(),
    };
    sandbox.write("sparse.csv", table("time,north", even_hours));
    let flags = "sparse.csv weather.csv --for sparse.csv load-column=north";
    assert!(sandbox.run(&words(flags)).refused().contains("could be scored"));
    let held = findings(&sandbox, &format!("{flags} --hold-minutes 180"));
    assert!(!held["scores"].as_array().unwrap().is_empty());

    sandbox.run(&["import", "both.csv", "--hold-minutes", "180"]).ok();
    assert_eq!(sandbox.serve(&[]).get("/sites/default").ok()["hold_minutes"], 180);
}
