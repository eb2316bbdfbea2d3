//! `GET /forecast` and `GET /forecast/hourly`.

use axum::extract::State;
use axum::http::HeaderName;
use axum::response::{IntoResponse, Response};
use jiff::civil::Date;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{self, DayParams, FormatParam, ModelParams, SiteParam};
use super::rows::{Format, Row, with_warnings};
use super::wire::{Day, Time, Warning, site_notes};
use super::{App, Caller, Problem, Query, Rendered};
use crate::engine::View;
use crate::forecast::{DayForecast, ForecastRequest, HourForecast, NoForecast};
use crate::series::{Band, ModelName, Zone, add_days, days_between, lead_days, leads};
use crate::settings::parse_date;

const DEFAULT_HOURS: usize = 48;
/// This is enough for a feed that died a year ago, since the rows start where the readings end.
const MAX_HOURS: usize = 9000;
/// The model that answered a list.
pub const MODEL: HeaderName = HeaderName::from_static("loadcast-model");

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(forecast)).routes(routes!(forecast_hourly))
}

/// One day's forecast. Load is in `unit`.
#[derive(Serialize, ToSchema)]
pub struct Forecast {
    site: String,
    date: Day,
    /// 24 for each day from today to `date`.
    lead: i32,
    /// The model that answered, which after a fallback is not the one asked.
    #[schema(example = "blend")]
    model: &'static str,
    #[schema(example = "MW")]
    unit: String,
    /// `weekday`, `weekend` or `holiday`.
    #[schema(example = "weekday")]
    day_type: &'static str,
    /// The holiday's name.
    holiday: Option<&'static str>,
    peak: Peak,
    average: Estimate,
    /// The share of outcomes that the bands should hold.
    coverage: f64,
    /// The °C that were added to the weather.
    temperature_offset: f64,
    /// Left out by a daily model. An hour that has been learned holds its actual load.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    hours: Vec<ForecastHour>,
    weather: Weather,
    /// The start of the newest hour learned.
    learned_through: Option<Time>,
    warnings: Vec<Warning>,
    /// Facts about the answer that call for no action.
    notes: Vec<String>,
}

/// A value and its band.
#[derive(Serialize, ToSchema)]
struct Estimate {
    value: f64,
    lower: f64,
    upper: f64,
}

impl From<Band> for Estimate {
    fn from(Band { value, lower, upper }: Band) -> Self {
        Self { value, lower, upper }
    }
}

/// The day's highest hourly load.
#[derive(Serialize, ToSchema)]
struct Peak {
    #[serde(flatten)]
    load: Estimate,
    /// The start of that hour. Left out by a daily model.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<Time>,
}

/// The mean load in the hour that starts at `time`.
#[derive(Serialize, ToSchema)]
struct ForecastHour {
    time: Time,
    #[serde(flatten)]
    load: Estimate,
    /// The °C that the forecast assumes. Null at a site without temperatures.
    temperature: Option<f64>,
}

impl Row for ForecastHour {
    const COLUMNS: &[&str] = &["time", "value", "lower", "upper", "temperature"];
}

impl ForecastHour {
    fn new(zone: &Zone, hour: &HourForecast) -> Self {
        Self {
            time: Time::new(zone, hour.start),
            load: hour.load.into(),
            temperature: hour.temperature,
        }
    }
}

/// The weather behind a forecast, in °C.
#[derive(Serialize, ToSchema)]
struct Weather {
    /// The least certain source of any hour: `observed`, `forecast`, `estimated`, or `none` at a
    /// site without temperatures.
    #[schema(example = "forecast")]
    source: &'static str,
    temperature_max: Option<f64>,
    temperature_min: Option<f64>,
    /// When the oldest weather forecast in use was issued.
    issued: Option<Time>,
}

impl Forecast {
    pub fn new(view: &View, request: &ForecastRequest, day: DayForecast) -> Self {
        let head = view.head();
        let zone = head.site.zone();
        let days_ahead = days_between(view.today(), day.date);
        Self {
            site: head.id.to_string(),
            date: Day(day.date),
            lead: leads().find(|&lead| lead_days(lead) == days_ahead).map_or(0, i32::from),
            model: day.model.as_str(),
            unit: head.site.unit.clone(),
            day_type: day.day_type.as_str(),
            holiday: day.holiday,
            peak: Peak { load: day.peak.into(), time: Time::maybe(zone, day.peak_time) },
            average: day.average.into(),
            coverage: request.coverage,
            temperature_offset: request.temperature_offset,
            hours: day.hours.iter().map(|hour| ForecastHour::new(zone, hour)).collect(),
            weather: Weather {
                source: day.weather.source.as_str(),
                temperature_max: day.weather.temperature_max,
                temperature_min: day.weather.temperature_min,
                issued: Time::maybe(zone, day.weather.issued),
            },
            learned_through: Time::maybe(zone, view.learned_through()),
            warnings: Warning::all(day.warnings),
            notes: site_notes(head).chain(day.notes).collect(),
        }
    }
}

/// Reads the parameters of `/forecast`, and waits for the site's latest state.
pub async fn view_and_request(
    app: &App,
    caller: &Caller,
    query: &Query,
) -> Result<(View, ForecastRequest), Problem> {
    let id = query.site(caller)?;
    let lead = query.lead()?;
    let date = query.parse("date", parse_date)?;
    let request = query.forecast_request(Date::ZERO)?;
    let view = app.engine.view(&id).await?;
    let date = requested_date(view.today(), lead, date)?;
    Ok((view, ForecastRequest { date, ..request }))
}

/// The day of the longest lead.
pub fn last_forecast_date(today: Date) -> Date {
    add_days(today, leads().last().map_or(0, lead_days))
}

fn requested_date(today: Date, lead: Option<u16>, date: Option<Date>) -> Result<Date, Problem> {
    let by_lead = add_days(today, lead.map_or(1, lead_days));
    let last = last_forecast_date(today);
    match date {
        None => Ok(by_lead),
        Some(date) if lead.is_some() && date != by_lead => Err(Problem::bad_parameter(format!(
            "lead names {by_lead} and date names {date}; give only one of them"
        ))),
        Some(date) if (today..=last).contains(&date) => Ok(date),
        Some(date) => Err(Problem::bad_parameter(format!(
            "date: {date} is outside the site's week; use {today} (its today) to {last}, or \
             GET /forecasts for past days"
        ))),
    }
}

/// Names a rendered answer among those kept for a view. The numbers go in as bits, which is
/// quicker than writing them out.
pub fn memo_key(route: &str, request: &ForecastRequest) -> String {
    let ForecastRequest { date, model, coverage, temperature_offset } = request;
    format!("{route} {date} {model} {:x} {:x}", coverage.to_bits(), temperature_offset.to_bits())
}

/// A day's peak, average and hours
///
/// Uses everything known now, today's closed hours included. It first waits up to 5 s for hours
/// that are stored but not yet learned.
#[utoipa::path(get, path = "/forecast", tag = "forecasts",
    params(SiteParam, DayParams, ModelParams),
    responses(
        (status = 200, description = "The forecast.", body = Forecast),
        (status = 409, description = "The site has no load history."),
    ),
)]
async fn forecast(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Rendered, Problem> {
    let (view, request) = view_and_request(&app, &caller, &query).await?;
    Rendered::cached(&view, &memo_key("forecast", &request), || {
        let day = view.forecast(&request).map_err(|why| Problem::no_forecast(view.head(), why))?;
        Ok(Forecast::new(&view, &request, day))
    })
}

/// The hours to come
///
/// From the hour after the newest load reading, to the end of the `lead=168` day at most.
#[utoipa::path(get, path = "/forecast/hourly", tag = "forecasts",
    params(
        SiteParam,
        ("hours" = Option<u16>, Query, minimum = 1, maximum = 9000, description = "How many rows; 48 unless given."),
        ModelParams,
        FormatParam,
    ),
    responses(
        (status = 200, description = "A row for each hour.", body = Vec<ForecastHour>,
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
    let id = query.site(&caller)?;
    let format = Format::of(&query)?;
    let count = query.parse("hours", |text| parameters::number(text, 1..=MAX_HOURS))?;
    let request = query.forecast_request(Date::ZERO)?;
    let view = app.engine.view(&id).await?;
    let zone = view.head().site.zone().clone();
    let curve = move || Curve::new(&view, request, count.unwrap_or(DEFAULT_HOURS));
    let Curve { hours, model, warnings } = tokio::task::spawn_blocking(curve).await??;
    let rows = move || hours.into_iter().map(move |hour| ForecastHour::new(&zone, &hour));
    let response = with_warnings(format.answer(&app, rows).await?, &warnings);
    Ok(([(MODEL, model.as_str())], response).into_response())
}

/// The hours of several days' forecasts, joined.
struct Curve {
    hours: Vec<HourForecast>,
    model: ModelName,
    warnings: Vec<crate::forecast::Warning>,
}

impl Curve {
    fn new(view: &View, request: ForecastRequest, count: usize) -> Result<Self, Problem> {
        let refusal = |why| Problem::no_forecast(view.head(), why);
        let head = view.head();
        let zone = head.site.zone();
        let newest = head.newest_load.ok_or_else(|| refusal(NoForecast::NoHistory))?;
        // While a deletion is being relearned, what was learned reaches beyond the readings.
        let start = zone.hour_end(newest.max(view.learned_through().unwrap_or(newest)));
        let mut curve = Self { hours: Vec::new(), model: request.model, warnings: Vec::new() };
        let mut date = zone.date_of(start);
        while curve.hours.len() < count && date <= last_forecast_date(view.today()) {
            let day = view.forecast(&ForecastRequest { date, ..request }).map_err(refusal)?;
            if day.hours.is_empty() {
                return Err(Problem::bad_parameter(format!(
                    "model: {} forecasts whole days and has no hours; use blend, nfn or nfu",
                    day.model
                )));
            }
            if day.model != request.model {
                curve.model = day.model;
            }
            curve.hours.extend(day.hours.iter().filter(|hour| hour.start >= start));
            curve.warnings.extend(day.warnings);
            date = add_days(date, 1);
        }
        curve.hours.truncate(count);
        Ok(curve)
    }
}
