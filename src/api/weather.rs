//! `GET /weather`.

use axum::extract::State;
use axum::response::Response;
use serde::Serialize;
use serde_json::{Map, Value, json};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{FormatParam, SiteParam, TimeRangeParams};
use super::rows::{Format, Row, with_warnings};
use super::time_range::TimeRange;
use super::variables::SOURCE_FIELDS;
use super::wire::Time;
use super::{App, Caller, Problem, Query};
use crate::engine::{EngineError, View};
use crate::forecast::{HourInUse, KnownWeather, LISTING_LEAD_IN_DAYS, rounded, weather_in_use};
use crate::inputs::LATEST;
use crate::series::{Horizon, Zone, add_days};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_weather))
}

/// The weather of the hour that starts at `time`.
#[derive(Serialize, ToSchema)]
struct WeatherHour {
    time: Time,
    #[serde(flatten)]
    #[schema(ignore, value_type = Object)]
    fields: Map<String, Value>,
}

impl Row for WeatherHour {
    const COLUMNS: &[&str] = &["time"];

    fn columns() -> Vec<&'static str> {
        let fields = SOURCE_FIELDS
            .iter()
            .flat_map(|of| [of.variable.name(), &of.source, &of.issued, &of.posted]);
        Self::COLUMNS.iter().copied().chain(fields).collect()
    }
}

impl WeatherHour {
    fn new(zone: &Zone, hour: &HourInUse) -> Self {
        let fields = SOURCE_FIELDS.iter().flat_map(|of| {
            let used = hour.values[of.variable];
            let value = used.map(|used| rounded(used.value));
            let posted = used
                .and_then(|used| used.posted)
                .map(rounded)
                .filter(|&posted| Some(posted) != value);
            [
                (of.variable.name().into(), json!(value)),
                (of.source.clone(), json!(used.map(|used| used.source.as_str()))),
                (of.issued.clone(), json!(Time::maybe(zone, used.and_then(|used| used.issued)))),
                (of.posted.clone(), json!(posted)),
            ]
        });
        Self { time: Time::new(zone, hour.start), fields: fields.collect() }
    }
}

/// The weather in use
///
/// The hours that start from `from` up to `to`, as the models see them: stations combined, failed
/// sensors left out, forecasts corrected and holes estimated. Without them, today and the seven
/// days after it.
#[utoipa::path(get, path = "/weather", tag = "readings",
    params(SiteParam, TimeRangeParams, FormatParam),
    responses(
        (status = 200, description = "A row for each hour that has any weather.", body = Vec<WeatherHour>),
    ),
)]
async fn list_weather(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let id = query.site(&caller)?;
    let format = Format::of(&query)?;
    let head = app.engine.store().require_site(&id).await?;
    let view = match app.engine.view(&id).await {
        Ok(view) => Some(view),
        Err(EngineError::Station(_) | EngineError::NoForecast(_)) => None,
        Err(error) => return Err(error.into()),
    };
    let calendar = head.site.calendar();
    let zone = calendar.zone.clone();
    let now = app.engine.clock().now();
    let today = view.as_ref().map_or(zone.date_of(now), View::today);
    let end = zone.day_start(add_days(today, Horizon::COUNT as i32));
    let range = TimeRange::new(&app, &query, &head.site)?.times(Horizon::COUNT as i64, end)?;
    let days = zone.date_of(range.start)..=zone.date_of(range.end);

    let _permit = app.query_permit().await?;
    let needed = add_days(*days.start(), -LISTING_LEAD_IN_DAYS)..=*days.end();
    let (mut hours, issues) = app.engine.weather_inputs(&head, needed).await?;
    hours.retain(|hour| zone.hour_end(hour.start) <= now);
    let warnings = view.as_ref().map(View::warnings).unwrap_or_default();
    let rows = move || {
        let known = KnownWeather { issues: &issues, later: &hours, origin: LATEST };
        let listed =
            weather_in_use(&calendar, view.as_ref().map(View::serving_state), &known, days);
        let wanted = listed.into_iter().filter(move |hour| range.contains(&hour.start));
        wanted.map(move |hour| WeatherHour::new(&zone, &hour))
    };
    Ok(with_warnings(format.answer(&app, rows).await?, &warnings))
}
