//! Serves the dashboard's files. They hold no data, so they need no token.

use axum::Router;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use super::{App, Problem};
use crate::dashboard::{FILES, INDEX};

/// Only the daemon's own files run or load, and no script can write markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";

pub fn routes() -> Router<App> {
    Router::new().route("/", get(index)).route("/assets/{*path}", get(asset))
}

async fn index(request: HeaderMap) -> Response {
    serve("index.html", INDEX, &request)
}

async fn asset(uri: Uri, request: HeaderMap) -> Response {
    let wanted = uri.path().strip_prefix("/assets/");
    match FILES.iter().find(|(name, _)| Some(*name) == wanted) {
        Some((name, text)) => serve(name, text, &request),
        None => Problem::unknown_route(&uri).into_response(),
    }
}

/// A browser asks again each time, so that it never mixes the files of two releases.
fn serve(name: &str, text: &'static str, request: &HeaderMap) -> Response {
    // The tag is weak, since it stands for the gzipped file too.
    let checksum = format!("\"{:08x}\"", crc32fast::hash(text.as_bytes()));
    let tag = format!("W/{checksum}");
    let headers = [
        (header::CONTENT_TYPE, content_type(name)),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-cache"),
        (header::ETAG, &tag),
    ];
    let lists = request.get_all(header::IF_NONE_MATCH).iter().filter_map(|list| list.to_str().ok());
    let mut known = lists.flat_map(|list| list.split(',')).map(str::trim);
    if known.any(|known| known == "*" || known == tag || known == checksum) {
        return (StatusCode::NOT_MODIFIED, headers).into_response();
    }
    (headers, text).into_response()
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    }
}
