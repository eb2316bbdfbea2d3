//! The flags of `import`, and the settings that they give sites.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::ensure;

use crate::cli::DatabaseArgs;
use crate::cli::position::PositionArgs;
use crate::ingest::{Files, OwnOptions, ReadOptions};
use crate::series::{Holidays, Invalid, Site, SiteId, Zone};

/// Store the readings in files: CSV, .xlsx, JSON, Parquet, NEM12, Green Button or line protocol, also
/// zipped or gzipped
#[derive(clap::Args)]
pub struct Args {
    /// The files, or - for standard input. If one is refused, nothing is stored
    #[arg(value_name = "FILE", required_unless_present = "weather_forecasts")]
    pub files: Vec<PathBuf>,
    /// Weather forecasts with their issue times, in any form that POST /weather takes
    #[arg(long, value_name = "FILE")]
    pub weather_forecasts: Option<PathBuf>,
    /// The site of rows that name none
    #[arg(long, value_name = "ID", default_value = "default")]
    pub site: SiteId,
    /// Set the site's time zone, such as America/New_York
    #[arg(long, value_name = "TZ", value_parser = Zone::parse)]
    pub timezone: Option<Zone>,
    /// Set the site's public holidays: a country or region, such as US or AU-VIC
    #[arg(long, value_name = "CODE", value_parser = Holidays::parse)]
    pub holidays: Option<Holidays>,
    /// Set the sites whose weather is used for the load in the files
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    pub weather_from: Vec<SiteId>,
    /// Set how long a load reading holds if no other comes, for a meter that reports on change; 0 is
    /// none
    #[arg(long, value_name = "MINUTES", allow_negative_numbers = true)]
    hold_minutes: Option<i64>,
    #[command(flatten)]
    position: PositionArgs,
    /// Show what was understood, and store nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Print the summary as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub database: DatabaseArgs,
    #[command(flatten)]
    pub reading: ReadOptions,
    #[command(flatten)]
    pub own: OwnOptions,
}

impl Args {
    /// Gives a site the settings that the flags name. A station that comes with another site's
    /// load shares its calendar, but not its place.
    pub fn configure(&self, site: &mut Site, is_station: bool) -> Result<(), Invalid> {
        site.timezone = self.timezone.clone().or(site.timezone.take());
        if self.holidays.is_some() {
            site.set_holidays(self.holidays.clone());
        }
        if !is_station {
            self.position.apply(site);
            site.hold_minutes = self.hold_minutes(site)?;
            if !self.weather_from.is_empty() {
                site.weather_from.clone_from(&self.weather_from);
            }
        }
        site.check()
    }

    /// The flag's value, or else the site's own.
    pub fn hold_minutes(&self, site: &Site) -> Result<Option<u16>, Invalid> {
        self.hold_minutes.map_or(Ok(site.hold_minutes), Site::parse_hold)
    }

    pub fn check_weather_from(
        &self,
        files: &Files,
        known: &BTreeMap<SiteId, Site>,
    ) -> anyhow::Result<()> {
        for id in &self.weather_from {
            ensure!(
                known.contains_key(id) || files.all().any(|file| file.batch.sites().contains(id)),
                "--weather-from {id} is no site of the files or the database; give the file of its \
                 weather, with --site-column if it has several stations"
            );
        }
        ensure!(
            self.weather_from.is_empty() || !files.sites_with_load().is_empty(),
            "--weather-from is set for the sites that get load, and the files have none; give the \
             file of load too"
        );
        Ok(())
    }
}
