//! The feed against a local server that answers as Open-Meteo's documentation says.

use std::collections::HashMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use jiff::civil::{Date, date};
use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use super::Feed;
use super::open_meteo::{Request, url};
use super::rate_limit::TokenBucket;
use crate::engine::Clock;
use crate::series::{
    Reading, Site, SiteId, Values, Variable, WeatherRow, WeatherValue, Zone, add_days,
};
use crate::settings::FeedSettings;
use crate::store::{Access, Batch, Options, Store};

const NOW: &str = "2026-07-20T12:10:00Z";
const KEY: &str = "a-customer-key";
const YEAR: Request = Request::Archive { first: date(2024, 1, 1), last: date(2024, 12, 31) };

type Parameters = HashMap<String, String>;

#[derive(Default)]
struct Server {
    /// Each request's path and parameters.
    asked: Vec<(String, Parameters)>,
    /// The status and body of every answer, in place of weather. Status 0 never answers.
    fault: Option<(u16, &'static str)>,
    /// The variables that are null throughout, besides humidity.
    null: &'static [&'static str],
}

/// Each variable at each instant is its hour in UTC, but for humidity, which is null.
async fn answer(State((server, clock)): State<(Arc<Mutex<Server>>, Clock)>, uri: Uri) -> Response {
    let query: Parameters =
        form_urlencoded::parse(uri.query().unwrap().as_bytes()).into_owned().collect();
    server.lock().unwrap().asked.push((uri.path().to_owned(), query.clone()));
    let fault = server.lock().unwrap().fault;
    match fault {
        Some((0, _)) => return std::future::pending().await,
        Some((status, body)) => {
            return (StatusCode::from_u16(status).unwrap(), [("retry-after", "600")], body)
                .into_response();
        }
        None => {}
    }
    let from_today = |name: &str, sign: i32| {
        add_days(Zone::UTC.date_of(clock.now()), sign * query[name].parse::<i32>().unwrap())
    };
    let (first, end) = match uri.path() {
        "/v1/archive" => {
            (query["start_date"].parse().unwrap(), add_days(query["end_date"].parse().unwrap(), 1))
        }
        _ => (from_today("past_days", -1), from_today("forecast_days", 1)),
    };
    let [first, end] = [first, end].map(|day| Zone::UTC.day_start(day).as_second());
    let time: Vec<_> = (first..end).step_by(3600).collect();
    let degrees: Vec<_> = time.iter().map(|second| second / 3600 % 24).collect();
    let mut hourly = json!({"time": time});
    for name in query["hourly"].split(',') {
        let null = name == "relative_humidity_2m" || server.lock().unwrap().null.contains(&name);
        hourly[name] = if null { json!(vec![(); time.len()]) } else { json!(degrees) };
    }
    json!({"utc_offset_seconds": 0, "hourly": hourly}).to_string().into_response()
}

fn paths(asked: Vec<(String, Parameters)>) -> Vec<String> {
    asked.into_iter().map(|(path, _)| path).collect()
}

struct Fixture {
    feed: Feed,
    server: Arc<Mutex<Server>>,
    _folder: tempfile::TempDir,
}

impl Fixture {
    async fn new() -> Self {
        let _ = crate::api::crypto_provider().install_default();
        let server = Arc::default();
        let clock = Clock::at(NOW.parse().unwrap());
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/", listener.local_addr().unwrap());
        let router =
            axum::Router::new().fallback(answer).with_state((Arc::clone(&server), clock.clone()));
        tokio::spawn(async { axum::serve(listener, router).await });
        let folder = tempfile::tempdir().unwrap();
        let options = Options { access: Access::Serve, ..Options::default() };
        let store =
            Store::open(folder.path().join("feed.db").to_str().unwrap(), options).await.unwrap();
        let settings = serde_json::from_value(json!({"base_url": url, "api_key": KEY})).unwrap();
        let fixture = Self { feed: Feed::new(store, clock, settings), server, _folder: folder };
        fixture.place(37.5, true).await;
        fixture
    }

    async fn place(&self, latitude: f64, on: bool) {
        let change = move |site: &mut Site| {
            (site.latitude, site.longitude, site.weather_feed) = (Some(latitude), Some(-77.4), on);
            Ok(())
        };
        self.feed.store.put_site(&SiteId::default(), change).await.unwrap();
    }

    /// Stores a load at 06:00 UTC on each day.
    async fn load(&self, days: impl IntoIterator<Item = Date>, temperature: Option<f64>) {
        self.load_at(SiteId::default(), days, temperature).await;
    }

    async fn load_at(
        &self,
        site: SiteId,
        days: impl IntoIterator<Item = Date>,
        temperature: Option<f64>,
    ) {
        let reading = |day| {
            let values = Values::of([(Variable::Load, 1.0)]);
            Reading::new(Zone::UTC.at_hour(day, 6), values.with(Variable::Temperature, temperature))
        };
        let batch =
            Batch { site, readings: days.into_iter().map(reading).collect(), weather: Vec::new() };
        self.feed.store.write(vec![batch]).await.unwrap();
    }

    /// Runs a round so many seconds later, and returns its requests.
    async fn after(&mut self, seconds: i64) -> Vec<(String, Parameters)> {
        self.feed.clock.set(self.feed.clock.now() + SignedDuration::from_secs(seconds));
        self.feed.round().await.unwrap();
        std::mem::take(&mut self.server.lock().unwrap().asked)
    }

    fn restart(&mut self) {
        let Feed { store, clock, settings, .. } = &self.feed;
        self.feed = Feed::new(store.clone(), clock.clone(), settings.clone());
    }

    async fn temperatures(&self, day: Date) -> Vec<f64> {
        self.stored(Variable::Temperature, day).await
    }

    async fn stored(&self, variable: Variable, day: Date) -> Vec<f64> {
        let rows = self.feed.store.weather(&SiteId::default(), day..=day).await.unwrap();
        let value = |row: &WeatherRow| match row.value {
            WeatherValue::Hourly { values, .. } => values[variable],
            WeatherValue::Daily { .. } => None,
        };
        rows.iter().filter_map(value).collect()
    }

    fn fail(&self, fault: Option<(u16, &'static str)>) {
        self.server.lock().unwrap().fault = fault;
    }
}

#[tokio::test]
async fn forecasts_are_fetched_on_schedule_and_only_when_turned_on() {
    let mut fixture = Fixture::new().await;
    fixture.place(37.5, false).await;
    assert_eq!(fixture.after(0).await, []);

    fixture.place(37.5, true).await;
    let [(path, query)] = &fixture.after(0).await[..] else { panic!("one request is due") };
    let sent = ["latitude", "longitude", "timeformat", "apikey"].map(|name| &query[name]);
    assert_eq!(path, "/v1/forecast");
    assert_eq!(
        query["hourly"],
        "temperature_2m,relative_humidity_2m,shortwave_radiation,wind_speed_10m,cloud_cover"
    );
    assert_eq!(query["wind_speed_unit"], "ms");
    assert_eq!(sent, ["37.5", "-77.4", "unixtime", KEY]);
    assert_eq!(fixture.temperatures(date(2026, 7, 20)).await[..2], [12.5, 13.5]);
    assert_eq!(fixture.temperatures(date(2026, 7, 27)).await.len(), 24);

    fixture.restart();
    assert_eq!(fixture.after(6 * 3600 - 1).await, [], "a restart fetches nothing again");
    assert_eq!(fixture.after(1).await.len(), 1);
    fixture.place(38.0, true).await;
    assert_eq!(fixture.after(1).await[0].1["latitude"], "38.0");
}

#[tokio::test]
async fn history_is_filled_once_and_only_where_there_is_no_reading() {
    let mut fixture = Fixture::new().await;
    fixture
        .load([date(2024, 1, 1), date(2024, 1, 9), date(2025, 6, 1), date(2026, 7, 18)], None)
        .await;
    fixture.load([date(2024, 1, 5)], Some(-3.0)).await;
    let asked = fixture.after(0).await;
    let spans: Vec<_> = asked[1..]
        .iter()
        .map(|(_, query)| query.get("start_date").or(query.get("past_days")).unwrap())
        .collect();
    assert_eq!(spans, ["2024-01-01", "2025-06-01", "7"]);
    for day in [date(2024, 1, 9), date(2025, 6, 1), date(2026, 7, 18)] {
        assert_eq!(fixture.temperatures(day).await, [6.5], "{day}");
    }
    assert!(fixture.temperatures(date(2024, 1, 5)).await.is_empty());
    assert_eq!(fixture.after(60).await, []);

    fixture.load([date(2023, 3, 1)], None).await;
    assert_eq!(fixture.after(2).await[0].0, "/v1/archive");
    assert_eq!(fixture.temperatures(date(2023, 3, 1)).await, [6.5]);
}

#[tokio::test]
async fn irradiance_moves_to_the_hour_that_it_is_the_mean_of_and_a_null_costs_nothing_else() {
    // In India the hour from 06:00 is from 00:30 in UTC.
    for (zone, expected) in [("UTC", [7.0, 6.5, 6.5]), ("Asia/Kolkata", [1.5, 1.0, 1.0])] {
        let mut fixture = Fixture::new().await;
        let change = |site: &mut Site| Zone::parse(zone).map(|zone| site.timezone = Some(zone));
        fixture.feed.store.put_site(&SiteId::default(), change).await.unwrap();
        fixture.server.lock().unwrap().null = &["temperature_2m"];
        fixture.after(0).await;
        let variables = [Variable::Irradiance, Variable::Wind, Variable::Cloud];
        for (variable, expected) in variables.into_iter().zip(expected) {
            assert_eq!(fixture.stored(variable, date(2026, 7, 22)).await[6], expected, "{zone}");
        }
    }
    assert_eq!(YEAR.calls().round(), 13.0);
}

#[tokio::test]
async fn history_that_has_only_temperature_is_asked_for_the_rest_once() {
    let mut fixture = Fixture::new().await;
    fixture.server.lock().unwrap().null = &["cloud_cover"];
    let (fetched, measured) = (date(2024, 1, 1), date(2024, 1, 2));
    fixture.load([fetched], None).await;
    fixture.load([measured], Some(-3.0)).await;
    let values = Values::of([(Variable::Temperature, 1.0), (Variable::Humidity, 50.0)]);
    let value = WeatherValue::Hourly { time: Zone::UTC.at_hour(fetched, 6), values };
    let weather = vec![WeatherRow { issued: Zone::UTC.day_start(date(2025, 1, 1)), value }];
    fixture.feed.store.write(vec![Batch { weather, ..Batch::default() }]).await.unwrap();

    assert_eq!(paths(fixture.after(0).await), ["/v1/forecast", "/v1/archive"]);
    for day in [fetched, measured] {
        assert_eq!(fixture.stored(Variable::Irradiance, day).await, [7.0]);
    }
    assert_eq!(fixture.temperatures(fetched).await, [1.0]);
    fixture.restart();
    assert_eq!(paths(fixture.after(7 * 3600).await), ["/v1/forecast"]);
}

#[tokio::test]
async fn a_station_is_fetched_once_for_the_load_of_all_its_users() {
    let mut fixture = Fixture::new().await;
    let days = [date(2024, 1, 1), date(2024, 1, 9), date(2024, 1, 12)];
    for (user, day) in ["a", "b"].into_iter().zip(days) {
        let change = |site: &mut Site| {
            (site.latitude, site.longitude, site.weather_feed) = (Some(1.0), Some(1.0), true);
            site.weather_from = vec![SiteId::default()];
            Ok(())
        };
        fixture.feed.store.put_site(&user.parse().unwrap(), change).await.unwrap();
        fixture.load_at(user.parse().unwrap(), [day], None).await;
    }
    let asked = fixture.after(0).await;
    assert!(asked.iter().all(|(_, query)| query["latitude"] == "37.5"));
    assert_eq!(paths(asked), ["/v1/forecast", "/v1/archive"]);
    assert_eq!(fixture.after(2).await, []);
    fixture.load_at("b".parse().unwrap(), [days[2]], None).await;
    assert_eq!(paths(fixture.after(2).await), ["/v1/archive"]);
    for day in days {
        assert_eq!(fixture.temperatures(day).await, [6.5], "{day}");
    }
}

#[tokio::test]
async fn deleted_weather_is_fetched_again() {
    let mut fixture = Fixture::new().await;
    let past = date(2024, 1, 1);
    fixture.load([past], Some(-3.0)).await;
    fixture.after(0).await;
    for (day, path, hours) in [(date(2026, 7, 22), "/v1/forecast", 24), (past, "/v1/archive", 1)] {
        let range = Zone::UTC.day_start(day)..Zone::UTC.day_start(add_days(day, 1));
        let deleted = fixture.feed.store.delete_weather(&SiteId::default(), range, None).await;
        assert_eq!(deleted, Ok(hours as u64));
        assert_eq!(paths(fixture.after(2).await), [path]);
        assert_eq!(fixture.stored(Variable::Wind, day).await.len(), hours);
        assert_eq!(fixture.after(2).await, []);
    }
}

#[tokio::test]
async fn each_failure_is_counted_and_waited_out() {
    for (fault, wait) in [
        ((400, r#"{"error":true,"reason":"Latitude must be in range"}"#), 30),
        ((429, r#"{"error":true,"reason":"Minutely API request limit exceeded"}"#), 600),
        ((502, "Bad Gateway"), 30),
        ((200, "<html>"), 30),
        ((200, r#"{"hourly":{"time":[1784635200]}}"#), 30),
        ((200, r#"{"hourly":{"time":[1784635200],"temperature_2m":[null]}}"#), 30),
    ] {
        let mut fixture = Fixture::new().await;
        let health = fixture.feed.health();
        fixture.fail(Some(fault));
        for (seconds, requests) in [(0, 1), (wait - 1, 0), (1, 1), (wait.max(60) - 1, 0)] {
            assert_eq!(fixture.after(seconds).await.len(), requests, "{fault:?} after {seconds} s");
        }
        assert_eq!((health.failures.load(Relaxed), health.failing.load(Relaxed)), (2, 1));
        fixture.fail(None);
        fixture.after(1).await;
        assert_eq!((health.requests.load(Relaxed), health.failing.load(Relaxed)), (3, 0));
        assert_eq!(fixture.temperatures(date(2026, 7, 21)).await.len(), 24);
    }
}

#[tokio::test]
async fn a_silent_server_times_out_and_no_failure_shows_the_key() {
    let mut fixture = Fixture::new().await;
    fixture.feed.settings.timeout_seconds = 1;
    let head = fixture.feed.store.require_site(&SiteId::default()).await.unwrap();
    for (fault, cause) in [
        ((0, ""), "timeout_seconds"),
        ((400, r#"{"reason":"a-customer-key has expired"}"#), "has expired"),
    ] {
        fixture.fail(Some(fault));
        let failure = fixture.feed.fetch(&head, Request::Forecast).await.err().unwrap().to_string();
        assert!(failure.contains(cause) && !failure.contains(KEY), "{failure}");
        (fixture.feed.settings.timeout_seconds, fixture.feed.client) = (30, None);
    }
}

#[test]
fn the_default_rate_keeps_within_the_free_limits() {
    let start: Timestamp = NOW.parse().unwrap();
    let mut bucket = TokenBucket::new(FeedSettings::default().calls_per_day, start);
    let mut calls = 0.0;
    let year = YEAR.calls();
    for minute in 1..=1440 {
        for (cost, for_history) in [(year, true), (1.0, false)] {
            while bucket.take(cost, for_history, start + SignedDuration::from_mins(minute)) {
                calls += cost;
            }
        }
        let limit = match minute {
            1 => 600.0,
            2..=60 => 5000.0,
            _ => 10_000.0,
        };
        assert!(calls < limit, "{calls} calls in {minute} minutes");
    }
    assert!(calls > 9000.0);
}

#[test]
fn a_key_selects_the_commercial_hosts() {
    let paying: FeedSettings = serde_json::from_value(json!({"api_key": KEY})).unwrap();
    assert_eq!(url(&paying, YEAR), "https://customer-archive-api.open-meteo.com/v1/archive");
    assert_eq!(
        url(&FeedSettings::default(), Request::Forecast),
        "https://api.open-meteo.com/v1/forecast"
    );
    let wrong = FeedSettings { base_url: Some("weather.example.com".into()), ..paying };
    assert!(wrong.check().unwrap_err().to_string().contains("weather_feed.base_url"));
}
