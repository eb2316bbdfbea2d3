//! `GET` and `DELETE /readings`.

use axum::extract::State;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{FormatParam, RequiredTimeRangeParams, SiteParam, TimeRangeParams};
use super::rows::{Format, Row};
use super::time_range::TimeRange;
use super::variables::{VariableFields, csv_columns};
use super::wire::Time;
use super::{App, Caller, Json, Problem, Query};
use crate::series::{Flag, Hour, Variable, Zone};

/// The days that are listed when `from` is not given.
const DEFAULT_DAYS: i64 = 7;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_readings, delete_readings))
}

/// The means of the hour that starts at `time`. That of load is over time.
#[derive(Serialize, ToSchema)]
struct ReadingHour {
    time: Time,
    #[serde(flatten)]
    #[schema(ignore, value_type = Object)]
    values: VariableFields,
    /// Why the load is left out of learning: `excluded`, `sparse`, `sentinel`, `spike`, `dropout`,
    /// `frozen`, `dead` or `wrong_unit`. With `bad_temperature` or `bad_sample`, only that part is.
    flag: Option<&'static str>,
    /// The share of the hour that its load readings cover, from 0 to 1.
    coverage: f64,
}

impl Row for ReadingHour {
    const COLUMNS: &[&str] = &["time", "load", "temperature", "humidity", "flag"];

    fn columns() -> Vec<&'static str> {
        [csv_columns(Self::COLUMNS, Variable::name), vec!["coverage"]].concat()
    }
}

impl ReadingHour {
    fn new(zone: &Zone, Hour { start, values, flag, coverage, .. }: Hour) -> Self {
        Self {
            time: Time::new(zone, start),
            values: VariableFields(values),
            flag: flag.map(Flag::as_str),
            coverage: (coverage * 100.0).round() / 100.0,
        }
    }
}

/// Hourly readings, with their flags
///
/// The hours that start from `from` up to `to`, leaving out those without readings. Unless they
/// are given, that is from a week before the newest reading, for as long as there are any.
#[utoipa::path(get, path = "/readings", tag = "readings",
    params(SiteParam, TimeRangeParams, FormatParam),
    responses(
        (status = 200, description = "A row for each hour.", body = Vec<ReadingHour>),
    ),
)]
async fn list_readings(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let id = query.site(&caller)?;
    let format = Format::of(&query)?;
    let head = app.engine.store().require_site(&id).await?;
    let zone = head.site.zone().clone();
    let now = app.engine.clock().now();
    let end = zone.hour_end(head.newest_reading.max(head.newest_load).unwrap_or(now));
    let mut range = TimeRange::new(&app, &query, &head.site)?.times(DEFAULT_DAYS, end)?;
    if query.raw("to").is_none() {
        // The newest load may hold or last beyond its own hour.
        range.end = range.end.max(now);
    }
    let _permit = app.query_permit().await?;
    let hours = app.engine.hours(&id, range).await?;
    let rows = move || hours.into_iter().map(move |hour| ReadingHour::new(&zone, hour));
    format.answer(&app, rows).await
}

#[derive(Serialize, ToSchema)]
pub struct Deleted {
    /// How many readings, or rows of forecasts, there were.
    pub deleted: u64,
}

/// Delete readings
///
/// Removes the readings stamped from `from` up to `to`, which must both be given, and the models
/// relearn without them. Forecasts already issued stay on record.
#[utoipa::path(delete, path = "/readings", tag = "readings",
    params(SiteParam, RequiredTimeRangeParams),
    responses(
        (status = 200, description = "They are gone.", body = Deleted),
    ),
)]
async fn delete_readings(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Json<Deleted>, Problem> {
    let id = query.site(&caller)?;
    let store = app.engine.store();
    let head = store.require_site(&id).await?;
    let range = TimeRange::new(&app, &query, &head.site)?.required_times()?;
    let deleted = store.delete_readings(&id, range.clone()).await?;
    tracing::info!(site = %id, from = %range.start, to = %range.end, deleted, "deleted readings");
    Ok(Json(Deleted { deleted }))
}
