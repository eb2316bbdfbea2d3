//! The request to a webhook's address, which no other file sees.

use std::error::Error;
use std::net::IpAddr;
use std::time::Duration;

use anyhow::Context;
use reqwest::header::CONTENT_TYPE;
use reqwest::{Client, Url, redirect};

use crate::settings::Webhook;

/// How long a receiver has to answer, connecting included.
const TIMEOUT: Duration = Duration::from_secs(10);

/// A webhook that is ready to be posted to.
pub struct Receiver {
    pub webhook: Webhook,
    url: Url,
    client: Client,
}

/// How one request ended.
pub struct Outcome {
    pub status: Option<u16>,
    /// `None` if it was delivered. The words are our own, since a library's or the receiver's may
    /// repeat the address.
    pub error: Option<String>,
}

impl Receiver {
    /// Reads the webhooks' files, and refuses any that could never be posted to.
    pub fn all(webhooks: &[Webhook]) -> anyhow::Result<Vec<Self>> {
        let open = |webhook| Self::new(webhook).with_context(|| webhook.not_usable());
        webhooks.iter().map(open).collect()
    }

    fn new(webhook: &Webhook) -> anyhow::Result<Self> {
        let url = webhook.url()?;
        let mut builder = Client::builder()
            .timeout(TIMEOUT)
            .user_agent(concat!("loadcast/", env!("CARGO_PKG_VERSION")))
            .default_headers(webhook.headers()?)
            .redirect(redirect::Policy::none());
        if url.scheme() == "http" {
            // It then works on a machine with no root certificates.
            builder = builder.tls_certs_only([]);
        }
        if is_loopback(&url) {
            builder = builder.no_proxy();
        }
        let client = builder.build().context("HTTPS cannot be set up; install ca-certificates")?;
        Ok(Self { webhook: webhook.clone(), url, client })
    }

    /// Only the answer's status is read, never its body.
    pub(super) async fn post(&self, payload: &str) -> Outcome {
        let request = self.client.post(self.url.clone()).header(CONTENT_TYPE, "application/json");
        let status = match request.body(payload.to_owned()).send().await {
            Ok(answer) => answer.status(),
            Err(error) => return Outcome::unanswered(explain(error)),
        };
        let note = if status.is_redirection() { ", and redirects are not followed" } else { "" };
        let error = (!status.is_success()).then(|| format!("the receiver answered {status}{note}"));
        Outcome { status: Some(status.as_u16()), error }
    }
}

impl Outcome {
    pub(super) fn unanswered(why: impl Into<String>) -> Self {
        Self { status: None, error: Some(why.into()) }
    }
}

fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
}

fn explain(error: reqwest::Error) -> String {
    if error.is_timeout() {
        return format!("the receiver gave no answer within {} seconds", TIMEOUT.as_secs());
    }
    let mentions = |words: &str| {
        let mut causes = std::iter::successors(error.source(), |&cause| cause.source());
        causes.any(|cause| cause.to_string().contains(words))
    };
    let why = if mentions("dns error") {
        "the receiver's host name was not found"
    } else if mentions("certificate") {
        "the receiver's certificate is not trusted, has expired or is for another name"
    } else if error.is_connect() {
        "no connection to the receiver could be made"
    } else {
        "the receiver hung up, or its answer was not HTTP"
    };
    why.into()
}
