//! Past forecasts: `GET /forecasts` lists them, and `GET /accuracy` scores them.

use std::ops::RangeInclusive;

use axum::extract::State;
use axum::response::Response;
use jiff::civil::Date;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::forecast::last_forecast_date;
use super::parameters::{DateRangeParams, FormatParam, RecordParams, SiteParam};
use super::rows::{Format, Row, with_warnings};
use super::time_range::{DEFAULT_LISTED_DAYS, TimeRange};
use super::wire::{Day, Time, Warning};
use super::{App, Caller, Json, Problem, Query};
use crate::backtest::report::{self, Case, Rules, Score};
use crate::engine::{self, PastForecast};
use crate::forecast::NoForecast;
use crate::series::{ModelName, Zone, add_days};
use crate::store::SiteHead;

const YEAR_DAYS: i32 = 366;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_forecasts)).routes(routes!(accuracy))
}

/// The parameters of [`RecordParams`].
struct Filter {
    lead: Option<u16>,
    model: Option<ModelName>,
    issued: Option<bool>,
}

impl Filter {
    fn of(query: &Query) -> Result<Self, Problem> {
        let issued = query.choice("kind", &[("issued", true), ("replayed", false)])?;
        Ok(Self { lead: query.lead()?, model: query.model()?, issued })
    }

    async fn find(
        &self,
        app: &App,
        head: &SiteHead,
        days: RangeInclusive<Date>,
    ) -> Result<Vec<PastForecast>, Problem> {
        let mut found = app.engine.past_forecasts(&head.id, days, self.lead, self.model).await?;
        // A model that is off now may have issued forecasts while it was on.
        if let Some(model) = self.model.filter(|&model| !head.site.models.runs(model))
            && found.is_empty()
        {
            return Err(Problem::no_forecast(head, NoForecast::ModelOff(model)));
        }
        found.retain(|past| self.issued.is_none_or(|issued| issued == past.issued.is_some()));
        Ok(found)
    }
}

/// A past forecast, with 90% bands, beside what happened.
#[derive(Serialize, ToSchema)]
struct ForecastRecord {
    date: Day,
    lead: u16,
    model: &'static str,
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
    /// The model that stood in for `model` when it was issued. Null where none had to.
    answered_by: Option<&'static str>,
    /// The start of the day, for charts.
    time: Time,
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
    ];
}

impl ForecastRecord {
    fn new(zone: &Zone, past: PastForecast) -> Self {
        let PastForecast { record, issued, answered_by, day_type, actual } = past;
        Self {
            date: Day(record.date),
            lead: record.lead,
            model: record.model.as_str(),
            kind: if issued.is_some() { "issued" } else { "replayed" },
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
    let id = query.site(&caller)?;
    let filter = Filter::of(&query)?;
    let format = Format::of(&query)?;
    let head = app.engine.store().require_site(&id).await?;
    let site = &head.site;
    let today = engine::today(&head, app.engine.clock().now());
    let days =
        TimeRange::new(&app, &query, site)?.days(DEFAULT_LISTED_DAYS, last_forecast_date(today))?;
    let _permit = app.query_permit().await?;
    let found = filter.find(&app, &head, days).await?;
    let zone = site.zone().clone();
    let rows = move || found.into_iter().map(move |past| ForecastRecord::new(&zone, past));
    Ok(with_warnings(format.answer(&app, rows).await?, &app.engine.status(head).warnings()))
}

/// The errors of past forecasts. An error is the forecast less the actual load.
#[derive(Serialize, ToSchema)]
struct Accuracy {
    site: String,
    unit: String,
    from: Day,
    to: Day,
    /// False where load comes near or below zero. Every percentage is then null.
    percentages: bool,
    /// One for each lead and model with a day to score.
    scores: Vec<Score>,
    warnings: Vec<Warning>,
}

/// Errors by model and lead
///
/// Scores the days that have ended, leaving out those with flagged or excluded hours. Where a day
/// has both an issued and a replayed forecast, the issued one counts. `to` is the site's today
/// unless given, and `from` a year before.
#[utoipa::path(get, path = "/accuracy", tag = "accuracy",
    params(SiteParam, DateRangeParams, RecordParams),
    responses(
        (status = 200, description = "The scores.", body = Accuracy),
    ),
)]
async fn accuracy(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Json<Accuracy>, Problem> {
    let id = query.site(&caller)?;
    let filter = Filter::of(&query)?;
    let head = app.engine.store().require_site(&id).await?;
    let site = &head.site;
    let today = engine::today(&head, app.engine.clock().now());
    let days = TimeRange::new(&app, &query, site)?.days(YEAR_DAYS, today)?;
    let _permit = app.query_permit().await?;
    let found = filter.find(&app, &head, days.clone()).await?;
    let percentages = suits_percentages(&app, &head, &found).await?;
    let rules = Rules { percentages, score_suspect: false };
    let scores = move || report::scores(found.into_iter().filter_map(case), rules);
    Ok(Json(Accuracy {
        site: id.to_string(),
        unit: site.unit.clone(),
        from: Day(*days.start()),
        to: Day(*days.end()),
        percentages,
        scores: tokio::task::spawn_blocking(scores).await?,
        warnings: Warning::all(app.engine.status(head).warnings()),
    }))
}

fn case(past: PastForecast) -> Option<Case<'static>> {
    let PastForecast { record, issued, day_type, actual, .. } = past;
    Some(Case { record, day_type, actual: actual?, issued: issued.is_some(), hours: &[] })
}

/// Judged on the hours of the days scored, and of at most their last year.
async fn suits_percentages(
    app: &App,
    head: &SiteHead,
    found: &[PastForecast],
) -> Result<bool, Problem> {
    let mut dates = found.iter().filter(|past| past.actual.is_some()).map(|past| past.record.date);
    let Some(first) = dates.next() else { return Ok(true) };
    let end = add_days(dates.next_back().unwrap_or(first), 1);
    let first = first.max(add_days(end, -YEAR_DAYS));
    let range = head.site.zone().day_start(first)..head.site.zone().day_start(end);
    Ok(report::suits_percentages(&app.engine.hours(&head.id, range).await?))
}
