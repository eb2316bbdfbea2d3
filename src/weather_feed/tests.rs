//! The feed against a mock of Open-Meteo.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use jiff::civil::{Date, date};
use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use super::Feed;
use super::mock::{self, KEY, LATITUDE, Parameters, Server};
use super::open_meteo::{Request, url};
use super::rate_limit::TokenBucket;
use crate::engine::Clock;
use crate::series::{
    Reading, Site, SiteId, Values, Variable, WeatherRow, WeatherValue, Zone, add_days,
};
use crate::settings::FeedSettings;
use crate::store::{Access, Batch, Options, SiteHead, Store};

const NOW: &str = "2026-07-20T12:10:00Z";
const YEAR: Request = Request::Archive { first: date(2024, 1, 1), last: date(2024, 12, 31) };

fn day(number: i32) -> Date {
    add_days(date(2026, 7, 20), number)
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
        let clock = Clock::at(NOW.parse().unwrap());
        let (server, url) = mock::start(clock.clone()).await;
        let folder = tempfile::tempdir().unwrap();
        let options = Options { access: Access::Serve, ..Options::default() };
        let store =
            Store::open(folder.path().join("feed.db").to_str().unwrap(), options).await.unwrap();
        let settings = serde_json::from_value(json!({"base_url": url, "api_key": KEY})).unwrap();
        let fixture = Self { feed: Feed::new(store, clock, settings), server, _folder: folder };
        fixture.place(LATITUDE, true).await;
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
        let Feed { store, clock, service, .. } = &self.feed;
        self.feed = Feed::new(store.clone(), clock.clone(), service.settings.clone());
    }

    async fn head(&self) -> Arc<SiteHead> {
        self.feed.store.require_site(&SiteId::default()).await.unwrap()
    }

    /// Stores load for each hour of some days before today, which is day 0.
    async fn hourly_load(&self, days: std::ops::Range<i32>, temperature: Option<f64>) {
        let values = Values::of([(Variable::Load, 1.0)]).with(Variable::Temperature, temperature);
        let hours =
            days.flat_map(|number| (0..24).map(move |hour| Zone::UTC.at_hour(day(number), hour)));
        let readings = hours.map(|hour| Reading::new(hour, values)).collect();
        self.feed.store.write(vec![Batch { readings, ..Batch::default() }]).await.unwrap();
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
async fn a_plan_without_the_archive_gets_92_days_and_says_what_it_lacks() {
    let mut fixture = Fixture::new().await;
    fixture.server.lock().unwrap().is_standard_plan = true;
    fixture.hourly_load(-120..0, None).await;
    assert_eq!(paths(fixture.after(0).await), ["/v1/forecast", "/v1/archive", "/v1/forecast"]);
    assert_eq!(fixture.temperatures(day(-92)).await.len(), 24);
    let warning = fixture.head().await.weather_shortfall.clone().unwrap();
    for part in ["28 days", "2026-03-22 and 2026-04-18", "no archive"] {
        assert!(warning.contains(part), "{warning}");
    }
    assert_eq!(fixture.feed.health().failing.load(Relaxed), 0);
    assert_eq!(fixture.after(120).await, []);
    assert_eq!(paths(fixture.after(6 * 3600).await), ["/v1/forecast"]);

    // Either cure ends the warning.
    fixture.hourly_load(-120..-95, Some(9.0)).await;
    fixture.after(2).await;
    assert_eq!(fixture.head().await.weather_shortfall, None);
    fixture.hourly_load(-200..-120, None).await;
    fixture.after(2).await;
    assert!(fixture.head().await.weather_shortfall.is_some());
    fixture.server.lock().unwrap().is_standard_plan = false;
    fixture.after(24 * 3600).await;
    assert_eq!(fixture.head().await.weather_shortfall, None);
    assert_eq!(fixture.temperatures(day(-200)).await.len(), 24);
}

#[tokio::test]
async fn what_happened_replaces_a_forecast_however_old() {
    let mut fixture = Fixture::new().await;
    fixture.server.lock().unwrap().forecast_error = 10.0;
    fixture.after(0).await;
    fixture.load([day(1)], None).await;
    fixture.after(14 * 3600).await;
    // The hour from 06:00 waits for the next forecast, which brings it without another request.
    assert_eq!(fixture.after(5 * 3600).await, []);
    assert_eq!(paths(fixture.after(3600).await), ["/v1/forecast"]);
    let at_six = async |fixture: &Fixture, date| {
        let rows = fixture.feed.store.weather(&SiteId::default(), date..=date).await.unwrap();
        let temperature = |row: WeatherRow| match row.value {
            WeatherValue::Hourly { time, values } if time == Zone::UTC.at_hour(date, 6) => {
                values[Variable::Temperature]
            }
            _ => None,
        };
        Vec::from_iter(rows.into_iter().filter_map(temperature))
    };
    assert_eq!(at_six(&fixture, day(1)).await, [16.5, 16.5, 6.5]);

    // The daemon is down for twelve days.
    fixture.load([day(2), day(8)], None).await;
    fixture.restart();
    fixture.after(12 * 24 * 3600).await;
    for date in [day(2), day(8)] {
        assert_eq!(at_six(&fixture, date).await.last(), Some(&6.5), "{date}");
    }
}

#[tokio::test]
async fn a_corrected_position_has_its_history_fetched_again_even_across_a_restart() {
    let mut fixture = Fixture::new().await;
    fixture.load([day(-400)], None).await;
    let posted = WeatherValue::Daily { date: day(-9), temperature_max: 9.0, temperature_min: 1.0 };
    let weather = vec![WeatherRow { issued: Zone::UTC.day_start(day(-10)), value: posted }];
    fixture.feed.store.write(vec![Batch { weather, ..Batch::default() }]).await.unwrap();
    fixture.after(0).await;
    fixture.place(LATITUDE + 0.001, true).await;
    assert_eq!(paths(fixture.after(2).await), ["/v1/forecast"], "100 m is the same place");
    for (colder, restarts) in [(2.0, false), (4.0, true)] {
        fixture.place(LATITUDE + colder, true).await;
        if restarts {
            fixture.restart();
        }
        assert_eq!(paths(fixture.after(2).await), ["/v1/forecast", "/v1/archive"]);
        assert_eq!(fixture.temperatures(day(-400)).await, [6.5 - colder]);
        assert_eq!(fixture.temperatures(day(1)).await.len(), 24);
        assert_eq!(fixture.after(2).await, []);
    }
    let kept = fixture.feed.store.weather(&SiteId::default(), day(-9)..=day(-9)).await.unwrap();
    assert_eq!(kept.len(), 1, "what was posted stays");
}

#[tokio::test]
async fn history_makes_no_forecast_newer_and_nulls_alone_are_a_failure() {
    let mut fixture = Fixture::new().await;
    fixture.after(0).await;
    fixture.load([day(-400)], None).await;
    fixture.server.lock().unwrap().is_archive_empty = true;
    fixture.after(60).await;
    let health = fixture.feed.health();
    assert_eq!((health.failures.load(Relaxed), health.failing.load(Relaxed)), (1, 1));
    fixture.server.lock().unwrap().is_archive_empty = false;
    fixture.after(60).await;
    assert_eq!(
        (fixture.temperatures(day(-400)).await, health.failing.load(Relaxed)),
        (vec![6.5], 0)
    );
    assert_eq!(fixture.head().await.newest_weather, NOW.parse().ok());
}

#[tokio::test]
async fn a_wrong_key_is_tried_once_and_not_for_each_site() {
    let mut fixture = Fixture::new().await;
    let change = |site: &mut Site| {
        (site.latitude, site.longitude, site.weather_feed) = (Some(1.0), Some(1.0), true);
        Ok(())
    };
    fixture.feed.store.put_site(&"other".parse().unwrap(), change).await.unwrap();
    fixture.feed.service.settings.api_key = serde_json::from_value(json!("mistyped")).unwrap();
    assert_eq!(fixture.after(0).await.len(), 1);
    let head = fixture.head().await;
    let failure = fixture.feed.service.fetch(&head, Request::Forecast).await.err().unwrap();
    assert!(failure.to_string().contains("weather_feed.api_key"), "{failure}");
}

#[tokio::test]
async fn a_limit_is_named_and_waited_out_to_the_end_of_its_period() {
    for (body, minutes) in [
        (r#"{"error":true,"reason":"Minutely API request limit exceeded."}"#, 2),
        (r#"{"error":true,"reason":"Hourly API request limit exceeded."}"#, 51),
        (r#"{"error":true,"reason":"Daily API request limit exceeded."}"#, 11 * 60 + 51),
    ] {
        let mut fixture = Fixture::new().await;
        fixture.fail(Some((429, body)));
        for (seconds, requests) in [(0, 1), (minutes * 60 - 1, 0), (1, 1)] {
            assert_eq!(fixture.after(seconds).await.len(), requests, "{body} after {seconds} s");
        }
        let head = fixture.head().await;
        let failure = fixture.feed.service.fetch(&head, Request::Forecast).await.err().unwrap();
        assert!(failure.to_string().contains("ly API request limit"), "{failure}");
    }
}

#[tokio::test]
async fn each_failure_is_counted_and_waited_out() {
    for (fault, wait) in [
        ((400, r#"{"error":true,"reason":"Latitude must be in range"}"#), 30),
        ((429, r#"{"error":true,"reason":"Too many concurrent requests"}"#), 30),
        ((403, r#"{"error":true,"reason":"Your API key is over quota."}"#), 30),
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
    fixture.feed.service.settings.timeout_seconds = 1;
    let head = fixture.head().await;
    for (fault, cause) in [
        ((0, ""), "timeout_seconds"),
        ((400, r#"{"reason":"a-customer-key has expired"}"#), "has expired"),
    ] {
        fixture.fail(Some(fault));
        let failure =
            fixture.feed.service.fetch(&head, Request::Forecast).await.err().unwrap().to_string();
        assert!(failure.contains(cause) && !failure.contains(KEY), "{failure}");
        fixture.feed.service.settings.timeout_seconds = 30;
        fixture.restart();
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
