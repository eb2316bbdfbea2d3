//! `GET /forecast/hourly`.

use axum::extract::State;
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::forecast::{ForecastHour, HourList, last_forecast_date, view_and_request};
use super::parameters::{self, FormatParam, HourlyDayParams, ModelParams, SiteParam};
use super::rows::Format;
use super::{App, Caller, Problem, Query};
use crate::engine::View;
use crate::forecast::{ForecastRequest, NoForecast, Step};
use crate::series::add_days;

const DEFAULT_HOURS: usize = 48;
/// This is enough for a feed that died a year ago, since the rows start where the readings end.
const MAX_HOURS: usize = 9000;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(forecast_hourly))
}

/// The hours to come, or one day's hours
///
/// From the hour after the newest load reading, to the end of the `lead=168` day at most. With
/// `date` or `lead`, all 23, 24 or 25 hours of that day.
#[utoipa::path(get, path = "/forecast/hourly", tag = "forecasts",
    params(
        SiteParam,
        ("hours" = Option<u16>, Query, minimum = 1, maximum = 9000, description = "How many hours; 48 unless given."),
        ("step" = Option<u8>, Query, minimum = 15, maximum = 60, description = "The minutes of each row: 15, 30, or 60 unless given. An hour's steps keep its mean."),
        HourlyDayParams,
        ModelParams,
        FormatParam,
    ),
    responses(
        (status = 200, description = "A row for each hour, or each step.", body = Vec<ForecastHour>,
            headers(
                ("Loadcast-Model" = String, description = "The model that answered."),
                ("Loadcast-Warnings" = String, description = "The codes of any warnings."),
            )),
        (status = 409, description = "The site has no load history."),
    ),
)]
async fn forecast_hourly(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let count = query.parse("hours", |text| parameters::number(text, 1..=MAX_HOURS))?;
    let steps = [("15", Some(Step::Quarter)), ("30", Some(Step::Half)), ("60", None)];
    let step = query.choice("step", &steps)?.flatten();
    let names_a_day = query.get("date").or(query.get("lead")).is_some();
    if let Some(count) = count.filter(|_| names_a_day) {
        let cure = "a day has all its hours, so leave hours out";
        return Err(Problem::bad_parameter(format!("hours is {count} and a day is named; {cure}")));
    }
    let (view, request) = view_and_request(&app, &caller, &query).await?;
    let list = move || {
        if names_a_day {
            return HourList::of_day(&view, &request, step);
        }
        hours_to_come(&view, request, count.unwrap_or(DEFAULT_HOURS), step)
    };
    tokio::task::spawn_blocking(list).await??.answer(&app, format).await
}

/// The hours of several days' forecasts, joined.
fn hours_to_come(
    view: &View,
    request: ForecastRequest,
    count: usize,
    step: Option<Step>,
) -> Result<HourList, Problem> {
    let head = view.head();
    let zone = head.site.zone();
    let newest =
        head.newest_load.ok_or_else(|| Problem::no_forecast(head, NoForecast::NoHistory))?;
    // While a deletion is being relearned, what was learned reaches beyond the readings.
    let start = zone.hour_end(newest.max(view.learned_through().unwrap_or(newest)));
    let mut list = HourList { hours: Vec::new(), model: request.model, warnings: Vec::new() };
    let count = count * step.map_or(1, Step::per_hour);
    let mut date = zone.date_of(start);
    while list.hours.len() < count && date <= last_forecast_date(view.today()) {
        let day = HourList::of_day(view, &ForecastRequest { date, ..request }, step)?;
        if day.model != request.model {
            list.model = day.model;
        }
        list.hours.extend(day.hours.into_iter().filter(|&(time, _)| time >= start));
        list.warnings.extend(day.warnings);
        date = add_days(date, 1);
    }
    list.hours.truncate(count);
    Ok(list)
}
