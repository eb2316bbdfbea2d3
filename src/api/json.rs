//! JSON bodies and answers.

use axum::extract::{FromRequest, Request};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{App, Body, Problem};
use crate::engine::View;
use crate::settings::Limits;

const MAX_OBJECT_BYTES: usize = 1024 * 1024;
const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// Refuses a JSON body that nests deeper than the limit. Any other body passes.
fn check_depth(bytes: &[u8], limits: &Limits) -> Result<(), Problem> {
    let text = bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes).trim_ascii_start();
    if !matches!(text.first(), Some(b'[' | b'{')) {
        return Ok(());
    }
    let mut depth = 0_usize;
    let mut in_string = false;
    let mut escaped = false;
    for &byte in text {
        match byte {
            // No string spans lines, so one broken row of JSON Lines does not hide the next.
            b'\n' => (in_string, escaped) = (false, false),
            _ if escaped => escaped = false,
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limits.json_depth {
            let detail = format!(
                "the JSON nests beyond the depth limit of {} (limits.json_depth); send flat rows",
                limits.json_depth
            );
            return Err(Problem::new(StatusCode::BAD_REQUEST, "json_too_deep", detail));
        }
    }
    Ok(())
}

/// A JSON answer, or a JSON object as a body under any `Content-Type`. No body counts as `{}`.
pub struct Json<T>(pub T);

impl<T: DeserializeOwned> FromRequest<App> for Json<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
        let body = Body::from_request(request, app).await?;
        check_depth(body.bytes(), &app.settings.limits)?;
        let text = match body.bytes().strip_prefix(UTF8_BOM).unwrap_or(body.bytes()).trim_ascii() {
            b"" => b"{}",
            text if text.starts_with(b"{") => text,
            _ => return Err(Problem::bad_body("the body must be a JSON object: {\"name\": ...}")),
        };
        // Every object of ours is small, and a parsed value takes many times its text's memory.
        if text.len() > MAX_OBJECT_BYTES {
            let detail = format!("the body is over this route's limit of {MAX_OBJECT_BYTES} bytes");
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", detail));
        }
        read(serde_json::from_slice(text).map_err(unreadable)?).map(Self)
    }
}

/// Reads a parsed body, and names the field that does not fit.
pub fn read<T: DeserializeOwned>(body: serde_json::Value) -> Result<T, Problem> {
    serde_path_to_error::deserialize(body).map_err(unreadable)
}

/// The parser repeats the value that it refused, however long that is.
fn unreadable(error: impl std::fmt::Display) -> Problem {
    let reason: String = error.to_string().chars().take(500).collect();
    Problem::bad_body(format!("the body is not the JSON that this route takes: {reason}"))
}

impl<T: Serialize> IntoResponse for Json<T> {
    fn into_response(self) -> Response {
        render(&self.0).map(Rendered).into_response()
    }
}

fn render(value: &impl Serialize) -> Result<Bytes, Problem> {
    let mut text = serde_json::to_vec(value).map_err(Problem::internal)?;
    // So that a shell's prompt starts on its own line.
    text.push(b'\n');
    Ok(text.into())
}

/// A JSON answer that is already text.
pub struct Rendered(Bytes);

impl Rendered {
    /// Makes an answer once, and repeats it for as long as the site's view holds.
    pub fn cached<T: Serialize>(
        view: &View,
        key: &str,
        make: impl FnOnce() -> Result<T, Problem>,
    ) -> Result<Self, Problem> {
        view.memo(key, || render(&make()?)).map(Self)
    }

    /// The same, for an answer that takes many forecasts to make.
    pub async fn cached_off_thread<T: Serialize>(
        view: View,
        key: String,
        make: impl FnOnce(&View) -> Result<T, Problem> + Send + 'static,
    ) -> Result<Self, Problem> {
        tokio::task::spawn_blocking(move || Self::cached(&view, &key, || make(&view))).await?
    }
}

impl IntoResponse for Rendered {
    fn into_response(self) -> Response {
        let content_type = HeaderValue::from_static("application/json");
        ([(header::CONTENT_TYPE, content_type)], axum::body::Body::from(self.0)).into_response()
    }
}
