//! Makes requests when the service's limits and earlier failures allow, and counts them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use jiff::{SignedDuration, Timestamp};

use super::failure::Failure;
use super::open_meteo::{self, HourlySeries, Position, Request};
use super::rate_limit::{Backoff, TokenBucket};
use crate::engine::Clock;
use crate::settings::FeedSettings;
use crate::store::SiteHead;

/// A plan that lacks the archive is asked again after this long, in case it has been changed.
const PLAN_CHECK: SignedDuration = SignedDuration::from_hours(24);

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

pub struct Service {
    pub settings: FeedSettings,
    pub health: Arc<FeedHealth>,
    clock: Clock,
    /// It is made when first needed, since that fails on a machine with no root certificates.
    client: Option<reqwest::Client>,
    bucket: TokenBucket,
    /// Either of the two hosts may be down alone.
    forecasts: Backoff,
    archive: Backoff,
    /// When the archive last said that it is not in the plan.
    archive_refused: Option<Timestamp>,
}

impl Service {
    pub fn new(settings: FeedSettings, clock: Clock) -> Self {
        Self {
            bucket: TokenBucket::new(settings.calls_per_day, clock.now()),
            health: Arc::default(),
            client: None,
            forecasts: Backoff::default(),
            archive: Backoff::default(),
            archive_refused: None,
            settings,
            clock,
        }
    }

    pub fn is_failing(&self) -> bool {
        self.forecasts.is_failing() || self.archive.is_failing()
    }

    /// As far as is known.
    pub fn has_archive(&self) -> bool {
        self.archive_refused
            .is_none_or(|time| self.clock.now().duration_since(time).abs() >= PLAN_CHECK)
    }

    /// `refusals` are those of the site's earlier requests of this kind.
    pub fn may_request(&mut self, request: Request, refusals: &Backoff) -> bool {
        let now = self.clock.now();
        let is_in_plan = !request.is_archive() || self.has_archive();
        is_in_plan && self.host(request).is_over(now) && refusals.is_over(now)
    }

    /// Makes a request, unless it has to wait. A failure is logged and counted here.
    pub async fn try_fetch(
        &mut self,
        head: &SiteHead,
        request: Request,
        refusals: &mut Backoff,
    ) -> Option<HourlySeries> {
        let for_history = request != Request::Forecast;
        if !self.may_request(request, refusals)
            || !self.bucket.take(request.calls(), for_history, self.clock.now())
        {
            return None;
        }
        self.health.requests.fetch_add(1, Relaxed);
        let result = self.fetch(head, request).await;
        let now = self.clock.now();
        match &result {
            Ok(_) => {
                *self.host(request) = Backoff::default();
                *refusals = Backoff::default();
                self.health.last_success.store(now.as_second() as u64, Relaxed);
            }
            // Nothing is broken, and the forecasts' warnings say what that costs.
            Err(Failure::NotInPlan(_)) if request.is_archive() => {
                self.archive = Backoff::default();
                self.archive_refused = Some(now);
            }
            Err(Failure::Refused(_) | Failure::Empty) => refusals.fail(now, None),
            Err(failure) => self.host(request).fail(now, failure.wait(now)),
        }
        let failed = |failure: &Failure| {
            self.health.failures.fetch_add(1, Relaxed);
            tracing::warn!(site = %head.id, "{failure}");
        };
        result.inspect_err(failed).ok()
    }

    pub async fn fetch(
        &mut self,
        head: &SiteHead,
        request: Request,
    ) -> Result<HourlySeries, Failure> {
        let client = self.client.take().map_or_else(|| open_meteo::client(&self.settings), Ok)?;
        let client = self.client.insert(client);
        let series = open_meteo::fetch(client, &self.settings, position_of(head), request).await?;
        let last_hour = series.hours(head.site.zone()).map(|(hour, _)| hour).max();
        if request == Request::Forecast && last_hour <= Some(self.clock.now()) {
            return Err(Failure::Down("its forecast has no coming hour".to_owned()));
        }
        last_hour.map(|_| series).ok_or(Failure::Empty)
    }

    fn host(&mut self, request: Request) -> &mut Backoff {
        if request.is_archive() { &mut self.archive } else { &mut self.forecasts }
    }
}

/// A site whose feed is on has both coordinates.
pub fn position_of(head: &SiteHead) -> Position {
    Position {
        latitude: head.site.latitude.unwrap_or_default(),
        longitude: head.site.longitude.unwrap_or_default(),
    }
}
