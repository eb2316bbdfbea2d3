//! Fetches forecasts and missing history from Open-Meteo, for the sites that turn that on.
//!
//! Both are stored as weather rows, which the forecaster uses only where there is no reading.
//! What is due is told from the database, so a restart or a second daemon fetches nothing twice.

mod history;
mod open_meteo;
mod pace;
mod settings;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

pub use settings::FeedSettings;

use self::open_meteo::{Failure, Instants, Request};
use self::pace::{Allowance, Backoff};
use crate::engine::Clock;
use crate::series::{WeatherRow, WeatherValue};
use crate::store::{Batch, Job, SiteHead, Store, StoreError};

const TICK: Duration = Duration::from_secs(2);
const WEEK: SignedDuration = SignedDuration::from_hours(7 * 24);

/// What the feed has done, for the metrics.
#[derive(Debug, Default)]
pub struct FeedHealth {
    pub requests: AtomicU64,
    pub failures: AtomicU64,
    /// 1 while a request that failed has not since succeeded.
    pub failing: AtomicU64,
    /// In seconds since 1970, or 0 for never.
    pub last_success: AtomicU64,
}

pub struct Feed {
    store: Store,
    clock: Clock,
    settings: FeedSettings,
    health: Arc<FeedHealth>,
    /// Made when first needed: it fails on a machine with no root certificates.
    client: Option<reqwest::Client>,
    allowance: Allowance,
    /// Of the forecast service, and of the archive. Either may be down alone.
    services: [Backoff; 2],
    /// By the site's number.
    sites: HashMap<i64, Progress>,
}

/// How far one site has come.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// When its newest forecast was issued, and for where.
    forecast: Option<(Timestamp, [f64; 2])>,
    /// The revision whose history was looked through.
    filled: Option<i64>,
    /// The first hour then left without weather, and when that was.
    unfilled: Option<(Timestamp, Timestamp)>,
    /// Of its forecasts, and of its history.
    refusals: [Backoff; 2],
}

impl Feed {
    pub fn new(store: Store, clock: Clock, settings: FeedSettings) -> Self {
        Self {
            allowance: Allowance::new(settings.calls_per_day, clock.now()),
            health: Arc::default(),
            client: None,
            services: Default::default(),
            sites: HashMap::new(),
            store,
            clock,
            settings,
        }
    }

    pub fn health(&self) -> Arc<FeedHealth> {
        Arc::clone(&self.health)
    }

    /// Runs until it is dropped, which is safe at any moment.
    pub async fn run(mut self) {
        loop {
            if let Err(error) = self.round().await {
                tracing::debug!("the weather feed waits for the database: {error}");
            }
            tokio::time::sleep(TICK).await;
        }
    }

    /// Does what is due: every site's forecast, and then every site's history.
    async fn round(&mut self) -> Result<(), StoreError> {
        let mut heads = self.store.sites().await?;
        heads.retain(|head| head.site.weather_feed);
        let known = std::mem::take(&mut self.sites);
        self.sites.extend(
            heads
                .iter()
                .map(|head| (head.number, known.get(&head.number).copied().unwrap_or_default())),
        );
        for head in &heads {
            self.forecast(head).await?;
        }
        if self.settings.fill_history {
            for head in &heads {
                self.fill(head).await?;
            }
        }
        let refusals = self.sites.values().flat_map(|site| &site.refusals);
        let failing =
            !heads.is_empty() && self.services.iter().chain(refusals).any(Backoff::is_failing);
        self.health.failing.store(failing.into(), Relaxed);
        Ok(())
    }

    async fn forecast(&mut self, head: &SiteHead) -> Result<(), StoreError> {
        let (here, known) = (position(head), self.progress(head).forecast);
        let moved = known.is_some_and(|(_, there)| there != here);
        if (!moved && known.is_some_and(|(issued, _)| self.is_fresh(issued)))
            || !self.may_ask(head, Request::Forecast)
        {
            return Ok(());
        }
        let Some(_claim) = self.store.claim(&head.id, Job::WeatherFeed).await? else {
            return Ok(());
        };
        let zone = head.site.zone();
        let day = zone.date_of(self.clock.now() + WEEK);
        let stored =
            self.store.weather(&head.id, day..=day).await?.iter().map(|row| row.issued).max();
        let mut issued = stored.filter(|&issued| !moved && self.is_fresh(issued));
        if issued.is_none()
            && let Some(instants) = self.ask(head, Request::Forecast).await
        {
            let open_hour = zone.hour_start(self.clock.now());
            let coming = instants.hours(zone).filter(|&(hour, _)| hour >= open_hour);
            issued = Some(self.write(head, coming.map(|(_, value)| value)).await?);
        }
        self.progress(head).forecast = issued.map(|issued| (issued, here)).or(known);
        Ok(())
    }

    /// Looks through what has changed, and at each refresh through what could not be filled.
    async fn fill(&mut self, head: &SiteHead) -> Result<(), StoreError> {
        let (now, Progress { filled, unfilled, .. }) = (self.clock.now(), *self.progress(head));
        let retry = unfilled.filter(|&(_, since)| !self.is_fresh(since)).map(|(hour, _)| hour);
        let changed =
            filled.map_or(Timestamp::UNIX_EPOCH, |revision| head.unchanged_until(revision));
        let from = retry.map_or(changed, |hour| hour.min(changed)).max(Timestamp::UNIX_EPOCH);
        if from > now {
            return Ok(());
        }
        let Some(_claim) = self.store.claim(&head.id, Job::WeatherFeed).await? else {
            return Ok(());
        };
        // It now has the weather that this round, or another daemon, has written.
        let current = self.store.known_site(&head.id).await?;
        let (zone, mut missing) =
            (head.site.zone(), history::missing(&self.store, &current, from, now).await?);
        let closed = missing.range(..zone.hour_start(now)).copied();
        let (mut found, mut cut_short) = (BTreeMap::new(), false);
        for request in history::requests(closed, now) {
            match self.ask(head, request).await {
                // A later request has the end of an earlier one's last hour.
                Some(instants) => {
                    found.extend(instants.hours(zone).filter(|(hour, _)| missing.contains(hour)))
                }
                None => cut_short = true,
            }
        }
        missing.retain(|hour| !found.contains_key(hour));
        // One write, since each makes the models learn again from its first hour.
        self.write(head, found.into_values()).await?;
        // What a failure or the rate limit held up is tried again in a minute.
        let since =
            if cut_short { now - self.refresh() + SignedDuration::from_mins(1) } else { now };
        let kept = unfilled.filter(|_| retry.is_none());
        let left = missing.first().map(|&hour| (hour, since)).into_iter().chain(kept);
        let progress = self.progress(head);
        progress.filled = Some(head.revision);
        progress.unfilled = left.reduce(|one, other| (one.0.min(other.0), one.1.min(other.1)));
        Ok(())
    }

    /// Makes a request, unless it has to wait. A failure is logged and counted here.
    async fn ask(&mut self, head: &SiteHead, request: Request) -> Option<Instants> {
        let (for_history, service) =
            (request != Request::Forecast, usize::from(request.is_archive()));
        if !self.may_ask(head, request)
            || !self.allowance.take(request.calls(), for_history, self.clock.now())
        {
            return None;
        }
        self.health.requests.fetch_add(1, Relaxed);
        let (result, now) = (self.fetch(head, request).await, self.clock.now());
        match &result {
            Ok(_) => {
                self.services[service] = Backoff::default();
                self.progress(head).refusals[usize::from(for_history)] = Backoff::default();
                self.health.last_success.store(now.as_second() as u64, Relaxed);
            }
            Err(Failure::Refused(_)) => {
                self.progress(head).refusals[usize::from(for_history)].fail(now, None)
            }
            Err(Failure::Down(_)) => self.services[service].fail(now, None),
            Err(Failure::Limited { retry_after }) => self.services[service].fail(now, *retry_after),
        }
        let failed = |failure: &Failure| {
            self.health.failures.fetch_add(1, Relaxed);
            tracing::warn!(site = %head.id, "{failure}");
        };
        result.inspect_err(failed).ok()
    }

    async fn fetch(&mut self, head: &SiteHead, request: Request) -> Result<Instants, Failure> {
        let client = self.client.take().map_or_else(|| open_meteo::client(&self.settings), Ok)?;
        let instants =
            open_meteo::fetch(self.client.insert(client), &self.settings, position(head), request)
                .await?;
        let now = self.clock.now();
        if request == Request::Forecast
            && !instants.hours(head.site.zone()).any(|(hour, _)| hour > now)
        {
            return Err(Failure::Down("its forecast has no coming hour".to_owned()));
        }
        Ok(instants)
    }

    /// Stores weather as issued now, which it returns.
    async fn write(
        &self,
        head: &SiteHead,
        values: impl Iterator<Item = WeatherValue>,
    ) -> Result<Timestamp, StoreError> {
        let issued = self.clock.now();
        let weather: Vec<_> = values.map(|value| WeatherRow { issued, value }).collect();
        // A write would bring back a site that was deleted during the request.
        let exists =
            self.store.site(&head.id).await?.is_some_and(|site| site.number == head.number);
        if exists && !weather.is_empty() {
            let hours = weather.len();
            self.store
                .write(vec![Batch { site: head.id.clone(), readings: Vec::new(), weather }])
                .await?;
            tracing::info!(site = %head.id, hours, "stored weather data by Open-Meteo.com");
        }
        Ok(issued)
    }

    fn may_ask(&mut self, head: &SiteHead, request: Request) -> bool {
        let now = self.clock.now();
        self.services[usize::from(request.is_archive())].is_over(now)
            && self.progress(head).refusals[usize::from(request != Request::Forecast)].is_over(now)
    }

    fn refresh(&self) -> SignedDuration {
        SignedDuration::from_mins(self.settings.refresh_minutes.into())
    }

    fn is_fresh(&self, time: Timestamp) -> bool {
        self.clock.now().duration_since(time).abs() < self.refresh()
    }

    fn progress(&mut self, head: &SiteHead) -> &mut Progress {
        self.sites.entry(head.number).or_default()
    }
}

/// A site whose feed is on has both.
fn position(head: &SiteHead) -> [f64; 2] {
    [head.site.latitude, head.site.longitude].map(Option::unwrap_or_default)
}
