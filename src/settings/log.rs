//! The `[log]` settings.

use anyhow::Context;
use serde::Deserialize;
use tracing_subscriber::EnvFilter;

use crate::series::quoted;

/// What the daemon logs to standard error.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Log {
    pub format: LogFormat,
    /// A level, or levels by module: `info,loadcast::api=debug`.
    pub level: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(try_from = "String")]
pub enum LogFormat {
    Text,
    Json,
}

/// The settings reader does not list an enum's choices by itself.
impl TryFrom<String> for LogFormat {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        clap::ValueEnum::from_str(&name, true)
            .map_err(|_| format!("{} is not a log format; use text or json", quoted(&name)))
    }
}

impl Default for Log {
    fn default() -> Self {
        Self { format: LogFormat::Text, level: "info".into() }
    }
}

impl Log {
    pub fn filter(&self) -> anyhow::Result<EnvFilter> {
        // On its own, `EnvFilter` takes a misspelt level for a module and logs nothing.
        let is_level = |part: &str| {
            let level = part.rsplit('=').next().unwrap_or(part).trim();
            !level.is_empty() && level.parse::<tracing::level_filters::LevelFilter>().is_ok()
        };
        let valid = self.level.split(',').all(is_level);
        // The HTTP client logs the hosts that it calls, and a webhook's address is a secret.
        let quiet = "sqlx=error,reqwest=off,hyper_util::client=off,rustls::client=off,\
            rustls_platform_verifier=off";
        let filter = EnvFilter::try_new(format!("{quiet},{}", self.level)).ok();
        filter.filter(|_| valid).with_context(|| {
            format!("log.level is {}; use error, warn, info, debug or trace", quoted(&self.level))
        })
    }
}
