//! `GET /forecast/explain`.

use axum::extract::State;
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::forecast::{Forecast, memo_key, view_and_request};
use super::parameters::{DayParams, ModelParams, SiteParam};
use super::wire::{Day, Measures};
use super::{App, Caller, Problem, Query, Rendered};
use crate::forecast::{self, MemberForecast};
use crate::series::Variable;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(forecast_explain))
}

/// A forecast, and why it is what it is.
#[derive(Serialize, ToSchema)]
struct Explanation {
    #[serde(flatten)]
    forecast: Forecast,
    members: Vec<Member>,
    parts: PartsByMeasure,
    weather_parts: WeatherParts,
    /// The change in load for each °C warmer.
    per_degree: Measures,
    /// The most similar first.
    similar_days: Vec<SimilarDay>,
}

/// One model's part in the answer.
#[derive(Serialize, ToSchema)]
struct Member {
    model: &'static str,
    peak: f64,
    average: f64,
    /// Its weight, from 0 to 1.
    share: Measures,
}

impl From<MemberForecast> for Member {
    fn from(MemberForecast { model, peak, average, share }: MemberForecast) -> Self {
        Self { model: model.as_str(), peak, average, share: share.into() }
    }
}

#[derive(Serialize, ToSchema)]
struct PartsByMeasure {
    peak: Parts,
    average: Parts,
}

/// For each of {weather variables}, an amount of load. They add up to the part `weather`.
#[derive(Serialize, ToSchema)]
struct WeatherParts {
    #[schema(value_type = BTreeMap<String, f64>)]
    peak: Map<String, Value>,
    #[schema(value_type = BTreeMap<String, f64>)]
    average: Map<String, Value>,
}

fn by_variable(parts: &forecast::Parts) -> Map<String, Value> {
    Variable::weather()
        .map(|variable| (variable.name().into(), parts.by_variable[variable].into()))
        .collect()
}

/// Amounts of load that add up to the served value.
#[derive(Serialize, ToSchema)]
struct Parts {
    base: f64,
    weather: f64,
    day_type: f64,
    season: f64,
    recent_errors: f64,
    /// Left out where no outside forecast joined the blend.
    #[serde(skip_serializing_if = "Option::is_none")]
    outside: Option<f64>,
    /// Left out where none applied.
    #[serde(skip_serializing_if = "Option::is_none")]
    adjustments: Option<f64>,
}

impl From<forecast::Parts> for Parts {
    fn from(parts: forecast::Parts) -> Self {
        let forecast::Parts {
            base,
            weather,
            day_type,
            season,
            recent_errors,
            outside,
            adjustments,
            ..
        } = parts;
        Self { base, weather, day_type, season, recent_errors, outside, adjustments }
    }
}

/// A past day like the one forecast, and its load.
#[derive(Serialize, ToSchema)]
struct SimilarDay {
    date: Day,
    day_type: &'static str,
    temperature_max: Option<f64>,
    temperature_min: Option<f64>,
    peak: f64,
    average: f64,
}

impl From<forecast::SimilarDay> for SimilarDay {
    fn from(day: forecast::SimilarDay) -> Self {
        Self {
            date: Day(day.date),
            day_type: day.day_type.as_str(),
            temperature_max: day.temperature_max,
            temperature_min: day.temperature_min,
            peak: day.peak,
            average: day.average,
        }
    }
}

/// Why a day's forecast is what it is
///
/// Takes the parameters of `/forecast`, and adds to its answer.
#[utoipa::path(get, path = "/forecast/explain", tag = "forecasts",
    params(SiteParam, DayParams, ModelParams),
    responses(
        (status = 200, description = "The forecast and its reasons.", body = Explanation),
        (status = 409, description = "The site has no load history."),
    ),
)]
async fn forecast_explain(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Rendered, Problem> {
    let (view, request) = view_and_request(&app, &caller, &query).await?;
    Rendered::cached_off_thread(view, memo_key("explain", &request), move |view| {
        let explanation =
            view.explain(&request).map_err(|why| Problem::no_forecast(view.head(), why))?;
        Ok(Explanation {
            forecast: Forecast::new(view, &request, explanation.forecast),
            members: explanation.members.into_iter().map(Member::from).collect(),
            parts: PartsByMeasure {
                peak: explanation.peak.into(),
                average: explanation.average.into(),
            },
            weather_parts: WeatherParts {
                peak: by_variable(&explanation.peak),
                average: by_variable(&explanation.average),
            },
            per_degree: explanation.per_degree.into(),
            similar_days: explanation.similar_days.into_iter().map(SimilarDay::from).collect(),
        })
    })
    .await
}
