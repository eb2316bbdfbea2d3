//! `/forecast` and the routes beside it.

use serde_json::json;

use super::{FIRST_DAY, archive, assert_mentions, column, list, number};
use crate::support::{Daemon, synthetic_csv, today};

#[test]
fn a_forecast_answers_each_of_its_parameters() {
    let daemon = archive();
    let day = daemon.get("/forecast").ok();
    for (field, value) in [
        ("site", json!("default")),
        ("date", json!("2023-05-01")),
        ("lead", json!(24)),
        ("model", json!("blend")),
        ("unit", json!("MW")),
        ("day_type", json!("weekday")),
        ("coverage", json!(0.9)),
        ("learned_through", json!("2023-04-30T23:00:00+00:00")),
    ] {
        assert_eq!(day[field], value, "{field}");
    }
    assert_eq!((list(&day["hours"]).len(), &day["weather"]["source"]), (24, &json!("estimated")));
    assert_mentions(&day["warnings"].to_string(), &["stale_readings", "weather_estimated"]);
    let [lower, value, upper] = ["lower", "value", "upper"].map(|end| number(&day["peak"][end]));
    assert!(lower < value && value < upper && (900.0..1500.0).contains(&value), "{day}");

    assert_eq!(daemon.get("/forecast?date=2023-05-01&lead=24").ok(), day);
    assert_eq!(daemon.get("/forecast?lead=168").ok()["date"], "2023-05-07");
    assert_eq!(daemon.get("/forecast?date=2023-05-03").ok()["lead"], 72);
    let narrow = daemon.get("/forecast?coverage=0.5").ok();
    assert!(number(&narrow["peak"]["upper"]) < upper && narrow["peak"]["value"] == value);
    let colder = daemon.get("/forecast?temperature_offset=-10").ok();
    assert!(number(&colder["average"]["value"]) > number(&day["average"]["value"]));
    assert_eq!(daemon.get("/forecast").ok(), day, "a what-if stores nothing");

    let daily = daemon.get("/forecast?model=sfnn").ok();
    assert_eq!(daily["model"], "sfnn");
    assert!(daily.get("hours").is_none() && daily["peak"].get("time").is_none());
}

#[test]
fn a_bad_request_is_told_its_cure() {
    let daemon = Daemon::start();
    assert_mentions(&daemon.get("/forecast").problem(404, "unknown_site"), &["default", "/sites"]);
    daemon.put("/sites/default", "{}").ok();
    daemon.get("/forecast").problem(409, "no_history");
    daemon.post("/readings", synthetic_csv(FIRST_DAY, 3)).ok();
    for (path, code, words) in [
        ("/forecast?lead=25", "bad_parameter", ["25", "168"]),
        ("/forecast?lead=24&lead=48", "bad_parameter", ["lead", "twice"]),
        ("/forecast?lead=24&date=2023-01-06", "bad_parameter", ["2023-01-04", "2023-01-06"]),
        ("/forecast?date=2023-01-02", "bad_parameter", ["2023-01-02", "/forecasts"]),
        ("/forecast?date=2023-01-11", "bad_parameter", ["2023-01-11", "2023-01-10"]),
        ("/forecast?date=tomorrow", "bad_parameter", ["tomorrow", "date"]),
        ("/forecast?model=arima", "bad_parameter", ["arima", "kalman-fnn"]),
        ("/forecast?coverage=90", "bad_parameter", ["90", "0.99"]),
        ("/forecast?temperature_offset=NaN", "bad_parameter", ["NaN", "-20"]),
        ("/forecast?site=", "bad_parameter", ["site", "64"]),
        ("/forecast?sight=north", "unknown_parameter", ["sight", "site"]),
        ("/forecast?model=fnn3", "model_off", ["PUT /sites/default", r#"{"extra":["fnn3"]}"#]),
        ("/forecast/hourly?hours=0", "bad_parameter", ["hours", "from 1"]),
        ("/forecast/hourly?format=xml", "bad_parameter", ["xml", "csv"]),
    ] {
        assert_mentions(&daemon.get(path).problem(400, code), &words);
    }
    let young = daemon.learned("/forecast");
    assert_mentions(&young["warnings"].to_string(), &["short_history"]);
}

#[test]
fn a_live_site_is_forecast_from_its_latest_hour() {
    let daemon = Daemon::start();
    let before = today();
    daemon.post("/readings", synthetic_csv(before - jiff::Span::new().days(40), 42)).ok();
    let day = daemon.learned("/forecast?lead=24");
    let tomorrows = [before, today()].map(|day| json!(day.tomorrow().unwrap()));
    assert!(tomorrows.contains(&day["date"]), "{day}");
    assert!(!day["warnings"].to_string().contains("stale_readings"));

    let time =
        |value: &serde_json::Value| value.as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    let newest = time(&daemon.get("/sites/default").ok()["newest_load"]);
    let rows = daemon.get("/forecast/hourly").ok();
    let hours =
        column(&rows, "time").into_iter().map(|t| time(t).duration_since(newest).as_hours());
    assert!(hours.eq(1..=48), "{rows}");
}

#[test]
fn the_hourly_rows_are_the_days_hours_joined() {
    let daemon = archive();
    let reply = daemon.get("/forecast/hourly?hours=500");
    assert_eq!(reply.header("loadcast-model"), "blend");
    assert_eq!(reply.header("loadcast-warnings"), "stale_readings, weather_estimated");
    let rows = reply.ok();
    assert_eq!(list(&rows).len(), 168);
    assert_eq!(list(&rows)[24..48], *list(&daemon.get("/forecast?lead=48").ok()["hours"]));

    let csv = daemon.get("/forecast/hourly?hours=2&format=csv").text;
    let lines: Vec<_> = csv.lines().collect();
    assert_eq!((lines.len(), lines[0]), (3, "time,value,lower,upper,temperature"));
    assert!(lines[1].starts_with(&format!("2023-05-01T00:00:00+00:00,{},", rows[0]["value"])));
    let refusal = daemon.get("/forecast/hourly?model=sfnn").problem(400, "bad_parameter");
    assert_mentions(&refusal, &["sfnn", "blend"]);
}

#[test]
fn an_explanation_adds_up_to_the_forecast() {
    let daemon = archive();
    let parameters = "lead=48&temperature_offset=-4";
    let day = daemon.get(&format!("/forecast?{parameters}")).ok();
    let why = daemon.get(&format!("/forecast/explain?{parameters}")).ok();
    for measure in ["peak", "average"] {
        assert_eq!(why[measure], day[measure]);
        let total: f64 = why["parts"][measure].as_object().unwrap().values().map(number).sum();
        assert!((total - number(&day[measure]["value"])).abs() < 1e-6, "{why}");
        let shares = list(&why["members"]).iter().map(|member| number(&member["share"][measure]));
        assert!((shares.sum::<f64>() - 1.0).abs() < 1e-9, "{why}");
    }
    assert!(!list(&why["similar_days"]).is_empty());
}

#[test]
fn models_show_their_state_and_rules() {
    let daemon = archive();
    let answer = daemon.get("/models").ok();
    let sfnn = list(&answer["models"]).iter().find(|model| model["name"] == "sfnn").unwrap();
    assert!(number(&sfnn["rules"]) > 0.0 && !list(&sfnn["inputs"]).is_empty(), "{sfnn}");
    assert!(sfnn["share"]["peak"].is_number() && sfnn["last_adapted"]["reason"].is_string());
    assert!(list(&answer["off"]).contains(&json!("fnn3")));
    assert!(!list(&answer["temperature_response"]).is_empty());

    let rules = daemon.get("/models/sfnn/rules").ok();
    assert_mentions(rules["rules"][0]["text"].as_str().unwrap(), &["if ", " MW "]);
    assert!(!list(&rules["variables"][0]["terms"][0]["curve"]).is_empty());
    daemon.get("/models/last-week/rules").problem(404, "no_rules");
    daemon.get("/models/arima/rules").problem(404, "unknown_model");
    daemon.get("/models/fnn3/rules").problem(400, "model_off");

    daemon.put("/sites/default", r#"{"models": {"extra": ["fnn3"]}}"#).ok();
    assert_eq!(daemon.learned("/forecast?model=fnn3")["model"], "fnn3");
}
