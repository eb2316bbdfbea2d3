//! Past forecasts beside what happened: `GET /forecasts` by day, and `GET /forecasts/hourly`.

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::forecast::last_forecast_date;
use super::parameters::{DateRangeParams, FormatParam, RecordParams, SiteParam};
use super::record_query::{RecordQuery, sound_loads};
use super::rows::{Format, Row, with_warnings};
use super::time_range::DEFAULT_LISTED_DAYS;
use super::wire::{Day, Time};
use super::{App, Caller, Problem, Query};
use crate::engine::PastForecast;
use crate::series::{Band, ModelName, Zone};

/// About 80 MB of JSON: two years of every model at every lead.
const MOST_HOURLY_ROWS: usize = 500_000;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_forecasts)).routes(routes!(list_forecast_hours))
}

fn kind(past: &PastForecast) -> &'static str {
    if past.issued.is_some() { "issued" } else { "replayed" }
}

/// A past forecast, with 90% bands, beside what happened.
#[derive(Serialize, ToSchema)]
struct ForecastRecord {
    date: Day,
    lead: u16,
    /// An outside forecast is `outside:` and its source. It has no band, and its `weather` is `none`.
    model: String,
    /// `issued` at the time and never changed, or `replayed` afterwards from the history as it
    /// stood at the site's `issue_time`, `lead / 24` days before.
    #[schema(example = "issued")]
    kind: &'static str,
    /// When it was issued. Null if it was replayed.
    issued: Option<Time>,
    day_type: &'static str,
    peak: f64,
    peak_lower: f64,
    peak_upper: f64,
    peak_time: Option<Time>,
    average: f64,
    average_lower: f64,
    average_upper: f64,
    /// The source of its weather. A replay is `estimated` where the weather forecast of the time
    /// covered only part of the day. With none it is `observed`, and knew more than a live one can.
    weather: &'static str,
    /// Null until the day has ended, and where any hour lacks load.
    actual_peak: Option<f64>,
    actual_peak_time: Option<Time>,
    actual_average: Option<f64>,
    /// Whether the load of any hour was flagged or excluded.
    suspect: bool,
    /// The model that gave the numbers when it was issued, which after a fallback is not `model`.
    /// Null for a replayed or an outside forecast.
    answered_by: Option<&'static str>,
    /// The start of the day, for charts.
    time: Time,
    /// The ids of the adjustments that it was issued with.
    adjustments: Vec<i64>,
    /// The model's own values. Null where it was issued with no adjustment.
    unadjusted_peak: Option<f64>,
    unadjusted_average: Option<f64>,
}

impl Row for ForecastRecord {
    const COLUMNS: &[&str] = &[
        "date",
        "lead",
        "model",
        "kind",
        "issued",
        "day_type",
        "peak",
        "peak_lower",
        "peak_upper",
        "peak_time",
        "average",
        "average_lower",
        "average_upper",
        "weather",
        "actual_peak",
        "actual_peak_time",
        "actual_average",
        "suspect",
        "answered_by",
        "time",
        "adjustments",
        "unadjusted_peak",
        "unadjusted_average",
    ];
}

impl ForecastRecord {
    fn new(zone: &Zone, past: PastForecast) -> Self {
        let kind = kind(&past);
        let PastForecast { record, unadjusted, issued, answered_by, day_type, actual, .. } = past;
        Self {
            date: Day(record.date),
            lead: record.lead,
            model: record.model.to_string(),
            kind,
            issued: Time::maybe(zone, issued),
            day_type: day_type.as_str(),
            peak: record.peak.value,
            peak_lower: record.peak.lower,
            peak_upper: record.peak.upper,
            peak_time: Time::maybe(zone, record.peak_time),
            average: record.average.value,
            average_lower: record.average.lower,
            average_upper: record.average.upper,
            weather: record.weather.as_str(),
            actual_peak: actual.map(|actual| actual.peak),
            actual_peak_time: Time::maybe(zone, actual.map(|actual| actual.peak_time)),
            actual_average: actual.map(|actual| actual.average),
            suspect: actual.is_some_and(|actual| actual.suspect),
            answered_by: answered_by.map(ModelName::as_str),
            time: Time::new(zone, zone.day_start(record.date)),
            unadjusted_peak: unadjusted.as_ref().map(|before| before.measures.peak),
            unadjusted_average: unadjusted.as_ref().map(|before| before.measures.average),
            adjustments: unadjusted.map(|before| before.adjustments).unwrap_or_default(),
        }
    }
}

/// Past forecasts beside what happened
///
/// By date, lead and model. A day can have an issued and a replayed row; imported history has only
/// replayed ones. `to` is a week from the site's today unless given, and `from` five weeks before.
#[utoipa::path(get, path = "/forecasts", tag = "accuracy",
    params(SiteParam, DateRangeParams, RecordParams, FormatParam),
    responses(
        (status = 200, description = "A row for each forecast.", body = Vec<ForecastRecord>,
            headers(("Loadcast-Warnings" = String, description = "The codes of any warnings."))),
    ),
)]
async fn list_forecasts(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let asked =
        RecordQuery::read(&app, &caller, &query, DEFAULT_LISTED_DAYS, last_forecast_date).await?;
    let _permit = app.query_permit().await?;
    let found = asked.find(&app, false).await?;
    let warnings = asked.warnings(&app, &caller).await?;
    let zone = asked.head.site.zone().clone();
    let rows = move || found.into_iter().map(move |past| ForecastRecord::new(&zone, past));
    Ok(with_warnings(format.answer(&app, rows).await?, &warnings))
}

/// One hour of a past forecast, with its 90% band, beside what happened.
#[derive(Serialize, ToSchema)]
struct HourRecord {
    /// The start of the hour.
    time: Time,
    lead: u16,
    model: String,
    #[schema(example = "issued")]
    kind: &'static str,
    value: f64,
    lower: f64,
    upper: f64,
    /// Null until the hour has ended, and where its load is missing, flagged or excluded.
    actual: Option<f64>,
}

impl Row for HourRecord {
    const COLUMNS: &[&str] =
        &["time", "lead", "model", "kind", "value", "lower", "upper", "actual"];
}

/// The hours of past forecasts beside what happened
///
/// The forecasts of `/forecasts` in its order, each with its hours. Issued hours are kept for every
/// lead and hourly model, and replayed ones for the blend at 24 and 168 hours.
#[utoipa::path(get, path = "/forecasts/hourly", tag = "accuracy",
    params(SiteParam, DateRangeParams, RecordParams, FormatParam),
    responses(
        (status = 200, description = "A row for each hour of each forecast.", body = Vec<HourRecord>,
            headers(("Loadcast-Warnings" = String, description = "The codes of any warnings."))),
    ),
)]
async fn list_forecast_hours(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let asked =
        RecordQuery::read(&app, &caller, &query, DEFAULT_LISTED_DAYS, last_forecast_date).await?;
    let _permit = app.query_permit().await?;
    let found = asked.find(&app, true).await?;
    let count: usize = found.iter().map(|past| past.curve.len()).sum();
    if count > MOST_HOURLY_ROWS {
        let detail = format!(
            "from and to span {count} rows, and the limit is {MOST_HOURLY_ROWS}; ask in parts, or \
             name a lead or a model"
        );
        return Err(Problem::new(StatusCode::BAD_REQUEST, "span_too_long", detail));
    }
    let loads = sound_loads(&asked.hours(&app).await?);
    let warnings = asked.warnings(&app, &caller).await?;
    let zone = asked.head.site.zone().clone();
    let rows_of = move |past: PastForecast| {
        let row = |&(start, Band { value, lower, upper })| HourRecord {
            time: Time::new(&zone, start),
            lead: past.record.lead,
            model: past.record.model.to_string(),
            kind: kind(&past),
            value,
            lower,
            upper,
            actual: loads.get(&start).copied(),
        };
        past.curve.iter().map(row).collect::<Vec<_>>()
    };
    let response = format.answer(&app, move || found.into_iter().flat_map(rows_of)).await?;
    Ok(with_warnings(response, &warnings))
}
