//! The routes of every resource, joined.

use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode, Uri};
use utoipa::OpenApi;
use utoipa_axum::router::OpenApiRouter;

use super::app::AppState;
use super::openapi::{Description, Outline};
use super::{
    Gate, Problem, accuracy, adjustments, calendar, docs, exclusions, explain, forecast, health,
    hourly, imports, metrics, middleware, models, overview, page, peaks, readings, records, rules,
    sites, sources, weather, webhooks, write,
};
use crate::alerts::Alerts;
use crate::engine::Engine;
use crate::series::quoted;
use crate::settings::Settings;
use crate::weather_feed::FeedHealth;

pub fn router(
    settings: Settings,
    gate: Gate,
    engine: Engine,
    feed: Arc<FeedHealth>,
    alerts: Alerts,
) -> Router {
    let (router, document) = OpenApiRouter::with_openapi(Outline::openapi())
        .merge(forecast::routes())
        .merge(hourly::routes())
        .merge(explain::routes())
        .merge(adjustments::routes())
        .merge(peaks::routes())
        .merge(readings::routes())
        .merge(weather::routes())
        .merge(write::routes())
        .merge(imports::routes())
        .merge(exclusions::routes())
        .merge(records::routes())
        .merge(sources::routes())
        .merge(accuracy::routes())
        .merge(models::routes())
        .merge(rules::routes())
        .merge(overview::routes())
        .merge(sites::routes())
        .merge(calendar::routes())
        .merge(webhooks::routes())
        .merge(metrics::routes())
        .merge(health::routes())
        .merge(docs::routes())
        .split_for_parts();
    let description = Description::new(&document);
    let app = Arc::new(AppState::new(settings, gate, engine, feed, alerts, description));
    let router = router
        .merge(page::routes())
        // An `async` closure here sends the compiler round a cycle, in optimised builds only.
        .fallback(|uri: Uri| async move { Problem::unknown_route(&uri) })
        .method_not_allowed_fallback(|method: Method, uri: Uri| async move {
            wrong_method(&method, &uri)
        });
    middleware::wrap(router, &app).with_state(app)
}

fn wrong_method(method: &Method, uri: &Uri) -> Problem {
    let path = quoted(uri.path());
    let method = quoted(method.as_str());
    let detail = format!("{path} does not take {method}; the Allow header lists its methods");
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", detail)
}
