//! The feed against a mock of Open-Meteo.

mod failures;
mod history;
mod requests;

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
