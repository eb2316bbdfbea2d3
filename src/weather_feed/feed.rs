//! Decides what each site is due, fetches it and stores it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::history;
use super::open_meteo::{self, Failure, HourlySeries, Position, Request};
use super::rate_limit::{Backoff, TokenBucket};
use super::source::{Source, sources};
use crate::engine::Clock;
use crate::series::{Values, Variable};
use crate::settings::FeedSettings;
use crate::store::{FetchKind, Job, SiteHead, Store, StoreError};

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
#[derive(Default)]
struct Progress {
    forecast: Option<NewestForecast>,
    /// The revision whose history was looked through, of the site and each user, by their numbers.
    filled: HashMap<i64, i64>,
    unfilled: Option<Unfilled>,
    forecast_refusals: Backoff,
    history_refusals: Backoff,
}

#[derive(Clone, Copy)]
struct NewestForecast {
    issued: Timestamp,
    position: Position,
    /// As of which it was known to be stored.
    weather_revision: i64,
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
        let all = self.store.sites().await?;
        let sources = sources(&all);
        self.sites.retain(|number, _| sources.contains_key(number));
        for source in sources.values() {
            self.refresh_forecast(source.head).await?;
        }
        if self.settings.fill_history {
            for source in sources.values() {
                self.fill_history(source).await?;
            }
        }
        let refusals =
            self.sites.values().flat_map(|site| [&site.forecast_refusals, &site.history_refusals]);
        let mut backoffs = refusals.chain([&self.forecast_service, &self.archive_service]);
        let failing = !sources.is_empty() && backoffs.any(Backoff::is_failing);
        self.health.failing.store(failing.into(), Relaxed);
        Ok(())
    }

    async fn refresh_forecast(&mut self, head: &SiteHead) -> Result<(), StoreError> {
        let position = position_of(head);
        let known = self.progress(head).forecast;
        let moved = known.is_some_and(|known| known.position != position);
        let stands = |known: NewestForecast| {
            self.is_fresh(known.issued) && known.weather_revision >= head.weather_revision
        };
        if (!moved && known.is_some_and(stands)) || !self.may_request(head, Request::Forecast) {
            return Ok(());
        }
        let Some(_claim) = self.store.claim(&head.id, Job::WeatherFeed).await? else {
            return Ok(());
        };
        let stored = self.stored_forecast(head).await?;
        let newest = if let Some(issued) = stored.filter(|&time| !moved && self.is_fresh(time)) {
            NewestForecast { issued, position, weather_revision: head.weather_revision }
        } else if let Some(series) = self.try_fetch(head, Request::Forecast).await {
            let (zone, issued) = (head.site.zone(), self.clock.now());
            let coming = series.hours(zone).filter(|&(hour, _)| hour >= zone.hour_start(issued));
            let weather_revision =
                self.write(head, FetchKind::Forecast, issued, coming.collect()).await?;
            NewestForecast { issued, position, weather_revision }
        } else {
            return Ok(());
        };
        self.progress(head).forecast = Some(newest);
        Ok(())
    }

    /// When the newest forecast for the day a week ahead was issued, unless it was fetched and a
    /// part of its week has been deleted since.
    async fn stored_forecast(&self, head: &SiteHead) -> Result<Option<Timestamp>, StoreError> {
        let now = self.clock.now();
        let day = head.site.zone().date_of(now + WEEK);
        let rows = self.store.weather(&head.id, day..=day).await?;
        let newest = rows.iter().map(|row| row.issued).max();
        let fetches = self.store.fetches(head, now..now + WEEK).await?;
        let mut parts = fetches.iter().filter(|fetch| Some(fetch.issued) == newest);
        let whole = parts.all(|part| part.hours.start <= now && part.hours.end >= now + WEEK);
        Ok(newest.filter(|_| whole))
    }

    /// Looks through what has changed, and at each refresh through what could not be filled.
    async fn fill_history(&mut self, source: &Source<'_>) -> Result<(), StoreError> {
        let head = source.head;
        let zone = head.site.zone();
        let now = self.clock.now();
        let unfilled = self.progress(head).unfilled;
        let retry =
            unfilled.filter(|left| !self.is_fresh(left.attempted)).map(|left| left.first_hour);
        let due = source.to_look_through(&self.progress(head).filled, retry, now);
        if due.is_empty() {
            return Ok(());
        }
        let Some(_claim) = self.store.claim(&head.id, Job::WeatherFeed).await? else {
            return Ok(());
        };
        let mut wanted = BTreeSet::new();
        for (user, from) in due {
            let range = zone.hour_start(from)..zone.hour_end(now);
            wanted.extend(history::hours_with_load(&self.store, user, zone, range).await?);
        }
        // It now has the weather that this round, or another daemon, has written.
        let current = self.store.require_site(&head.id).await?;
        let mut missing = history::missing(&self.store, &current, wanted).await?;
        let closed = missing.range(..zone.hour_start(now)).map(|(&hour, _)| hour);
        let mut found = BTreeMap::new();
        let mut cut_short = false;
        for request in history::requests(closed, now) {
            let Some(series) = self.try_fetch(head, request).await else {
                cut_short = true;
                continue;
            };
            found.extend(series.hours(zone).filter_map(|(hour, values)| {
                let lacks = missing.get(&hour)?;
                Some((hour, Values::from_fn(|v| values[v].filter(|_| lacks[v]))))
            }));
        }
        missing.retain(|hour, lacks| {
            let no_temperature = |values: &Values| values[Variable::Temperature].is_none();
            found.get(hour).is_none_or(|got| lacks[Variable::Temperature] && no_temperature(got))
        });
        // It is one write, since each makes the models learn again from its first hour.
        if !found.is_empty() {
            self.write(head, FetchKind::History, self.clock.now(), found).await?;
        }
        // What a failure or the rate limit held up is tried again in a minute.
        let attempted = if cut_short {
            now - self.refresh_interval() + SignedDuration::from_mins(1)
        } else {
            now
        };
        let kept = unfilled.filter(|_| retry.is_none());
        let left = missing
            .first_key_value()
            .map(|(&first_hour, _)| Unfilled { first_hour, attempted })
            .into_iter()
            .chain(kept);
        let progress = self.progress(head);
        progress.filled = source.revisions();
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

    /// Returns the site's `weather_revision`.
    async fn write(
        &self,
        head: &SiteHead,
        kind: FetchKind,
        issued: Timestamp,
        hours: BTreeMap<Timestamp, Values>,
    ) -> Result<i64, StoreError> {
        let hours = Vec::from_iter(hours);
        let revision = self.store.write_fetched(head, kind, issued, &hours).await?;
        let hours = hours.len();
        tracing::info!(site = %head.id, hours, "stored weather data by Open-Meteo.com");
        Ok(revision)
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
