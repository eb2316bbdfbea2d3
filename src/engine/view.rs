//! The immutable state that requests read.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::error::Result;
use super::issue_policy::today;
use super::state_version::StateVersion;
use super::warnings::{self, Audience, Lag};
use crate::forecast::{
    DayForecast, Explanation, ForecastRequest, Intake, KnownWeather, NoForecast, ServingState,
    Warning, WarningCode,
};
use crate::inputs::{LATEST, WeatherIssues};
use crate::lock::locked;
use crate::series::{Hour, Learned};
use crate::store::SiteHead;

/// A state whose newest hour is further than this from the site's cannot answer for it.
const NEAR: SignedDuration = SignedDuration::from_hours(7 * 24);
/// How many rendered answers a site keeps.
const MEMOS: usize = 8;

/// What a site with some load knows.
pub struct LearnedSite {
    pub serving: ServingState,
    pub issues: WeatherIssues,
    /// Closed hours after the newest load.
    pub later: Vec<Hour>,
    /// The start of the first day that has not been learned whole.
    pub open_since: Timestamp,
    /// What was found in that day so far. The store has the days before.
    pub unfinished: Learned,
    /// As of that day's start, if `serving` has the models of then.
    pub midnight: Option<Arc<Intake>>,
}

pub struct Published {
    pub head: Arc<SiteHead>,
    pub learned: Option<Arc<LearnedSite>>,
    pub version: StateVersion,
    saved: AtomicBool,
    memos: Mutex<Memos>,
}

/// Rendered answers, good for one second of the clock and one revision.
#[derive(Default)]
struct Memos {
    stamp: (i64, i64, Option<Lag>, Audience),
    bodies: Vec<(String, Bytes)>,
}

impl Published {
    pub fn new(head: Arc<SiteHead>, version: StateVersion, learned: Option<LearnedSite>) -> Self {
        let learned = learned.map(Arc::new);
        Self { head, learned, version, saved: AtomicBool::new(false), memos: Mutex::default() }
    }

    /// `head` may be older than this state, when a write came while its reader waited.
    pub fn holds(&self, head: &SiteHead, now: Timestamp) -> bool {
        let newer = head.revisions() < self.version.revisions;
        self.version.holds(if newer { &self.head } else { head }, now)
    }

    /// Whether this can answer for `head`, with a warning, while a better state is being learned.
    pub fn is_near(&self, head: &SiteHead, now: Timestamp) -> bool {
        let through = self.learned.as_ref().and_then(|known| known.serving.learned_through());
        let near = |(a, b): (Timestamp, Timestamp)| a.duration_since(b).abs() <= NEAR;
        self.holds(head, now)
            || (through.zip(head.newest_load).is_some_and(near)
                && self.version.today <= today(head, now)
                && self.head.site.learns_like(&head.site))
    }

    pub fn open_since(&self) -> Option<Timestamp> {
        self.learned.as_ref().map(|known| known.open_since)
    }

    pub fn mark_saved(&self) {
        self.saved.store(true, Ordering::Release);
    }

    pub fn is_saved(&self) -> bool {
        self.saved.load(Ordering::Acquire)
    }
}

/// One site at one instant.
#[derive(Clone)]
pub struct View {
    published: Arc<Published>,
    learned: Arc<LearnedSite>,
    head: Arc<SiteHead>,
    now: Timestamp,
    lag: Option<Lag>,
    audience: Audience,
}

impl View {
    pub(super) fn new(
        published: Arc<Published>,
        head: Arc<SiteHead>,
        now: Timestamp,
        lag: Option<Lag>,
    ) -> Result<Self> {
        let learned = published.learned.clone().ok_or(NoForecast::NoHistory)?;
        let newer = head.revisions() < published.version.revisions;
        let head = if newer { Arc::clone(&published.head) } else { head };
        Ok(Self { published, learned, head, now, lag, audience: Audience::default() })
    }

    pub fn for_audience(self, audience: Audience) -> Self {
        Self { audience, ..self }
    }

    /// The same view, with a warning of what it has been found to lack since it was made.
    pub(super) fn lagging(self, lag: Option<Lag>) -> Self {
        Self { lag: self.lag.or(lag), ..self }
    }

    pub fn audience(&self) -> Audience {
        self.audience
    }

    pub fn head(&self) -> &SiteHead {
        &self.head
    }

    pub(super) fn version(&self) -> &StateVersion {
        &self.published.version
    }

    pub fn today(&self) -> Date {
        today(&self.head, self.now)
    }

    pub fn serving_state(&self) -> &ServingState {
        &self.learned.serving
    }

    pub fn learned_through(&self) -> Option<Timestamp> {
        self.serving_state().learned_through()
    }

    /// The warnings that hold for every day, such as `learning` and `stale_readings`.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut found = warnings::of_site(&self.head, self.now, self.lag, self.audience);
        if self.lag.is_some() {
            let learned = self.published.head.descendants();
            let is_changed = |part: &&SiteHead| {
                let then = learned.iter().find(|then| then.number == part.number);
                then.is_some_and(|then| part.unchanged_until(then.revision) < self.version().closed)
            };
            let changed = self.head.descendants().into_iter().filter(is_changed);
            let names = self.audience.names(changed.map(|part| &part.id));
            warnings::add_to(&mut found, WarningCode::Learning, "The changes are at", names);
        }
        found
    }

    pub fn forecast(&self, request: &ForecastRequest) -> Result<DayForecast, NoForecast> {
        let mut forecast =
            self.serving_state().forecast(&self.asked_now(request), &self.known())?;
        self.warn(&mut forecast);
        Ok(forecast)
    }

    pub fn explain(&self, request: &ForecastRequest) -> Result<Explanation, NoForecast> {
        let mut explanation =
            self.serving_state().explain(&self.asked_now(request), &self.known())?;
        self.warn(&mut explanation.forecast);
        Ok(explanation)
    }

    /// The body that `render` makes of this view, kept under `key` for as long as it stays true.
    pub fn memo<E>(
        &self,
        key: &str,
        render: impl FnOnce() -> Result<Bytes, E>,
    ) -> Result<Bytes, E> {
        let stamp = (self.now.as_second(), self.head.revision, self.lag, self.audience);
        let kept = |memos: &Memos| {
            let found = memos.bodies.iter().find(|(other, _)| other == key);
            found.filter(|_| memos.stamp == stamp).map(|(_, body)| body.clone())
        };
        if let Some(body) = kept(&locked(&self.published.memos)) {
            return Ok(body);
        }
        let body = render()?;
        let mut memos = locked(&self.published.memos);
        if memos.stamp != stamp {
            *memos = Memos { stamp, bodies: Vec::new() };
        }
        if memos.bodies.len() < MEMOS {
            memos.bodies.push((key.to_owned(), body.clone()));
        }
        Ok(body)
    }

    fn asked_now(&self, request: &ForecastRequest) -> ForecastRequest {
        ForecastRequest { asked: self.now, ..*request }
    }

    fn known(&self) -> KnownWeather<'_> {
        KnownWeather { issues: &self.learned.issues, later: &self.learned.later, origin: LATEST }
    }

    fn warn(&self, forecast: &mut DayForecast) {
        let stale = warnings::stale_weather(&self.head, forecast.weather.issued, self.now);
        forecast.warnings.splice(..0, self.warnings().into_iter().chain(stale));
        let faulty = &self.serving_state().faulty_meters;
        if !faulty.is_empty() {
            let meters = self.published.head.meters().enumerate();
            let meters = meters.filter(|(place, _)| faulty.contains(place));
            let names = self.audience.names(meters.map(|(_, meter)| &meter.id));
            let code = WarningCode::SuspectReadings;
            warnings::add_to(&mut forecast.warnings, code, "The faults were at", names);
        }
    }
}
