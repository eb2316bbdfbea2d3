//! The weather feed in the daemon, against a local server.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use jiff::Timestamp;
use serde_json::json;

use crate::support::{Sandbox, eventually, synthetic_csv, today};

/// Serves 21.5 °C for nine days as the forecast, and fails as the archive.
fn weather_server() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let midnight = Timestamp::now().as_second() / 86_400 * 86_400;
            let time: Vec<_> = (0..9 * 24).map(|hour| midnight + hour * 3600).collect();
            let body = json!({"hourly": {"temperature_2m": vec![21.5; time.len()], "time": time}});
            let status = if head.contains("/v1/forecast") { "200 OK" } else { "503 Unavailable" };
            let _ = write!(stream, "HTTP/1.1 {status}\r\nconnection: close\r\n\r\n{body}");
        }
    });
    url
}

#[test]
fn fetched_weather_reaches_the_forecast_and_a_failure_the_metrics() {
    let config = format!(
        "[weather_feed]\nbase_url = \"{}\"\napi_key = \"a-secret-customer-key\"",
        weather_server()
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
