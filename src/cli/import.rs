//! `loadcast import`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use jiff::Timestamp;
use serde::Serialize;

use super::DatabaseArgs;
use super::position::PositionArgs;
use crate::ingest::{
    self, Context, File, Files, Input, Limits, Outcome, Purpose, ReadOptions, Summary, Target,
    listed,
};
use crate::series::{Holidays, Invalid, Site, SiteId, Variable, Zone};
use crate::settings::Settings;
use crate::store::{self, Access, Store};

/// Store the readings in files: CSV, .xlsx, JSON or line protocol, also gzipped
#[derive(clap::Args)]
pub struct Args {
    /// The files, or - for standard input. If one is refused, nothing is stored
    #[arg(value_name = "FILE", required_unless_present = "weather_forecasts")]
    files: Vec<PathBuf>,
    /// Weather forecasts with their issue times, in any form that POST /weather takes
    #[arg(long, value_name = "FILE")]
    weather_forecasts: Option<PathBuf>,
    /// The site of rows that name none
    #[arg(long, value_name = "ID", default_value = "default")]
    site: SiteId,
    /// Set the site's time zone, such as America/New_York
    #[arg(long, value_name = "TZ", value_parser = Zone::parse)]
    timezone: Option<Zone>,
    /// Set the site's public holidays: a country or region, such as US or AU-VIC
    #[arg(long, value_name = "CODE", value_parser = Holidays::parse)]
    holidays: Option<Holidays>,
    #[command(flatten)]
    position: PositionArgs,
    /// Show what was understood, and store nothing
    #[arg(long)]
    dry_run: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    reading: ReadOptions,
}

impl Args {
    /// Gives a site the settings that the flags name.
    fn configure(&self, site: &mut Site) -> Result<(), Invalid> {
        site.timezone = self.timezone.clone().or(site.timezone.take());
        if self.holidays.is_some() {
            site.set_holidays(self.holidays.clone());
        }
        self.position.apply(site);
        site.check()
    }
}

/// What `--json` prints.
#[derive(Serialize)]
struct Report<'a> {
    stored: bool,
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

pub async fn run(args: Args) -> anyhow::Result<()> {
    args.configure(&mut Site::default())?;
    let settings = args.database.settings()?;
    let sites = known_sites(&settings).await?;
    let mut files = tokio::task::block_in_place(|| read_files(&args, &settings, &sites))?;
    if !args.dry_run {
        let store = Store::open(&settings.database, settings.store_options(Access::Create)).await?;
        let stored = store_all(&store, &mut files, &args).await;
        store.close().await;
        stored?;
    }
    let outcomes = || files.all().map(|file| &file.batch.summary.outcome);
    let report = Report {
        stored: !args.dry_run,
        accepted: outcomes().map(|outcome| outcome.accepted).sum(),
        rejected: outcomes().map(|outcome| outcome.rejected).sum(),
        files: files.readings.iter().map(FileReport::of).collect(),
        weather_forecasts: files.forecasts.as_ref().map(FileReport::of),
        notes: holiday_note(&args).into_iter().chain(stray_note(&files, &sites)).collect(),
    };
    if args.json { super::print_json(&report) } else { super::print(report.text(&settings)) }
}

/// The sites' settings. Neither a dry run nor a refused file may leave a new database behind.
async fn known_sites(settings: &Settings) -> anyhow::Result<BTreeMap<SiteId, Site>> {
    if !settings.database.contains("://") && !Path::new(&settings.database).exists() {
        return Ok(BTreeMap::new());
    }
    let store = Store::open(&settings.database, settings.store_options(Access::Create)).await?;
    let sites = store.sites().await;
    store.close().await;
    Ok(sites?.iter().map(|head| (head.id.clone(), head.site.clone())).collect())
}

fn read_files(
    args: &Args,
    settings: &Settings,
    sites: &BTreeMap<SiteId, Site>,
) -> anyhow::Result<Files> {
    let defaults = settings.store_options(Access::Create).site_defaults;
    let look_up = |id: &SiteId| {
        let target = Target::from(sites.get(id).unwrap_or(&defaults));
        Ok(Target { zone: args.timezone.clone().or(target.zone), ..target })
    };
    let context = Context {
        purpose: Purpose::Readings,
        options: &args.reading,
        gateway: &settings.gateway,
        limits: Limits { sites: Some(settings.limits.sites), ..Limits::default() },
        now: Timestamp::now(),
        site: args.site.clone(),
        look_up: &look_up,
    };
    let watch = |input: Input, name: &str| {
        let bar = progress(format!("reading {name}"), 0);
        input.with_progress(move |position, size| {
            bar.set_length(size);
            bar.set_position(position);
        })
    };
    let files = Files::read(&args.files, args.weather_forecasts.as_deref(), &context, &watch);
    files.map_err(|error| anyhow!(error.cause).context(format!("{} was not imported", error.name)))
}

async fn store_all(store: &Store, files: &mut Files, args: &Args) -> anyhow::Result<()> {
    let total =
        files.all().flat_map(|file| &file.batch.summary.sites).map(|site| site.readings).sum();
    let mut import = store.import().await?;
    let bar = progress("storing".to_owned(), total);
    let files = files.readings.iter_mut().chain(&mut files.forecasts);
    for part in files.flat_map(|file| file.batch.parts()) {
        let ingest::Part { site, readings, weather } = part?;
        bar.inc((readings.len() + weather.len()) as u64);
        import.add(store::Batch { site, readings, weather }).await?;
    }
    bar.set_message("committing");
    Ok(import.commit(|_, site| args.configure(site)).await?)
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

fn progress(message: String, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%");
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(message)
        .with_finish(ProgressFinish::AndClear)
}

impl Report<'_> {
    fn text(&self, settings: &Settings) -> String {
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
        let loaded = sites().find(|site| site.counts.0[Variable::Load] > 0).or(sites().next());
        let site = loaded.map(|site| &site.site).filter(|&site| site != "default");
        let site = site.map(|site| format!(" --site {site}")).unwrap_or_default();
        let _ = writeln!(
            text,
            "Next: loadcast forecast{site}{database}\n  or: loadcast serve{database}"
        );
        text
    }
}

fn shell_quote(text: &str) -> String {
    let plain = text.chars().all(|c| c.is_alphanumeric() || "/._-:@".contains(c));
    if plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
