//! Looking back and correcting: readings, exclusions, past forecasts and their errors.

use serde_json::json;

use super::{DAYS, FIRST_DAY, archive, assert_mentions, column, list, number};
use crate::support::{Daemon, eventually, synthetic_csv, today};

#[test]
fn readings_come_back_by_the_hour_on_the_sites_clock() {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"timezone": "America/New_York"}"#).ok();
    daemon.post("/readings", synthetic_csv(jiff::civil::date(2023, 11, 1), 10)).ok();
    let autumn = daemon.get("/readings?from=2023-11-05&to=2023-11-06").ok();
    let times = column(&autumn, "time");
    assert_eq!(times.len(), 25);
    assert_eq!(times[1..3], ["2023-11-05T01:00:00-04:00", "2023-11-05T01:00:00-05:00"]);
    for range in [
        "from=1699156800000&to=1699246800000",
        "from=2023-11-05T03:19:09.254Z&to=2023-11-06T06:00:00+01:00",
    ] {
        assert_eq!(daemon.get(&format!("/readings?{range}")).ok(), autumn, "{range}");
    }
    assert_eq!(list(&daemon.get("/readings").ok()).len(), 168);
    let empty = daemon.get("/readings?from=2020-01-01&to=2020-01-02&format=csv");
    assert!(empty.text.starts_with("time,load,temperature,humidity,flag,"), "{}", empty.text);
    assert_eq!(empty.text.lines().count(), 1);
    let refusal =
        daemon.get("/readings?from=2023-11-06&to=2023-11-05").problem(400, "bad_parameter");
    assert_mentions(&refusal, &["2023-11-06", "after"]);
}

#[test]
fn deleting_readings_undoes_an_import() {
    let daemon = archive();
    let before = daemon.get("/forecast").ok();
    daemon.post("/readings", synthetic_csv(FIRST_DAY, DAYS + 2)).ok();
    assert_eq!(daemon.learned("/forecast")["date"], "2023-05-03");
    for partial in ["/readings", "/readings?from=2023-05-01", "/readings?from=2023-05-01&to="] {
        assert_mentions(&daemon.delete(partial).problem(400, "bad_parameter"), &["both"]);
    }
    let answer = daemon.delete("/readings?from=2023-05-01&to=2100-01-01").ok();
    assert_eq!(answer, json!({"deleted": 48}));
    assert_eq!(daemon.learned("/forecast"), before);
}

#[test]
fn an_exclusion_is_relearned_and_can_be_taken_back() {
    let daemon = archive();
    let before = daemon.get("/forecast").ok();
    let storm = r#"{"from": "2023-04-27T06:00", "to": "2023-04-29", "reason": "=storm"}"#;
    let reply = daemon.post("/exclusions", storm);
    let added = reply.ok();
    assert_eq!((reply.status, &added["to"]), (201, &json!("2023-04-29T00:00:00+00:00")));
    assert_eq!(daemon.get("/exclusions").ok(), json!([added]));
    assert!(daemon.get("/exclusions?format=csv").text.ends_with(",'=storm\n"));
    assert_ne!(daemon.learned("/forecast")["peak"], before["peak"]);
    let hours = daemon.get("/readings?from=2023-04-27&to=2023-04-30").ok();
    assert_eq!(column(&hours, "flag").iter().filter(|&&flag| flag == "excluded").count(), 42);

    let path = format!("/exclusions/{}", added["id"]);
    daemon.put("/sites/other", "{}").ok();
    daemon.delete(&format!("{path}?site=other")).problem(404, "unknown_exclusion");
    assert_eq!(daemon.delete(&path).status, 204);
    daemon.delete(&path).problem(404, "unknown_exclusion");
    assert_eq!(daemon.learned("/forecast"), before);

    for (body, word) in [
        (r#"{"from": "2023-04-27"}"#, "to"),
        (r#"{"from": "2023-04-27", "to": "2023-04-27"}"#, "later"),
        (r#"{"from": "last week", "to": "2023-04-27"}"#, "last week"),
    ] {
        assert_mentions(&daemon.post("/exclusions", body).problem(400, "bad_body"), &[word]);
    }
}

#[test]
fn imported_history_is_scored_by_replay() {
    let daemon = archive();
    let filter = "from=2023-04-01&to=2023-04-20&lead=24&model=blend";
    let rows = daemon.get(&format!("/forecasts?{filter}")).ok();
    assert_eq!(column(&rows, "kind"), ["replayed"; 20]);
    let error = |row| (number(&rows[row]["peak"]) / number(&rows[row]["actual_peak"]) - 1.0).abs();
    let mape = 100.0 * (0..20).map(error).sum::<f64>() / 20.0;

    let score = &daemon.get(&format!("/accuracy?{filter}")).ok()["scores"][0];
    assert_eq!((&score["issued_days"], &score["replayed_days"]), (&json!(0), &json!(20)));
    assert!((number(&score["peak"]["mape"]) - mape).abs() < 1e-9, "{mape} {score}");
    assert_eq!(daemon.get("/accuracy?kind=issued").ok()["scores"], json!([]));
    let everything = daemon.get("/accuracy?lead=168").ok();
    assert!(column(&everything["scores"], "model").contains(&&json!("last-week")));

    let csv = daemon.get(&format!("/forecasts?{filter}&format=csv")).text;
    let fields: Vec<_> = rows[0].as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(csv.lines().next().unwrap(), fields.join(","));
}

#[test]
fn a_live_site_issues_its_week_unasked() {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"issue_hour": 0}"#).ok();
    daemon.post("/readings", synthetic_csv(today() - jiff::Span::new().days(20), 22)).ok();
    let rows = eventually("the day's issue", || {
        let rows = daemon.get("/forecasts?kind=issued&model=blend").ok();
        (!list(&rows).is_empty()).then_some(rows)
    });
    let mut leads: Vec<_> = column(&rows, "lead").into_iter().map(number).collect();
    leads.dedup();
    assert_eq!(leads, [24.0, 48.0, 72.0, 96.0, 120.0, 144.0, 168.0]);
    assert!(rows[0]["issued"].is_string() && rows[0]["actual_peak"].is_null());
}
