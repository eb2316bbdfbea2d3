//! `/adjustments`: overrides of the forecast, and events in the load.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{FormatParam, SiteParam, TimeRangeParams};
use super::rows::{Format, Row};
use super::time_range::{Moment, TimeRange};
use super::wire::Time;
use super::{App, Caller, Json, PathSegment, Problem, Query};
use crate::series::{self, AdjustmentKind, Operation, Terms, Zone, quoted};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(list_adjustments, add_adjustment))
        .routes(routes!(withdraw_adjustment))
}

/// A change to the load from `from` up to `to`. One of `add`, `multiply` and `set` is not null.
#[derive(Serialize, ToSchema)]
pub struct Adjustment {
    id: i64,
    #[schema(example = "override")]
    kind: &'static str,
    from: Time,
    /// Null for a lasting event.
    to: Option<Time>,
    add: Option<f64>,
    multiply: Option<f64>,
    set: Option<f64>,
    reason: String,
    created: Time,
    /// The person that the request named, and its token's name in brackets.
    created_by: Option<String>,
    /// Null while it stands.
    withdrawn: Option<Time>,
    withdrawn_by: Option<String>,
}

impl Row for Adjustment {
    const COLUMNS: &[&str] = &[
        "id",
        "kind",
        "from",
        "to",
        "add",
        "multiply",
        "set",
        "reason",
        "created",
        "created_by",
        "withdrawn",
        "withdrawn_by",
    ];
}

impl Adjustment {
    pub fn new(zone: &Zone, adjustment: series::Adjustment) -> Self {
        let series::Adjustment { id, terms, created, withdrawn } = adjustment;
        let amount = |operation| (terms.operation == operation).then_some(terms.amount);
        Self {
            id,
            kind: terms.kind.as_str(),
            from: Time::new(zone, terms.from),
            to: Time::maybe(zone, terms.to),
            add: amount(Operation::Add),
            multiply: amount(Operation::Multiply),
            set: amount(Operation::Set),
            reason: terms.reason,
            created: Time::new(zone, created.time),
            created_by: created.by,
            withdrawn: withdrawn.as_ref().map(|act| Time::new(zone, act.time)),
            withdrawn_by: withdrawn.and_then(|act| act.by),
        }
    }
}

/// Give exactly one of `add`, `multiply` and `set`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(example = json!({
    "kind": "event", "from": "2026-07-21T15:00:00-04:00", "to": "2026-07-21T19:00:00-04:00",
    "add": -120, "reason": "demand response"
}))]
struct NewAdjustment {
    /// An `override` is a judgement of the forecast, and learning is untouched. In an `event` the
    /// load really differs, and the models learn the readings with it taken out.
    #[schema(pattern = "^(override|event)$")]
    kind: String,
    from: Moment,
    /// Not included. An event without it is a lasting change.
    to: Option<Moment>,
    /// In the site's unit.
    add: Option<f64>,
    #[schema(minimum = 0, maximum = 10)]
    multiply: Option<f64>,
    /// The load of each hour. Not for an event.
    set: Option<f64>,
    #[schema(max_length = 500)]
    reason: Option<String>,
    /// The name of the person who makes it.
    #[schema(max_length = 100)]
    by: Option<String>,
}

impl NewAdjustment {
    fn operation(&self) -> Result<(Operation, f64), Problem> {
        let all = [
            (Operation::Add, self.add),
            (Operation::Multiply, self.multiply),
            (Operation::Set, self.set),
        ];
        let given: Vec<_> =
            all.into_iter().filter_map(|(name, amount)| Some((name, amount?))).collect();
        let names: Vec<_> = given.iter().map(|(operation, _)| operation.as_str()).collect();
        match given[..] {
            [only] => Ok(only),
            [] => {
                Err(Problem::bad_body("the amount is missing; give one of add, multiply and set"))
            }
            _ => {
                Err(Problem::bad_body(format!("{} are given; give only one", names.join(" and "))))
            }
        }
    }
}

/// A site's adjustments, by their start
///
/// With `from` or `to`, those that overlap that time. Withdrawn ones stay on record.
#[utoipa::path(get, path = "/adjustments", tag = "forecasts",
    params(
        SiteParam,
        TimeRangeParams,
        ("status" = Option<String>, Query, description = "Only those that are `standing`, or only those that are `withdrawn`."),
        FormatParam,
    ),
    responses((status = 200, description = "A row for each.", body = Vec<Adjustment>)),
)]
async fn list_adjustments(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let id = query.site(&caller)?;
    let format = Format::of(&query)?;
    let withdrawn = query.choice("status", &[("standing", false), ("withdrawn", true)])?;
    let store = app.engine.store();
    let head = store.require_site(&id).await?;
    let period = TimeRange::new(&app, &query, &head.site)?.open_times()?;
    let mut found = store.adjustments_of(&head, period).await?;
    found.retain(|one| withdrawn.is_none_or(|wanted| wanted == one.withdrawn.is_some()));
    found.sort_by_key(|one| one.terms.from);
    let rows = move || found.into_iter().map(move |one| Adjustment::new(head.site.zone(), one));
    format.answer(&app, rows).await
}

/// Correct the forecast for what the models cannot know
///
/// It changes the hours from `from` up to but not including `to`, and a part of an hour by its
/// share. The peak, the average and the bands follow. Several act in the order that they were made.
/// Hours that have been read, and forecasts that have been issued, stay as they are.
#[utoipa::path(post, path = "/adjustments", tag = "forecasts", params(SiteParam),
    request_body = NewAdjustment,
    responses(
        (status = 201, description = "The adjustment.", body = Adjustment),
        (status = 404, description = "There is no such site."),
    ),
)]
async fn add_adjustment(
    State(app): State<App>,
    caller: Caller,
    query: Query,
    Json(new): Json<NewAdjustment>,
) -> Result<(StatusCode, Json<Adjustment>), Problem> {
    let id = query.site(&caller)?;
    let (store, now) = (app.engine.store(), app.engine.clock().now());
    let head = store.require_site(&id).await?;
    let (operation, amount) = new.operation()?;
    let terms = Terms {
        kind: AdjustmentKind::parse(&new.kind).map_err(Problem::bad_body)?,
        from: new.from.instant("from", &head.site, now)?,
        to: new.to.map(|to| to.instant("to", &head.site, now)).transpose()?,
        operation,
        amount,
        reason: new.reason.unwrap_or_default(),
    };
    let by = caller.signed_as(new.by.as_deref()).map_err(Problem::bad_body)?;
    let added = store.add_adjustment(&id, terms, by, now).await.map_err(Problem::of_body)?;
    tracing::info!(site = %id, id = added.id, kind = added.terms.kind.as_str(), "made an adjustment");
    Ok((StatusCode::CREATED, Json(Adjustment::new(head.site.zone(), added))))
}

/// Withdraw an adjustment
#[utoipa::path(delete, path = "/adjustments/{id}", tag = "forecasts",
    params(
        ("id" = i64, Path, description = "The adjustment's id."),
        SiteParam,
        ("by" = Option<String>, Query, description = "The name of the person who withdraws it."),
    ),
    responses(
        (status = 204, description = "The forecast is as it would be without it. It stays on record."),
        (status = 404, description = "There is no such site, or no such adjustment stands."),
    ),
)]
async fn withdraw_adjustment(
    State(app): State<App>,
    caller: Caller,
    PathSegment(text): PathSegment,
    query: Query,
) -> Result<StatusCode, Problem> {
    let site = query.site(&caller)?;
    let by = caller.signed_as(query.get("by"))?;
    if let Ok(id) = text.parse()
        && app.engine.store().withdraw_adjustment(&site, id, by, app.engine.clock().now()).await?
    {
        tracing::info!(%site, id, "withdrew an adjustment");
        return Ok(StatusCode::NO_CONTENT);
    }
    let detail = format!(
        "{site} has no adjustment {} that stands; GET /adjustments lists them",
        quoted(&text)
    );
    Err(Problem::new(StatusCode::NOT_FOUND, "unknown_adjustment", detail))
}
