//! `/imports`: the files that were stored, and undoing one.

use axum::extract::State;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::access::forbidden;
use super::parameters::FormatParam;
use super::rows::{Format, Row};
use super::wire::Time;
use super::{App, Caller, Json, PathSegment, Problem, Query};
use crate::series::{SiteId, Zone, quoted};
use crate::settings::Role;
use crate::store::{Imported, Undone, choose_import};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_imports)).routes(routes!(undo_import))
}

/// What `loadcast import` or a post with `import` stored.
#[derive(Serialize, ToSchema)]
pub struct Import {
    id: i64,
    time: Time,
    /// The names of its files.
    name: String,
    sites: Vec<String>,
    readings: u64,
    /// Rows of weather forecasts.
    weather_rows: u64,
    /// When it was undone.
    undone: Option<Time>,
}

impl Row for Import {
    const COLUMNS: &[&str] = &["id", "time", "name", "sites", "readings", "weather_rows", "undone"];
}

impl Import {
    pub fn new(zone: &Zone, import: &Imported) -> Self {
        Self {
            id: import.id,
            time: Time::new(zone, import.time),
            name: import.name.clone(),
            sites: import.sites.iter().map(|site| site.id.to_string()).collect(),
            readings: import.readings(),
            weather_rows: import.weather_rows(),
            undone: Time::maybe(zone, import.undone),
        }
    }
}

fn named_site(caller: &Caller, query: &Query) -> Result<Option<SiteId>, Problem> {
    query.raw("site").map(|_| query.site(caller)).transpose()
}

/// The imports that wrote to any site that the token is for.
async fn visible_imports(
    app: &App,
    caller: &Caller,
    site: Option<&SiteId>,
) -> Result<Vec<Imported>, Problem> {
    let mut imports = app.engine.store().imports(site).await?;
    imports.retain(|import| import.sites.iter().any(|site| caller.can_access(site.id.as_str())));
    Ok(imports)
}

/// Recent imports, the latest first
///
/// An import is kept for 30 days, and while it is among the latest 20 of each of its sites. A token
/// sees only its own sites' share. Times are in UTC unless `site` is given.
#[utoipa::path(get, path = "/imports", tag = "readings",
    params(("site" = Option<String>, Query, description = "Only those of this site."), FormatParam),
    responses(
        (status = 200, description = "A row for each.", body = Vec<Import>),
    ),
)]
async fn list_imports(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let site = named_site(&caller, &query)?;
    let format = Format::of(&query)?;
    let zone = match &site {
        Some(id) => app.engine.store().require_site(id).await?.site.zone().clone(),
        None => Zone::UTC,
    };
    let _permit = app.query_permit().await?;
    let mut imports = visible_imports(&app, &caller, site.as_ref()).await?;
    for import in &mut imports {
        import.sites.retain(|site| caller.can_access(site.id.as_str()));
    }
    let rows = move || imports.into_iter().map(move |import| Import::new(&zone, &import));
    format.answer(&app, rows).await
}

/// Undo an import
///
/// At all of its sites, its values go and those that it replaced come back, as do the settings that
/// it changed. What has been written since stays. A site that it created goes if nothing else is in
/// it. The models relearn. An import that an admin or the command line made takes the role `admin`.
#[utoipa::path(post, path = "/imports/{id}/undo", tag = "readings",
    params(
        ("id" = String, Path, description = "The import's id, or `latest` for the latest that stands."),
        ("site" = Option<String>, Query, description = "Looks only among the imports of this site."),
    ),
    responses(
        (status = 200, description = "What became of its values.", body = Undone),
        (status = 404, description = "There is no such site or import."),
        (status = 409, description = "It has been undone already."),
    ),
)]
async fn undo_import(
    State(app): State<App>,
    caller: Caller,
    PathSegment(text): PathSegment,
    query: Query,
) -> Result<Json<Undone>, Problem> {
    let site = named_site(&caller, &query)?;
    let id = (text != "latest").then(|| text.parse()).transpose().map_err(|_| {
        let cure = "give an id from GET /imports, or latest";
        Problem::bad_parameter(format!("{} is not an import; {cure}", quoted(&text)))
    })?;
    let import = choose_import(visible_imports(&app, &caller, site.as_ref()).await?, id)?;
    if !import.sites.iter().all(|site| caller.can_access(site.id.as_str())) {
        let cure = "use one that is for all of them";
        let id = import.id;
        return Err(forbidden(format!("import {id} has sites that this token is not for; {cure}")));
    }
    if import.by_admin {
        caller.require(Role::Admin)?;
    }
    let undone = app.engine.store().undo_import(&import, app.engine.clock().now()).await?;
    tracing::info!(id = import.id, values = ?undone.values, "undid an import");
    Ok(Json(undone))
}
