//! `GET /models/{name}/rules`.

use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::SiteParam;
use super::wire::Warning;
use super::{App, Caller, Json, PathSegment, Problem, Query};
use crate::engine::View;
use crate::models::{RuleSet, rules};
use crate::series::{Measure, ModelName};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(model_rules))
}

/// What a fuzzy model has learned.
#[derive(Serialize, ToSchema)]
struct Rules {
    site: String,
    model: &'static str,
    unit: String,
    rules: Vec<Rule>,
    variables: Vec<Variable>,
    warnings: Vec<Warning>,
}

#[derive(Serialize, ToSchema)]
struct Rule {
    #[schema(example = "if the high is hot (32 °C), add 1,240 MW to the peak")]
    text: String,
    /// Null where the rule serves every lead.
    lead: Option<u16>,
    /// `peak` or `average`.
    measure: &'static str,
    conditions: Vec<Condition>,
    /// The change in load, at the site's usual level.
    effect: f64,
}

/// Positions, from 0, in `variables` and in that variable's `terms`.
#[derive(Serialize, ToSchema)]
struct Condition {
    variable: usize,
    term: usize,
}

/// An input and its membership functions.
#[derive(Serialize, ToSchema)]
struct Variable {
    #[schema(example = "the high")]
    name: String,
    /// Empty for a pure number.
    #[schema(example = "°C")]
    unit: &'static str,
    /// With `measure`, the network that it belongs to, where networks differ in their terms.
    lead: Option<u16>,
    measure: Option<&'static str>,
    terms: Vec<Term>,
}

/// A membership function.
#[derive(Serialize, ToSchema)]
struct Term {
    #[schema(example = "hot")]
    name: String,
    /// Where the membership is highest.
    centre: f64,
    /// Points `[value, membership]` to draw it by.
    curve: Vec<[f64; 2]>,
}

impl From<rules::LinguisticVariable> for Variable {
    fn from(
        rules::LinguisticVariable { name, unit, lead, measure, terms }: rules::LinguisticVariable,
    ) -> Self {
        let term = |rules::Term { name, centre, curve }| Term { name, centre, curve };
        let terms = terms.into_iter().map(term).collect();
        Self { name, unit, lead, measure: measure.map(Measure::as_str), terms }
    }
}

impl Rules {
    fn new(view: &View, model: ModelName, set: RuleSet) -> Self {
        let unit = &view.head().site.unit;
        let condition = |&rules::Condition { variable, term }| Condition { variable, term };
        let rules = set.rules.iter().map(|rule| Rule {
            text: set.text(rule, unit),
            lead: rule.lead,
            measure: rule.measure.as_str(),
            conditions: rule.conditions.iter().map(condition).collect(),
            effect: rule.effect,
        });
        Self {
            site: view.head().id.to_string(),
            model: model.as_str(),
            unit: unit.clone(),
            rules: rules.collect(),
            variables: set.variables.into_iter().map(Variable::from).collect(),
            warnings: Warning::all(view.warnings()),
        }
    }
}

/// A fuzzy model's rules in words, with its membership functions
#[utoipa::path(get, path = "/models/{name}/rules", tag = "models",
    params(("name" = String, Path, example = "sfnn", description = "The model."), SiteParam),
    responses(
        (status = 200, description = "The rules.", body = Rules),
        (status = 404, description = "There is no such site or model, or the model has no rules."),
        (status = 409, description = "The model has not learned enough yet."),
    ),
)]
async fn model_rules(
    State(app): State<App>,
    caller: Caller,
    PathSegment(name): PathSegment,
    query: Query,
) -> Result<Json<Rules>, Problem> {
    let unknown = |invalid| Problem::new(StatusCode::NOT_FOUND, "unknown_model", invalid);
    let model: ModelName = name.parse().map_err(unknown)?;
    let view = app.view(&caller, &query.site(&caller)?).await?;
    tokio::task::spawn_blocking(move || match view.serving_state().rules(model) {
        Ok(Some(set)) => Ok(Json(Rules::new(&view, model, set))),
        Ok(None) => Err(no_rules(&view, model)),
        Err(why) => Err(Problem::no_forecast(view.head(), why)),
    })
    .await?
}

fn no_rules(view: &View, model: ModelName) -> Problem {
    if view.serving_state().models().iter().any(|state| state.name == model && !state.ready) {
        let detail = format!("{model} has too little history to learn from; send more readings");
        return Problem::new(StatusCode::CONFLICT, "model_not_ready", detail);
    }
    let detail = format!("{model} has no fuzzy rules; ask for those of nfn, sfnn or kalman-fnn");
    Problem::new(StatusCode::NOT_FOUND, "no_rules", detail)
}
