//! `DELETE /weather`.

use axum::extract::State;
use jiff::Timestamp;

use crate::api::parameters::{IssuedParam, RequiredTimeRangeParams, SiteParam};
use crate::api::readings::Deleted;
use crate::api::time_range::{TimeBound, TimeRange};
use crate::api::{App, Caller, Json, Problem, Query};
use crate::series::Site;

/// Delete weather forecasts
///
/// Removes the site's own posted and fetched weather: the hourly rows stamped from `from` up to
/// `to`, which must both be given, and the high and low of each day that this touches. The site and
/// those that use its weather relearn without them. Readings stay, and the feed fetches again what
/// it needs.
#[utoipa::path(delete, path = "/weather", tag = "readings",
    params(SiteParam, RequiredTimeRangeParams, IssuedParam),
    responses(
        (status = 200, description = "They are gone.", body = Deleted),
    ),
)]
pub async fn delete_weather(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Json<Deleted>, Problem> {
    let id = query.site(&caller)?;
    let store = app.engine.store();
    let site = &store.require_site(&id).await?.site;
    let range = TimeRange::new(&app, &query, site)?.required_times()?;
    let issued = only_issue(&app, &query, site)?;
    let deleted = store.delete_weather(&id, range.clone(), issued).await?;
    tracing::info!(site = %id, from = %range.start, to = %range.end, deleted, "deleted weather");
    Ok(Json(Deleted { deleted }))
}

/// The one issue that is to be deleted, if `issued` names one.
pub fn only_issue(app: &App, query: &Query, site: &Site) -> Result<Option<Timestamp>, Problem> {
    // An unset variable in a script must not delete every issue.
    if query.raw("issued") == Some("") {
        return Err(Problem::bad_parameter("issued is empty; give it a time, or leave it out"));
    }
    let now = app.engine.clock().now();
    let issued = query.parse("issued", |text| TimeBound::parse(text, site, now))?;
    Ok(issued.map(|time| time.instant(site.zone())))
}
