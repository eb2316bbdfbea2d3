//! The state that every handler can reach.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{FromRequestParts, MatchedPath};
use axum::http::request::Parts;
use tokio::sync::{Semaphore, SemaphorePermit};

use super::budget::MemoryBudget;
use super::counters::Counters;
use super::openapi::Description;
use super::{Caller, Gate, Problem, Query};
use crate::alerts::Alerts;
use crate::engine::{Engine, EngineError, SiteStatus, View};
use crate::forecast::{NoForecast, WarningCode};
use crate::series::SiteId;
use crate::settings::Settings;
use crate::store::SiteHead;
use crate::weather_feed::FeedHealth;

/// How long a query waits for a permit.
const QUERY_TIMEOUT: Duration = Duration::from_secs(15);

pub type App = Arc<AppState>;

pub struct AppState {
    pub settings: Settings,
    pub gate: Gate,
    pub engine: Engine,
    pub feed: Arc<FeedHealth>,
    pub alerts: Alerts,
    pub description: Description,
    pub counters: Counters,
    pub budget: MemoryBudget,
    queries: Semaphore,
}

impl AppState {
    pub fn new(
        settings: Settings,
        gate: Gate,
        engine: Engine,
        feed: Arc<FeedHealth>,
        alerts: Alerts,
        description: Description,
    ) -> Self {
        Self {
            counters: Counters::default(),
            budget: MemoryBudget::new(&settings.limits),
            queries: Semaphore::new(settings.limits.queries),
            settings,
            gate,
            engine,
            feed,
            alerts,
            description,
        }
    }

    /// A site's latest state, with warnings that name only what the caller may know of.
    pub async fn view(&self, caller: &Caller, id: &SiteId) -> Result<View, Problem> {
        let view = match self.engine.view(id).await {
            Ok(view) => view,
            Err(error) => return Err(Box::pin(self.without_view(caller, id, error)).await),
        };
        let audience = caller.audience_of(view.head());
        Ok(view.for_audience(audience))
    }

    /// A total without load is told what its parts lack.
    async fn without_view(&self, caller: &Caller, id: &SiteId, error: EngineError) -> Problem {
        let has_no_load = error == EngineError::NoForecast(NoForecast::NoHistory);
        let mut problem = Problem::from(error);
        if has_no_load
            && let Ok(head) = self.engine.store().require_site(id).await
            && head.is_total()
        {
            problem.detail = "the total has no hour in which all of its parts have load; send their readings, or change sum_of.".into();
            let warnings = self.status(caller, head).warnings();
            let missing = warnings.iter().find(|warning| warning.code == WarningCode::MissingPart);
            problem.detail.extend(missing.map(|warning| format!(" {}", warning.message)));
        }
        problem
    }

    /// A site as it stands, for the same reader.
    pub fn status(&self, caller: &Caller, head: Arc<SiteHead>) -> SiteStatus {
        let audience = caller.audience_of(&head);
        self.engine.status(head).for_audience(audience)
    }

    /// Held while a long range is in memory, so that only a few are at once.
    pub async fn query_permit(&self) -> Result<SemaphorePermit<'_>, Problem> {
        let permit = tokio::time::timeout(QUERY_TIMEOUT, self.queries.acquire()).await;
        permit.ok().and_then(Result::ok).ok_or_else(|| {
            Problem::overloaded("too many long queries are running (limits.queries); try again")
        })
    }
}

/// A handler's query is checked against the description of its route.
impl FromRequestParts<App> for Query {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Problem> {
        let query = Self::unchecked(&parts.uri);
        let path = parts.extensions.get::<MatchedPath>().map_or("", MatchedPath::as_str);
        query.check(app.description.parameters(&parts.method, path))?;
        Ok(query)
    }
}
