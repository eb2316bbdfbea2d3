//! What every request passes through: the gate, the metrics, the log, gzip and CORS.

use std::any::Any;
use std::time::{Duration, Instant};

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use hyper::body::Body as _;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::predicate::SizeAbove;
use tower_http::compression::{CompressionLayer, CompressionLevel};
use tower_http::cors::{AllowOrigin, CorsLayer};

use super::{App, Problem, telegraf};

/// A smaller answer fits one packet as it is.
const LEAST_PACKED_BYTES: u16 = 1400;

pub fn wrap(router: Router<App>, app: &App) -> Router<App> {
    let gzip = CompressionLayer::new().quality(CompressionLevel::Fastest);
    let router = router
        .layer(gzip.compress_when(SizeAbove::new(LEAST_PACKED_BYTES.into())))
        .layer(CatchPanicLayer::custom(panic_response))
        .layer(middleware::from_fn_with_state(app.clone(), admit_and_record));
    match app.settings.access.cors_origins.as_slice() {
        [] => router,
        origins => router.layer(cors(origins)),
    }
}

async fn admit_and_record(State(app): State<App>, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let (mut parts, body) = request.into_parts();
    let matched = parts.extensions.get::<MatchedPath>().cloned();
    // The pattern, never the address: that is unbounded, and its query may hold a password.
    let route = matched.as_ref().map_or("other", MatchedPath::as_str);
    let method = parts.method.clone();
    // A browser meets a Basic challenge with a dialog, which a page's own calls must not raise.
    let from_script = parts.headers.get("sec-fetch-mode").is_some_and(|mode| mode != "navigate")
        || parts.headers.contains_key("x-requested-with");
    let has_body = !body.is_end_stream();
    let mut response = match app.gate.admit(&parts, route) {
        Ok(caller) => {
            caller.map(|caller| parts.extensions.insert(caller));
            let from_telegraf = telegraf::is_batch(&parts, route);
            let response = next.run(Request::from_parts(parts, body)).await;
            if from_telegraf { telegraf::answer(&app, response) } else { response }
        }
        Err(problem) => problem.into_response(),
    };
    add_security_headers(&mut response, from_script);
    let status = response.status();
    let elapsed = started.elapsed();
    // hyper hangs up after a body that was not read. Unless told, the client would send its next
    // request into the closed connection.
    if has_body && !(status.is_success() && matches!(method, Method::POST | Method::PUT)) {
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    app.counters.count_request(&method, route, status, elapsed);
    tracing::debug!(%method, route, status = status.as_u16(), ?elapsed, "answered");
    response
}

fn add_security_headers(response: &mut Response, from_script: bool) {
    let unauthorized = response.status() == StatusCode::UNAUTHORIZED;
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.entry(header::CACHE_CONTROL).or_insert(HeaderValue::from_static("no-store"));
    if unauthorized {
        let challenges = ["Bearer realm=\"loadcast\"", "Basic realm=\"loadcast\""];
        for challenge in &challenges[..if from_script { 1 } else { 2 }] {
            headers.append(header::WWW_AUTHENTICATE, HeaderValue::from_static(challenge));
        }
    }
}

fn panic_response(cause: Box<dyn Any + Send>) -> Response {
    let text = cause.downcast_ref::<String>().map(String::as_str);
    Problem::internal(text.or(cause.downcast_ref::<&str>().copied()).unwrap_or("a panic"))
        .into_response()
}

fn cors(origins: &[String]) -> CorsLayer {
    let allowed = if origins.iter().any(|origin| origin == "*") {
        AllowOrigin::any()
    } else {
        AllowOrigin::list(origins.iter().filter_map(|origin| origin.to_lowercase().parse().ok()))
    };
    CorsLayer::new()
        .allow_origin(allowed)
        .allow_methods([Method::GET, Method::POST, Method::PUT, Method::DELETE])
        .allow_headers([header::AUTHORIZATION, header::CONTENT_TYPE, header::CONTENT_ENCODING])
        .expose_headers([header::RETRY_AFTER, super::rows::WARNINGS, super::forecast::MODEL])
        .max_age(Duration::from_secs(600))
}
