//! Which of the files' sites is forecast, and which are its weather stations.

use anyhow::{bail, ensure};

use super::args::Args;
use crate::ingest::{Files, listed};
use crate::series::{SiteId, quoted};

pub struct Sites {
    pub forecast: SiteId,
    /// Its `weather_from`.
    pub stations: Vec<SiteId>,
    /// Whether rows that name no site are the forecast site's, though it has another name.
    takes_unnamed: bool,
}

impl Sites {
    pub fn choose(files: &Files, args: &Args) -> anyhow::Result<Self> {
        let loaded = files.sites_with_load();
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
            [] => files.stations(),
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

    fn check_stations(&self, chosen: &[SiteId], files: &Files) -> anyhow::Result<Vec<SiteId>> {
        let known = files.sites_with_weather();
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

pub fn names(sites: &[SiteId]) -> String {
    listed(&sites.iter().map(SiteId::as_str).collect::<Vec<_>>())
}
