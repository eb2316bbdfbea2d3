//! `GET /forecasts/sources`: who has sent a site forecasts of its load.

use axum::extract::State;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::parameters::{FormatParam, SiteParam};
use super::rows::{Format, Row};
use super::wire::Time;
use super::{App, Caller, Problem, Query};
use crate::series::Site;
use crate::store::OutsideSpan;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_sources))
}

/// The maker of an outside forecast.
#[derive(Serialize, ToSchema)]
#[schema(as = OutsideSource)]
struct Source {
    source: String,
    /// The time of its first row.
    from: Time,
    /// The time of its last row.
    to: Time,
    /// When its newest issue was made.
    issued: Time,
    /// Whether the site's `blend_with` lists it.
    blended: bool,
}

impl Row for Source {
    const COLUMNS: &[&str] = &["source", "from", "to", "issued", "blended"];
}

impl Source {
    fn new(site: &Site, OutsideSpan { source, first, last, newest_issue }: OutsideSpan) -> Self {
        let [from, to, issued] =
            [first, last, newest_issue].map(|time| Time::new(site.zone(), time));
        let blended = site.blend_with.contains(&source);
        Self { source: source.to_string(), from, to, issued, blended }
    }
}

/// The sources of a site's outside forecasts, by name
#[utoipa::path(get, path = "/forecasts/sources", tag = "accuracy",
    params(SiteParam, FormatParam),
    responses(
        (status = 200, description = "A row for each that has rows stored.", body = Vec<Source>),
    ),
)]
async fn list_sources(
    State(app): State<App>,
    caller: Caller,
    query: Query,
) -> Result<Response, Problem> {
    let id = query.site(&caller)?;
    let format = Format::of(&query)?;
    let store = app.engine.store();
    let head = store.require_site(&id).await?;
    let spans = store.outside_spans(&head).await?;
    let rows = move || spans.into_iter().map(move |span| Source::new(&head.site, span));
    format.answer(&app, rows).await
}
