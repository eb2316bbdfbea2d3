//! A site's calendar, and the zones and holiday tables to choose from.

use axum::extract::State;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::forecast::last_forecast_date;
use super::parameters::{DateRangeParams, FormatParam, SiteParam};
use super::rows::{Format, Row};
use super::time_range::{DEFAULT_LISTED_DAYS, TimeRange};
use super::wire::Day;
use super::{App, Caller, Problem, Query};
use crate::engine;
use crate::series::{Holidays, Site, Zone, add_days, days_between};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(calendar))
        .routes(routes!(list_holidays))
        .routes(routes!(list_timezones))
}

#[derive(Serialize, ToSchema)]
struct CalendarDay {
    date: Day,
    /// `weekday`, `weekend` or `holiday`.
    day_type: &'static str,
    /// The holiday's name.
    holiday: Option<&'static str>,
}

impl Row for CalendarDay {
    const COLUMNS: &[&str] = &["date", "day_type", "holiday"];
}

/// A site's days, as the models see them
///
/// `to` is a week from the site's today unless given, and `from` five weeks before.
#[utoipa::path(get, path = "/calendar", tag = "sites",
    params(SiteParam, DateRangeParams, FormatParam),
    responses(
        (status = 200, description = "A row for each day.", body = Vec<CalendarDay>),
    ),
)]
async fn calendar(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let id = query.site(&caller)?;
    let format = Format::of(&query)?;
    let head = app.engine.store().require_site(&id).await?;
    let today = engine::today(&head, app.engine.clock().now());
    let (first, last) = TimeRange::new(&app, &query, &head.site)?
        .days(DEFAULT_LISTED_DAYS, last_forecast_date(today))?
        .into_inner();
    let calendar = head.site.calendar();
    let day = move |count| {
        let date = add_days(first, count);
        let day_type = calendar.kind(date).day_type().as_str();
        CalendarDay { date: Day(date), day_type, holiday: calendar.holiday_name(date) }
    };
    format.answer(&app, move || (0..=days_between(first, last)).map(day)).await
}

/// The public holidays of a country or region.
#[derive(Serialize, ToSchema)]
struct HolidayTable {
    #[schema(example = "AU-VIC")]
    code: String,
    name: &'static str,
    /// The years whose holidays are all known.
    first_year: i16,
    last_year: i16,
    /// The weekend that a site takes with it, unless it has chosen one.
    weekend: Vec<&'static str>,
}

impl Row for HolidayTable {
    const COLUMNS: &[&str] = &["code", "name", "first_year", "last_year"];
}

/// The holiday calendars to choose from
#[utoipa::path(get, path = "/holidays", tag = "sites", params(FormatParam), responses(
    (status = 200, description = "Each country, followed by its regions.", body = Vec<HolidayTable>),
))]
async fn list_holidays(State(app): State<App>, query: Query) -> Result<Response, Problem> {
    let row = |table: Holidays| {
        let (first_year, last_year) = table.years().into_inner();
        let weekend = table.weekend().into_iter().map(Site::weekday_name).collect();
        HolidayTable {
            code: table.code().into(),
            name: table.name(),
            first_year,
            last_year,
            weekend,
        }
    };
    Format::of(&query)?.answer(&app, move || Holidays::all().map(row)).await
}

#[derive(Serialize, ToSchema)]
struct TimeZone {
    #[schema(example = "America/New_York")]
    name: String,
}

impl Row for TimeZone {
    const COLUMNS: &[&str] = &["name"];
}

/// The time zones to choose from
#[utoipa::path(get, path = "/timezones", tag = "sites", params(FormatParam), responses(
    (status = 200, description = "A row for each zone.", body = Vec<TimeZone>),
))]
async fn list_timezones(State(app): State<App>, query: Query) -> Result<Response, Problem> {
    let rows = || Zone::names().into_iter().map(|name| TimeZone { name });
    Format::of(&query)?.answer(&app, rows).await
}
