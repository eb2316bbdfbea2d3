//! What an import understood and stored, and what to do next.

use std::collections::BTreeMap;
use std::fmt::Write;

use jiff::Timestamp;
use serde::Serialize;

use super::args::Args;
use crate::ingest::{File, Files, Outcome, Summary, listed};
use crate::series::{Site, SiteId, Zone};
use crate::settings::Settings;
use crate::store;

/// What `--json` prints.
#[derive(Serialize)]
pub struct Report<'a> {
    stored: bool,
    /// The id to undo it by.
    import: Option<i64>,
    accepted: u64,
    rejected: u64,
    files: Vec<FileReport<'a>>,
    weather_forecasts: Option<FileReport<'a>>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct FileReport<'a> {
    file: &'a str,
    #[serde(flatten)]
    summary: &'a Summary,
}

impl<'a> FileReport<'a> {
    fn of(file: &'a File) -> Self {
        Self { file: &file.name, summary: &file.batch.summary }
    }
}

impl<'a> Report<'a> {
    pub fn new(
        args: &Args,
        files: &'a Files,
        sites: &BTreeMap<SiteId, Site>,
        import: Option<i64>,
    ) -> Self {
        let outcomes = || files.all().map(|file| &file.batch.summary.outcome);
        let notes =
            [holiday_note(args), stray_note(files, sites), station_note(args, files, sites)];
        Self {
            stored: !args.dry_run,
            import,
            accepted: outcomes().map(|outcome| outcome.accepted).sum(),
            rejected: outcomes().map(|outcome| outcome.rejected).sum(),
            files: files.readings.iter().map(FileReport::of).collect(),
            weather_forecasts: files.forecasts.as_ref().map(FileReport::of),
            notes: notes.into_iter().flatten().collect(),
        }
    }

    pub fn text(&self, settings: &Settings) -> String {
        let mut text = String::new();
        for FileReport { file, summary } in &self.files {
            let _ = writeln!(text, "{file}\n{summary}");
        }
        if let Some(FileReport { file, summary }) = &self.weather_forecasts {
            let _ = writeln!(text, "{file}, as weather forecasts\n{summary}");
        }
        for note in &self.notes {
            let _ = writeln!(text, "{note}");
        }
        if !self.stored {
            return text + "Nothing was stored. Run this again without --dry-run to import.\n";
        }
        let sites = || self.files.iter().flat_map(|file| &file.summary.sites);
        let database = store::redacted(&settings.database);
        let readings: u64 = sites().map(|site| site.readings).sum();
        let forecasts = self.weather_forecasts.as_ref().map_or(String::new(), |file| {
            let Outcome { accepted, empty, .. } = file.summary.outcome;
            format!(" and {} rows of weather forecasts", accepted - empty)
        });
        let _ = writeln!(text, "Stored {readings} readings{forecasts} in {database}.");
        let sites =
            || sites().chain(self.weather_forecasts.iter().flat_map(|file| &file.summary.sites));
        if sites().any(|site| site.timezone.is_none()) {
            text += "Days are cut in UTC until the site has a time zone: import again with \
                --timezone.\n";
        }
        let usual = settings.database == Settings::default().database;
        let database =
            if usual { String::new() } else { format!(" --database {}", shell_quote(&database)) };
        if let Some(id) = self.import {
            let _ = writeln!(text, "To undo this: loadcast undo {id}{database}");
        }
        let loaded = sites().find(|site| site.has_load());
        let is_for_stations = loaded.is_none() && sites().count() > 1;
        let site =
            loaded.or(sites().next()).map(|site| &site.site).filter(|&site| site != "default");
        let site = site.map(|site| format!(" --site {site}")).unwrap_or_default();
        let _ = if is_for_stations {
            writeln!(text, "Next: list these sites in the weather_from of a site that has load")
        } else {
            writeln!(
                text,
                "Next: loadcast forecast{site}{database}\n  or: loadcast serve{database}"
            )
        };
        text
    }
}

fn shell_quote(text: &str) -> String {
    let plain = text.chars().all(|c| c.is_alphanumeric() || "/._-:@".contains(c));
    if plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

fn holiday_note(args: &Args) -> Option<String> {
    let note = args.holidays.as_ref()?.coverage_note(Zone::UTC.date_of(Timestamp::now()))?;
    Some(format!("Some holidays may be missing: {note}."))
}

/// Names the sites that get weather forecasts though they have no readings, here or stored.
fn stray_note(files: &Files, known: &BTreeMap<SiteId, Site>) -> Option<String> {
    let has_readings = |id: &SiteId| {
        known.contains_key(id) || files.readings.iter().any(|file| file.batch.sites().contains(id))
    };
    let sites = files.forecasts.as_ref()?.batch.sites().iter();
    let strays: Vec<_> = sites.filter(|id| !has_readings(id)).map(SiteId::as_str).collect();
    (!strays.is_empty()).then(|| {
        format!(
            "The weather forecasts are for {}, with no readings yet. If they are meant for another \
             site, name it with --site or --site-column.",
            listed(&strays)
        )
    })
}

/// Says how stations are put to use, if they come with load that no station serves.
fn station_note(args: &Args, files: &Files, known: &BTreeMap<SiteId, Site>) -> Option<String> {
    let loaded = files.sites_with_load();
    let stations = files.stations();
    let is_served = |id| known.get(id).is_some_and(|site| !site.weather_from.is_empty());
    let is_unused = args.weather_from.is_empty() && !loaded.iter().any(is_served);
    let stations: Vec<_> =
        stations.iter().filter(|id| !loaded.contains(id)).map(SiteId::as_str).collect();
    (is_unused && !loaded.is_empty() && !stations.is_empty()).then(|| {
        format!(
            "The stations {} are not yet in use. To forecast with their weather, name them with \
             --weather-from.",
            listed(&stations)
        )
    })
}
