//! Liveness and readiness.

use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::{App, Json, Problem};

/// This is less than a probe usually waits.
const PING_TIMEOUT: std::time::Duration = std::time::Duration::from_secs(2);

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(healthz)).routes(routes!(readyz))
}

#[derive(Serialize, ToSchema)]
struct Health {
    #[schema(example = "ok")]
    status: &'static str,
}

/// Whether the process is alive
#[utoipa::path(get, path = "/healthz", tag = "service",
    responses((status = 200, description = "It is.", body = Health)))]
async fn healthz() -> Json<Health> {
    Json(Health { status: "ok" })
}

#[derive(Serialize, ToSchema)]
struct Readiness {
    #[schema(example = "ok")]
    status: &'static str,
    /// False while the database takes no writes. Forecasts go on meanwhile.
    writable: bool,
}

/// Whether the daemon can answer requests
#[utoipa::path(get, path = "/readyz", tag = "service", responses(
    (status = 200, description = "It can read its database.", body = Readiness),
    (status = 503, description = "It cannot."),
))]
async fn readyz(State(app): State<App>) -> Result<Json<Readiness>, Problem> {
    let store = app.engine.store();
    if let Ok(Ok(())) = tokio::time::timeout(PING_TIMEOUT, store.ping()).await {
        return Ok(Json(Readiness { status: "ok", writable: !store.health().writes_failing }));
    }
    // The route is public, so the cause stays out of it.
    let detail = "the database cannot be read; see the log";
    Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, "database_unavailable", detail))
}
