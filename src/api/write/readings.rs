//! `POST /readings` and `POST /weather`.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use serde_json::json;
use utoipa::openapi::path::{Parameter, ParameterIn};
use utoipa::{IntoParams, ToSchema};

use super::as_import::AsImport;
use super::upload::{Upload, read_options, with_counts};
use crate::api::parameters::{SiteParam, in_query};
use crate::api::{App, Body, Caller, Json, Problem, Query};
use crate::ingest::{Outcome, Purpose, ReadOptions, Summary};
use crate::series::{SiteId, Zone};

/// The parameters of an import.
enum ImportParams {}

impl IntoParams for ImportParams {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let import = "Stores the body as an import of this name, such as its file's, which can be \
            undone. Leave it out of a steady feed.";
        let zone = "In a dry run, the zone that the site is about to be given. In an import, that \
            of the sites that it creates.";
        let holidays = "In an import, the public holidays of the sites that it creates.";
        vec![
            in_query("import", json!({"type": "string"}), import),
            in_query("timezone", json!({"type": "string"}), zone),
            in_query("holidays", json!({"type": "string"}), holidays),
        ]
    }
}

/// `dry_run`, and the reader's options.
pub enum ReadParams {}

impl IntoParams for ReadParams {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let dry_run = "Stores nothing, and answers with what was understood.";
        let own = [in_query("dry_run", json!({"type": "boolean", "default": false}), dry_run)];
        let options = ReadOptions::parameters().map(|option| {
            let schema = match option.name {
                "filter" => json!({"type": "array", "items": {"type": "string"}}),
                "interval" => json!({"type": "integer", "minimum": 1, "maximum": 1440}),
                _ if option.choices.is_empty() => json!({"type": "string"}),
                _ => json!({"type": "string", "enum": option.choices}),
            };
            in_query(option.name, schema, &(option.help + "."))
        });
        own.into_iter().chain(options).collect()
    }
}

/// What was measured at an instant. Null is the same as left out.
// `variables::add_to_schemas` adds the variables to this schema and the next.
#[derive(Serialize, ToSchema)]
#[schema(example = json!({"timestamp": "2026-07-20T09:00:00-04:00", "load": 15210.4}))]
struct PostedReading {
    timestamp: PostedTime,
    /// Overrides the `site` parameter.
    site: Option<String>,
}

/// A forecast for an hour (`timestamp`, {weather variables}) or a local day (`date`,
/// `temperature_max`, `temperature_min`, in °C).
#[derive(Serialize, ToSchema)]
#[schema(example = json!({"date": "2026-07-21", "temperature_max": 34.1, "temperature_min": 23.0}))]
struct PostedWeather {
    timestamp: Option<PostedTime>,
    #[schema(format = Date)]
    date: Option<String>,
    temperature_max: Option<f64>,
    temperature_min: Option<f64>,
    /// When the forecast was made; now unless given.
    issued: Option<PostedTime>,
    site: Option<String>,
}

/// RFC 3339, the site's local time, or epoch seconds or milliseconds.
#[derive(Serialize, ToSchema)]
#[schema(value_type = Value)]
pub struct PostedTime(serde_json::Value);

#[derive(Serialize, ToSchema)]
#[schema(as = WriteAnswer)]
pub struct Answer {
    #[serde(flatten)]
    outcome: Outcome,
    /// With `import`: the id to undo it by.
    #[serde(skip_serializing_if = "Option::is_none")]
    import: Option<i64>,
    #[serde(flatten)]
    dry_run: DryRun,
}

/// Store readings
///
/// A row has a `timestamp`, and any of `load`, {weather variables}.
///
/// The body is one object, an array, JSON Lines, CSV, an .xlsx workbook, Telegraf's JSON or line
/// protocol, whatever its `Content-Type`. Good rows are stored and bad ones listed. A timestamp
/// sent again replaces the fields sent and keeps the others. A body whose meaning would be a guess
/// is refused as `ambiguous_input`, with `questions` that name the parameters to add.
#[utoipa::path(post, path = "/readings", tag = "readings", params(SiteParam, ImportParams, ReadParams),
    request_body(content((Vec<PostedReading> = "application/json"), (String = "text/csv"))),
    responses(
        (status = 200, body = Answer,
            description = "The good rows are durable. Telegraf gets this even if none was good."),
        (status = 204, description = "To Telegraf alone, in place of a refusal of its batch."),
        (status = 422, description = "No row was good, or a site is one too many."),
    ))]
pub async fn post_readings(
    State(app): State<App>,
    caller: Caller,
    query: Query,
    body: Body,
) -> Result<Json<Answer>, Problem> {
    post(Purpose::Readings, app, caller, &query, body).await
}

/// Store weather forecasts
///
/// In the forms of `POST /readings`. Earlier issues are kept. For each hour and field the newest
/// issue that has it is used, unless a reading has.
#[utoipa::path(post, path = "/weather", tag = "readings", params(SiteParam, ImportParams, ReadParams),
    request_body(content((Vec<PostedWeather> = "application/json"), (String = "text/csv"))),
    responses(
        (status = 200, description = "The good rows are durable.", body = Answer),
        (status = 204, description = "To Telegraf alone, in place of a refusal of its batch."),
        (status = 422, description = "No row was good, or a site is one too many."),
    ))]
pub async fn post_weather(
    State(app): State<App>,
    caller: Caller,
    query: Query,
    body: Body,
) -> Result<Json<Answer>, Problem> {
    post(Purpose::Weather, app, caller, &query, body).await
}

async fn post(
    purpose: Purpose,
    app: App,
    caller: Caller,
    query: &Query,
    body: Body,
) -> Result<Json<Answer>, Problem> {
    let site = query.unchecked_site()?;
    let dry_run = query.flag("dry_run")?;
    let zone = query.parse("timezone", Zone::parse)?;
    let import = AsImport::from_query(&app, &caller, query)?;
    if let Some(zone) = zone.as_ref().filter(|_| !dry_run) {
        check_own_zone(&app, &caller, &site, zone, import.as_ref()).await?;
    }
    let options = read_options(query)?;
    let zone = zone.filter(|_| dry_run);
    let upload = Upload {
        app: app.clone(),
        caller,
        body: Arc::new(body),
        purpose,
        options,
        site,
        zone,
        import,
    };
    let parsed = upload.read().await?;
    let from_gateway = parsed.from_gateway;
    let answer = if dry_run {
        Answer::of_dry_run(parsed.into_summary()?)
    } else {
        let (outcome, import) = parsed.store(&app).await?;
        Answer { import, ..Answer::of_write(outcome) }
    };
    answer.unless_all_rejected(from_gateway)
}

impl Answer {
    pub fn of_write(outcome: Outcome) -> Self {
        Self { outcome, import: None, dry_run: DryRun::default() }
    }

    pub fn of_dry_run(Summary { outcome, format, columns, notes, sites, .. }: Summary) -> Self {
        let dry_run = DryRun {
            format: Some(format),
            columns: Some(columns),
            notes: Some(notes),
            sites: Some(sites),
        };
        Self { outcome, import: None, dry_run }
    }

    pub fn unless_all_rejected(self, from_gateway: bool) -> Result<Json<Self>, Problem> {
        let outcome = &self.outcome;
        // Telegraf's HTTP output sends a batch again until it is answered with a 2xx.
        if outcome.all_rejected() && !from_gateway {
            let detail = format!("no row was good: {}", outcome.rejection().unwrap_or_default());
            return Err(with_counts(
                Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "no_good_rows", detail),
                outcome,
            ));
        }
        Ok(Json(self))
    }
}

/// The members that only a dry run has.
#[derive(Default, Serialize, ToSchema)]
#[schema(as = Understood)]
struct DryRun {
    /// In a dry run: the form that the body was read as.
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<String>,
    /// In a dry run: the columns that were read.
    #[serde(skip_serializing_if = "Option::is_none")]
    columns: Option<Vec<crate::ingest::Column>>,
    /// In a dry run: what else was found or taken for granted.
    #[serde(skip_serializing_if = "Option::is_none")]
    notes: Option<Vec<String>>,
    /// In a dry run: each site's span, interval, gaps and first hours.
    #[serde(skip_serializing_if = "Option::is_none")]
    sites: Option<Vec<crate::ingest::SiteSummary>>,
}

/// A write changes no settings of a site that exists, so `timezone` may only repeat the site's.
async fn check_own_zone(
    app: &App,
    caller: &Caller,
    site: &SiteId,
    zone: &Zone,
    import: Option<&AsImport>,
) -> Result<(), Problem> {
    caller.allow(site.as_str())?;
    let store = app.engine.store();
    let head = store.site(site).await?;
    let new_site = import.map_or(store.site_defaults(), |import| &import.new_site);
    if head.as_ref().map_or(new_site, |head| &head.site).timezone.as_ref() == Some(zone) {
        return Ok(());
    }
    Err(Problem::bad_parameter(format!(
        "timezone: {} is not the site's zone; choose that with PUT /sites/{site}, or give the \
         body's own as file_timezone",
        zone.name()
    )))
}
