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
    OpenApiRouter::new()
        .routes(routes!(healthz))
        .routes(routes!(readyz))
        .routes(routes!(influx_health))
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
    Ok(Json(Readiness { status: "ok", writable: is_writable(&app).await? }))
}

#[derive(Serialize, ToSchema)]
struct InfluxHealth {
    #[schema(example = "loadcast")]
    name: &'static str,
    message: &'static str,
    #[schema(example = "pass")]
    status: &'static str,
    version: &'static str,
}

/// Answer the health check of InfluxDB's clients
#[utoipa::path(get, path = "/health", tag = "service", responses(
    (status = 200, description = "It takes writes.", body = InfluxHealth),
    (status = 503, description = "It does not."),
))]
async fn influx_health(State(app): State<App>) -> Result<Json<InfluxHealth>, Problem> {
    if !is_writable(&app).await.map_err(Problem::for_influx_clients)? {
        return Err(unavailable("written").for_influx_clients());
    }
    let version = env!("CARGO_PKG_VERSION");
    Ok(Json(InfluxHealth {
        name: "loadcast",
        message: "ready for writes",
        status: "pass",
        version,
    }))
}

/// An error if the database cannot even be read.
async fn is_writable(app: &App) -> Result<bool, Problem> {
    let store = app.engine.store();
    match tokio::time::timeout(PING_TIMEOUT, store.ping()).await {
        Ok(Ok(())) => Ok(!store.health().writes_failing),
        _ => Err(unavailable("read")),
    }
}

/// These routes are public, so the cause stays out of their answers.
fn unavailable(how: &str) -> Problem {
    let detail = format!("the database cannot be {how}; see the log");
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, "database_unavailable", detail)
}
