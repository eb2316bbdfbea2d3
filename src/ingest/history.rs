//! The file of a backtest.

use std::path::Path;

use jiff::Timestamp;

use super::common::{
    Context, GatewaySettings, Limits, Purpose, Question, ReadError, ReadOptions, SpillSorter,
    Summary, Target, listed,
};
use super::decode::Input;
use super::driver::read;
use super::resolve::{Batch, ResolvedRow};
use crate::series::{Reading, Site, SiteId, Zone};

/// Reads the file of a backtest, or standard input for `-`.
pub fn read_history(
    path: &Path,
    options: &ReadOptions,
    zone: Option<&Zone>,
    now: Timestamp,
) -> Result<History, ReadError> {
    let target = Target { zone: zone.cloned(), unit: Site::default().unit };
    let context = Context {
        purpose: Purpose::History,
        options,
        gateway: &GatewaySettings::default(),
        limits: Limits::default(),
        now,
        site: SiteId::default(),
        look_up: &|_| Ok(target.clone()),
    };
    let Batch { summary, rows, .. } = read(Input::open(path)?, &context)?;
    if summary.sites.len() > 1 {
        let sites: Vec<_> = summary.sites.iter().map(|site| &site.site).collect();
        let cure = "choose one with --filter COLUMN=VALUE";
        let message = format!("the file holds the sites {}; {cure}", listed(&sites));
        return Err(Question::new("filter", message).into());
    }
    summary.require_rows()?;
    Ok(History { summary, rows })
}

/// One site's readings, for a backtest.
pub struct History {
    pub summary: Summary,
    rows: SpillSorter<ResolvedRow>,
}

impl History {
    /// Visits each reading in time order, with the temperature that was forecast for it.
    pub fn for_each(
        mut self,
        mut visit: impl FnMut(Reading, Option<f64>),
    ) -> Result<(), ReadError> {
        for day in self.rows.days() {
            let (_, rows) = day?;
            rows.iter().for_each(|row| visit(row.reading(), row.values.temperature_forecast));
        }
        Ok(())
    }
}
