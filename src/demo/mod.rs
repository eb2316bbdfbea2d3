//! The site of `serve --demo`: two years of synthetic history, and a feed that keeps it live.

mod town;

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use self::town::Town;
use crate::engine::{Engine, EngineError};
use crate::forecast::WarningCode;
use crate::series::{
    Holidays, Reading, Site, SiteId, Values, Variable, WeatherRow, WeatherValue, Zone, add_days,
};
use crate::store::{Batch, StoreError};

const HOUR: i64 = 3600;
const HISTORY_DAYS: i32 = 731;
/// Seconds between live readings. Older history has one an hour.
const READING_STEP: i64 = 60;
/// Seconds between weather forecasts, and how far ahead each reaches.
const WEATHER_STEP: i64 = 6 * HOUR;
const WEATHER_HORIZON: i64 = 9 * 24 * HOUR;
/// The upper limit is a multiple of this, in MW.
const LIMIT_STEP: f64 = 50.0;

/// Feeds the default site.
pub struct Demo {
    engine: Engine,
    town: Town,
    /// The epoch second of the first reading not yet stored.
    next_reading: i64,
    weather_issued: Option<i64>,
}

impl Demo {
    /// Creates the site, and returns once its history is learned.
    pub async fn create(engine: Engine) -> anyhow::Result<Self> {
        let mut site = Site {
            label: Some("Demo town (synthetic data)".into()),
            timezone: Some(Zone::parse("America/New_York")?),
            holidays: Some(Holidays::parse("US")?),
            ..Site::default()
        };
        let zone = site.zone();
        let first = zone.day_start(add_days(zone.date_of(engine.clock().now()), -HISTORY_DAYS));
        let town = Town::new(site.calendar());
        site.upper_limit = Some(telling_limit(&town, engine.clock().now()));
        let replace = |stored: &mut Site| {
            *stored = site;
            Ok(())
        };
        engine.store().put_site(&SiteId::default(), replace).await?;
        let mut demo = Self { engine, town, next_reading: first.as_second(), weather_issued: None };
        demo.catch_up().await?;
        while demo.is_learning().await? {}
        Ok(demo)
    }

    /// Stores new readings and weather for as long as it is polled.
    pub async fn feed(mut self) {
        loop {
            tokio::time::sleep(Duration::from_secs(5)).await;
            if let Err(error) = self.catch_up().await {
                tracing::warn!(%error, "the demo's readings were not stored");
            }
        }
    }

    /// A request waits some seconds for learning to end, so a loop over this does not spin.
    async fn is_learning(&self) -> Result<bool, EngineError> {
        match self.engine.view(&SiteId::default()).await {
            Ok(view) => Ok(view.warnings().iter().any(|w| w.code == WarningCode::Learning)),
            Err(EngineError::Learning) => Ok(true),
            Err(error) => Err(error),
        }
    }

    async fn catch_up(&mut self) -> Result<(), StoreError> {
        let now = self.engine.clock().now().as_second();
        let mut readings = Vec::new();
        let mut next = self.next_reading;
        while next <= now {
            // One reading stands for a whole hour of the history, so it is taken in the middle.
            let whole_hour = next % HOUR == 0 && next + HOUR <= now;
            let at = if whole_hour { next + HOUR / 2 } else { next };
            readings.push(Reading { time: second(next), ..self.town.reading(second(at)) });
            next += if whole_hour { HOUR } else { READING_STEP };
        }
        let issue = now - now % WEATHER_STEP;
        let weather =
            if self.weather_issued == Some(issue) { Vec::new() } else { self.weather(issue) };
        if readings.is_empty() && weather.is_empty() {
            return Ok(());
        }
        self.engine
            .store()
            .write(vec![Batch { site: SiteId::default(), readings, weather }])
            .await?;
        self.next_reading = next;
        self.weather_issued = Some(issue);
        Ok(())
    }

    fn weather(&self, issue: i64) -> Vec<WeatherRow> {
        let issued = second(issue);
        let row = |time: Timestamp| {
            let expected =
                self.town.forecast_temperature(time + SignedDuration::from_mins(30), issued);
            let values = Values::of([(Variable::Temperature, expected)]);
            WeatherRow { issued, value: WeatherValue::Hourly { time, values } }
        };
        (issue..issue + WEATHER_HORIZON).step_by(HOUR as usize).map(second).map(row).collect()
    }
}

/// A round figure near the coming week's highest load, so that some day may pass it in any season.
fn telling_limit(town: &Town, now: Timestamp) -> f64 {
    let week = (0..7 * 24).map(|hour| town.load(second(now.as_second() + hour * HOUR)));
    (week.fold(0.0, f64::max) / LIMIT_STEP).round() * LIMIT_STEP
}

fn second(since_epoch: i64) -> Timestamp {
    Timestamp::from_second(since_epoch).unwrap_or_default()
}
