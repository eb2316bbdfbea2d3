//! What the caller tells the reader about an input.

use jiff::Timestamp;

use super::gateway::GatewaySettings;
use super::options::ReadOptions;
use crate::series::{Site, SiteId, Zone};

/// What the rows of an input are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Measurements to store.
    Readings,
    /// Measurements to store, which must be in line protocol.
    LineProtocol,
    /// Weather forecasts.
    Weather,
    /// One site's measurements and its `temperature_forecast` column, for a backtest.
    History,
}

/// What the reader must know of a site.
#[derive(Clone, Debug)]
pub struct Target {
    pub zone: Option<Zone>,
    pub unit: String,
}

impl From<&Site> for Target {
    fn from(site: &Site) -> Self {
        Self { zone: site.timezone.clone(), unit: site.unit.clone() }
    }
}

/// The most that an input may hold. `None` is no limit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub unpacked_bytes: Option<u64>,
    pub rows: Option<u64>,
    pub sites: Option<usize>,
}

/// Everything about a reading of an input but its bytes.
pub struct Context<'a> {
    pub purpose: Purpose,
    pub options: &'a ReadOptions,
    pub gateway: &'a GatewaySettings,
    pub limits: Limits,
    pub now: Timestamp,
    /// The site of rows that name none.
    pub site: SiteId,
    /// Called once for each site met. An error refuses the input, and is `Invalid` if the site
    /// itself is refused, so that sending the input again would not help.
    pub look_up: &'a dyn Fn(&SiteId) -> anyhow::Result<Target>,
}
