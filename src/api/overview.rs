//! `GET /overview`.

use std::cmp::Reverse;

use axum::extract::State;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::FormatParam;
use super::rows::{Format, Row};
use super::sites::visible_sites;
use super::wire::{Day, Time, Warning};
use super::{App, Caller, Problem, Query};
use crate::engine::{DaySummary, SiteStatus};
use crate::forecast::WarningCode;
use crate::series::lead_days;

/// From this chance of passing a limit on, a site needs attention.
const NOTABLE_CHANCE: f64 = 0.05;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(overview))
}

/// One site at a glance. Load is in `unit`, and forecasts are the blend's. What is not known is null.
#[derive(Serialize, ToSchema)]
struct OverviewRow {
    site: String,
    label: Option<String>,
    unit: String,
    /// `site`, `total` or `station`.
    #[schema(example = "site")]
    kind: &'static str,
    archive: bool,
    today: Day,
    /// The start of the newest sound hour learned, and its load.
    time: Option<Time>,
    load: Option<f64>,
    today_peak: Option<f64>,
    today_peak_time: Option<Time>,
    /// With its 90% band.
    tomorrow_peak: Option<f64>,
    tomorrow_peak_lower: Option<f64>,
    tomorrow_peak_upper: Option<f64>,
    tomorrow_peak_time: Option<Time>,
    /// The mean absolute error of the day-ahead peak in the last 30 days, as a share of the peak.
    error: Option<f64>,
    upper_limit: Option<f64>,
    lower_limit: Option<f64>,
    /// The highest chance of passing either limit, today or tomorrow.
    limit_chance: Option<f64>,
    /// That tomorrow holds its month's peak.
    peak_day_chance: Option<f64>,
    /// Whether learning fails, a limit has a chance of 5% or more, or a warning shows a fault.
    attention: bool,
    /// Those of tomorrow's forecast. With `learning`, the figures may be behind.
    warnings: Vec<Warning>,
    /// Why learning last failed.
    failure: Option<String>,
}

impl Row for OverviewRow {
    const COLUMNS: &[&str] = &[
        "site",
        "label",
        "unit",
        "kind",
        "archive",
        "today",
        "time",
        "load",
        "today_peak",
        "today_peak_time",
        "tomorrow_peak",
        "tomorrow_peak_lower",
        "tomorrow_peak_upper",
        "tomorrow_peak_time",
        "error",
        "upper_limit",
        "lower_limit",
        "limit_chance",
        "peak_day_chance",
        "attention",
        "warnings",
        "failure",
    ];
}

/// Whether a warning shows that something has gone wrong. The others pass by themselves, or hold
/// for as long as a site is set up as it is.
fn shows_a_fault(code: WarningCode, is_archive: bool) -> bool {
    match code {
        WarningCode::Learning
        | WarningCode::WeatherEstimated
        | WarningCode::ShortHistory
        | WarningCode::MissingWeather => false,
        WarningCode::StaleReadings | WarningCode::StaleWeather => !is_archive,
        WarningCode::Fallback
        | WarningCode::SuspectReadings
        | WarningCode::SuspectWeather
        | WarningCode::LoadChanged
        | WarningCode::MissingPart => true,
    }
}

impl OverviewRow {
    fn new(status: &SiteStatus) -> Self {
        let (head, summary) = (&status.head, status.summary.as_deref());
        let zone = head.site.zone();
        let (today, tomorrow) = (status.day(0), status.day(1));
        let peak_time = |day: Option<&DaySummary>| Time::maybe(zone, day?.peak_time);
        let peak = tomorrow.map(|day| day.load.peak);
        let latest = summary.and_then(|summary| summary.latest);
        let errors = summary.and_then(|summary| summary.models.first()).map(|blend| &blend.errors);
        let error = errors.into_iter().flatten().find(|&&(lead, _)| lead_days(lead) == 1);
        let chances = today.into_iter().chain(tomorrow).flat_map(|day| day.limit_chances.named());
        let limit_chance = chances.map(|(_, chance)| chance).reduce(f64::max);
        let archive = status.is_archive();
        let warnings = status.summary_warnings();
        // A young site's stand-in is no fault.
        let is_young = warnings.iter().any(|one| one.code == WarningCode::ShortHistory);
        let codes = warnings.iter().map(|one| one.code);
        let mut codes = codes.filter(|&code| !(is_young && code == WarningCode::Fallback));
        let attention = status.failure.is_some()
            || limit_chance >= Some(NOTABLE_CHANCE)
            || codes.any(|code| shows_a_fault(code, archive));
        Self {
            site: head.id.to_string(),
            label: head.site.label.clone(),
            unit: head.site.unit.clone(),
            kind: match (head.is_total(), head.is_station()) {
                (true, _) => "total",
                (_, true) => "station",
                _ => "site",
            },
            archive,
            today: Day(status.today()),
            time: Time::maybe(zone, latest.map(|(start, _)| start)),
            load: latest.map(|(_, load)| load),
            today_peak: today.map(|day| day.load.peak.value),
            today_peak_time: peak_time(today),
            tomorrow_peak: peak.map(|peak| peak.value),
            tomorrow_peak_lower: peak.map(|peak| peak.lower),
            tomorrow_peak_upper: peak.map(|peak| peak.upper),
            tomorrow_peak_time: peak_time(tomorrow),
            error: error.map(|(_, error)| error.peak),
            upper_limit: head.site.upper_limit,
            lower_limit: head.site.lower_limit,
            limit_chance,
            peak_day_chance: tomorrow.and_then(|day| day.peak_day_chance),
            attention,
            warnings: Warning::all(warnings),
            failure: status.failure.clone(),
        }
    }
}

/// Every site's figures and warnings
///
/// Those that need attention come first, and then the rest, each by id. It has every site that the
/// token is for, in memory or not, and never waits for learning.
#[utoipa::path(get, path = "/overview", tag = "sites",
    params(("site" = Option<String>, Query, description = "Only this site."), FormatParam),
    responses((status = 200, description = "A row for each site.", body = Vec<OverviewRow>)),
)]
async fn overview(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let _permit = app.query_permit().await?;
    let mut statuses = visible_sites(&app, &caller, &query).await?;
    app.engine.renew_summaries(&mut statuses).await;
    let rows = move || {
        let mut rows: Vec<_> = statuses.iter().map(OverviewRow::new).collect();
        rows.sort_by_key(|row| Reverse(row.attention));
        rows
    };
    format.answer(&app, rows).await
}
