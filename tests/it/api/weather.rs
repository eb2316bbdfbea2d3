//! The weather in use, and weather that cannot be right.

use jiff::ToSpan;
use serde_json::{Value, json};

use super::{FIRST_DAY, assert_mentions, column};
use crate::support::{Daemon, synthetic_csv};

/// The day after the last of the 40 days of history.
const TOMORROW: &str = "2023-02-10";

/// The weather of the day so many after the first, as forecast on the morning before.
fn forecast(day: i32, change: impl Fn(f64) -> f64) -> String {
    let date = FIRST_DAY + day.days();
    let row = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        format!(
            "{}T06:00:00Z,{},{:.2}\n",
            date - 1.day(),
            cells[0],
            change(cells[2].parse().unwrap())
        )
    };
    synthetic_csv(date, 1).lines().skip(1).map(row).collect()
}

fn post_forecasts(daemon: &Daemon, rows: String) {
    daemon.post("/weather", format!("issued,timestamp,temperature\n{rows}")).ok();
}

fn site() -> Daemon {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"timezone": "UTC"}"#).ok();
    daemon.post("/readings", synthetic_csv(FIRST_DAY, 40)).ok();
    daemon
}

#[test]
fn it_shows_what_was_read_what_was_corrected_and_what_is_estimated() {
    let daemon = site();
    post_forecasts(&daemon, (5..=40).map(|day| forecast(day, |celsius| celsius - 3.0)).collect());
    let served = daemon.learned("/forecast?lead=24");
    let rows = daemon.get("/weather").ok();
    assert_eq!(rows.as_array().unwrap().len(), 8 * 24);
    let [read, corrected, estimated] = [12, 36, 60].map(|hour| &rows[hour]);
    assert_eq!(
        [&read["source"], &corrected["source"], &estimated["source"]],
        ["observed", "forecast", "estimated"]
    );
    assert_eq!(
        read["temperature"],
        daemon.get("/readings?from=2023-02-09T12:00:00Z").ok()[0]["temperature"]
    );
    assert_eq!([&read["issued"], &read["temperature_posted"], &read["wind"]], [&Value::Null; 3]);
    assert!(corrected["issued"].as_str().unwrap().starts_with("2023-02-09T06:00:00"));
    assert_eq!(corrected["temperature"], served["hours"][12]["temperature"]);
    let correction = corrected["temperature"].as_f64().unwrap()
        - corrected["temperature_posted"].as_f64().unwrap();
    assert!((2.0..3.2).contains(&correction), "{corrected}");

    let past = daemon.get("/weather?from=2022-12-30&to=2023-01-02").ok();
    assert_eq!(column(&past, "source"), ["observed"; 24]);
    let csv = daemon.get(&format!("/weather?from={TOMORROW}&to=2023-02-11&format=csv")).text;
    assert!(
        csv.starts_with(
            "time,temperature,source,issued,temperature_posted,humidity,humidity_source,"
        ),
        "{csv}"
    );
    assert_eq!(csv.lines().count(), 25);
    daemon.get("/weather?from=soon").problem(400, "bad_parameter");
    daemon.get("/weather?site=nowhere").problem(404, "unknown_site");
}

#[test]
fn a_forecast_in_fahrenheit_is_suspect_until_it_is_deleted() {
    let daemon = site();
    let codes = || -> Vec<Value> {
        column(&daemon.learned("/forecast?lead=24")["warnings"], "code")
            .into_iter()
            .cloned()
            .collect()
    };
    // A frosty day, whose figures in °F could be those of a hot one in °C.
    let rows = forecast(40, |celsius| 32.0 + 1.8 * (celsius - 7.0));
    post_forecasts(&daemon, rows.clone());
    assert!(codes().contains(&json!("suspect_weather")));
    assert_mentions(
        &daemon.learned("/forecast?lead=24")["warnings"].to_string(),
        &["°F", "temperature_unit=F", "DELETE /weather"],
    );

    daemon.delete(&format!("/weather?from={TOMORROW}&to=2023-02-11")).ok();
    assert!(
        !codes().contains(&json!("suspect_weather"))
            && codes().contains(&json!("weather_estimated"))
    );
    daemon
        .post("/weather?temperature_unit=F", format!("issued,timestamp,temperature\n{rows}"))
        .ok();
    assert_eq!(codes(), [json!("stale_readings"), json!("stale_weather")]);
}

#[test]
fn a_station_shows_what_it_was_sent() {
    let daemon = Daemon::start();
    let row = json!({"timestamp": "2023-03-01T12:00:00Z", "issued": "2023-02-28T06:00:00Z", "temperature": 7.5, "wind": 3.2});
    daemon.post("/weather?site=airport", row.to_string()).ok();
    let rows = daemon.get("/weather?site=airport&from=2023-02-01&to=2023-04-01").ok();
    assert_eq!(
        (column(&rows, "temperature"), column(&rows, "wind")),
        (vec![&json!(7.5)], vec![&json!(3.2)])
    );
    assert_eq!(rows[0]["wind_source"], "forecast");
}

#[test]
fn a_stations_dead_hygrometer_is_left_out_and_named_to_its_users() {
    let daemon = site();
    let row = |(place, line): (usize, &str)| {
        let cells: Vec<_> = line.split(',').collect();
        let humidity = if place < 38 * 24 { 50 + place % 31 } else { 0 };
        format!("{},{},{humidity}\n", cells[0], cells[2])
    };
    let rows: String = synthetic_csv(FIRST_DAY, 40).lines().skip(1).enumerate().map(row).collect();
    daemon.post("/readings?site=airport", format!("timestamp,temperature,humidity\n{rows}")).ok();
    daemon.put("/sites/default", r#"{"weather_from": ["airport"]}"#).ok();
    let warnings = daemon.learned("/forecast?lead=24")["warnings"].to_string();
    assert_mentions(&warnings, &["suspect_weather", "humidity sensor of airport reads 0.0 %"]);
    let noon = &daemon.get("/weather").ok()[12];
    assert_eq!([&noon["source"], &noon["humidity_source"]], ["observed", "estimated"]);
}
