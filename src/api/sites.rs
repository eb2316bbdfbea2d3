//! `/sites`.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::Response;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Map, Value};
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{FormatParam, SitePathParam};
use super::rows::{Format, Row};
use super::wire::{Day, Time, Warning, site_notes};
use super::{App, Caller, Json, PathSegment, Problem, Query, json};
use crate::engine::{self, SiteStatus};
use crate::forecast::{self, ForecastRequest};
use crate::series::{self, IssueTime, ModelName, ModelSettings, SiteId, add_days};
use crate::settings::SiteChange;
use crate::store::{SiteHead, StoreError};

/// The fields of [`Site`] that are no settings. `PUT` passes over them, so that what `GET` gave
/// can be edited and sent back.
const STATE_FIELDS: [&str; 10] = [
    "id",
    "today",
    "archive",
    "station",
    "newest_load",
    "newest_reading",
    "last_issue",
    "warnings",
    "failure",
    "notes",
];

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_sites)).routes(routes!(
        get_site,
        put_site,
        delete_site
    ))
}

/// A site's settings, as `SiteChange` describes them, and its state.
#[derive(Serialize, ToSchema)]
struct Site {
    id: String,
    label: Option<String>,
    timezone: Option<String>,
    holidays: Option<String>,
    extra_holidays: Vec<Day>,
    weekend: Vec<&'static str>,
    working_days: Vec<Day>,
    unit: String,
    hold_minutes: Option<u16>,
    cumulative: bool,
    issue_hour: i8,
    #[schema(example = "09:30")]
    issue_time: String,
    upper_limit: Option<f64>,
    lower_limit: Option<f64>,
    blend_with: Vec<String>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    weather_feed: bool,
    weather_from: Vec<String>,
    models: SiteModels,
    /// The wall clock's date at the site, or for an archive the date of its newest load.
    today: Day,
    /// Whether its newest load is over 30 days old and it has never issued a forecast.
    archive: bool,
    /// Whether it has weather and no load, and so no forecast.
    station: bool,
    newest_load: Option<Time>,
    /// The newest reading of any kind.
    newest_reading: Option<Time>,
    /// The day on which it last issued its forecasts of record.
    last_issue: Option<Day>,
    /// Those of tomorrow's forecast.
    warnings: Vec<Warning>,
    /// Why learning last failed. Null while it works.
    failure: Option<String>,
    /// Facts about the settings that are worth knowing.
    notes: Vec<String>,
}

impl Row for Site {
    const COLUMNS: &[&str] = &[
        "id",
        "label",
        "timezone",
        "holidays",
        "unit",
        "issue_hour",
        "latitude",
        "longitude",
        "weather_feed",
        "today",
        "archive",
        "newest_load",
        "last_issue",
        "warnings",
        "failure",
        "station",
        "issue_time",
        "upper_limit",
        "lower_limit",
    ];
}

/// The models that a site runs, as `ModelsChange` describes them.
#[derive(Serialize, ToSchema)]
struct SiteModels {
    extra: Vec<&'static str>,
    sfnn_as_printed: bool,
    nfu_paper_size: bool,
    window_days: u16,
    earlier_years: bool,
    minimum_rules: bool,
}

impl From<&ModelSettings> for SiteModels {
    fn from(models: &ModelSettings) -> Self {
        Self {
            extra: models.extra.iter().map(|name| name.as_str()).collect(),
            sfnn_as_printed: models.sfnn_as_printed,
            nfu_paper_size: models.nfu_paper_size,
            window_days: models.window_days,
            earlier_years: models.earlier_years,
            minimum_rules: models.minimum_rules,
        }
    }
}

/// The warnings of tomorrow's forecast, as far as they are known without waiting.
pub fn tomorrows_warnings(status: &SiteStatus) -> Vec<forecast::Warning> {
    let mut warnings = status.warnings();
    let tomorrow = status.view.as_ref().and_then(|view| {
        view.forecast(&ForecastRequest::new(add_days(view.today(), 1), ModelName::Blend)).ok()
    });
    for warning in tomorrow.into_iter().flat_map(|day| day.warnings) {
        if warnings.iter().all(|known| known.code != warning.code) {
            warnings.push(warning);
        }
    }
    warnings
}

impl Site {
    fn new(status: &SiteStatus, now: Timestamp) -> Self {
        let head = &status.head;
        let site = &head.site;
        let today = engine::today(head, now);
        let coverage_note = site.holidays.as_ref().and_then(|table| table.coverage_note(today));
        Self {
            id: head.id.to_string(),
            label: site.label.clone(),
            timezone: site.timezone.as_ref().map(|zone| zone.name().into()),
            holidays: site.holidays.as_ref().map(|table| table.code().into()),
            extra_holidays: site.extra_holidays.iter().copied().map(Day).collect(),
            weekend: site.weekend.iter().copied().map(series::Site::weekday_name).collect(),
            working_days: site.working_days.iter().copied().map(Day).collect(),
            unit: site.unit.clone(),
            hold_minutes: site.hold_minutes,
            cumulative: site.cumulative,
            issue_hour: site.issue_time.hour(),
            issue_time: IssueTime::clock_text(site.issue_time),
            upper_limit: site.upper_limit,
            lower_limit: site.lower_limit,
            blend_with: site.blend_with.iter().map(ToString::to_string).collect(),
            latitude: site.latitude,
            longitude: site.longitude,
            weather_feed: site.weather_feed,
            weather_from: site.weather_from.iter().map(SiteId::to_string).collect(),
            models: (&site.models).into(),
            today: Day(today),
            archive: engine::is_archive(head, now),
            station: head.is_station(),
            newest_load: Time::maybe(site.zone(), head.newest_load),
            newest_reading: Time::maybe(site.zone(), head.newest_reading),
            last_issue: head.last_issue.map(Day),
            warnings: Warning::all(tomorrows_warnings(status)),
            failure: status.failure.clone(),
            notes: site_notes(head).chain(coverage_note).collect(),
        }
    }

    fn answer(app: &App, head: Arc<SiteHead>) -> Json<Self> {
        Json(Self::new(&app.engine.status(head), app.engine.clock().now()))
    }
}

/// The state of each site that the caller may see, or of the one that `site` names.
pub async fn visible_sites(
    app: &App,
    caller: &Caller,
    query: &Query,
) -> Result<Vec<SiteStatus>, Problem> {
    let store = app.engine.store();
    let heads = match query.raw("site") {
        Some(_) => vec![store.require_site(&query.site(caller)?).await?],
        None => store.sites().await?,
    };
    let heads = heads.into_iter().filter(|head| caller.can_access(head.id.as_str()));
    Ok(heads.map(|head| app.engine.status(head)).collect())
}

/// Every site, with its warnings
///
/// By id, and only those that the token is for. It never waits for learning.
#[utoipa::path(get, path = "/sites", tag = "sites",
    params(("site" = Option<String>, Query, description = "Only this site."), FormatParam),
    responses(
        (status = 200, description = "A row for each site.", body = Vec<Site>),
    ),
)]
async fn list_sites(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let format = Format::of(&query)?;
    let now = app.engine.clock().now();
    let _permit = app.query_permit().await?;
    let statuses = visible_sites(&app, &caller, &query).await?;
    format.answer(&app, move || statuses.into_iter().map(move |site| Site::new(&site, now))).await
}

/// The site in the path. A `site` parameter may only repeat it.
fn site_in_path(
    caller: &Caller,
    PathSegment(id): PathSegment,
    query: &Query,
) -> Result<SiteId, Problem> {
    let id = SiteId::parse(&id)?;
    if query.raw("site").is_some_and(|other| other != id.as_str()) {
        return Err(Problem::bad_parameter(format!("site: the path names {id}; leave site out")));
    }
    caller.allow(id.as_str()).map(|()| id)
}

/// A site's settings and state
#[utoipa::path(get, path = "/sites/{id}", tag = "sites", params(SitePathParam), responses(
    (status = 200, description = "The site.", body = Site),
))]
async fn get_site(
    State(app): State<App>,
    caller: Caller,
    id: PathSegment,
    query: Query,
) -> Result<Json<Site>, Problem> {
    let head = app.engine.store().require_site(&site_in_path(&caller, id, &query)?).await?;
    Ok(Site::answer(&app, head))
}

/// Create or change a site
///
/// A field that is left out keeps its value, or in a new site takes the configured default.
/// Changing the zone, the calendar, the issue time, `hold_minutes`, the position, `weather_from`,
/// `blend_with` or the models relearns the history.
#[utoipa::path(put, path = "/sites/{id}", tag = "sites", params(SitePathParam),
    request_body = SiteChange,
    responses(
        (status = 200, description = "The site as it now is.", body = Site),
        (status = 422, description = "The daemon has as many sites as it allows."),
    ),
)]
async fn put_site(
    State(app): State<App>,
    caller: Caller,
    id: PathSegment,
    query: Query,
    Json(mut fields): Json<Map<String, Value>>,
) -> Result<Json<Site>, Problem> {
    let id = site_in_path(&caller, id, &query)?;
    fields.retain(|name, _| !STATE_FIELDS.contains(&name.as_str()));
    let change: SiteChange = json::read(Value::Object(fields))?;
    let stations = change.weather_from().map_err(Problem::bad_body)?;
    allow_stations(&app, &caller, &id, &stations.unwrap_or_default()).await?;
    let outcome = app.engine.store().put_site(&id, |site| change.apply(site)).await;
    let (head, created) = outcome.map_err(Problem::of_body)?;
    tracing::info!(site = %id, "{} a site", if created { "created" } else { "changed" });
    Ok(Site::answer(&app, head))
}

/// A site shows its stations' weather, so a token may add only stations that it is for.
async fn allow_stations(
    app: &App,
    caller: &Caller,
    id: &SiteId,
    stations: &[SiteId],
) -> Result<(), Problem> {
    let store = app.engine.store();
    let head = store.site(id).await?;
    let listed = &head.as_ref().map_or(store.site_defaults(), |head| &head.site).weather_from;
    let mut added = stations.iter().filter(|station| !listed.contains(station));
    let allowed = added.try_for_each(|station| caller.allow(station.as_str()));
    allowed
        .map_err(|why| Problem::new(why.status, why.code, format!("weather_from: {}", why.detail)))
}

/// Delete a site, with its readings and its record of forecasts
#[utoipa::path(delete, path = "/sites/{id}", tag = "sites", params(SitePathParam), responses(
    (status = 204, description = "It is gone."),
    (status = 409, description = "Other sites use its weather. `used_by` lists them."),
))]
async fn delete_site(
    State(app): State<App>,
    caller: Caller,
    id: PathSegment,
    query: Query,
) -> Result<StatusCode, Problem> {
    let id = site_in_path(&caller, id, &query)?;
    app.engine.store().delete_site(&id).await.map_err(|error| match &error {
        StoreError::StationInUse { users, .. } => {
            let users = users.iter().map(SiteId::as_str).filter(|user| caller.can_access(user));
            Problem::from(error.clone()).with("used_by", users.collect::<Vec<_>>())
        }
        _ => error.into(),
    })?;
    tracing::info!(site = %id, "deleted a site");
    Ok(StatusCode::NO_CONTENT)
}
