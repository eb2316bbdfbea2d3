//! Decides what each site is due, fetches it and stores it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::history;
use super::open_meteo::{self, Failure, HourlySeries, Position, Request};
use super::rate_limit::{Backoff, TokenBucket};
use crate::engine::Clock;
use crate::series::{WeatherRow, WeatherValue};
use crate::settings::FeedSettings;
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
    pub(super) store: Store,
    pub(super) clock: Clock,
    pub(super) settings: FeedSettings,
    health: Arc<FeedHealth>,
    /// It is made when first needed, since that fails on a machine with no root certificates.
    pub(super) client: Option<reqwest::Client>,
    bucket: TokenBucket,
    /// Either of the two services may be down alone.
    forecast_service: Backoff,
    archive_service: Backoff,
    /// By the site's number.
    sites: HashMap<i64, Progress>,
}

/// How far one site has come.
#[derive(Clone, Copy, Default)]
struct Progress {
    forecast: Option<NewestForecast>,
    /// The revision whose history was looked through.
    filled: Option<i64>,
    unfilled: Option<Unfilled>,
    forecast_refusals: Backoff,
    history_refusals: Backoff,
}

#[derive(Clone, Copy)]
struct NewestForecast {
    issued: Timestamp,
    position: Position,
}

/// The hours that an attempt to fill the history left without weather.
#[derive(Clone, Copy)]
struct Unfilled {
    first_hour: Timestamp,
    attempted: Timestamp,
}

impl Feed {
    pub fn new(store: Store, clock: Clock, settings: FeedSettings) -> Self {
        Self {
            bucket: TokenBucket::new(settings.calls_per_day, clock.now()),
            health: Arc::default(),
            client: None,
            forecast_service: Backoff::default(),
            archive_service: Backoff::default(),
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
    pub(super) async fn round(&mut self) -> Result<(), StoreError> {
        let mut heads = self.store.sites().await?;
        heads.retain(|head| head.site.weather_feed);
        let known = std::mem::take(&mut self.sites);
        self.sites.extend(
            heads
                .iter()
                .map(|head| (head.number, known.get(&head.number).copied().unwrap_or_default())),
        );
        for head in &heads {
            self.refresh_forecast(head).await?;
        }
        if self.settings.fill_history {
            for head in &heads {
                self.fill_history(head).await?;
            }
        }
        let refusals =
            self.sites.values().flat_map(|site| [&site.forecast_refusals, &site.history_refusals]);
        let mut backoffs = refusals.chain([&self.forecast_service, &self.archive_service]);
        let failing = !heads.is_empty() && backoffs.any(Backoff::is_failing);
        self.health.failing.store(failing.into(), Relaxed);
        Ok(())
    }

    async fn refresh_forecast(&mut self, head: &SiteHead) -> Result<(), StoreError> {
        let position = position_of(head);
        let known = self.progress(head).forecast;
        let moved = known.is_some_and(|known| known.position != position);
        if (!moved && known.is_some_and(|known| self.is_fresh(known.issued)))
            || !self.may_request(head, Request::Forecast)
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
            && let Some(series) = self.try_fetch(head, Request::Forecast).await
        {
            let open_hour = zone.hour_start(self.clock.now());
            let coming = series.hours(zone).filter(|&(hour, _)| hour >= open_hour);
            issued = Some(self.write(head, coming.map(|(_, value)| value)).await?);
        }
        self.progress(head).forecast =
            issued.map(|issued| NewestForecast { issued, position }).or(known);
        Ok(())
    }

    /// Looks through what has changed, and at each refresh through what could not be filled.
    async fn fill_history(&mut self, head: &SiteHead) -> Result<(), StoreError> {
        let now = self.clock.now();
        let Progress { filled, unfilled, .. } = *self.progress(head);
        let retry =
            unfilled.filter(|left| !self.is_fresh(left.attempted)).map(|left| left.first_hour);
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
        let current = self.store.require_site(&head.id).await?;
        let zone = head.site.zone();
        let mut missing = history::missing(&self.store, &current, from, now).await?;
        let closed = missing.range(..zone.hour_start(now)).copied();
        let mut found = BTreeMap::new();
        let mut cut_short = false;
        for request in history::requests(closed, now) {
            match self.try_fetch(head, request).await {
                // A later request has the end of an earlier one's last hour.
                Some(series) => {
                    found.extend(series.hours(zone).filter(|(hour, _)| missing.contains(hour)))
                }
                None => cut_short = true,
            }
        }
        missing.retain(|hour| !found.contains_key(hour));
        // It is one write, since each makes the models learn again from its first hour.
        self.write(head, found.into_values()).await?;
        // What a failure or the rate limit held up is tried again in a minute.
        let attempted = if cut_short {
            now - self.refresh_interval() + SignedDuration::from_mins(1)
        } else {
            now
        };
        let kept = unfilled.filter(|_| retry.is_none());
        let left = missing
            .first()
            .map(|&first_hour| Unfilled { first_hour, attempted })
            .into_iter()
            .chain(kept);
        let progress = self.progress(head);
        progress.filled = Some(head.revision);
        progress.unfilled = left.reduce(|one, other| Unfilled {
            first_hour: one.first_hour.min(other.first_hour),
            attempted: one.attempted.min(other.attempted),
        });
        Ok(())
    }

    /// Makes a request, unless it has to wait. A failure is logged and counted here.
    async fn try_fetch(&mut self, head: &SiteHead, request: Request) -> Option<HourlySeries> {
        let for_history = request != Request::Forecast;
        if !self.may_request(head, request)
            || !self.bucket.take(request.calls(), for_history, self.clock.now())
        {
            return None;
        }
        self.health.requests.fetch_add(1, Relaxed);
        let result = self.fetch(head, request).await;
        let now = self.clock.now();
        match &result {
            Ok(_) => {
                *self.service(request) = Backoff::default();
                *self.refusals(head, request) = Backoff::default();
                self.health.last_success.store(now.as_second() as u64, Relaxed);
            }
            Err(Failure::Refused(_)) => self.refusals(head, request).fail(now, None),
            Err(Failure::Down(_)) => self.service(request).fail(now, None),
            Err(Failure::Limited { retry_after }) => self.service(request).fail(now, *retry_after),
        }
        let failed = |failure: &Failure| {
            self.health.failures.fetch_add(1, Relaxed);
            tracing::warn!(site = %head.id, "{failure}");
        };
        result.inspect_err(failed).ok()
    }

    pub(super) async fn fetch(
        &mut self,
        head: &SiteHead,
        request: Request,
    ) -> Result<HourlySeries, Failure> {
        let client = self.client.take().map_or_else(|| open_meteo::client(&self.settings), Ok)?;
        let series = open_meteo::fetch(
            self.client.insert(client),
            &self.settings,
            position_of(head),
            request,
        )
        .await?;
        let now = self.clock.now();
        if request == Request::Forecast
            && !series.hours(head.site.zone()).any(|(hour, _)| hour > now)
        {
            return Err(Failure::Down("its forecast has no coming hour".to_owned()));
        }
        Ok(series)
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

    fn may_request(&mut self, head: &SiteHead, request: Request) -> bool {
        let now = self.clock.now();
        self.service(request).is_over(now) && self.refusals(head, request).is_over(now)
    }

    fn service(&mut self, request: Request) -> &mut Backoff {
        if request.is_archive() { &mut self.archive_service } else { &mut self.forecast_service }
    }

    fn refusals(&mut self, head: &SiteHead, request: Request) -> &mut Backoff {
        let site = self.progress(head);
        if request == Request::Forecast {
            &mut site.forecast_refusals
        } else {
            &mut site.history_refusals
        }
    }

    fn refresh_interval(&self) -> SignedDuration {
        SignedDuration::from_mins(self.settings.refresh_minutes.into())
    }

    fn is_fresh(&self, time: Timestamp) -> bool {
        self.clock.now().duration_since(time).abs() < self.refresh_interval()
    }

    fn progress(&mut self, head: &SiteHead) -> &mut Progress {
        self.sites.entry(head.number).or_default()
    }
}

/// A site whose feed is on has both coordinates.
fn position_of(head: &SiteHead) -> Position {
    Position {
        latitude: head.site.latitude.unwrap_or_default(),
        longitude: head.site.longitude.unwrap_or_default(),
    }
}
