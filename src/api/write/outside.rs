//! `POST /forecasts` and `DELETE /forecasts`: forecasts of load that others made.

use std::sync::Arc;

use axum::extract::State;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::json;
use utoipa::openapi::Required;
use utoipa::openapi::path::{Parameter, ParameterIn};
use utoipa::{IntoParams, ToSchema};

use super::delete_weather::only_issue;
use super::readings::{Answer, PostedTime, ReadParams};
use super::upload::{Upload, read_options};
use crate::api::parameters::{IssuedParam, RequiredTimeRangeParams, SiteParam, in_query};
use crate::api::readings::Deleted;
use crate::api::time_range::{TimeBound, TimeRange};
use crate::api::{App, Body, Caller, Json, Problem, Query};
use crate::ingest::{Purpose, check_issue_time};
use crate::series::{Invalid, Site, SiteId, SourceName, quoted};

enum SourceParam {}

impl IntoParams for SourceParam {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let schema = json!({"type": "string", "minLength": 1, "maxLength": 64});
        let mut source = in_query("source", schema, "Your name for the forecast's maker.");
        source.required = Required::True;
        vec![source]
    }
}

/// The load that is expected from an instant on.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({"timestamp": "2026-07-21T16:00:00-04:00", "load": 18102.0,
    "issued": "2026-07-20T08:00:00-04:00"}))]
struct PostedForecast {
    timestamp: PostedTime,
    /// In the site's unit.
    load: Option<f64>,
    /// When the forecast was made. Overrides the `issued` parameter.
    issued: Option<PostedTime>,
    /// Overrides the `site` parameter.
    site: Option<String>,
}

/// Store someone else's forecast of load
///
/// In the forms of `POST /readings`, for hours or parts of hours. A column that is named as a
/// forecast is taken before an actual load. Every issue is kept, and a time that is sent again with
/// the same `issued` is replaced. It is scored as the model `outside:SOURCE`, and joins the blend if
/// the site's `blend_with` lists it.
#[utoipa::path(post, path = "/forecasts", tag = "accuracy",
    params(SiteParam, SourceParam,
        ("issued" = Option<String>, Query,
            description = "When the rows that do not say were made; now unless given."),
        ReadParams),
    request_body(content((Vec<PostedForecast> = "application/json"), (String = "text/csv"))),
    responses(
        (status = 200, description = "The good rows are durable.", body = Answer),
        (status = 404, description = "There is no such site. A forecast creates none."),
        (status = 422, description = "No row was good."),
    ))]
pub async fn post_forecasts(
    State(app): State<App>,
    caller: Caller,
    query: Query,
    body: Body,
) -> Result<Json<Answer>, Problem> {
    let site = query.unchecked_site()?;
    let source = source(&query)?;
    let dry_run = query.flag("dry_run")?;
    let options = read_options(&query)?;
    if options.cumulative == Some(true) {
        let cure = "send power, or energy per interval with a unit such as unit=kWh";
        return Err(Problem::bad_parameter(format!(
            "cumulative: a forecast is no register; {cure}"
        )));
    }
    let issued = issued(&app, &caller, &query, &site).await?;
    let upload = Upload {
        app: app.clone(),
        caller,
        body: Arc::new(body),
        purpose: Purpose::Outside { issued },
        options,
        site,
        zone: None,
        import: None,
    };
    let parsed = upload.read().await?;
    let from_gateway = parsed.from_gateway;
    let answer = if dry_run {
        Answer::of_dry_run(parsed.into_summary()?)
    } else {
        Answer::of_write(parsed.store_outside(&app, &source).await?)
    };
    answer.unless_all_rejected(from_gateway)
}

fn source(query: &Query) -> Result<SourceName, Problem> {
    query.parse("source", SourceName::parse)?.ok_or_else(|| {
        Problem::bad_parameter("source is needed; name the forecast's maker, as in source=vendor")
    })
}

/// When the rows that do not say were made. A local time is that of the request's site.
async fn issued(
    app: &App,
    caller: &Caller,
    query: &Query,
    id: &SiteId,
) -> Result<Timestamp, Problem> {
    let store = app.engine.store();
    // Where the rows name their sites, the default one need not exist, nor be the caller's.
    let head = match query.raw("site") {
        Some(_) => Some(store.require_site(&query.site(caller)?).await?),
        None => store.site(id).await?.filter(|_| caller.can_access(id.as_str())),
    };
    let zoneless = Site::default();
    let site = head.as_ref().map_or(&zoneless, |head| &head.site);
    let now = app.engine.clock().now();
    let given = query.parse("issued", |text| {
        let checked = match TimeBound::parse(text, site, now)? {
            TimeBound::Instant(time) => check_issue_time(time.as_microsecond(), now).map(|()| time),
            // Midnight would flatter a forecast that was made later in the day.
            TimeBound::Day(_) => Err("has no time of day; write it as in 2026-07-20T08:00"),
        };
        checked.map_err(|cause| Invalid(format!("{} {cause}", quoted(text))))
    })?;
    Ok(given.unwrap_or(now))
}

/// Delete someone else's forecast of load
///
/// Removes the source's rows that start from `from` up to `to`, which must both be given. A site
/// that blends the source relearns without them. The site's own forecasts of record stay.
#[utoipa::path(delete, path = "/forecasts", tag = "accuracy",
    params(SiteParam, SourceParam, RequiredTimeRangeParams, IssuedParam),
    responses(
        (status = 200, description = "They are gone.", body = Deleted),
    ),
)]
pub async fn delete_forecasts(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Json<Deleted>, Problem> {
    let id = query.site(&caller)?;
    let source = source(&query)?;
    let store = app.engine.store();
    let site = &store.require_site(&id).await?.site;
    let range = TimeRange::new(&app, &query, site)?.required_times()?;
    let issued = only_issue(&app, &query, site)?;
    let now = app.engine.clock().now();
    let deleted = store.delete_outside(&id, &source, range.clone(), issued, now).await?;
    tracing::info!(site = %id, source = source.as_str(), from = %range.start, to = %range.end,
        deleted, "deleted an outside forecast");
    Ok(Json(Deleted { deleted }))
}
