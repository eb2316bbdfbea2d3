//! InfluxDB's write routes, so that its clients and Telegraf's outputs for it work unchanged.
//!
//! The good lines are stored before a bad one is reported, so a client that drops its batch on an
//! error loses nothing by it.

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
use crate::ingest::{Outcome, Precision, Purpose};

enum PrecisionParam {}

impl IntoParams for PrecisionParam {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let units = ["ns", "n", "us", "u", "ms", "s", "m", "h", "auto"];
        let units = json!({"type": "string", "enum": units, "default": "ns"});
        vec![in_query("precision", units, "The unit of the timestamps.")]
    }
}

enum Version3Params {}

impl IntoParams for Version3Params {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let units =
            ["auto", "nanosecond", "microsecond", "millisecond", "second", "ns", "us", "ms", "s"];
        let units = json!({"type": "string", "enum": units, "default": "auto"});
        let flag = json!({"type": "boolean", "default": true});
        vec![
            in_query("precision", units, "The unit of the timestamps; `auto` goes by their size."),
            in_query("accept_partial", flag, "If false, a batch with a bad line stores nothing."),
        ]
    }
}

/// The version of InfluxDB that a route stands in for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Version {
    One,
    Two,
    Three,
}

/// Store readings in line protocol, as InfluxDB 1 does
///
/// The fields `load`, {weather variables} and the tag `site` are read, and those that the
/// `[gateway]` settings map. Other metrics, and parameters such as `db`, are ignored.
#[utoipa::path(post, path = "/write", tag = "readings", params(SiteParam, PrecisionParam),
    request_body(content((String = "text/plain", example = "meter load=41.7 1784552400000000000"))),
    responses(
        (status = 204, description = "Every good reading is durable. Telegraf gets this even if \
            some lines were bad."),
        (status = 400, description = "Some lines were bad (`partial_write`), and the others \
            are durable; or a parameter is wrong."),
    ))]
pub async fn write_v1(
    State(app): State<App>,
    caller: Caller,
    uri: Uri,
    body: Result<Body, Problem>,
) -> Result<StatusCode, Problem> {
    write(app, caller, &uri, body, Version::One).await.map_err(Problem::for_influx_clients)
}

/// Store readings in line protocol, as InfluxDB 2 does
///
/// As `POST /write`. `org` and `bucket` are ignored.
#[utoipa::path(post, path = "/api/v2/write", tag = "readings", params(SiteParam, PrecisionParam),
    request_body(content((String = "text/plain", example = "meter load=41.7 1784552400000000000"))),
    responses(
        (status = 204, description = "Every good reading is durable. Telegraf gets this even if \
            some lines were bad."),
        (status = 422, description = "Some lines were bad (`partial_write`), and the others \
            are durable."),
    ))]
pub async fn write_v2(
    State(app): State<App>,
    caller: Caller,
    uri: Uri,
    body: Result<Body, Problem>,
) -> Result<StatusCode, Problem> {
    write(app, caller, &uri, body, Version::Two).await.map_err(Problem::for_influx_clients)
}

/// Store readings in line protocol, as InfluxDB 3 does
///
/// As `POST /write`. `db` and `no_sync` are ignored.
#[utoipa::path(post, path = "/api/v3/write_lp", tag = "readings", params(SiteParam, Version3Params),
    request_body(content((String = "text/plain", example = "meter load=41.7 1784552400000000000"))),
    responses(
        (status = 204, description = "Every good reading is durable. Telegraf gets this even if \
            some lines were bad."),
        (status = 400, description = "Some lines were bad (`partial_write`), which `data` lists; \
            or a parameter is wrong."),
    ))]
pub async fn write_v3(
    State(app): State<App>,
    caller: Caller,
    uri: Uri,
    body: Result<Body, Problem>,
) -> Result<StatusCode, Problem> {
    write(app, caller, &uri, body, Version::Three).await.map_err(Problem::for_influx_clients)
}

async fn write(
    app: App,
    caller: Caller,
    uri: &Uri,
    body: Result<Body, Problem>,
    version: Version,
) -> Result<StatusCode, Problem> {
    let body = Arc::new(body?);
    let query = Query::unchecked(uri);
    let site = query.unchecked_site()?;
    let mut options = read_options(&query)?;
    let mut is_all_or_nothing = false;
    if version == Version::Three {
        options.precision.get_or_insert(Precision::Auto);
        is_all_or_nothing =
            query.get("accept_partial").is_some() && !query.flag("accept_partial")?;
    }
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
    let parsed = upload.read().await?;
    let outcome = if is_all_or_nothing && parsed.summary.outcome.rejected > 0 {
        parsed.discard(&app)?
    } else {
        parsed.store(&app).await?.0
    };
    partial_write(&outcome, version).map_or(Ok(StatusCode::NO_CONTENT), Err)
}

fn partial_write(outcome: &Outcome, version: Version) -> Option<Problem> {
    // InfluxDB's clients look for the words "partial write".
    let detail = format!("partial write: {} stored, {}", outcome.accepted, outcome.rejection()?);
    let status = match version {
        Version::One | Version::Three => StatusCode::BAD_REQUEST,
        Version::Two => StatusCode::UNPROCESSABLE_ENTITY,
    };
    let problem = with_counts(Problem::new(status, "partial_write", detail), outcome);
    let lines =
        outcome.errors.iter().map(|it| json!({"line_number": it.row, "error_message": it.message}));
    Some(if version == Version::Three {
        problem.with("data", Vec::from_iter(lines))
    } else {
        problem
    })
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
