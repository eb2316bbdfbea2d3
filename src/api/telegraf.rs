//! Answers Telegraf so that one bad metric cannot hold up its good ones.
//!
//! Depending on its output and the status, Telegraf meets a refusal by sending the batch again for
//! ever, or by marking all of it as rejected. Its MQTT input then never acknowledges those messages,
//! and soon gets no more. So whatever is wrong within a batch is logged and counted, and Telegraf is
//! told that the batch was taken. A fault of the daemon or of the settings is still refused, since
//! the batch will be good when that is mended.

use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};

use super::App;
use super::problem::Cause;

const WRITE_ROUTES: [&str; 5] =
    ["/write", "/api/v2/write", "/api/v3/write_lp", "/readings", "/weather"];

/// Each of its outputs names itself as in `Telegraf/1.36.2 Go/1.25.1`.
pub fn is_batch(request: &Parts, route: &str) -> bool {
    const NAME: &[u8] = b"telegraf";
    let agent = || request.headers.get(header::USER_AGENT)?.as_bytes().get(..NAME.len());
    request.method == Method::POST
        && WRITE_ROUTES.contains(&route)
        && agent().is_some_and(|name| name.eq_ignore_ascii_case(NAME))
}

/// The answer to a batch that has passed the gate.
pub fn answer(app: &App, response: Response) -> Response {
    let Some(Cause { code, detail }) = response.extensions().get() else { return response };
    match *code {
        // Its rows have been counted, and any that were good are stored.
        "partial_write" | "forbidden" => {}
        "no_good_rows" => tracing::warn!(detail, "a batch from Telegraf was dropped"),
        "bad_body" | "ambiguous_input" | "json_too_deep" | "too_many_sites" => {
            app.counters.rows_rejected.inc();
            tracing::warn!(detail, "a batch from Telegraf was dropped");
        }
        _ => {
            if response.status().is_client_error() {
                tracing::warn!(detail, "a batch from Telegraf was refused");
            }
            return response;
        }
    }
    StatusCode::NO_CONTENT.into_response()
}
