//! `GET /peaks`.

use std::ops::RangeInclusive;

use axum::extract::State;
use jiff::civil::Date;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::forecast::last_forecast_date;
use super::parameters::{DateRangeParams, SiteParam, number};
use super::time_range::TimeRange;
use super::wire::{Day, Time, Warning};
use super::{App, Caller, Json, Problem, Query};
use crate::engine::{DailyPeak, PeakDay, PeakDays, PeakQuery};
use crate::series::{HOURS, add_days};

const MOST_PEAKS: usize = 366;
/// Every day to the period's end is forecast, so that may be no further off than this.
const MOST_DAYS_AHEAD: i32 = 366;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(peaks))
}

/// A period's highest daily peaks. Load is in `unit`.
#[derive(Serialize, ToSchema)]
struct Peaks {
    site: String,
    #[schema(example = "MW")]
    unit: String,
    from: Day,
    to: Day,
    count: usize,
    /// The `count` highest daily peaks that have been read, today's included. The highest first.
    so_far: Vec<PeakSoFar>,
    /// The period's days from today to seven days on.
    days: Vec<PeakChance>,
    warnings: Vec<Warning>,
}

/// The mean load at the meter in the hour that starts at `time`.
#[derive(Serialize, ToSchema)]
struct PeakSoFar {
    time: Time,
    load: f64,
}

#[derive(Serialize, ToSchema)]
struct PeakChance {
    date: Day,
    /// That the day's peak is among the period's `count` highest when it ends, from 0 to 1.
    chance: f64,
    window: PeakWindow,
}

/// The hours most likely to hold the day's peak, up to but not including `to`.
#[derive(Serialize, ToSchema)]
struct PeakWindow {
    from: Time,
    to: Time,
}

/// Which days will hold a period's peaks
///
/// The period is the calendar month of today, unless `from` or `to` is given. One of them alone
/// is completed by the other end of its month.
#[utoipa::path(get, path = "/peaks", tag = "forecasts",
    params(
        SiteParam,
        DateRangeParams,
        ("count" = Option<u16>, Query, minimum = 1, maximum = 366, description = "How many of the highest daily peaks count; 1 unless given."),
        ("window_hours" = Option<u8>, Query, minimum = 1, maximum = 24, description = "The length of each day's window; 3 unless given."),
    ),
    responses(
        (status = 200, description = "The peaks so far, and each coming day's chance.", body = Peaks),
        (status = 409, description = "The site has no load history."),
    ),
)]
async fn peaks(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Json<Peaks>, Problem> {
    let id = query.site(&caller)?;
    let count = query.parse("count", |text| number(text, 1..=MOST_PEAKS))?.unwrap_or(1);
    let window_hours = query.parse("window_hours", |text| number(text, 1..=HOURS))?;
    let window_hours = window_hours.unwrap_or(PeakQuery::DEFAULT_WINDOW_HOURS);
    let view = app.view(&caller, &id).await?;
    let site = &view.head().site;
    let period = TimeRange::new(&app, &query, site)?.days_or_month(view.today())?;
    check_reach(&period, view.today())?;

    let question = PeakQuery { days: period.clone(), count, window_hours };
    let PeakDays { so_far, days, warnings } = app.engine.peak_days(&view, question).await?;
    let local = |time| Time::new(site.zone(), time);
    let peak = |DailyPeak { time, load }| PeakSoFar { time: local(time), load };
    let day = |PeakDay { date, chance, window }| PeakChance {
        date: Day(date),
        chance,
        window: PeakWindow { from: local(window.start), to: local(window.end) },
    };
    Ok(Json(Peaks {
        site: id.to_string(),
        unit: site.unit.clone(),
        from: Day(*period.start()),
        to: Day(*period.end()),
        count,
        so_far: so_far.into_iter().map(peak).collect(),
        days: days.into_iter().map(day).collect(),
        warnings: Warning::all(warnings),
    }))
}

/// A period that begins after the week ahead has no days to list, and may end at any time.
fn check_reach(period: &RangeInclusive<Date>, today: Date) -> Result<(), Problem> {
    let (to, latest) = (*period.end(), add_days(today, MOST_DAYS_AHEAD));
    if to <= latest || *period.start() > last_forecast_date(today) {
        return Ok(());
    }
    Err(Problem::bad_parameter(format!(
        "to: {to} is over a year after the site's today, {today}; end the period by {latest}"
    )))
}
