//! Starting and stopping, the demo, the metrics and the API's description.

use std::io::{Read, Write};

use serde_json::{Value, json};

use super::{archive, assert_mentions, connect, list, number, rest_of};
use crate::support::{Daemon, Sandbox, eventually};

#[test]
fn the_demo_is_live_at_once_and_leaves_nothing_behind() {
    let sandbox = Sandbox::sqlite();
    let scratch = sandbox.path("scratch");
    std::fs::create_dir(&scratch).unwrap();
    let mut daemon = sandbox.env("TMPDIR", scratch.to_str().unwrap()).serve(&["--demo"]);
    assert_mentions(&daemon.next_line(), &["curl", &format!("{}/forecast?lead=24", daemon.url)]);
    let day = daemon.get("/forecast?lead=24").ok();
    assert_eq!((&day["model"], &day["warnings"]), (&json!("blend"), &json!([])));
    assert_eq!(day["weather"]["source"], "forecast");
    let site = daemon.get("/sites/default").ok();
    assert_mentions(site["label"].as_str().unwrap(), &["synthetic"]);
    let newest: jiff::Timestamp = site["newest_load"].as_str().unwrap().parse().unwrap();
    assert!(jiff::Timestamp::now().duration_since(newest).as_mins() < 10);

    assert!(daemon.stop().success());
    assert!(!daemon.sandbox.path("loadcast.db").exists());
    assert_eq!(scratch.read_dir().unwrap().count(), 0);
}

#[test]
fn a_stop_finishes_the_write_under_way() {
    let sandbox = Sandbox::new().env("LOADCAST_LOG_FORMAT", "json");
    let mut daemon = sandbox.serve(&[]);
    let body = r#"{"timestamp": "2023-01-01T00:00:00Z", "load": 5}"#;
    let head = format!(
        "POST /readings HTTP/1.1\r\nexpect: 100-continue\r\ncontent-length: {}\r\n\r\n",
        body.len()
    );
    let mut stream = connect(&daemon, &head);
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    daemon.terminate();
    eventually("the signal", || daemon.log().contains("stopping").then_some(()));
    stream.write_all(body.as_bytes()).unwrap();
    assert_mentions(&rest_of(stream), &["200 OK"]);
    assert!(daemon.wait().success());

    let log = daemon.log();
    let events: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(events.last().unwrap()["message"], "stopped");
    assert_eq!(list(&sandbox.serve(&[]).get("/readings").ok()).len(), 1);
}

#[test]
fn the_metrics_agree_with_the_api_and_forget_a_deleted_site() {
    let daemon = archive();
    daemon.post("/readings", r#"{"timestamp": "soon", "load": 1}"#);
    let reply = daemon.get("/metrics");
    assert!(reply.header("content-type").starts_with("text/plain; version=0.0.4"));
    let value = |series: &str| -> f64 {
        let line = reply.text.lines().find_map(|line| line.strip_prefix(series));
        line.unwrap_or_else(|| panic!("no {series} in {}", reply.text)).trim().parse().unwrap()
    };
    let peak = number(&daemon.get("/forecast?lead=48").ok()["peak"]["value"]);
    assert_eq!(value(r#"loadcast_forecast_load{site="default",lead="48",measure="peak"}"#), peak);
    assert_eq!(
        value(r#"loadcast_newest_reading_timestamp_seconds{site="default"}"#),
        1_682_895_600.0
    );
    assert_eq!(value(r#"loadcast_warning{site="default",code="stale_readings"}"#), 1.0);
    assert_eq!(value(r#"loadcast_warning{site="default",code="fallback"}"#), 0.0);
    assert_eq!(
        (value("loadcast_rows_accepted_total"), value("loadcast_rows_rejected_total")),
        (2880.0, 1.0)
    );
    let put = r#"loadcast_http_requests_total{method="PUT",route="/sites/{id}",status="200"}"#;
    assert_eq!(value(put), 1.0);
    let error =
        r#"loadcast_forecast_error_ratio{site="default",model="blend",lead="24",measure="peak"}"#;
    assert!((0.0..0.1).contains(&value(error)));
    // The day of issue has not ended, so each horizon is a day longer than its lead.
    let models = daemon.get("/models").ok();
    let blend = list(&models["models"]).iter().find(|model| model["name"] == "blend").unwrap();
    for (lead, horizon) in [(24, 2), (168, 8)] {
        let score = &blend["gaps"][horizon - 1];
        assert_eq!((&score["gap"], &score["lead"]), (&json!(horizon), &json!(lead)));
        let series = error.replace("24", &lead.to_string());
        assert_eq!(value(&series), number(&score["recent_error"]["peak"]));
    }
    assert!(
        value(r#"loadcast_last_adaptation_timestamp_seconds{site="default",model="sfnn"}"#)
            > 1.68e9
    );

    daemon.delete("/sites/default").ok();
    assert!(!daemon.get("/metrics").text.contains("site="));
}

#[test]
fn the_api_browser_needs_nothing_from_outside() {
    let daemon = Daemon::start();
    let page = daemon.get("/docs");
    assert!(page.header("content-security-policy").starts_with("default-src 'self'"));
    let links = ["src=\"", "href=\""].into_iter().flat_map(|mark| page.text.split(mark).skip(1));
    let files: Vec<_> = links.map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(files.len() > 3);
    for file in files {
        assert_eq!(daemon.get(&format!("/docs/{file}")).status, 200, "{file}");
    }
    assert_mentions(&daemon.get("/docs/swagger-initializer.js").text, &["../openapi.json"]);
    assert_eq!(daemon.get("/readyz").ok(), json!({"status": "ok", "writable": true}));
}

/// After a change that is meant, rewrite the snapshot with `INSTA_UPDATE=always cargo test`.
#[test]
fn the_description_of_the_api_is_unchanged() {
    let mut document = Daemon::start().get("/openapi.json").ok();
    assert_eq!(document["info"]["version"].take(), env!("CARGO_PKG_VERSION"));
    insta::assert_json_snapshot!("openapi", document);
}

#[test]
fn a_health_check_can_read_where_the_daemon_listens() {
    let daemon = Sandbox::sqlite().env("LOADCAST_URL_FILE", "url").serve(&["--listen", "0"]);
    assert_eq!(std::fs::read_to_string(daemon.sandbox.path("url")).unwrap(), daemon.url);
}
