//! A day's hours, and the hours on record.

use jiff::civil::date;
use serde_json::{Value, json};

use super::{archive, assert_mentions, column, list, number};
use crate::support::{Daemon, eventually, synthetic_csv, today};

#[test]
fn a_day_of_23_or_25_hours_comes_whole_as_json_and_as_csv() {
    let daemon = Daemon::start();
    for (first, day, count) in
        [(date(2023, 2, 24), "2023-03-26", 23), (date(2023, 9, 29), "2023-10-29", 25)]
    {
        daemon.put(&format!("/sites/{day}"), r#"{"timezone": "Europe/Berlin"}"#).ok();
        daemon.post(&format!("/readings?site={day}"), synthetic_csv(first, 28)).ok();
        let query = format!("site={day}&date={day}");
        let hours = daemon.learned(&format!("/forecast?{query}"))["hours"].take();
        assert_eq!(list(&hours).len(), count);
        assert_eq!(daemon.get(&format!("/forecast/hourly?{query}")).ok(), hours);

        let csv = daemon.get(&format!("/forecast?{query}&format=csv"));
        assert_eq!(
            (csv.header("content-type"), csv.header("loadcast-model")),
            ("text/csv; charset=utf-8", "blend")
        );
        assert_eq!(csv.text, daemon.get(&format!("/forecast/hourly?{query}&format=csv")).text);
        let lines: Vec<_> = csv.text.lines().collect();
        assert_eq!((lines[0], lines.len()), ("time,value,lower,upper,temperature", count + 1));
        assert!(lines[4].starts_with(&format!(
            "{},{},",
            hours[3]["time"].as_str().unwrap(),
            hours[3]["value"]
        )));
    }
    for (query, word) in [
        ("/forecast/hourly?date=2023-10-29&hours=5", "hours is 5"),
        ("/forecast/hourly?date=2023-10-01", "/forecasts/hourly"),
        ("/forecast?format=csv&model=sfnn", "sfnn"),
        ("/forecast?format=xls", "xls"),
    ] {
        let refusal = daemon.get(&format!("{query}&site=2023-10-29")).problem(400, "bad_parameter");
        assert_mentions(&refusal, &[word]);
    }
}

#[test]
fn replayed_hours_are_listed_beside_the_load_and_scored() {
    let daemon = archive();
    let query = "from=2023-04-10&to=2023-04-12&model=blend&lead=24";
    let rows = daemon.get(&format!("/forecasts/hourly?{query}")).ok();
    let readings = daemon.get("/readings?from=2023-04-10&to=2023-04-13").ok();
    assert_eq!((list(&rows).len(), &rows[0]["kind"]), (72, &json!("replayed")));
    assert_eq!(column(&rows, "actual"), column(&readings, "load"));
    let error = |row: &Value| (number(&row["value"]) - number(&row["actual"])).abs();
    let scored = daemon.get(&format!("/accuracy?{query}")).ok()["scores"][0]["hourly"].take();
    assert!(
        (list(&rows).iter().map(error).sum::<f64>() / 72.0 - number(&scored["mae"])).abs() < 1e-9
    );
    let csv = daemon.get("/forecasts/hourly?from=2023-04-10&to=2023-04-10&format=csv").text;
    assert_eq!(csv.lines().next(), Some("time,lead,model,kind,value,lower,upper,actual"));
    assert_eq!(csv.lines().count(), 1 + 2 * 24);
}

#[test]
fn issued_hours_are_kept_at_every_lead_and_never_rewritten() {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"issue_time": "00:00"}"#).ok();
    daemon.post("/readings", synthetic_csv(today() - jiff::Span::new().days(20), 22)).ok();
    let (from, to) = (today(), today() + jiff::Span::new().days(7));
    let path = format!("/forecasts/hourly?kind=issued&model=blend&from={from}&to={to}");
    let issued = eventually("the day's issue", || {
        Some(daemon.get(&path).ok()).filter(|rows| !list(rows).is_empty())
    });
    assert_eq!(list(&issued).len(), 7 * 24);
    let doubled = json!({"kind": "event", "from": "now-3d", "multiply": 2});
    daemon.post("/adjustments", doubled.to_string()).ok();
    daemon.learned("/forecast");
    let now = daemon.get(&path).ok();
    assert!(list(&issued).iter().all(|row| list(&now).contains(row)));
}

#[test]
fn the_issue_time_and_the_issue_hour_are_one_setting() {
    let daemon = Daemon::start();
    for (body, time) in [
        (json!({"issue_time": "9:30"}), "09:30"),
        // These three are what `GET` gave, sent back as it was or with one field edited.
        (json!({"issue_time": "09:30", "issue_hour": 9}), "09:30"),
        (json!({"issue_time": "11:15", "issue_hour": 9}), "11:15"),
        (json!({"issue_time": "11:15", "issue_hour": 8}), "08:00"),
        (json!({"issue_hour": 7}), "07:00"),
    ] {
        let site = daemon.put("/sites/default", body.to_string()).ok();
        assert_eq!(
            (&site["issue_time"], number(&site["issue_hour"])),
            (&json!(time), time[..2].parse().unwrap())
        );
    }
    for (body, word) in [
        (json!({"issue_time": "24:00"}), "24:00"),
        (json!({"issue_time": "9:3"}), "9:3"),
        (json!({"issue_time": "09:30", "issue_hour": 5}), "only one"),
        (json!({"upper_limit": 5, "lower_limit": 6}), "lower_limit is 6"),
        (json!({"blend_with": ["a", "a"]}), "twice"),
    ] {
        let reply = daemon.put("/sites/default", body.to_string());
        assert_eq!(reply.status, 400);
        assert_mentions(&reply.text, &[word]);
    }
}

#[test]
fn an_outside_forecast_is_scored_beside_ours_and_joins_the_blend_on_request() {
    let daemon = archive();
    let own = daemon.learned("/forecast");
    let issued_the_day_before = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        let day_before = cells[0][..10].parse::<jiff::civil::Date>().unwrap().yesterday().unwrap();
        format!("{},{},{day_before}T08:00:00Z\n", cells[0], cells[1].parse::<f64>().unwrap() + 50.0)
    };
    let rows: String =
        synthetic_csv(date(2023, 2, 1), 90).lines().skip(1).map(issued_the_day_before).collect();
    daemon.post("/forecasts?source=vendor", format!("timestamp,load,issued\n{rows}")).ok();
    assert_eq!(daemon.learned("/forecast"), own);

    let hourly_error = |model: &str| {
        let scores =
            daemon.learned(&format!("/accuracy?from=2023-04-01&model={model}"))["scores"].take();
        (list(&scores).len(), number(&scores[0]["hourly"]["mae"]))
    };
    let (leads, error) = hourly_error("outside:vendor");
    assert!(leads == 1 && (error - 50.0).abs() < 1e-6);
    let listed = daemon.get("/forecasts?from=2023-05-01&to=2023-05-01").ok();
    assert_eq!(
        (column(&listed, "model"), &listed[0]["lead"]),
        (vec![&json!("outside:vendor")], &json!(24))
    );
    daemon.get("/accuracy?model=outside:nobody").problem(404, "unknown_source");

    let alone = hourly_error("blend").1;
    daemon.put("/sites/default", r#"{"blend_with": ["vendor"]}"#).ok();
    assert!(hourly_error("blend").1 < 0.5 * alone);
    assert!(number(&daemon.learned("/forecast")["outside"][0]["weight"]) > 0.5);
    let later = daemon.learned("/forecast?lead=48");
    assert!(later.get("outside").is_none() && later["notes"].to_string().contains("vendor"));
}
