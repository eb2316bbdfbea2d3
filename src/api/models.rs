//! `GET /models`.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::SiteParam;
use super::wire::{Day, Measures, Time, Warning};
use super::{App, Caller, Problem, Query, Rendered};
use crate::engine::View;
use crate::forecast::{ForecastRequest, HorizonState, ModelState};
use crate::models::{self, EventKind, NetworkStatus};
use crate::series::{Horizon, IssueTime, Measure, ModelName, add_days, leads};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_models))
}

/// What a site's models have learned.
#[derive(Serialize, ToSchema)]
struct Models {
    site: String,
    unit: String,
    /// The start of the newest hour learned.
    learned_through: Option<Time>,
    /// The models that run.
    models: Vec<Model>,
    /// The models that `PUT /sites/{id}` can turn on.
    off: Vec<&'static str>,
    /// The load of a working day of this season, by its mean temperature.
    temperature_response: Vec<ResponsePoint>,
    warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
struct Model {
    #[schema(example = "sfnn")]
    name: &'static str,
    /// Whether it has learned enough to answer.
    ready: bool,
    /// The rules of all its networks.
    rules: usize,
    /// The inputs of any of its networks.
    inputs: Vec<String>,
    /// Its weight in the blend for tomorrow. Null for a model that is no member.
    share: Option<Measures>,
    last_adapted: Option<Event>,
    last_retrained: Option<Event>,
    /// How often it failed and was rebuilt.
    failures: u32,
    networks: Vec<Network>,
    #[serde(rename = "gaps")]
    horizons: Vec<HorizonScore>,
    /// The latest of each kind, oldest first.
    events: Vec<Event>,
}

/// One of a model's networks.
#[derive(Serialize, ToSchema)]
struct Network {
    /// The lead that its paper trains it for. The network of 24 answers at horizons under 7 days.
    /// Null where one network serves every lead.
    lead: Option<u16>,
    /// `peak` or `average`. Null where one network serves both.
    measure: Option<&'static str>,
    rules: usize,
    inputs: Vec<String>,
}

/// A model's share and error at one horizon.
#[derive(Serialize, ToSchema)]
#[schema(as = Standing)]
struct HorizonScore {
    /// Days from the last whole day to the day forecast. Tomorrow is usually 2.
    #[serde(rename = "gap")]
    horizon: u32,
    /// The lead of the issued forecasts that have this horizon. Null for the day of issue.
    lead: Option<u16>,
    share: Option<Measures>,
    /// The mean absolute error over the last 30 days, as a share of their mean load.
    recent_error: Option<Measures>,
}

/// Something that happened to a model.
#[derive(Serialize, ToSchema)]
struct Event {
    /// The day at whose end it happened.
    date: Day,
    /// `adapted`, `skipped` for an abnormal day, `retrained`, `kept` where retraining gave nothing
    /// better, or `rebuilt` after a failure.
    kind: &'static str,
    lead: Option<u16>,
    measure: Option<&'static str>,
    reason: String,
}

#[derive(Serialize, ToSchema)]
struct ResponsePoint {
    /// °C.
    temperature: f64,
    peak: f64,
    average: f64,
}

impl From<&models::Event> for Event {
    fn from(event: &models::Event) -> Self {
        Self {
            date: Day(event.date),
            kind: event.kind.as_str(),
            lead: event.lead,
            measure: event.measure.map(Measure::as_str),
            reason: event.reason.clone(),
        }
    }
}

impl From<NetworkStatus> for Network {
    fn from(NetworkStatus { lead, measure, rules, inputs }: NetworkStatus) -> Self {
        Self { lead, measure: measure.map(Measure::as_str), rules, inputs }
    }
}

impl HorizonScore {
    fn new(
        HorizonState { horizon, share, recent_error }: HorizonState,
        issue_time: IssueTime,
    ) -> Self {
        Self {
            horizon: horizon.days() as u32,
            lead: leads().find(|&lead| issue_time.horizon(lead) == horizon),
            share: share.map(Into::into),
            recent_error: recent_error.map(Into::into),
        }
    }
}

impl Model {
    fn new(state: ModelState, tomorrow: Horizon, issue_time: IssueTime) -> Self {
        let mut inputs = Vec::new();
        for input in state.status.networks.iter().flat_map(|network| &network.inputs) {
            if !inputs.contains(input) {
                inputs.push(input.clone());
            }
        }
        let tomorrow =
            state.horizons.iter().find(|state| state.horizon.index() == tomorrow.index());
        Self {
            name: state.name.as_str(),
            ready: state.ready,
            rules: state.status.networks.iter().map(|network| network.rules).sum(),
            inputs,
            share: tomorrow.and_then(|state| state.share).map(Into::into),
            last_adapted: state.latest_event(EventKind::Adapted).map(Event::from),
            last_retrained: state.latest_event(EventKind::Retrained).map(Event::from),
            failures: state.failures,
            events: state.status.events.iter().map(Event::from).collect(),
            networks: state.status.networks.into_iter().map(Network::from).collect(),
            horizons: state
                .horizons
                .into_iter()
                .map(|at| HorizonScore::new(at, issue_time))
                .collect(),
        }
    }
}

impl Models {
    fn new(view: &View) -> Self {
        let head = view.head();
        let serving = view.serving_state();
        let tomorrow =
            view.forecast(&ForecastRequest::new(add_days(view.today(), 1), ModelName::Blend));
        let horizon = tomorrow.ok().and_then(|day| day.horizon).unwrap_or(Horizon::FIRST);
        let model = |state| Model::new(state, horizon, IssueTime::At(head.site.issue_time));
        let off = ModelName::ALL.into_iter().filter(|&name| !head.site.models.runs(name));
        let response = serving.temperature_response().into_iter().map(|point| ResponsePoint {
            temperature: point.temperature,
            peak: point.peak,
            average: point.average,
        });
        Self {
            site: head.id.to_string(),
            unit: head.site.unit.clone(),
            learned_through: Time::maybe(head.site.zone(), view.learned_through()),
            models: serving.models().iter().cloned().map(model).collect(),
            off: off.map(ModelName::as_str).collect(),
            temperature_response: response.collect(),
            warnings: Warning::all(view.warnings()),
        }
    }
}

/// Each model's state
///
/// Its rules and inputs, its share in the blend, and when and why it adapted and was retrained.
#[utoipa::path(get, path = "/models", tag = "models", params(SiteParam), responses(
    (status = 200, description = "The models.", body = Models),
))]
async fn list_models(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Rendered, Problem> {
    let view = app.view(&caller, &query.site(&caller)?).await?;
    Rendered::cached_off_thread(view, "models".into(), |view| Ok(Models::new(view))).await
}
