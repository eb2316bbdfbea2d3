//! `/openapi.json`, and its browser at `/docs`.

use std::sync::Arc;

use axum::extract::State;
use axum::http::{Uri, header};
use axum::response::{IntoResponse, Redirect, Response};
use axum::routing::get;
use utoipa_axum::router::OpenApiRouter;

use super::{App, PathSegment, Problem};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .route("/openapi.json", get(document))
        // Relative addresses keep working behind a proxy that adds a prefix.
        .route("/docs", get(|| async { Redirect::to("docs/") }))
        .route("/docs/", get(index))
        .route("/docs/{file}", get(asset))
}

async fn document(State(app): State<App>) -> impl IntoResponse {
    ([(header::CONTENT_TYPE, "application/json")], app.description.document.clone())
}

async fn index(uri: Uri) -> Result<Response, Problem> {
    browser_file("index.html", &uri)
}

async fn asset(PathSegment(name): PathSegment, uri: Uri) -> Result<Response, Problem> {
    browser_file(&name, &uri)
}

fn browser_file(name: &str, uri: &Uri) -> Result<Response, Problem> {
    let config = utoipa_swagger_ui::Config::new(["../openapi.json"])
        .use_base_layout()
        .try_it_out_enabled(true)
        .validator_url("none");
    let file = utoipa_swagger_ui::serve(name, Arc::new(config)).map_err(Problem::internal)?;
    let file = file.ok_or_else(|| Problem::unknown_route(uri))?;
    let policy = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; \
                  frame-ancestors 'none'";
    let headers = [
        (header::CONTENT_TYPE, file.content_type),
        (header::CONTENT_SECURITY_POLICY, policy.into()),
    ];
    Ok((headers, file.bytes.into_owned()).into_response())
}
