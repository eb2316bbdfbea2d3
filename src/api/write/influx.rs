//! InfluxDB's write routes, so that its clients and Telegraf's outputs for it work unchanged.
//!
//! Those outputs drop a batch on a 400 or 422 and send it again on a 5xx. The good lines are stored
//! before a bad one is reported, so neither loses anything.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{StatusCode, Uri};
use axum::response::IntoResponse;
use serde_json::{Value, json};
use utoipa::IntoParams;
use utoipa::openapi::path::{Parameter, ParameterIn};

use super::upload::{Upload, read_options, with_counts};
use crate::api::parameters::{SiteParam, in_query};
use crate::api::{App, Body, Caller, Json, Problem, Query};
use crate::ingest::Purpose;

enum PrecisionParam {}

impl IntoParams for PrecisionParam {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let units = ["ns", "n", "us", "u", "ms", "s", "m", "h"];
        let units = json!({"type": "string", "enum": units, "default": "ns"});
        vec![in_query("precision", units, "The unit of the timestamps.")]
    }
}

/// Store readings in line protocol, as InfluxDB 1 does
///
/// The fields `load`, {weather variables} and the tag `site` are read, and those that the
/// `[gateway]` settings map. Other metrics, and parameters such as `db`, are ignored.
#[utoipa::path(post, path = "/write", tag = "readings", params(SiteParam, PrecisionParam),
    request_body(content((String = "text/plain", example = "meter load=41.7 1784552400000000000"))),
    responses(
        (status = 204, description = "Every reading is durable."),
        (status = 400, description = "Some lines were bad (`partial_write`), and the others \
            are durable; or a parameter is wrong."),
    ))]
pub async fn write_v1(
    State(app): State<App>,
    caller: Caller,
    uri: Uri,
    body: Result<Body, Problem>,
) -> Result<StatusCode, Problem> {
    write(app, caller, &uri, body, StatusCode::BAD_REQUEST)
        .await
        .map_err(Problem::for_influx_clients)
}

/// Store readings in line protocol, as InfluxDB 2 does
///
/// As `POST /write`. `org` and `bucket` are ignored.
#[utoipa::path(post, path = "/api/v2/write", tag = "readings", params(SiteParam, PrecisionParam),
    request_body(content((String = "text/plain", example = "meter load=41.7 1784552400000000000"))),
    responses(
        (status = 204, description = "Every reading is durable."),
        (status = 422, description = "Some lines were bad (`partial_write`), and the others \
            are durable."),
    ))]
pub async fn write_v2(
    State(app): State<App>,
    caller: Caller,
    uri: Uri,
    body: Result<Body, Problem>,
) -> Result<StatusCode, Problem> {
    write(app, caller, &uri, body, StatusCode::UNPROCESSABLE_ENTITY)
        .await
        .map_err(Problem::for_influx_clients)
}

async fn write(
    app: App,
    caller: Caller,
    uri: &Uri,
    body: Result<Body, Problem>,
    partial: StatusCode,
) -> Result<StatusCode, Problem> {
    let body = Arc::new(body?);
    let query = Query::unchecked(uri);
    let site = query.unchecked_site()?;
    let options = read_options(&query)?;
    if body.bytes().trim_ascii().is_empty() {
        return Ok(StatusCode::NO_CONTENT);
    }
    let upload = Upload {
        app: app.clone(),
        caller,
        body,
        purpose: Purpose::LineProtocol,
        options,
        site,
        zone: None,
        import: None,
    };
    let (outcome, _) = upload.read().await?.store(&app).await?;
    let Some(rejection) = outcome.rejection() else { return Ok(StatusCode::NO_CONTENT) };
    // Telegraf looks for the words "partial write".
    let detail = format!("partial write: {} stored, {rejection}", outcome.accepted);
    Err(with_counts(Problem::new(partial, "partial_write", detail), &outcome))
}

/// Answer the `CREATE DATABASE` that InfluxDB 1 clients send first
///
/// It does nothing. No other query is taken.
#[utoipa::path(post, path = "/query", tag = "readings",
    request_body(content((String = "application/x-www-form-urlencoded",
        example = "q=CREATE DATABASE telegraf"))),
    responses((status = 200, description = "The client may write.", body = Object)))]
pub async fn query(_: Caller, uri: Uri, body: Body) -> Result<Json<Value>, Problem> {
    let mut pairs = form_urlencoded::parse(body.bytes())
        .chain(form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()));
    if pairs.any(|(name, text)| {
        name == "q" && text.trim_start().to_uppercase().starts_with("CREATE DATABASE")
    }) {
        return Ok(Json(json!({"results": [{"statement_id": 0}]})));
    }
    let detail = "only q=CREATE DATABASE is answered here; read stored values with GET /readings";
    Err(Problem::bad_parameter(detail).for_influx_clients())
}

/// Answer the check that InfluxDB clients make of a server
#[utoipa::path(get, path = "/ping", tag = "service",
    responses((status = 204, description = "It is up.")))]
pub async fn ping() -> impl IntoResponse {
    let version = concat!("loadcast ", env!("CARGO_PKG_VERSION"));
    (StatusCode::NO_CONTENT, [("x-influxdb-version", version)])
}
