//! `GET /forecast`.

use axum::extract::State;
use axum::http::HeaderName;
use axum::response::{IntoResponse, Response};
use jiff::Timestamp;
use jiff::civil::Date;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::adjustments::Adjustment;
use super::limits::Limits;
use super::parameters::{DayParams, FormatParam, ModelParams, SiteParam};
use super::parts::Part;
use super::rows::{Format, Row, with_warnings};
use super::wire::{Day, Time, Warning, site_notes};
use super::{App, Caller, Json, Problem, Query, Rendered};
use crate::engine::View;
use crate::forecast::{
    Adjusted, DayForecast, ForecastRequest, HourForecast, OutsidePart, SourceUse, Step,
};
use crate::series::{Band, ModelName, Zone, add_days, days_between, lead_days, leads};
use crate::settings::parse_date;

/// The model that answered a list.
pub const MODEL: HeaderName = HeaderName::from_static("loadcast-model");

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(forecast))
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
    /// Left out at a site without `upper_limit` and `lower_limit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    limits: Option<Limits>,
    weather: Weather,
    /// The outside forecasts that joined the blend. Left out where none did.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    outside: Vec<OutsideWeight>,
    /// Those that applied, in their order. Left out where none did.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    adjustments: Vec<Adjustment>,
    /// Left out where no adjustment applied.
    #[serde(skip_serializing_if = "Option::is_none")]
    unadjusted: Option<Unadjusted>,
    /// The start of the newest hour learned.
    learned_through: Option<Time>,
    warnings: Vec<Warning>,
    /// Facts about the answer that call for no action.
    notes: Vec<String>,
}

/// One day's forecast, and at a total that of each part.
#[derive(Serialize, ToSchema)]
struct ForecastWithParts {
    #[serde(flatten)]
    forecast: Forecast,
    /// They add up to the total, hour by hour. Left out unless the token is for all of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    parts: Vec<Part>,
}

/// The model's own forecast, before the adjustments.
#[derive(Serialize, ToSchema)]
struct Unadjusted {
    peak: Peak,
    average: Estimate,
}

#[derive(Serialize, ToSchema)]
struct OutsideWeight {
    source: String,
    /// How far the forecast moved towards it, from 0 to 1.
    weight: f64,
}

impl OutsideWeight {
    fn of(OutsidePart { source, usage }: &OutsidePart) -> Option<Self> {
        let SourceUse::Weight(weight) = *usage else { return None };
        Some(Self { source: source.to_string(), weight })
    }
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

impl Peak {
    fn of(zone: &Zone, day: &DayForecast) -> Self {
        Self { load: day.peak.into(), time: Time::maybe(zone, day.peak_time) }
    }
}

/// The mean load in the hour, or the `step`, that starts at `time`.
#[derive(Serialize, ToSchema)]
pub struct ForecastHour {
    time: Time,
    #[serde(flatten)]
    load: Estimate,
    /// The °C that the forecast assumes. Null at a site without temperatures.
    temperature: Option<f64>,
    /// The model's own value. Left out unless an adjustment moved this hour.
    #[serde(skip_serializing_if = "Option::is_none")]
    unadjusted: Option<f64>,
}

impl Row for ForecastHour {
    const COLUMNS: &[&str] = &["time", "value", "lower", "upper", "temperature"];
}

impl ForecastHour {
    /// Each of a day's hours, with its start.
    pub fn all(zone: &Zone, day: &DayForecast) -> impl Iterator<Item = (Timestamp, Self)> {
        let before = day.adjusted.as_ref().map_or(&day.hours, |adjusted| &adjusted.before.hours);
        let row = |(hour, before): (&HourForecast, &HourForecast)| {
            let row = Self {
                time: Time::new(zone, hour.start),
                load: hour.load.into(),
                temperature: hour.temperature,
                unadjusted: Some(before.load.value).filter(|&own| own != hour.load.value),
            };
            (hour.start, row)
        };
        day.hours.iter().zip(before).map(row)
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
        let adjusted = day.adjusted.as_deref();
        let applied = adjusted.into_iter().flat_map(Adjusted::own);
        let of_parts =
            adjusted.filter(|adjusted| adjusted.own().count() < adjusted.adjustments.len());
        let of_parts =
            of_parts.map(|_| "It follows the adjustments of the total's parts.".to_owned());
        let days_ahead = days_between(view.today(), day.date);
        Self {
            site: head.id.to_string(),
            date: Day(day.date),
            lead: leads().find(|&lead| lead_days(lead) == days_ahead).map_or(0, i32::from),
            model: day.model.as_str(),
            unit: head.site.unit.clone(),
            day_type: day.day_type.as_str(),
            holiday: day.holiday,
            peak: Peak::of(zone, &day),
            average: day.average.into(),
            coverage: request.coverage,
            temperature_offset: request.temperature_offset,
            hours: ForecastHour::all(zone, &day).map(|(_, row)| row).collect(),
            outside: day.outside.iter().filter_map(OutsideWeight::of).collect(),
            adjustments: applied.map(|one| Adjustment::new(zone, one.clone())).collect(),
            unadjusted: adjusted.map(|Adjusted { before, .. }| Unadjusted {
                peak: Peak::of(zone, before),
                average: before.average.into(),
            }),
            limits: Limits::of(view, request, &day),
            weather: Weather {
                source: day.weather.source.as_str(),
                temperature_max: day.weather.temperature_max,
                temperature_min: day.weather.temperature_min,
                issued: Time::maybe(zone, day.weather.issued),
            },
            learned_through: Time::maybe(zone, view.learned_through()),
            warnings: Warning::all(day.warnings),
            notes: site_notes(head).chain(day.notes).chain(of_parts).collect(),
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
    let view = app.view(caller, &id).await?;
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
             GET /forecasts and /forecasts/hourly for past days"
        ))),
    }
}

/// Names a rendered answer among those kept for a view. The numbers go in as bits, which is
/// quicker than writing them out.
pub fn memo_key(route: &str, request: &ForecastRequest) -> String {
    let ForecastRequest { date, model, coverage, temperature_offset, .. } = request;
    format!("{route} {date} {model} {:x} {:x}", coverage.to_bits(), temperature_offset.to_bits())
}

/// A day's peak, average and hours
///
/// Uses everything known now, today's closed hours included. It first waits up to 5 s for hours
/// that are stored but not yet learned. As CSV it is the day's hours, as `/forecast/hourly` gives them.
#[utoipa::path(get, path = "/forecast", tag = "forecasts",
    params(SiteParam, DayParams, ModelParams, FormatParam),
    responses(
        (status = 200, description = "The forecast.", content((ForecastWithParts = "application/json"), (String = "text/csv"))),
        (status = 409, description = "The site has no load history."),
    ),
)]
async fn forecast(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let (view, request) = view_and_request(&app, &caller, &query).await?;
    if let Format::Csv = format {
        return Box::pin(HourList::of_day(&view, &request, None)?.answer(&app, format)).await;
    }
    if view.head().is_total() {
        return Box::pin(total_forecast(&app, &view, request)).await;
    }
    let rendered = Rendered::cached(&view, &memo_key("forecast", &request), || {
        let day = view.forecast(&request).map_err(|why| Problem::no_forecast(view.head(), why))?;
        Ok(Forecast::new(&view, &request, day))
    });
    Ok(rendered?.into_response())
}

async fn total_forecast(
    app: &App,
    view: &View,
    request: ForecastRequest,
) -> Result<Response, Problem> {
    let mut day = view.forecast(&request).map_err(|why| Problem::no_forecast(view.head(), why))?;
    let parts = Part::all(app, view, request, &mut day).await;
    Ok(Json(ForecastWithParts { forecast: Forecast::new(view, &request, day), parts })
        .into_response())
}

/// Hours to answer with as a list, which has no place in its body for what else is said of them.
pub struct HourList {
    pub hours: Vec<(Timestamp, ForecastHour)>,
    pub model: ModelName,
    pub warnings: Vec<crate::forecast::Warning>,
}

impl HourList {
    /// With a `step`, a row for each quarter or half hour.
    pub fn of_day(
        view: &View,
        request: &ForecastRequest,
        step: Option<Step>,
    ) -> Result<Self, Problem> {
        let mut day =
            view.forecast(request).map_err(|why| Problem::no_forecast(view.head(), why))?;
        if day.hours.is_empty() {
            return Err(Problem::bad_parameter(format!(
                "model: {} forecasts whole days and has no hours; use blend, nfn or nfu",
                day.model
            )));
        }
        if let Some(step) = step {
            day = view.serving_state().in_steps(day, step, request.coverage);
        }
        let hours = ForecastHour::all(view.head().site.zone(), &day).collect();
        Ok(Self { hours, model: day.model, warnings: day.warnings })
    }

    pub async fn answer(self, app: &App, format: Format) -> Result<Response, Problem> {
        let Self { hours, model, warnings } = self;
        let rows = move || hours.into_iter().map(|(_, row)| row);
        let response = with_warnings(format.answer(app, rows).await?, &warnings);
        Ok(([(MODEL, model.as_str())], response).into_response())
    }
}
