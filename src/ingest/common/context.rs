//! What the caller tells the reader about an input.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::gateway::GatewaySettings;
use super::options::ReadOptions;
use crate::series::{Site, SiteId, Variable, Zone, add_days};

/// What the rows of an input are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Measurements to store.
    Readings,
    /// Measurements to store, which must be in line protocol.
    LineProtocol,
    /// Weather forecasts.
    Weather,
    /// Weather forecasts from a file, where a row with no issue time may be long past.
    WeatherArchive,
    /// Measurements and the `*_forecast` columns beside them, for a backtest.
    History,
    /// Someone else's forecasts of load, with the issue time of the rows that give none.
    Outside { issued: Timestamp },
}

impl Purpose {
    pub fn is_weather(self) -> bool {
        matches!(self, Self::Weather | Self::WeatherArchive)
    }

    pub fn is_outside(self) -> bool {
        matches!(self, Self::Outside { .. })
    }

    /// Whether the rows have a time of issue, and may lie in the future.
    pub fn is_forecast(self) -> bool {
        self.is_weather() || self.is_outside()
    }

    /// Whether a variable's values are wanted.
    pub fn reads(self, variable: Variable) -> bool {
        if variable == Variable::Load { !self.is_weather() } else { !self.is_outside() }
    }
}

/// What the reader must know of a site.
#[derive(Clone, Debug)]
pub struct Target {
    pub zone: Option<Zone>,
    pub unit: String,
    /// Whether load is an energy register where the options do not say. It is for live posts.
    pub cumulative: bool,
    /// How long a sample of load holds, if the site says.
    pub hold: Option<SignedDuration>,
    /// How high its load usually goes, if that is known. Outside forecasts are checked against it.
    pub usual_peak: Option<f64>,
}

impl Target {
    /// The zone that cuts the site's days.
    pub fn zone_or_utc(&self) -> &Zone {
        static UTC: Zone = Zone::UTC;
        self.zone.as_ref().unwrap_or(&UTC)
    }
}

impl From<&Site> for Target {
    fn from(site: &Site) -> Self {
        Self {
            zone: site.timezone.clone(),
            unit: site.unit.clone(),
            cumulative: site.cumulative,
            hold: site.hold(),
            usual_peak: None,
        }
    }
}

/// The most that an input may hold. `None` is no limit, or for size and depth that of a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub unpacked_bytes: Option<u64>,
    pub rows: Option<u64>,
    pub sites: Option<usize>,
    pub depth: Option<usize>,
}

impl Limits {
    /// How deep JSON and XML may nest.
    pub fn depth(&self) -> usize {
        self.depth.unwrap_or(64)
    }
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

impl Context<'_> {
    /// When a forecast for `date` counts as issued, if it does not say.
    pub fn assumed_issue(&self, zone: &Zone, date: Date) -> Timestamp {
        match self.purpose {
            Purpose::WeatherArchive if date < zone.date_of(self.now) => day_ahead_issue(zone, date),
            Purpose::Outside { issued } => issued,
            _ => self.now,
        }
    }
}

/// When a day-ahead forecast with no issue time is taken as issued: as the day before began.
pub fn day_ahead_issue(zone: &Zone, date: Date) -> Timestamp {
    zone.day_start(add_days(date, -1)).max(Timestamp::UNIX_EPOCH)
}
