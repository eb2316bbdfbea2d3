//! The HTTP API: a file for each resource, which declares its routes and their description.

mod access;
mod body;
mod description;
mod health;
mod layers;
mod metrics;
mod problem;
mod query;
mod server;

use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode, Uri};
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;

pub use access::Gate;
pub use server::Server;

use self::access::Caller;
use self::body::{Body, Budget, Json, check_depth};
use self::description::Description;
use self::metrics::Metrics;
use self::problem::Problem;
use self::query::Query;
use crate::series::quoted;
use crate::settings::Settings;

/// What every handler can reach.
type App = Arc<Shared>;

struct Shared {
    settings: Settings,
    metrics: Metrics,
    gate: Gate,
    budget: Budget,
    description: Description,
}

pub fn router(settings: Settings, gate: Gate) -> Router {
    let (router, document) = OpenApiRouter::with_openapi(description::Outline::openapi())
        .merge(health::routes())
        .merge(description::routes())
        .split_for_parts();
    let app = Arc::new(Shared {
        metrics: Metrics::new(),
        gate,
        budget: Budget::new(&settings.limits),
        description: Description::new(&document),
        settings,
    });
    let router = router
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
