//! The state that every handler can reach.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{FromRequestParts, MatchedPath};
use axum::http::request::Parts;
use tokio::sync::{Semaphore, SemaphorePermit};

use super::budget::MemoryBudget;
use super::counters::Counters;
use super::openapi::Description;
use super::{Gate, Problem, Query};
use crate::alerts::Alerts;
use crate::engine::Engine;
use crate::settings::Settings;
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
