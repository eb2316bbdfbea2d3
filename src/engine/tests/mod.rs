//! The engine on a real database and an injected clock.

mod faults;
mod learning;
mod schedule;
mod stations;
mod summaries;
mod totals;
mod years;

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use jiff::civil::{Date, date};
use jiff::{SignedDuration, Timestamp};

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::time::timeout;

use super::slot::Until;
use super::*;
use crate::forecast::{DayForecast, ForecastRequest, WarningCode};
use crate::lock::locked;
use crate::series::{
    Author, Band, Hour, ModelName, Reading, Record, Site, SiteId, Values, Variable, Zone, add_days,
};
use crate::store::testing::Database;
use crate::store::{Access, Batch, RecordFilter, SiteHead, Store};

type Hook = Arc<dyn Fn(&SiteId, Date) + Send + Sync>;

/// Sees every day that the engine is about to learn.
#[derive(Default)]
pub struct Probe {
    days: AtomicUsize,
    hook: Mutex<Option<Hook>>,
    /// Makes the next refresh panic before it reaches a worker.
    breaks_refresh: AtomicBool,
}

impl Probe {
    pub fn refreshing(&self) {
        assert!(!self.breaks_refresh.swap(false, Ordering::Relaxed), "a planted fault");
    }

    pub fn learning(&self, head: &SiteHead, hours: &[Hour]) {
        let hook = locked(&self.hook).clone();
        for local in hours.iter().map(|hour| head.site.zone().local(hour.start)) {
            if local.hour() == 0 {
                self.days.fetch_add(1, Ordering::Relaxed);
                hook.as_ref().inspect(|hook| hook(&head.id, local.date()));
            }
        }
    }
}

/// One model's forecasts of the next day.
fn day_ahead(model: ModelName, days: std::ops::RangeInclusive<Date>) -> RecordFilter {
    RecordFilter { lead: Some(24), model: Some(model), ..RecordFilter::of(days) }
}

fn zone() -> Zone {
    Zone::parse("America/New_York").unwrap()
}

/// Days count from a date 38 days before the clocks go forward.
fn day(number: i32) -> Date {
    add_days(date(2024, 2, 1), number)
}

fn at(number: i32, hour: u8) -> Timestamp {
    zone().at_hour(day(number), hour)
}

fn id(name: &str) -> SiteId {
    name.parse().unwrap()
}

/// Hourly readings that follow the clock, the week and the weather, with some noise.
fn readings(period: Range<Timestamp>) -> Vec<Reading> {
    let reading = |hour: i64| {
        let cycle = |hours: f64| (TAU * hour as f64 / hours).sin();
        let noise = ((hour * hour % 1009) as f64 / 1009.0 - 0.5) * 20.0;
        let temperature = 12.0 + 9.0 * cycle(8766.0) + 4.0 * cycle(101.0) + 3.0 * cycle(24.0);
        let usual = 900.0 + 150.0 * cycle(24.0) + 40.0 * cycle(168.0);
        let values = Values::of([
            (Variable::Load, usual + 14.0 * (temperature - 15.0).abs() + noise),
            (Variable::Temperature, temperature),
        ]);
        Reading::new(Timestamp::from_second(hour * 3600).unwrap(), values)
    };
    (period.start.as_second() / 3600..period.end.as_second() / 3600).map(reading).collect()
}

/// In single precision, as replayed forecasts are stored.
fn single(Band { value, lower, upper }: Band) -> Band {
    let [value, lower, upper] = [value, lower, upper].map(|load| f64::from(load as f32));
    Band { value, lower, upper }
}

fn as_replay_stores(record: Record<Author>) -> Record<Author> {
    Record { peak: single(record.peak), average: single(record.average), ..record }
}

fn codes(forecast: &DayForecast) -> Vec<WarningCode> {
    forecast.warnings.iter().map(|warning| warning.code).collect()
}

/// An engine whose scheduled work is done only when a test says so.
struct Rig {
    database: Database,
    engine: Engine,
}

impl Rig {
    async fn at(now: Timestamp) -> Self {
        Self::with(now, Options::default()).await
    }

    async fn with(now: Timestamp, options: Options) -> Self {
        let database = Database::new().await;
        let engine = Self::engine(&database, Clock::at(now), options).await;
        Self { database, engine }
    }

    async fn engine(database: &Database, clock: Clock, options: Options) -> Engine {
        let site_defaults = Site { timezone: Some(zone()), ..Site::default() };
        let store = crate::store::Options {
            access: Access::Serve,
            site_defaults,
            max_sites: 9,
            backup_folder: None,
        };
        Engine::new(Store::open(&database.name, store).await.unwrap(), clock, options).unwrap()
    }

    async fn restart(&mut self) {
        self.engine.stop().await;
        self.store().close().await;
        let (clock, options) = (self.engine.clock().clone(), self.engine.0.options);
        self.engine = Self::engine(&self.database, clock, options).await;
    }

    fn store(&self) -> &Store {
        self.engine.store()
    }

    fn set_clock(&self, now: Timestamp) {
        self.engine.clock().set(now);
    }

    async fn post(&self, site: &str, readings: Vec<Reading>) {
        let batch = Batch { site: id(site), readings, weather: Vec::new() };
        self.store().write(vec![batch]).await.unwrap();
    }

    /// Waits for learning without a time limit, so that a slow machine changes nothing.
    async fn view(&self, site: &str) -> View {
        let head = self.store().require_site(&id(site)).await.unwrap();
        let slot = self.engine.slot(&head);
        self.engine.catch_up(&slot, &head, Until::Saved).await.unwrap();
        slot.idle().await;
        self.engine.view(&id(site)).await.unwrap()
    }

    async fn tomorrow(&self, site: &str) -> DayForecast {
        let view = self.view(site).await;
        view.forecast(&ForecastRequest::new(add_days(view.today(), 1), ModelName::Blend)).unwrap()
    }

    async fn past(&self, site: &str) -> Vec<PastForecast> {
        self.view(site).await;
        self.past_where(site, RecordFilter::of(day(-400)..=day(4000))).await
    }

    async fn past_where(&self, site: &str, filter: RecordFilter) -> Vec<PastForecast> {
        let head = self.store().require_site(&id(site)).await.unwrap();
        let filter = RecordFilter { with_hours: true, ..filter };
        self.engine.past_forecasts(&head, &filter).await.unwrap()
    }

    /// How many days have been learned since this was last asked.
    fn days_learned(&self) -> usize {
        self.engine.0.probe.days.swap(0, Ordering::Relaxed)
    }

    fn before_each_day(&self, hook: impl Fn(&SiteId, Date) + Send + Sync + 'static) {
        *locked(&self.engine.0.probe.hook) = Some(Arc::new(hook));
    }
}
