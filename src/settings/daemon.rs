//! The settings as a whole: the top level of the file, and its tables.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::Context;
use serde::Deserialize;

use super::access::Access;
use super::{FeedSettings, Limits, Log, SiteChange, Tls, Webhook, webhooks};
use crate::series::{Site, quoted};
use crate::{engine, ingest, store};

/// Everything that can be set outside the database.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub listen: String,
    /// Where the daemon writes the URL that it answers at.
    pub url_file: Option<PathBuf>,
    /// A SQLite file or a `postgres://` URL.
    pub database: String,
    /// Where a PostgreSQL database is copied before it is migrated.
    backup_folder: Option<PathBuf>,
    pub log: Log,
    pub access: Access,
    pub tls: Tls,
    pub limits: Limits,
    pub learning: engine::Options,
    pub gateway: ingest::GatewaySettings,
    pub weather_feed: FeedSettings,
    #[serde(deserialize_with = "webhooks::entries")]
    pub webhooks: Vec<Webhook>,
    site_defaults: SiteChange,
    /// The file that was read, if any.
    #[serde(skip)]
    pub file: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            listen: "127.0.0.1:8080".into(),
            url_file: None,
            database: "loadcast.db".into(),
            backup_folder: None,
            log: Log::default(),
            access: Access::default(),
            tls: Tls::default(),
            limits: Limits::default(),
            learning: engine::Options::default(),
            gateway: ingest::GatewaySettings::default(),
            weather_feed: FeedSettings::default(),
            webhooks: Vec::new(),
            site_defaults: SiteChange::default(),
            file: None,
        }
    }
}

impl Settings {
    /// The tables of the file, which is how `LOADCAST_LIMITS_SITES` finds `limits.sites`.
    pub(super) const SECTIONS: &[&str] =
        &["log", "access", "tls", "limits", "learning", "gateway", "weather_feed", "site_defaults"];
    pub(super) const TOP_LEVEL: &[&str] = &["listen", "url_file", "database", "backup_folder"];

    pub(super) fn check(&self) -> anyhow::Result<()> {
        anyhow::ensure!(!self.database.is_empty(), "database is empty; name a file or a URL");
        self.log.filter()?;
        self.access.check()?;
        self.tls.check()?;
        self.gateway.check()?;
        self.weather_feed.check()?;
        webhooks::check(&self.webhooks)?;
        self.site_defaults()?;
        self.limits.check()
    }

    fn site_defaults(&self) -> anyhow::Result<Site> {
        let mut site = Site::default();
        self.site_defaults.apply(&mut site).context("bad settings in site_defaults")?;
        anyhow::ensure!(
            site.sum_of.is_empty(),
            "site_defaults.sum_of would make every site a total; set it with PUT /sites/{{id}}"
        );
        Ok(site)
    }

    /// How to open the database. [`Settings::load`] has checked the site defaults.
    pub fn store_options(&self, access: store::Access) -> store::Options {
        let site_defaults = self.site_defaults().unwrap_or_default();
        let backup_folder = self.backup_folder.clone();
        store::Options { access, site_defaults, max_sites: self.limits.sites, backup_folder }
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
