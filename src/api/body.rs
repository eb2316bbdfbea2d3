//! Request bodies within their limits, and JSON in both directions.

use std::io::Read;
use std::sync::Arc;

use axum::extract::{FromRequest, Request};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use http_body_util::BodyExt;
use hyper::body::Body as _;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{App, Problem};
use crate::engine::View;
use crate::series::quoted;
use crate::settings::Limits;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// The start of each body is outside the budget, so that large ones cannot shut out a gateway.
const FREE_BYTES: usize = 64 * 1024;
const OBJECT_BYTES: usize = 1024 * 1024;
const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// The memory that all bodies share.
#[derive(Clone)]
pub struct Budget {
    free: Arc<Semaphore>,
    total: u32,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        // One body must always fit, packed and unpacked.
        let bytes = limits.buffered_bytes.max(limits.body_bytes.saturating_mul(2));
        let total = bytes.min(Semaphore::MAX_PERMITS).try_into().unwrap_or(u32::MAX);
        Self { free: Arc::new(Semaphore::new(total as usize)), total }
    }

    /// What is larger than the whole budget takes all of it.
    fn take(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Problem> {
        let bytes = bytes.min(self.total as usize) as u32;
        self.free.clone().try_acquire_many_owned(bytes).map_err(|_| {
            Problem::overloaded(
                "too many large bodies are under way (limits.buffered_bytes); try again",
            )
        })
    }

    /// Counts a long answer until its client has read it.
    pub fn hold(&self, answer: Vec<u8>) -> Result<Bytes, Problem> {
        struct Held {
            answer: Vec<u8>,
            _share: OwnedSemaphorePermit,
        }
        impl AsRef<[u8]> for Held {
            fn as_ref(&self) -> &[u8] {
                &self.answer
            }
        }
        let _share = self.take(answer.len().saturating_sub(FREE_BYTES))?;
        Ok(Bytes::from_owner(Held { answer, _share }))
    }
}

/// A whole body, decompressed, whatever its `Content-Type`. It counts against the daemon's
/// memory for bodies until it is dropped, so keep it until the work on it is done.
pub struct Body {
    bytes: Vec<u8>,
    limit: usize,
    budget: Budget,
    share: Option<OwnedSemaphorePermit>,
}

impl Body {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn empty(app: &App) -> Self {
        let (limit, budget) = (app.settings.limits.body_bytes, app.budget.clone());
        Self { bytes: Vec::new(), limit, budget, share: None }
    }

    fn push(&mut self, chunk: &[u8]) -> Result<(), Problem> {
        if self.bytes.len() + chunk.len() > self.limit {
            return Err(too_large(self.limit));
        }
        let free = FREE_BYTES.saturating_sub(self.bytes.len());
        let share = self.budget.take(chunk.len().saturating_sub(free))?;
        match &mut self.share {
            Some(held) => held.merge(share),
            None => self.share = Some(share),
        }
        self.bytes.extend_from_slice(chunk);
        Ok(())
    }

    async fn receive(mut self, mut stream: axum::body::Body) -> Result<Self, Problem> {
        if stream.size_hint().lower() > self.limit as u64 {
            return Err(too_large(self.limit));
        }
        while let Some(frame) = stream.frame().await {
            let frame =
                frame.map_err(|_| Problem::bad_body("the body broke off; send it again"))?;
            self.push(frame.data_ref().map_or(&[], |data| data))?;
        }
        Ok(self)
    }

    fn unpack(mut self, mut packed: impl Read) -> Result<Self, Problem> {
        let mut chunk = vec![0; 64 * 1024];
        loop {
            match packed.read(&mut chunk) {
                Ok(0) => return Ok(self),
                Ok(length) => self.push(&chunk[..length])?,
                Err(error) => {
                    let cure = "check Content-Encoding, and use curl's --data-binary, not -d";
                    let detail = format!("the body does not decompress ({error}); {cure}");
                    return Err(Problem::bad_body(detail));
                }
            }
        }
    }
}

fn too_large(limit: usize) -> Problem {
    let detail = format!(
        "the body is over the size limit of {limit} bytes after decompression \
         (limits.body_bytes); send it in parts, or use `loadcast import`"
    );
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "body_too_large", detail)
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Identity,
    Gzip,
    Deflate,
}

fn encoding(headers: &HeaderMap) -> Result<Encoding, Problem> {
    let value = headers.get(header::CONTENT_ENCODING).map_or(&[][..], HeaderValue::as_bytes);
    match String::from_utf8_lossy(value).trim().to_ascii_lowercase().as_str() {
        "" | "identity" => Ok(Encoding::Identity),
        "gzip" | "x-gzip" => Ok(Encoding::Gzip),
        "deflate" => Ok(Encoding::Deflate),
        other => Err(Problem::new(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "unsupported_encoding",
            format!("Content-Encoding is {}; use gzip, deflate or none", quoted(other)),
        )),
    }
}

impl FromRequest<App> for Body {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
        let limits = &app.settings.limits;
        let encoding = encoding(request.headers())?;
        let receiving = Self::empty(app).receive(request.into_body());
        let sent = tokio::time::timeout(limits.body_time(), receiving).await.map_err(|_| {
            let detail = format!(
                "the body took over {} s to arrive (limits.body_seconds); send it in parts",
                limits.body_seconds
            );
            Problem::new(StatusCode::REQUEST_TIMEOUT, "body_too_slow", detail)
        })??;
        let plain = encoding == Encoding::Identity && !sent.bytes.starts_with(&GZIP_MAGIC);
        if plain || sent.bytes.is_empty() {
            return Ok(sent);
        }
        let unpacked = Self::empty(app);
        tokio::task::spawn_blocking(move || match encoding {
            Encoding::Deflate => unpacked.unpack(ZlibDecoder::new(sent.bytes())),
            _ => unpacked.unpack(MultiGzDecoder::new(sent.bytes())),
        })
        .await?
    }
}

/// Refuses a JSON body that nests deeper than the limit. Any other body passes.
pub fn check_depth(bytes: &[u8], limits: &Limits) -> Result<(), Problem> {
    let text = bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes).trim_ascii_start();
    if !matches!(text.first(), Some(b'[' | b'{')) {
        return Ok(());
    }
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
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
        let text = match body.bytes().strip_prefix(UTF8_MARK).unwrap_or(body.bytes()).trim_ascii() {
            b"" => b"{}",
            text if text.starts_with(b"{") => text,
            _ => return Err(Problem::bad_body("the body must be a JSON object: {\"name\": ...}")),
        };
        // Every object of ours is small, and a parsed value takes many times its text's memory.
        if text.len() > OBJECT_BYTES {
            let detail = format!("the body is over this route's limit of {OBJECT_BYTES} bytes");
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
    pub fn kept<T: Serialize>(
        view: &View,
        key: &str,
        make: impl FnOnce() -> Result<T, Problem>,
    ) -> Result<Self, Problem> {
        view.memo(key, || render(&make()?)).map(Self)
    }

    /// The same, for an answer that takes many forecasts to make.
    pub async fn kept_off_thread<T: Serialize>(
        view: View,
        key: String,
        make: impl FnOnce(&View) -> Result<T, Problem> + Send + 'static,
    ) -> Result<Self, Problem> {
        tokio::task::spawn_blocking(move || Self::kept(&view, &key, || make(&view))).await?
    }
}

impl IntoResponse for Rendered {
    fn into_response(self) -> Response {
        let content_type = HeaderValue::from_static("application/json");
        ([(header::CONTENT_TYPE, content_type)], axum::body::Body::from(self.0)).into_response()
    }
}
