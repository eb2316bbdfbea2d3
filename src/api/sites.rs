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

use super::access::forbidden;
use super::parameters::{FormatParam, SitePathParam};
use super::rows::{Format, Row};
use super::wire::{Day, Time, Warning, site_notes};
use super::{App, Caller, Json, PathSegment, Problem, Query, json};
use crate::engine::{self, Audience, SiteStatus};
use crate::series::{self, IssueTime, ModelSettings, SiteId};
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
    /// Left out unless the token is for every site under this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    sum_of: Option<Vec<String>>,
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
        "sum_of",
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
            sum_of: (status.audience() == Audience::EveryPart)
                .then(|| site.sum_of.iter().map(SiteId::to_string).collect()),
            models: (&site.models).into(),
            today: Day(today),
            archive: engine::is_archive(head, now),
            station: head.is_station(),
            newest_load: Time::maybe(site.zone(), head.newest_load),
            newest_reading: Time::maybe(site.zone(), head.newest_reading),
            last_issue: head.last_issue.map(Day),
            warnings: Warning::all(status.tomorrows_warnings()),
            failure: status.failure.clone(),
            notes: site_notes(head).chain(coverage_note).collect(),
        }
    }

    async fn answer(app: &App, caller: &Caller, head: Arc<SiteHead>) -> Json<Self> {
        let status = statuses_for(app, caller, vec![head]).await.remove(0);
        Json(Self::new(&status, app.engine.clock().now()))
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
    Ok(statuses_for(app, caller, heads.collect()).await)
}

async fn statuses_for(app: &App, caller: &Caller, heads: Vec<Arc<SiteHead>>) -> Vec<SiteStatus> {
    let for_caller = |status: SiteStatus| {
        let audience = caller.audience_of(&status.head);
        status.for_audience(audience)
    };
    app.engine.statuses_of(heads).await.into_iter().map(for_caller).collect()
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
    Ok(Site::answer(&app, &caller, head).await)
}

/// Create or change a site
///
/// A field that is left out keeps its value, or in a new site takes the configured default.
/// Changing the zone, the calendar, the issue time, `hold_minutes`, the position, `weather_from`,
/// `sum_of`, `blend_with` or the models relearns the history.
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
    let store = app.engine.store();
    let old = store.site(&id).await?;
    let settings = old.as_ref().map_or(store.site_defaults(), |head| &head.site);
    allow_links(&caller, settings, &change)?;
    let parts = change.sum_of().map_err(Problem::bad_body)?.unwrap_or_default();
    let first_part = match parts.first().filter(|_| old.is_none()) {
        Some(part) => store.site(part).await?,
        None => None,
    };
    let apply = |site: &mut series::Site| {
        first_part.iter().for_each(|part| site.take_after(&part.site));
        change.apply(site)
    };
    let outcome = store.put_site(&id, apply).await;
    let (head, created) = outcome.map_err(Problem::of_body)?;
    tracing::info!(site = %id, "{} a site", if created { "created" } else { "changed" });
    Ok(Site::answer(&app, &caller, head).await)
}

/// A site shows its stations' weather, so a token may add only stations that it is for. Taking a
/// part out of a total shows that part's load too, so a token must be for all of them, before and
/// after.
fn allow_links(caller: &Caller, old: &series::Site, change: &SiteChange) -> Result<(), Problem> {
    let allow = |field: &str, id: &SiteId| {
        let named =
            |why: Problem| Problem::new(why.status, why.code, format!("{field}: {}", why.detail));
        caller.allow(id.as_str()).map_err(named)
    };
    let stations = change.weather_from().map_err(Problem::bad_body)?.unwrap_or_default();
    let mut added = stations.iter().filter(|station| !old.weather_from.contains(station));
    added.try_for_each(|station| allow("weather_from", station))?;

    let Some(parts) = change.sum_of().map_err(Problem::bad_body)? else { return Ok(()) };
    parts.iter().try_for_each(|part| allow("sum_of", part))?;
    if old.sum_of.iter().all(|part| caller.can_access(part.as_str())) {
        return Ok(());
    }
    Err(forbidden("sum_of: this token is not for all of the total's parts; use one that is".into()))
}

/// Delete a site, with its readings and its record of forecasts
///
/// It leaves any total that it is a part of, which then warns of `missing_part`.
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
