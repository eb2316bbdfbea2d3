//! The files of one command, and the sites in them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::common::{Context, Purpose, ReadOptions, SiteSummary};
use super::decode::Input;
use super::fitting::{File, FileError, Reader};
use crate::series::SiteId;

pub struct Files {
    pub readings: Vec<File>,
    pub forecasts: Option<File>,
}

impl Files {
    /// Reads `readings` for the context's purpose, and then `forecasts`. `-` is standard input.
    /// `watch` gets each input with its name before it is read.
    pub fn read(
        readings: &[PathBuf],
        forecasts: Option<&Path>,
        context: &Context,
        watch: &dyn Fn(Input, &str) -> Input,
    ) -> Result<Self, FileError> {
        let shared = readings.len() + usize::from(forecasts.is_some()) > 1;
        let options = ReadOptions { shared, ..context.options.clone() };
        let context = &Context { options: &options, site: context.site.clone(), ..*context };
        let mut reader = Reader::new(context, watch);
        let readings: Vec<_> = readings
            .iter()
            .map(|path| reader.file(path, context.purpose, BTreeSet::new()))
            .collect::<Result<_, _>>()?;
        let withheld = reader.withheld_from_forecasts();
        let forecasts = forecasts.map(|path| reader.file(path, Purpose::WeatherArchive, withheld));
        let forecasts = forecasts.transpose()?;
        reader.finish().map(|()| Self { readings, forecasts })
    }

    /// In the order in which they are merged.
    pub fn all(&self) -> impl Iterator<Item = &File> {
        self.readings.iter().chain(&self.forecasts)
    }

    pub fn sites_with_load(&self) -> Vec<SiteId> {
        sites_in(self.readings.iter(), SiteSummary::has_load)
    }

    /// Measured or forecast.
    pub fn sites_with_weather(&self) -> Vec<SiteId> {
        sites_in(self.all(), SiteSummary::has_weather)
    }

    /// The sites that some file of readings names, and gives weather and no load.
    pub fn stations(&self) -> Vec<SiteId> {
        let names_sites = |file: &&File| {
            let summary = &file.batch.summary;
            summary.columns.iter().any(|column| column.role == "site") || summary.sites.len() > 1
        };
        sites_in(self.readings.iter().filter(names_sites), |site| {
            site.has_weather() && !site.has_load()
        })
    }
}

/// The sites that pass in some file, in order of their ids.
fn sites_in<'a>(
    files: impl Iterator<Item = &'a File>,
    test: fn(&SiteSummary) -> bool,
) -> Vec<SiteId> {
    let sites = files.flat_map(|file| &file.batch.summary.sites).filter(|site| test(site));
    let ids: BTreeSet<_> = sites.filter_map(|site| site.site.parse().ok()).collect();
    ids.into_iter().collect()
}
