//! Settings from a file, the environment and flags.

mod access;
mod limits;
mod site;
mod sources;

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use anyhow::Context;
use serde::Deserialize;
use tracing_subscriber::EnvFilter;

pub use access::{Access, Role, Secret, Tls, Token};
pub use limits::Limits;
pub use site::{SiteChange, parse_date};

use crate::series::{Site, quoted};
use crate::weather_feed::FeedSettings;
use crate::{engine, ingest, store};

/// Everything that can be set outside the database.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub listen: String,
    /// A SQLite file or a `postgres://` URL.
    pub database: String,
    pub log: Log,
    pub access: Access,
    pub tls: Tls,
    pub limits: Limits,
    pub learning: engine::Options,
    pub gateway: ingest::GatewaySettings,
    pub weather_feed: FeedSettings,
    site_defaults: SiteChange,
    /// The file that was read, if any.
    #[serde(skip)]
    pub file: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:8080".into(),
            database: "loadcast.db".into(),
            log: Log::default(),
            access: Access::default(),
            tls: Tls::default(),
            limits: Limits::default(),
            learning: engine::Options::default(),
            gateway: ingest::GatewaySettings::default(),
            weather_feed: FeedSettings::default(),
            site_defaults: SiteChange::default(),
            file: None,
        }
    }
}

impl Settings {
    /// The tables of the file, which is how `LOADCAST_LIMITS_SITES` finds `limits.sites`.
    const SECTIONS: &[&str] =
        &["log", "access", "tls", "limits", "learning", "gateway", "weather_feed", "site_defaults"];
    const TOP_LEVEL: &[&str] = &["listen", "database"];

    /// Reads `file`, or the first of the usual files, and lays the environment over it.
    pub fn load(file: Option<&Path>) -> anyhow::Result<Self> {
        let settings = sources::read(file, sources::environment())?;
        settings.check()?;
        Ok(settings)
    }

    fn check(&self) -> anyhow::Result<()> {
        anyhow::ensure!(!self.database.is_empty(), "database is empty; name a file or a URL");
        self.log.filter()?;
        self.access.check()?;
        self.tls.check()?;
        self.gateway.check()?;
        self.weather_feed.check()?;
        self.site_defaults()?;
        self.limits.check()
    }

    fn site_defaults(&self) -> anyhow::Result<Site> {
        let mut site = Site::default();
        self.site_defaults.apply(&mut site).context("bad settings in site_defaults")?;
        Ok(site)
    }

    /// How to open the database. [`Settings::load`] has checked the site defaults.
    pub fn store_options(&self, access: store::Access) -> store::Options {
        let site_defaults = self.site_defaults().unwrap_or_default();
        store::Options { access, site_defaults, max_sites: self.limits.sites }
    }

    /// The address to listen on. A bare port is on loopback.
    pub fn address(&self) -> anyhow::Result<SocketAddr> {
        if let Ok(port) = self.listen.parse::<u16>() {
            return Ok(([127, 0, 0, 1], port).into());
        }
        let found = self.listen.to_socket_addrs().ok();
        found.and_then(|all| all.min_by_key(SocketAddr::is_ipv6)).with_context(|| {
            let value = quoted(&self.listen);
            format!("listen is {value}; use an address and a port, such as 127.0.0.1:8080")
        })
    }
}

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
        let filter = EnvFilter::try_new(format!("sqlx=error,{}", self.level)).ok();
        filter.filter(|_| valid).with_context(|| {
            format!("log.level is {}; use error, warn, info, debug or trace", quoted(&self.level))
        })
    }
}
