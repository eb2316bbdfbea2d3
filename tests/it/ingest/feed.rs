//! The weather feed in the daemon, against a local server.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use jiff::Timestamp;
use serde_json::json;

use crate::support::{Sandbox, eventually, synthetic_csv, today};

/// Serves 21.5 °C for nine days as the forecast, and refuses as the archive.
fn weather_server(archive: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let midnight = Timestamp::now().as_second() / 86_400 * 86_400;
            let time: Vec<_> = (0..9 * 24).map(|hour| midnight + hour * 3600).collect();
            let body = json!({"hourly": {"temperature_2m": vec![21.5; time.len()], "time": time}});
            let status = if head.contains("/v1/forecast") { "200 OK" } else { archive };
            let _ = write!(stream, "HTTP/1.1 {status}\r\nconnection: close\r\n\r\n{body}");
        }
    });
    url
}

#[test]
fn fetched_weather_reaches_the_forecast_and_a_failure_the_metrics() {
    let config = format!(
        "[weather_feed]\nbase_url = \"{}\"\napi_key = \"a-secret-customer-key\"",
        weather_server("503 Unavailable")
    );
    let daemon = Sandbox::new().config(&config).serve(&[]);
    let first = today() - jiff::Span::new().days(15);
    daemon.post("/readings", synthetic_csv(first, 15)).ok();
    let earlier = first - jiff::Span::new().days(2);
    daemon.post("/readings", format!("timestamp,load\n{earlier}T00:00:00Z,90")).ok();
    daemon
        .put("/sites/default", r#"{"latitude": 37.5, "longitude": -77.4, "weather_feed": true}"#)
        .ok();

    let failing = || {
        daemon.get("/metrics").text.contains("\nloadcast_weather_feed_failing 1\n").then_some(())
    };
    eventually("the archive's failure", failing);
    let weather = &daemon.learned("/forecast?lead=168")["weather"];
    assert_eq!(weather["temperature_max"], 21.5, "{weather}");
    assert!(daemon.log().contains("503") && !daemon.log().contains("a-secret-customer-key"));
}

#[test]
fn forecasts_say_what_a_plan_without_the_archive_cannot_fetch() {
    let config = format!("[weather_feed]\nbase_url = \"{}\"", weather_server("403 Forbidden"));
    let daemon = Sandbox::new().config(&config).serve(&[]);
    let history = synthetic_csv(today() - jiff::Span::new().days(20), 20);
    let load_alone: String =
        history.lines().flat_map(|row| [row.rsplit_once(',').unwrap().0, "\n"]).collect();
    daemon.post("/readings", load_alone).ok();
    daemon
        .put("/sites/default", r#"{"latitude": 37.5, "longitude": -77.4, "weather_feed": true}"#)
        .ok();
    let warning = || {
        let warnings = daemon.learned("/forecast")["warnings"].as_array()?.clone();
        warnings.into_iter().find(|warning| warning["code"] == "missing_weather")
    };
    assert!(eventually("the warning", warning)["message"].as_str().unwrap().contains("no archive"));
    assert!(daemon.sandbox.run(&["forecast", "--json"]).ok().contains("missing_weather"));
    daemon.put("/sites/default", r#"{"weather_feed": false}"#).ok();
    assert_eq!(warning(), None);
}
