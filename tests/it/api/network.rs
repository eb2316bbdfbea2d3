//! Many sites: totals, and the overview.

use serde_json::{Value, json};

use super::{FIRST_DAY, assert_mentions, column, list, number};
use crate::support::{Daemon, Reply, Sandbox, eventually, synthetic_csv};

const TOKENS: &str = "
    [access]
    admin_token = 'secret-all'
    [[access.tokens]]
    role = 'admin'
    token = 'secret-some'
    sites = ['town', 'south', 'own']";

fn send(daemon: &Daemon, token: &str, line: &str, body: impl Into<String>) -> Reply {
    let (method, path) = line.split_once(' ').unwrap();
    Reply::of(daemon.request(method, path).bearer_auth(token).body(body.into()))
}

fn sum(daemon: &Daemon, total: &str, parts: &[&str]) -> Reply {
    daemon.put(&format!("/sites/{total}"), json!({"sum_of": parts}).to_string())
}

/// The synthetic load of 20 days, so many times over.
fn load_times(factor: f64) -> String {
    let row = |row: &str| match row.split(',').collect::<Vec<_>>()[..] {
        [time, load, degrees] if load != "load" => {
            format!("{time},{},{degrees}\n", factor * load.parse::<f64>().unwrap())
        }
        _ => format!("{row}\n"),
    };
    synthetic_csv(FIRST_DAY, 20).lines().map(row).collect()
}

#[track_caller]
fn assert_adds_up(forecast: &Value) {
    let parts = list(&forecast["parts"]);
    let assert_sum = |of: &dyn Fn(&Value) -> f64, total: &Value| {
        let sum: f64 = parts.iter().map(of).sum();
        assert!((sum / number(total) - 1.0).abs() < 1e-9, "{sum} is not {total}");
    };
    assert_sum(&|part| number(&part["average"]), &forecast["average"]["value"]);
    for (place, hour) in forecast["hours"].as_array().into_iter().flatten().enumerate() {
        assert_sum(&|part| number(&part["hours"][place]["value"]), &hour["value"]);
        assert_eq!(parts[0]["hours"][place]["time"], hour["time"]);
    }
}

#[test]
fn the_parts_of_nested_totals_add_up_in_every_answer() {
    let daemon = Daemon::start();
    daemon.put("/sites/north", r#"{"timezone": "Asia/Tokyo", "unit": "kW"}"#).ok();
    daemon.put("/sites/south", r#"{"timezone": "Asia/Tokyo", "unit": "kW"}"#).ok();
    daemon.put("/sites/far", r#"{"timezone": "Asia/Dubai", "unit": "kW"}"#).ok();
    for (site, factor) in [("north", 1.0), ("south", 3.0), ("far", 0.5)] {
        daemon.post(&format!("/readings?site={site}"), load_times(factor)).ok();
    }
    let town = sum(&daemon, "town", &["north", "south"]).ok();
    assert_eq!([&town["timezone"], &town["unit"]], ["Asia/Tokyo", "kW"]);
    sum(&daemon, "region", &["town", "far"]).ok();

    let town = daemon.learned("/forecast?site=town");
    assert_eq!(column(&town["parts"], "site"), ["north", "south"]);
    let share = number(&town["parts"][0]["average"]) / number(&town["average"]["value"]);
    assert!((share - 0.25).abs() < 0.01, "{share}");
    let cut =
        json!({"kind": "event", "from": "2023-01-22T14:00", "to": "2023-01-22T16:00", "add": -240});
    daemon.post("/adjustments?site=north", cut.to_string()).ok();
    let adjusted = daemon.learned("/forecast?site=town");
    assert_eq!(adjusted["parts"][1], town["parts"][1], "the other part stays");
    let moved = number(&adjusted["average"]["value"]) - number(&town["average"]["value"]);
    assert!((moved + 20.0).abs() < 1e-6, "{moved}");

    for site in ["town", "region"] {
        for query in
            ["lead=24", "lead=168", "date=2023-01-21", "model=sfnn", "temperature_offset=5"]
        {
            assert_adds_up(&daemon.learned(&format!("/forecast?site={site}&{query}")));
        }
    }
    let read = |site: &str| number(&daemon.get(&format!("/readings?site={site}")).ok()[9]["load"]);
    assert!((read("region") / read("north") - 4.5).abs() < 1e-9);
    assert_mentions(&daemon.sandbox.run(&["forecast", "--site", "town"]).ok(), &["Site town"]);
}

#[test]
fn a_total_that_cannot_be_right_is_refused() {
    let daemon = Daemon::start();
    for site in ["a", "b", "c"] {
        daemon.put(&format!("/sites/{site}"), "{}").ok();
    }
    daemon.put("/sites/small", r#"{"unit": "kW"}"#).ok();
    sum(&daemon, "pair", &["a", "b"]).ok();
    sum(&daemon, "all", &["pair", "c"]).ok();
    for (total, parts, words) in [
        ("pair", &["a", "pair"][..], &["\"pair\"", "cycle"][..]),
        ("a", &["all"], &["\"all\"", "cycle"]),
        ("new", &["a", "small"], &["\"small\"", "\"kW\"", "\"MW\""]),
        ("new", &["a", "nowhere"], &["\"nowhere\"", "create"]),
        ("new", &["a", "a"], &["\"a\"", "twice"]),
        ("new", &["all", "b"], &["\"b\"", "twice"]),
        ("pair", &["a", "c"], &["\"c\"", "twice"]),
    ] {
        assert_mentions(&sum(&daemon, total, parts).problem(400, "bad_body"), words);
    }
    for site in ["a", "all"] {
        let refused = daemon.put(&format!("/sites/{site}"), r#"{"unit": "kW"}"#);
        assert_mentions(&refused.problem(400, "bad_body"), &["\"kW\"", "\"MW\""]);
    }
    daemon.get("/sites/new").problem(404, "unknown_site");
    assert_eq!(daemon.get("/sites/pair").ok()["sum_of"], json!(["a", "b"]));
    assert_mentions(&daemon.get("/forecast?site=all").problem(409, "no_history"), &["\"c\""]);

    let mut below = "all".to_owned();
    for level in 3..=8 {
        sum(&daemon, &format!("level-{level}"), &[&below]).ok();
        below = format!("level-{level}");
    }
    assert_mentions(&sum(&daemon, "top", &[&below]).problem(400, "bad_body"), &["8 deep"]);
}

#[test]
fn a_token_for_a_total_learns_nothing_of_a_part_outside_its_own() {
    let daemon = Sandbox::new().config(TOKENS).serve(&[]);
    let all = |line: &str, body: String| send(&daemon, "secret-all", line, body);
    let some = |line: &str, body: Value| send(&daemon, "secret-some", line, body.to_string());
    for site in ["hidden-north", "hidden-west", "south"] {
        all(&format!("POST /readings?site={site}"), load_times(1.0)).ok();
    }
    all("PUT /sites/town", json!({"sum_of": ["hidden-north", "hidden-west", "south"]}).to_string())
        .ok();
    all("DELETE /sites/hidden-west", String::new()).ok();
    let whole = eventually("the parts", || {
        let forecast = all("GET /forecast?site=town", String::new());
        (forecast.status == 200 && forecast.json().get("parts").is_some()).then_some(forecast.text)
    });
    assert_mentions(&whole, &["missing_part", "hidden-west", "hidden-north"]);

    let get = |path: &str| send(&daemon, "secret-some", &format!("GET {path}"), "");
    for route in [
        "forecast",
        "forecast/explain",
        "peaks",
        "accuracy",
        "models",
        "weather",
        "sites",
        "overview",
        "metrics",
    ] {
        let answer = get(&format!("/{route}?site=town"));
        assert!(answer.status == 200 && !answer.text.contains("hidden"), "{route}: {answer:?}");
    }
    assert!(get("/forecast?site=town").ok().get("parts").is_none());
    assert_eq!(column(&get("/overview").ok(), "site"), ["town", "south"]);
    some("PUT /sites/own", json!({"sum_of": ["hidden-north"]})).problem(403, "forbidden");
    let refusal = some("PUT /sites/town", json!({"sum_of": ["south"]})).problem(403, "forbidden");
    assert!(!refusal.contains("hidden"));
    let refusal = some("PUT /sites/town", json!({"unit": "kW"})).problem(400, "bad_body");
    assert!(!refusal.contains("hidden"));
    some("PUT /sites/town", get("/sites/town").ok()).ok();
}

#[test]
fn the_overview_and_the_metrics_have_every_site_whether_or_not_it_is_in_memory() {
    let daemon = Sandbox::new().config("learning.cached_sites = 1").serve(&[]);
    daemon.put("/sites/c", r#"{"upper_limit": 900, "label": "=1+1"}"#).ok();
    daemon.put("/sites/empty", "{}").ok();
    for site in ["a", "b", "c"] {
        daemon.post(&format!("/readings?site={site}"), synthetic_csv(FIRST_DAY, 30)).ok();
    }
    daemon.post("/readings?site=mast", "timestamp,temperature\n2023-01-01T00:00Z,5").ok();
    let rows = eventually("every summary", || {
        Some(daemon.get("/overview")).filter(|rows| !rows.text.contains("\"learning\""))
    });
    let rows = rows.ok();
    assert_eq!(column(&rows, "site"), ["c", "a", "b", "empty", "mast"]);
    assert_eq!(column(&rows, "attention"), [true, false, false, false, false]);
    assert!(number(&rows[0]["limit_chance"]) > 0.99 && rows[1]["limit_chance"].is_null());
    assert_eq!((&rows[3]["tomorrow_peak"], &rows[4]["kind"]), (&Value::Null, &json!("station")));

    let metrics = daemon.get("/metrics").text;
    for row in &list(&rows)[..3] {
        let site = row["site"].as_str().unwrap();
        let forecast = daemon.learned(&format!("/forecast?site={site}"));
        assert_eq!(row["tomorrow_peak"], forecast["peak"]["value"]);
        assert_eq!(row["warnings"], forecast["warnings"]);
        assert_eq!(row["time"], forecast["learned_through"]);
        assert!((0.0..0.1).contains(&number(&row["error"])));
        let gauge = format!(
            "forecast_load{{site=\"{site}\",lead=\"24\",measure=\"peak\"}} {}",
            row["tomorrow_peak"]
        );
        let warning = format!("warning{{site=\"{site}\",code=\"weather_estimated\"}} 1");
        assert_mentions(&metrics, &[&gauge, &warning]);
    }
    assert_mentions(
        &daemon.get("/overview?format=csv").text,
        &["site,label,", "\nc,'=1+1,MW,site,"],
    );
}
