//! Request bodies, received and decompressed within their limits.

use std::io::Read;

use axum::extract::{FromRequest, Request};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use flate2::read::{MultiGzDecoder, ZlibDecoder};
use http_body_util::BodyExt;
use hyper::body::Body as _;
use tokio::sync::OwnedSemaphorePermit;

use super::budget::{FREE_BYTES, MemoryBudget};
use super::{App, Problem};
use crate::series::quoted;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// A whole body, decompressed, whatever its `Content-Type`. It counts against the daemon's
/// memory for bodies until it is dropped, so keep it until the work on it is done.
pub struct Body {
    bytes: Vec<u8>,
    limit: usize,
    budget: MemoryBudget,
    share: Option<OwnedSemaphorePermit>,
}

impl Body {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn empty(app: &App) -> Self {
        let limit = app.settings.limits.body_bytes;
        Self { bytes: Vec::new(), limit, budget: app.budget.clone(), share: None }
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

    fn decompress(mut self, mut decoder: impl Read) -> Result<Self, Problem> {
        let mut chunk = vec![0; 64 * 1024];
        loop {
            match decoder.read(&mut chunk) {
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
        let decompressed = Self::empty(app);
        tokio::task::spawn_blocking(move || match encoding {
            Encoding::Deflate => decompressed.decompress(ZlibDecoder::new(sent.bytes())),
            _ => decompressed.decompress(MultiGzDecoder::new(sent.bytes())),
        })
        .await?
    }
}
