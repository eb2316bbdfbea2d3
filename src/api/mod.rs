//! The HTTP API: a file for each resource, which declares its routes and their description.

mod access;
mod body;
mod calendar;
mod description;
mod exclusions;
mod explain;
mod forecast;
mod health;
mod layers;
mod metrics;
mod models;
pub mod page;
mod parameters;
mod problem;
mod query;
mod readings;
mod records;
mod rows;
mod rules;
mod server;
mod sites;
mod tls;
mod watched;
mod when;
mod words;
mod write;

use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode, Uri};
use tokio::sync::Semaphore;
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;

pub use access::Gate;
pub use forecast::Forecast;
pub use parameters::{coverage, temperature_offset};
pub use problem::refusal;
pub use server::Server;
pub use tls::cryptography;
pub use when::When;
pub use words::site_notes;

use self::access::Caller;
use self::body::{Body, Budget, Json, Rendered, check_depth};
use self::description::Description;
use self::metrics::Metrics;
use self::problem::Problem;
use self::query::{Query, Segment};
use crate::engine::Engine;
use crate::series::quoted;
use crate::settings::Settings;
use crate::weather_feed::FeedHealth;

/// What every handler can reach.
type App = Arc<Shared>;

struct Shared {
    settings: Settings,
    engine: Engine,
    metrics: Metrics,
    gate: Gate,
    budget: Budget,
    queries: Semaphore,
    description: Description,
}

/// Tries what a daemon would at its start: the address, the tokens and the certificate.
pub fn check(settings: &Settings) -> anyhow::Result<()> {
    Gate::new(settings)?;
    tls::acceptor(&settings.tls).map(drop)
}

pub fn router(settings: Settings, gate: Gate, engine: Engine, feed: Arc<FeedHealth>) -> Router {
    let (router, document) = OpenApiRouter::with_openapi(description::Outline::openapi())
        .merge(forecast::routes())
        .merge(explain::routes())
        .merge(readings::routes())
        .merge(write::routes())
        .merge(exclusions::routes())
        .merge(records::routes())
        .merge(models::routes())
        .merge(rules::routes())
        .merge(sites::routes())
        .merge(calendar::routes())
        .merge(metrics::routes())
        .merge(health::routes())
        .merge(description::routes())
        .split_for_parts();
    let app = Arc::new(Shared {
        engine,
        metrics: Metrics::new(feed),
        queries: Semaphore::new(settings.limits.queries),
        gate,
        budget: Budget::new(&settings.limits),
        description: Description::new(&document),
        settings,
    });
    let router = router
        .merge(page::routes())
        .fallback(async |uri: Uri| unknown_route(&uri))
        .method_not_allowed_fallback(async |method: Method, uri: Uri| wrong_method(&method, &uri));
    layers::wrap(router, &app).with_state(app)
}

fn unknown_route(uri: &Uri) -> Problem {
    let detail = format!("{} is not a route; /docs lists them", quoted(uri.path()));
    Problem::new(StatusCode::NOT_FOUND, "unknown_route", detail)
}

fn wrong_method(method: &Method, uri: &Uri) -> Problem {
    let (path, method) = (quoted(uri.path()), quoted(method.as_str()));
    let detail = format!("{path} does not take {method}; the Allow header lists its methods");
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", detail)
}
