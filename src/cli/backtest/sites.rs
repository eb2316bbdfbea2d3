//! Which of the files' sites is forecast, and which are its weather stations.

use std::collections::BTreeSet;

use anyhow::{bail, ensure};

use super::args::Args;
use crate::ingest::{File, Files, SiteSummary, listed};
use crate::series::{SiteId, Variable, quoted};

pub struct Sites {
    pub forecast: SiteId,
    /// Its `weather_from`.
    pub stations: Vec<SiteId>,
    /// Whether rows that name no site are the forecast site's, though it has another name.
    takes_unnamed: bool,
}

impl Sites {
    pub fn choose(files: &Files, args: &Args) -> anyhow::Result<Self> {
        let loaded = ids(files.readings.iter(), has_load);
        let forecast = match (&args.site, &loaded[..]) {
            (_, []) => bail!(
                "{} has no load; `loadcast import --dry-run` shows how it is read",
                files.readings.iter().map(|file| &*file.name).collect::<Vec<_>>().join(" with ")
            ),
            (Some(site), _) if loaded.contains(site) => site.clone(),
            (None, [only]) => only.clone(),
            (Some(site), _) => {
                bail!("--site {site} has no load in the files; choose one of {}", names(&loaded))
            }
            (None, _) => bail!(
                "the files hold the load of the sites {}; choose one with --site ID, or with \
                 --filter COLUMN=VALUE",
                names(&loaded)
            ),
        };
        let takes_unnamed = args.site.is_none() && !loaded.contains(&SiteId::default());
        let mut sites = Self { forecast, stations: Vec::new(), takes_unnamed };
        sites.stations = match &args.weather_from[..] {
            [] => sites.stations_in(files),
            chosen => sites.check_stations(chosen, files)?,
        };
        if sites.stations == [sites.forecast.clone()] {
            sites.stations.clear();
        }
        Ok(sites)
    }

    /// The sites whose weather is used, in their order.
    pub fn of_weather(&self) -> &[SiteId] {
        if self.stations.is_empty() { std::slice::from_ref(&self.forecast) } else { &self.stations }
    }

    /// The ids under which the files have a site's rows.
    pub fn ids_of(&self, site: &SiteId) -> Vec<SiteId> {
        let unnamed = (self.takes_unnamed && *site == self.forecast).then(SiteId::default);
        std::iter::once(site.clone()).chain(unnamed).collect()
    }

    /// The sites that a file names with weather and no load.
    fn stations_in(&self, files: &Files) -> Vec<SiteId> {
        let names_sites = |file: &&File| {
            let summary = &file.batch.summary;
            summary.columns.iter().any(|column| column.role == "site") || summary.sites.len() > 1
        };
        ids(files.readings.iter().filter(names_sites), |site| has_weather(site) && !has_load(site))
    }

    fn check_stations(&self, chosen: &[SiteId], files: &Files) -> anyhow::Result<Vec<SiteId>> {
        let known = ids(files.all(), has_weather);
        let mut stations = Vec::new();
        for station in chosen {
            ensure!(
                self.ids_of(station).iter().any(|id| known.contains(id)),
                "--weather-from {} has no weather in the files; {}",
                quoted(station.as_str()),
                match &known[..] {
                    [] => "give a file that has some".to_owned(),
                    _ => format!("choose among {}", names(&known)),
                }
            );
            if !stations.contains(station) {
                stations.push(station.clone());
            }
        }
        Ok(stations)
    }
}

fn has_load(site: &SiteSummary) -> bool {
    site.counts.0[Variable::Load] > 0
}

fn has_weather(site: &SiteSummary) -> bool {
    Variable::weather().any(|variable| site.counts.0[variable] > 0)
}

/// The sites that pass in some file, in order of their ids.
fn ids<'a>(
    files: impl Iterator<Item = &'a File>,
    test: impl Fn(&SiteSummary) -> bool,
) -> Vec<SiteId> {
    let sites = files.flat_map(|file| &file.batch.summary.sites).filter(|site| test(site));
    let ids: BTreeSet<_> = sites.filter_map(|site| site.site.parse().ok()).collect();
    ids.into_iter().collect()
}

pub fn names(sites: &[SiteId]) -> String {
    listed(&sites.iter().map(SiteId::as_str).collect::<Vec<_>>())
}
