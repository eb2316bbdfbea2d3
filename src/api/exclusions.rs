//! `/exclusions`: periods that the models must not learn.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{FormatParam, SiteParam};
use super::rows::{Format, Row};
use super::time_range::Moment;
use super::wire::Time;
use super::{App, Caller, Json, PathSegment, Problem, Query};
use crate::series::{Zone, quoted};
use crate::store;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_exclusions, add_exclusion))
        .routes(routes!(delete_exclusion))
}

/// Leaves out every hour that overlaps the time from `from` up to `to`.
#[derive(Serialize, ToSchema)]
struct Exclusion {
    id: i64,
    from: Time,
    to: Time,
    reason: String,
}

impl Row for Exclusion {
    const COLUMNS: &[&str] = &["id", "from", "to", "reason"];
}

impl Exclusion {
    fn new(zone: &Zone, store::Exclusion { id, from, to, reason }: store::Exclusion) -> Self {
        Self { id, from: Time::new(zone, from), to: Time::new(zone, to), reason }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({"from": "2026-07-04T14:00:00-04:00", "to": "2026-07-06", "reason": "storm"}))]
struct NewExclusion {
    from: Moment,
    to: Moment,
    #[schema(max_length = 500)]
    reason: Option<String>,
}

/// A site's exclusions, by their start
#[utoipa::path(get, path = "/exclusions", tag = "readings",
    params(SiteParam, FormatParam),
    responses(
        (status = 200, description = "A row for each.", body = Vec<Exclusion>),
    ),
)]
async fn list_exclusions(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let id = query.site(&caller)?;
    let format = Format::of(&query)?;
    let store = app.engine.store();
    let head = store.require_site(&id).await?;
    let all = store.exclusions_of(&head).await?;
    let rows = move || all.into_iter().map(move |one| Exclusion::new(head.site.zone(), one));
    format.answer(&app, rows).await
}

/// Exclude a period, such as an outage or a storm
///
/// Its readings are kept and flagged `excluded`, and the models relearn without them. `from` is
/// included and `to` is not.
#[utoipa::path(post, path = "/exclusions", tag = "readings", params(SiteParam),
    request_body = NewExclusion,
    responses(
        (status = 201, description = "The exclusion.", body = Exclusion),
        (status = 404, description = "There is no such site."),
    ),
)]
async fn add_exclusion(
    State(app): State<App>,
    caller: Caller,
    query: Query,
    Json(new): Json<NewExclusion>,
) -> Result<(StatusCode, Json<Exclusion>), Problem> {
    let id = query.site(&caller)?;
    let store = app.engine.store();
    let head = store.require_site(&id).await?;
    let instant = |name, moment: Moment| moment.instant(name, &head.site, app.engine.clock().now());
    let period = instant("from", new.from)?..instant("to", new.to)?;
    let added = store.add_exclusion(&id, period, &new.reason.unwrap_or_default()).await;
    let added = added.map_err(Problem::of_body)?;
    tracing::info!(site = %id, from = %added.from, to = %added.to, "excluded a period");
    Ok((StatusCode::CREATED, Json(Exclusion::new(head.site.zone(), added))))
}

/// Take an exclusion back
#[utoipa::path(delete, path = "/exclusions/{id}", tag = "readings",
    params(("id" = i64, Path, description = "The exclusion's id."), SiteParam),
    responses(
        (status = 204, description = "The models relearn with its hours."),
        (status = 404, description = "There is no such site or exclusion."),
    ),
)]
async fn delete_exclusion(
    State(app): State<App>,
    caller: Caller,
    PathSegment(text): PathSegment,
    query: Query,
) -> Result<StatusCode, Problem> {
    let site = query.site(&caller)?;
    if let Ok(id) = text.parse()
        && app.engine.store().delete_exclusion(&site, id).await?
    {
        tracing::info!(%site, id, "deleted an exclusion");
        return Ok(StatusCode::NO_CONTENT);
    }
    let detail = format!("{site} has no exclusion {}; GET /exclusions lists them", quoted(&text));
    Err(Problem::new(StatusCode::NOT_FOUND, "unknown_exclusion", detail))
}
