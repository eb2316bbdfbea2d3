//! `loadcast import`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::Context as _;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use jiff::Timestamp;
use serde::Serialize;

use super::DatabaseArgs;
use super::position::PositionArgs;
use crate::ingest::{
    self, Batch, Context, Input, Limits, Purpose, ReadError, ReadOptions, Summary, Target,
};
use crate::series::{Holidays, Invalid, Site, SiteId, Zone};
use crate::settings::Settings;
use crate::store::{self, Access, Store};

/// Store the readings in files: CSV, .xlsx, JSON or line protocol, also gzipped
#[derive(clap::Args)]
pub struct Args {
    /// The files, or - for standard input. If one is refused, nothing is stored
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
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
    notes: Vec<String>,
}

#[derive(Serialize)]
struct FileReport<'a> {
    file: String,
    #[serde(flatten)]
    summary: &'a Summary,
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    args.configure(&mut Site::default())?;
    let settings = args.database.settings()?;
    let sites = known_sites(&settings).await?;
    let reader = Reader { args: &args, settings: &settings, sites: &sites };
    let mut batches = tokio::task::block_in_place(|| reader.read_all())?;
    if !args.dry_run {
        let store = Store::open(&settings.database, settings.store_options(Access::Create)).await?;
        let stored = store_all(&store, &mut batches, &args).await;
        store.close().await;
        stored?;
    }
    let files = args.files.iter().zip(&batches);
    let files: Vec<_> = files
        .map(|(path, batch)| FileReport { file: name_of(path), summary: &batch.summary })
        .collect();
    let report = Report {
        stored: !args.dry_run,
        accepted: files.iter().map(|file| file.summary.outcome.accepted).sum(),
        rejected: files.iter().map(|file| file.summary.outcome.rejected).sum(),
        files,
        notes: holiday_note(&args).into_iter().collect(),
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

struct Reader<'a> {
    args: &'a Args,
    settings: &'a Settings,
    sites: &'a BTreeMap<SiteId, Site>,
}

impl Reader<'_> {
    /// Load and weather may be in separate files, so an option need only fit one of them.
    fn read_all(&self) -> anyhow::Result<Vec<Batch>> {
        let mut batches = Vec::new();
        let mut misses = BTreeMap::<_, usize>::new();
        for path in &self.args.files {
            let mut options = self.args.reading.clone();
            let batch = loop {
                let result = self.read(path, &options);
                let Err(ReadError::NoSuchColumn(question)) = &result else { break result };
                let missed = misses.entry(question.option).or_default();
                *missed += 1;
                if *missed >= self.args.files.len()
                    || path == Path::new("-")
                    || !options.forget(question.option)
                {
                    break result;
                }
            };
            batches.push(batch.with_context(|| format!("{} was not imported", name_of(path)))?);
        }
        Ok(batches)
    }

    fn read(&self, path: &Path, options: &ReadOptions) -> Result<Batch, ReadError> {
        let defaults = self.settings.store_options(Access::Create).site_defaults;
        let look_up = |id: &SiteId| {
            let target = Target::from(self.sites.get(id).unwrap_or(&defaults));
            Ok(Target { zone: self.args.timezone.clone().or(target.zone), ..target })
        };
        let context = Context {
            purpose: Purpose::Readings,
            options,
            gateway: &self.settings.gateway,
            limits: Limits { sites: Some(self.settings.limits.sites), ..Limits::default() },
            now: Timestamp::now(),
            site: self.args.site.clone(),
            look_up: &look_up,
        };
        let bar = progress(format!("reading {}", name_of(path)), 0);
        let input = Input::open(path)?.with_progress(move |position, size| {
            bar.set_length(size);
            bar.set_position(position);
        });
        let batch = ingest::read(input, &context)?;
        batch.summary.require_rows().map(|()| batch)
    }
}

async fn store_all(store: &Store, batches: &mut [Batch], args: &Args) -> anyhow::Result<()> {
    let total =
        batches.iter().flat_map(|batch| &batch.summary.sites).map(|site| site.readings).sum();
    let mut import = store.import().await?;
    let bar = progress("storing".to_owned(), total);
    for part in batches.iter_mut().flat_map(Batch::parts) {
        let ingest::Part { site, readings, weather } = part?;
        bar.inc(readings.len() as u64);
        import.add(store::Batch { site, readings, weather }).await?;
    }
    bar.set_message("committing");
    Ok(import.commit(|_, site| args.configure(site)).await?)
}

fn holiday_note(args: &Args) -> Option<String> {
    let note = args.holidays.as_ref()?.coverage_note(Zone::UTC.date_of(Timestamp::now()))?;
    Some(format!("Some holidays may be missing: {note}."))
}

fn progress(message: String, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%");
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(message)
        .with_finish(ProgressFinish::AndClear)
}

fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

impl Report<'_> {
    fn text(&self, settings: &Settings) -> String {
        let mut text = String::new();
        for FileReport { file, summary } in &self.files {
            let _ = writeln!(text, "{file}\n{summary}");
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
        let _ = writeln!(text, "Stored {readings} readings in {database}.");
        if sites().any(|site| site.timezone.is_none()) {
            text += "Days are cut in UTC until the site has a time zone: import again with \
                --timezone.\n";
        }
        let usual = settings.database == Settings::default().database;
        let database =
            if usual { String::new() } else { format!(" --database {}", shell_quote(&database)) };
        let site = sites().map(|site| &site.site).next().filter(|&site| site != "default");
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
