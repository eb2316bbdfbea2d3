//! The `[weather_feed]` settings.

use anyhow::ensure;
use reqwest::Url;
use serde::Deserialize;

use super::Secret;
use crate::series::quoted;

/// How weather is fetched. Whether it is, each site's own `weather_feed` says.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FeedSettings {
    /// Where `/v1/forecast` is, if not at Open-Meteo.
    pub base_url: Option<String>,
    /// Where `/v1/archive` is, if not beside `/v1/forecast`.
    pub archive_url: Option<String>,
    /// A commercial customer's key.
    pub api_key: Option<Secret>,
    pub refresh_minutes: u32,
    pub timeout_seconds: u32,
    /// In Open-Meteo's count, where a request is one call for each two weeks of data.
    pub calls_per_day: u32,
    /// Whether hours with load but no temperature are filled in.
    pub fill_history: bool,
}

impl Default for FeedSettings {
    fn default() -> Self {
        Self {
            base_url: None,
            archive_url: None,
            api_key: None,
            refresh_minutes: 360,
            timeout_seconds: 30,
            calls_per_day: 9000,
            fill_history: true,
        }
    }
}

impl FeedSettings {
    pub fn check(&self) -> anyhow::Result<()> {
        for (name, url) in [("base_url", &self.base_url), ("archive_url", &self.archive_url)] {
            let Some(url) = url else { continue };
            let is_web =
                |url: Url| matches!(url.scheme(), "http" | "https") && url.query().is_none();
            ensure!(
                Url::parse(url).is_ok_and(is_web),
                "weather_feed.{name} is {}; use a URL with no query, such as \
                 https://weather.example.com",
                quoted(url.split('?').next().unwrap_or_default())
            );
        }
        for (name, value, least, most) in [
            ("refresh_minutes", self.refresh_minutes, 15, 1440),
            ("timeout_seconds", self.timeout_seconds, 1, 600),
            ("calls_per_day", self.calls_per_day, 100, 10_000_000),
        ] {
            ensure!(
                (least..=most).contains(&value),
                "weather_feed.{name} is {value}; use {least} to {most}"
            );
        }
        Ok(())
    }
}
