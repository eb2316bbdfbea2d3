//! A small HTTP client for a daemon under test.

use std::time::Duration;

use reqwest::blocking::{Body, Client, ClientBuilder, RequestBuilder};
use reqwest::header::HeaderMap;
use serde_json::Value;

use super::{Daemon, eventually};

#[expect(deprecated, reason = "ring is the only provider that the crate is built with")]
pub fn client_builder() -> ClientBuilder {
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = Client::builder().no_proxy().tls_certs_only([]);
    // Shorter than the daemon's patience with an idle connection.
    builder.pool_idle_timeout(Duration::from_secs(30)).timeout(Duration::from_secs(180))
}

/// An answer, read whole.
#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Reply {
    #[track_caller]
    pub fn of(request: RequestBuilder) -> Self {
        let response = request.send().expect("the daemon answers");
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        Self { status, headers, text: response.text().unwrap() }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.text).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    /// The JSON of an answer that must be a success; null where it has no body.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert!((200..300).contains(&self.status), "{}: {}", self.status, self.text);
        if self.text.is_empty() { Value::Null } else { self.json() }
    }

    /// The `detail` of an answer that must be this problem.
    #[track_caller]
    pub fn problem(&self, status: u16, code: &str) -> String {
        let problem = self.json();
        assert_eq!((self.status, problem["code"].as_str()), (status, Some(code)), "{problem}");
        assert_eq!(self.header("content-type"), "application/problem+json");
        problem["detail"].as_str().unwrap().into()
    }

    /// Empty where the header is missing.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

impl Daemon {
    /// A request to add headers to, and to send with [`Reply::of`].
    pub fn request(&self, method: &str, path: &str) -> RequestBuilder {
        self.client.request(method.parse().unwrap(), format!("{}{path}", self.url))
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Reply {
        Reply::of(self.request("GET", path))
    }

    #[track_caller]
    pub fn post(&self, path: &str, body: impl Into<Body>) -> Reply {
        Reply::of(self.request("POST", path).body(body))
    }

    #[track_caller]
    pub fn put(&self, path: &str, body: impl Into<Body>) -> Reply {
        Reply::of(self.request("PUT", path).body(body))
    }

    #[track_caller]
    pub fn delete(&self, path: &str) -> Reply {
        Reply::of(self.request("DELETE", path))
    }

    /// The answer of a route with `warnings`, once it reflects every write so far.
    #[track_caller]
    pub fn learned(&self, path: &str) -> Value {
        eventually("learning to end", || {
            let reply = self.get(path);
            let answer = (reply.status != 503).then(|| reply.ok())?;
            let mut warnings = answer["warnings"].as_array().expect("warnings").iter();
            warnings.all(|warning| warning["code"] != "learning").then_some(answer)
        })
    }
}
