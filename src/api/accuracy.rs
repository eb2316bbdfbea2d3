//! `GET /accuracy`.

use std::collections::{BTreeMap, HashMap};

use axum::extract::State;
use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{DateRangeParams, RecordParams, SiteParam};
use super::record_query::{RecordQuery, sound_loads};
use super::wire::{Day, Time, Warning};
use super::{App, Caller, Json, Problem, Query};
use crate::backtest::report::{
    self, Case, Comparison, DayAhead, OverrideScores, OwnHour, Rules, Score,
};
use crate::engine::PastForecast;
use crate::series::{Adjustment, Hour, ModelName, Zone, add_days};
use crate::store::RecordFilter;

const YEAR_DAYS: i32 = 366;

/// Sound load by the start of its hour.
type Loads = HashMap<Timestamp, f64>;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(accuracy))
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
    /// Null unless an override has changed an hour that can be scored.
    overrides: Option<Overrides>,
    warnings: Vec<Warning>,
}

/// Whether the overrides helped the blend's day-ahead forecast. One counts in the hours whose load
/// began to arrive while it stood, whether it was made before the day's issue or after.
#[derive(Serialize, ToSchema)]
struct Overrides {
    days: usize,
    hours: usize,
    /// In the hours that they changed.
    hourly: Comparison,
    /// In the peaks of those days. Null unless one of them has ended with sound load in every hour.
    peak: Option<Comparison>,
    each: Vec<OverrideScore>,
}

/// The errors in one override's hours, with it and without it.
#[derive(Serialize, ToSchema)]
struct OverrideScore {
    id: i64,
    reason: String,
    created_by: Option<String>,
    from: Time,
    to: Option<Time>,
    hours: usize,
    #[serde(flatten)]
    errors: Comparison,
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
    let asked = RecordQuery::read(&app, &caller, &query, YEAR_DAYS, |today| today).await?;
    let _permit = app.query_permit().await?;
    let found = asked.find(&app, true).await?;
    let hours = asked.hours(&app).await?;
    let percentages = suits_percentages(asked.head.site.zone(), &found, &hours);
    let loads = sound_loads(&hours);
    let overrides = overrides(&app, &asked, &loads).await?;
    let warnings = Warning::all(asked.warnings(&app, &caller).await?);
    let scores = move || scores(found, &loads, Rules { percentages, score_suspect: false });
    let RecordQuery { head, days, .. } = asked;
    Ok(Json(Accuracy {
        site: head.id.to_string(),
        unit: head.site.unit.clone(),
        from: Day(*days.start()),
        to: Day(*days.end()),
        percentages,
        scores: tokio::task::spawn_blocking(scores).await?,
        overrides,
        warnings,
    }))
}

fn scores(found: Vec<PastForecast>, loads: &Loads, rules: Rules) -> Vec<Score> {
    let beside_load = |past: &PastForecast| {
        past.curve.iter().filter_map(|(start, band)| Some((*band, *loads.get(start)?))).collect()
    };
    let hours: Vec<Vec<_>> = found.iter().map(beside_load).collect();
    let cases = found.into_iter().zip(&hours).filter_map(|(past, hours)| {
        let PastForecast { record, issued, day_type, actual, .. } = past;
        Some(Case { record, day_type, actual: actual?, issued: issued.is_some(), hours })
    });
    report::scores(cases, rules)
}

/// Judged on the hours of the days scored, and of at most their last year.
fn suits_percentages(zone: &Zone, found: &[PastForecast], hours: &[Hour]) -> bool {
    let mut dates = found.iter().filter(|past| past.actual.is_some()).map(|past| past.record.date);
    let Some(first) = dates.next() else { return true };
    let last = dates.next_back().unwrap_or(first);
    let span = zone.span_of(&(first.max(add_days(last, 1 - YEAR_DAYS))..=last));
    let place = |time| hours.partition_point(|hour| hour.start < time);
    report::suits_percentages(&hours[place(span.start)..place(span.end)])
}

async fn overrides(
    app: &App,
    asked: &RecordQuery,
    loads: &Loads,
) -> Result<Option<Overrides>, Problem> {
    let (head, zone) = (&*asked.head, asked.head.site.zone());
    let adjustments = app.engine.store().adjustments_of(head, zone.span_of(&asked.days)).await?;
    if adjustments.iter().all(Adjustment::is_event) {
        return Ok(None);
    }
    let filter = RecordFilter {
        days: asked.days.clone(),
        lead: Some(24),
        model: Some(ModelName::Blend),
        with_hours: true,
    };
    // A day's issued forecast comes before its replayed one.
    let mut days = BTreeMap::new();
    for past in app.engine.past_forecasts(head, &filter).await? {
        if !past.curve.is_empty() {
            days.entry(past.record.date)
                .or_insert_with(|| day_ahead(zone, &past, &adjustments, loads));
        }
    }
    let scores = OverrideScores::of(&days.into_values().collect::<Vec<_>>(), &adjustments);
    let score_of = |Adjustment { id, terms, created, .. }: Adjustment| {
        let hours = scores.each.get(&id)?;
        Some(OverrideScore {
            id,
            reason: terms.reason,
            created_by: created.by,
            from: Time::new(zone, terms.from),
            to: Time::maybe(zone, terms.to),
            hours: hours.count(),
            errors: hours.mean()?,
        })
    };
    Ok(scores.hourly.mean().map(|hourly| Overrides {
        days: scores.days,
        hours: scores.hourly.count(),
        hourly,
        peak: scores.peak.mean(),
        each: adjustments.into_iter().filter_map(score_of).collect(),
    }))
}

/// A forecast as it was before any adjustment.
fn day_ahead(
    zone: &Zone,
    past: &PastForecast,
    adjustments: &[Adjustment],
    loads: &Loads,
) -> DayAhead {
    // A replayed forecast has the standing events in it, and no other record of its own hours.
    let is_replayed =
        |one: &&Adjustment| past.issued.is_none() && one.is_event() && one.withdrawn.is_none();
    let events: Vec<_> = adjustments.iter().filter(is_replayed).cloned().collect();
    let curve = past.unadjusted.as_ref().map_or(&past.curve, |before| &before.curve);
    let hours = curve.iter().filter_map(|&(start, band)| {
        let period = start..zone.hour_end(start);
        let forecast = Adjustment::taken_out(&events, &period, band.value)?;
        Some(OwnHour { period, forecast, actual: loads.get(&start).copied() })
    });
    let actual_peak = past.actual.filter(|actual| !actual.suspect).map(|actual| actual.peak);
    DayAhead { hours: hours.collect(), actual_peak }
}
