//! A local server that answers as Open-Meteo's source does, its refusals too.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::engine::Clock;
use crate::series::{Zone, add_days};

pub const KEY: &str = "a-customer-key";
/// Where the weather is as [`answer`] says. It is a degree colder for each degree further north.
pub const LATITUDE: f64 = 37.5;

pub type Parameters = HashMap<String, String>;

#[derive(Default)]
pub struct Server {
    /// Each request's path and parameters.
    pub asked: Vec<(String, Parameters)>,
    /// The status and body of every answer, in place of weather. Status 0 never answers.
    pub fault: Option<(u16, &'static str)>,
    /// The variables that are null throughout, besides humidity.
    pub null: &'static [&'static str],
    /// The key is for the Standard plan, which has no archive.
    pub is_standard_plan: bool,
    /// The archive has nulls alone.
    pub is_archive_empty: bool,
    /// How much too warm it forecasts the hours to come.
    pub forecast_error: f64,
}

/// Returns its state and its URL.
pub async fn start(clock: Clock) -> (Arc<Mutex<Server>>, String) {
    let server = Arc::default();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let router = axum::Router::new().fallback(answer).with_state((Arc::clone(&server), clock));
    tokio::spawn(async { axum::serve(listener, router).await });
    (server, url)
}

/// Each variable at each instant is its hour in UTC, but for humidity, which is null.
async fn answer(State((server, clock)): State<(Arc<Mutex<Server>>, Clock)>, uri: Uri) -> Response {
    let query: Parameters =
        form_urlencoded::parse(uri.query().unwrap().as_bytes()).into_owned().collect();
    server.lock().unwrap().asked.push((uri.path().to_owned(), query.clone()));
    let fault = server.lock().unwrap().fault;
    match fault {
        Some((0, _)) => std::future::pending().await,
        Some((status, body)) => (StatusCode::from_u16(status).unwrap(), body).into_response(),
        None => server.lock().unwrap().weather(uri.path() == "/v1/archive", &query, &clock),
    }
}

impl Server {
    fn weather(&self, is_archive: bool, query: &Parameters, clock: &Clock) -> Response {
        let refusal = |status: StatusCode, reason| {
            (status, json!({"error": true, "reason": reason}).to_string()).into_response()
        };
        let days = |name: &str| query[name].parse::<i32>().unwrap();
        if query["apikey"] != KEY {
            return refusal(StatusCode::BAD_REQUEST, "The supplied API key is invalid.");
        } else if is_archive && self.is_standard_plan {
            let reason = "This API endpoint requires the API Professional or Enterprise plan";
            return refusal(StatusCode::FORBIDDEN, reason);
        } else if !is_archive && days("past_days") > 92 {
            return refusal(StatusCode::BAD_REQUEST, "Past days is invalid.");
        }
        let today = Zone::UTC.date_of(clock.now());
        let (first, end) = if is_archive {
            (query["start_date"].parse().unwrap(), add_days(query["end_date"].parse().unwrap(), 1))
        } else {
            (add_days(today, -days("past_days")), add_days(today, days("forecast_days")))
        };
        let [first, end] = [first, end].map(|day| Zone::UTC.day_start(day).as_second());
        let time: Vec<_> = (first..end).step_by(3600).collect();
        let colder = query["latitude"].parse::<f64>().unwrap() - LATITUDE;
        let value = |name: &str, second: i64| {
            let is_null = name == "relative_humidity_2m"
                || self.null.contains(&name)
                || (is_archive && self.is_archive_empty);
            let error = if second > clock.now().as_second() { self.forecast_error } else { 0.0 };
            let shift = if name == "temperature_2m" { error - colder } else { 0.0 };
            (!is_null).then_some((second / 3600 % 24) as f64 + shift)
        };
        let mut hourly = json!({"time": time});
        for name in query["hourly"].split(',') {
            hourly[name] = json!(Vec::from_iter(time.iter().map(|&second| value(name, second))));
        }
        json!({"utc_offset_seconds": 0, "hourly": hourly}).to_string().into_response()
    }
}
