//! Decides what each site is due, fetches it and stores it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::FutureExt;
use jiff::{SignedDuration, Timestamp};

use super::history::{self, Missing};
use super::open_meteo::{Position, Request};
use super::rate_limit::Backoff;
use super::service::{FeedHealth, Service, position_of};
use super::source::{Source, sources};
use crate::engine::Clock;
use crate::series::{Values, Variable};
use crate::settings::FeedSettings;
use crate::store::{FetchKind, Job, SiteHead, Store, StoreError};

const TICK: Duration = Duration::from_secs(2);
const WEEK: SignedDuration = SignedDuration::from_hours(7 * 24);
/// What a failure or the rate limit held up is tried again after this.
const RETRY_PAUSE: SignedDuration = SignedDuration::from_mins(1);

/// Weather by the start of its hour.
type Hours = BTreeMap<Timestamp, Values>;

pub struct Feed {
    pub(super) store: Store,
    pub(super) clock: Clock,
    pub(super) service: Service,
    /// By the site's number.
    sites: HashMap<i64, Progress>,
}

/// How far one site has come.
#[derive(Default)]
struct Progress {
    /// No weather is stored that was fetched for a place far from this one.
    position: Option<Position>,
    forecast: Option<NewestForecast>,
    /// The past hours that came with the last forecast, until the history has been filled from them.
    just_past: Hours,
    /// The revision whose history was looked through, of the site and each user, by their numbers.
    filled: HashMap<i64, i64>,
    unfilled: Option<Unfilled>,
    forecast_refusals: Backoff,
    archive_refusals: Backoff,
    recent_refusals: Backoff,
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

impl Progress {
    fn refusals(&mut self, request: Request) -> &mut Backoff {
        match request {
            Request::Forecast => &mut self.forecast_refusals,
            Request::Archive { .. } => &mut self.archive_refusals,
            Request::Recent { .. } => &mut self.recent_refusals,
        }
    }

    fn is_failing(&self) -> bool {
        [self.forecast_refusals, self.archive_refusals, self.recent_refusals]
            .iter()
            .any(Backoff::is_failing)
    }
}

impl Feed {
    pub fn new(store: Store, clock: Clock, settings: FeedSettings) -> Self {
        Self { service: Service::new(settings, clock.clone()), sites: HashMap::new(), store, clock }
    }

    pub fn health(&self) -> Arc<FeedHealth> {
        Arc::clone(&self.service.health)
    }

    /// Runs until it is dropped, which is safe at any moment. A panic costs one round.
    pub async fn run(mut self) {
        loop {
            if let Ok(Err(error)) = AssertUnwindSafe(self.round()).catch_unwind().await {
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
            self.follow_move(source.head).await?;
            self.refresh_forecast(source.head).await?;
        }
        for source in sources.values() {
            if self.service.settings.fill_history {
                self.fill_history(source).await?;
            } else {
                self.set_shortfall(source.head, None).await?;
            }
        }
        let failing = self.service.is_failing() || self.sites.values().any(Progress::is_failing);
        self.service.health.failing.store((failing && !sources.is_empty()).into(), Relaxed);
        Ok(())
    }

    /// Deletes the weather of the wrong place, so that the right one's is fetched.
    async fn follow_move(&mut self, head: &SiteHead) -> Result<(), StoreError> {
        let position = position_of(head);
        if self.progress(head).position == Some(position) {
            return Ok(());
        }
        let is_wrong =
            move |latitude, longitude| position.is_far_from(Position { latitude, longitude });
        if self.store.delete_fetched_elsewhere(head, is_wrong).await? {
            tracing::info!(site = %head.id, "deleted the weather of its former position");
        }
        // What was refused or lacking at one place may be had at another.
        let progress = self.progress(head);
        *progress = Progress {
            position: Some(position),
            forecast: progress.forecast,
            ..Progress::default()
        };
        Ok(())
    }

    async fn refresh_forecast(&mut self, head: &SiteHead) -> Result<(), StoreError> {
        let position = position_of(head);
        let Progress { forecast: known, forecast_refusals, .. } = *self.progress(head);
        let moved = known.is_some_and(|known| known.position != position);
        let stands = |known: NewestForecast| {
            self.is_fresh(known.issued) && known.weather_revision >= head.weather_revision
        };
        if (!moved && known.is_some_and(stands))
            || !self.service.may_request(Request::Forecast, &forecast_refusals)
        {
            return Ok(());
        }
        let Some(claim) = self.store.claim(&head.id, Job::WeatherFeed).await? else {
            return Ok(());
        };
        claim.during(self.renew_forecast(head, moved)).await
    }

    /// Fetches a forecast, unless a fresh one for the same position is stored.
    async fn renew_forecast(&mut self, head: &SiteHead, moved: bool) -> Result<(), StoreError> {
        let position = position_of(head);
        let stored = self.stored_forecast(head).await?;
        let newest = if let Some(issued) = stored.filter(|&time| !moved && self.is_fresh(time)) {
            NewestForecast { issued, position, weather_revision: head.weather_revision }
        } else if let Some(mut past) = self.try_fetch(head, Request::Forecast).await {
            let issued = self.clock.now();
            let coming = past.split_off(&head.site.zone().hour_start(issued));
            let weather_revision = self.write(head, FetchKind::Forecast, issued, coming).await?;
            if self.service.settings.fill_history {
                self.progress(head).just_past = past;
            }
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
        let (head, now) = (source.head, self.clock.now());
        let zone = head.site.zone();
        let just_past = std::mem::take(&mut self.progress(head).just_past);
        let unfilled = self.progress(head).unfilled;
        let filled = &self.sites[&head.number].filled;
        let changes = source.to_look_through(filled, None, now);
        // Weather that is imported for old load may end the shortfall.
        let may_end_shortfall =
            head.weather_shortfall.is_some() && changes.iter().any(|&(_, from)| from < now - WEEK);
        let is_due = |left: &Unfilled| {
            !self.is_fresh(left.attempted) || !just_past.is_empty() || may_end_shortfall
        };
        let retry = unfilled.filter(is_due).map(|left| left.first_hour);
        let due = source.to_look_through(filled, retry, now);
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
        let is_complete = self.fetch_missing(head, &mut missing, just_past).await?;

        let kept = unfilled.filter(|_| retry.is_none());
        let shortfall = history::shortfall(
            &missing,
            source.newest_load().unwrap_or(now),
            zone,
            self.service.has_archive(),
        );
        // A look at only the latest changes cannot tell that an earlier shortfall has ended.
        if kept.is_none() || (shortfall.is_some() && current.weather_shortfall.is_none()) {
            self.set_shortfall(&current, shortfall).await?;
        }
        let attempted = if is_complete { now } else { now - self.refresh_interval() + RETRY_PAUSE };
        let left = missing.keys().next().map(|&first_hour| Unfilled { first_hour, attempted });
        let progress = self.progress(head);
        progress.filled = source.revisions();
        progress.unfilled = left.into_iter().chain(kept).reduce(|one, other| Unfilled {
            first_hour: one.first_hour.min(other.first_hour),
            attempted: one.attempted.min(other.attempted),
        });
        Ok(())
    }

    /// Stores what can be had of the `missing` hours, and leaves those that still lack a
    /// temperature or were not asked for. Says whether no request was held up.
    async fn fetch_missing(
        &mut self,
        head: &SiteHead,
        missing: &mut Missing,
        just_past: Hours,
    ) -> Result<bool, StoreError> {
        let now = self.clock.now();
        // The hours since a forecast that is still fresh will come with the next one.
        let issued = self.progress(head).forecast.map(|newest| newest.issued);
        let until = issued.filter(|&time| self.is_fresh(time)).map_or(now, |time| time.min(now));
        let until = head.site.zone().hour_start(until);
        let mut found = Hours::new();
        let mut keep = |missing: &mut Missing, hours: Hours| {
            for (hour, values) in hours.into_iter().take_while(|&(hour, _)| hour < until) {
                let Some(&lacks) = missing.get(&hour) else { continue };
                found.insert(hour, Values::from_fn(|v| values[v].filter(|_| lacks[v])));
                if !lacks[Variable::Temperature] || values[Variable::Temperature].is_some() {
                    missing.remove(&hour);
                }
            }
        };
        let wanted = |missing: &Missing| {
            Vec::from_iter(missing.range(..until).map(|(&hour, _)| hour)).into_iter()
        };
        keep(missing, just_past);
        let mut is_complete = true;
        for request in history::archive_requests(wanted(missing), now) {
            let hours = self.try_fetch(head, request).await;
            is_complete &= hours.is_some() || !self.service.has_archive();
            keep(missing, hours.unwrap_or_default());
        }
        if let Some(request) =
            history::recent_request(wanted(missing), now, self.service.has_archive())
        {
            let hours = self.try_fetch(head, request).await;
            is_complete &= hours.is_some();
            keep(missing, hours.unwrap_or_default());
        }
        // It is one write, since each makes the models learn again from its first hour.
        if !found.is_empty() {
            self.write(head, FetchKind::History, self.clock.now(), found).await?;
        }
        Ok(is_complete)
    }

    async fn set_shortfall(&self, head: &SiteHead, text: Option<String>) -> Result<(), StoreError> {
        if text == head.weather_shortfall {
            return Ok(());
        }
        self.store.set_weather_shortfall(head, text).await
    }

    async fn try_fetch(&mut self, head: &SiteHead, request: Request) -> Option<Hours> {
        let refusals = self.sites.entry(head.number).or_default().refusals(request);
        let series = self.service.try_fetch(head, request, refusals).await?;
        Some(series.hours(head.site.zone()).collect())
    }

    /// Returns the site's `weather_revision`.
    async fn write(
        &self,
        head: &SiteHead,
        kind: FetchKind,
        issued: Timestamp,
        hours: Hours,
    ) -> Result<i64, StoreError> {
        let hours = Vec::from_iter(hours);
        let revision = self.store.write_fetched(head, kind, issued, &hours).await?;
        let hours = hours.len();
        tracing::info!(site = %head.id, hours, "stored weather data by Open-Meteo.com");
        Ok(revision)
    }

    fn refresh_interval(&self) -> SignedDuration {
        SignedDuration::from_mins(self.service.settings.refresh_minutes.into())
    }

    fn is_fresh(&self, time: Timestamp) -> bool {
        self.clock.now().duration_since(time).abs() < self.refresh_interval()
    }

    fn progress(&mut self, head: &SiteHead) -> &mut Progress {
        self.sites.entry(head.number).or_default()
    }
}
