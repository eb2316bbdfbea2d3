//! The `[[webhooks]]` tables. An address may hold a secret, so no message here repeats one.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use reqwest::Url;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde::{Deserialize, Deserializer, Serialize};

use super::Secret;
use super::lists::tables;
use crate::series::SiteId;

/// What a webhook can be told of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AlertKind {
    PeakDay,
    LimitAtRisk,
    LateFeed,
    FailedIssue,
}

/// One `[[webhooks]]` table.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Webhook {
    pub name: String,
    url: Option<Secret>,
    url_file: Option<PathBuf>,
    /// A line such as `Authorization: Bearer TOKEN`.
    header: Option<Secret>,
    header_file: Option<PathBuf>,
    pub events: Vec<AlertKind>,
    /// `None` for every site.
    pub sites: Option<Vec<String>>,
    /// The least chances that it is told of.
    pub peak_chance: f64,
    pub limit_chance: f64,
}

impl Default for Webhook {
    fn default() -> Self {
        use AlertKind::{FailedIssue, LateFeed, LimitAtRisk, PeakDay};
        Self {
            name: String::new(),
            url: None,
            url_file: None,
            header: None,
            header_file: None,
            events: vec![PeakDay, LimitAtRisk, LateFeed, FailedIssue],
            sites: None,
            peak_chance: 0.1,
            limit_chance: 0.1,
        }
    }
}

pub fn entries<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Webhook>, D::Error> {
    tables(input, "expected [[webhooks]] tables with a name and a url")
}

/// Refuses what can be seen to be wrong without opening a file, which only the daemon's user may
/// be able to read.
pub fn check(webhooks: &[Webhook]) -> anyhow::Result<()> {
    for (index, webhook) in webhooks.iter().enumerate() {
        let name = &webhook.name;
        ensure!(
            SiteId::parse(name).is_ok() && name.starts_with(char::is_alphanumeric),
            "entry {} of webhooks needs a name of 1 to 64 characters of A-Z a-z 0-9 . _ -, \
             starting with a letter or a digit",
            index + 1
        );
        ensure!(
            webhooks[..index].iter().all(|other| other.name != *name),
            "two webhooks are named \"{name}\"; give each its own name"
        );
        webhook.check().with_context(|| webhook.not_usable())?;
    }
    Ok(())
}

impl Webhook {
    pub fn covers(&self, site: &SiteId) -> bool {
        self.sites.as_ref().is_none_or(|sites| sites.iter().any(|own| own == site.as_str()))
    }

    pub fn wants(&self, kind: AlertKind, site: &SiteId) -> bool {
        self.events.contains(&kind) && self.covers(site)
    }

    /// Its address, read from its file if it has one.
    pub fn url(&self) -> anyhow::Result<Url> {
        parse_url(&given_or_read(&self.url, &self.url_file)?.unwrap_or_default())
    }

    /// Its own header, if it has one.
    pub fn headers(&self) -> anyhow::Result<HeaderMap> {
        let line = given_or_read(&self.header, &self.header_file)?;
        line.iter().map(|line| parse_header(line)).collect()
    }

    /// How a message about a bad setting of its begins.
    pub fn not_usable(&self) -> String {
        format!("the webhook \"{}\" is not usable", self.name)
    }

    fn check(&self) -> anyhow::Result<()> {
        ensure!(
            self.url.is_some() != self.url_file.is_some(),
            "give exactly one of url and url_file"
        );
        ensure!(
            self.header.is_none() || self.header_file.is_none(),
            "give only one of header and header_file"
        );
        // What is put there by mistake would come back as the name of a file that cannot be read.
        for file in self.url_file.iter().chain(&self.header_file) {
            let name = file.to_string_lossy();
            ensure!(
                !name.contains("://") && !name.contains(": "),
                "url_file and header_file name files; put the text itself in url or header"
            );
        }
        self.url.as_ref().map(|url| parse_url(url.reveal())).transpose()?;
        self.header.as_ref().map(|line| parse_header(line.reveal())).transpose()?;
        ensure!(!self.events.is_empty(), "events is empty; list some, or leave events out for all");
        if let Some(sites) = &self.sites {
            ensure!(!sites.is_empty(), "sites is empty; list some, or leave sites out for all");
            sites.iter().try_for_each(|site| SiteId::parse(site).map(drop)).context("sites")?;
        }
        for (name, chance) in
            [("peak_chance", self.peak_chance), ("limit_chance", self.limit_chance)]
        {
            ensure!((0.01..=1.0).contains(&chance), "{name} is {chance}; use 0.01 to 1");
        }
        Ok(())
    }
}

fn given_or_read(given: &Option<Secret>, file: &Option<PathBuf>) -> anyhow::Result<Option<String>> {
    let Some(path) = file else { return Ok(given.as_ref().map(|text| text.reveal().into())) };
    let text =
        std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(text.trim().lines().count() == 1, "{} must hold exactly one line", path.display());
    Ok(Some(text.trim().into()))
}

fn parse_url(text: &str) -> anyhow::Result<Url> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.context("its address is not a URL such as https://chat.example.org/hooks/KEY")
}

fn parse_header(line: &str) -> anyhow::Result<(HeaderName, HeaderValue)> {
    let header = line.split_once(':').and_then(|(name, value)| {
        let mut value = HeaderValue::try_from(value.trim()).ok()?;
        value.set_sensitive(true);
        Some((HeaderName::try_from(name).ok()?, value))
    });
    header.context("its header is not a line such as `Authorization: Bearer TOKEN`")
}
