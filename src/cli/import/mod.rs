//! `loadcast import`.

mod args;
mod report;

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::anyhow;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use jiff::Timestamp;

pub use self::args::Args;
use self::report::Report;
use crate::ingest::{self, Context, Files, Input, Limits, Purpose, Target};
use crate::series::{Site, SiteId};
use crate::settings::Settings;
use crate::store::{self, Access, Origin, Store};

pub async fn run(args: Args) -> anyhow::Result<()> {
    args.configure(&mut Site::default(), false)?;
    let settings = args.database.settings()?;
    let sites = known_sites(&settings).await?;
    let mut files = tokio::task::block_in_place(|| read_files(&args, &settings, &sites))?;
    args.check_weather_from(&files, &sites)?;
    let mut import = None;
    if !args.dry_run {
        let store = Store::open(&settings.database, settings.store_options(Access::Create)).await?;
        let stored = store_all(&store, &mut files, &args).await;
        store.close().await;
        import = stored?;
    }
    let report = Report::new(&args, &files, &sites, import);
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
        let mut site = sites.get(id).unwrap_or(&defaults).clone();
        site.hold_minutes = args.hold_minutes(&site)?;
        // The site's `cumulative` is about its live posts, and says nothing of a file.
        Ok(Target {
            zone: args.timezone.clone().or(site.timezone.clone()),
            cumulative: false,
            ..Target::from(&site)
        })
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
    let forecasts = args.weather_forecasts.as_deref();
    let files = Files::read(&args.files, forecasts, &args.own, &context, &watch);
    files.map_err(|error| anyhow!(error.text("was not imported")))
}

/// Returns the import's id.
async fn store_all(store: &Store, files: &mut Files, args: &Args) -> anyhow::Result<Option<i64>> {
    let name = files.all().map(|file| base_name(&file.name)).collect::<Vec<_>>().join(", ");
    let total =
        files.all().flat_map(|file| &file.batch.summary.sites).map(|site| site.readings).sum();
    let loaded = files.sites_with_load();
    let is_station = |id: &SiteId| !loaded.is_empty() && !loaded.contains(id);
    let mut import = store.import().await?;
    let bar = progress("storing".to_owned(), total);
    let files = files.readings.iter_mut().chain(&mut files.forecasts);
    for part in files.flat_map(|file| file.batch.parts()) {
        let ingest::Part { site, readings, weather } = part?;
        bar.inc((readings.len() + weather.len()) as u64);
        import.add(store::Batch { site, readings, weather }).await?;
    }
    bar.set_message("committing");
    let origin = Origin { name, time: Timestamp::now(), by_admin: true };
    Ok(import.commit(origin, |id, site| args.configure(site, is_station(id))).await?)
}

/// A file's name without its folders, which the readers of the list of imports need not see.
fn base_name(path: &str) -> &str {
    Path::new(path).file_name().and_then(|name| name.to_str()).unwrap_or(path)
}

fn progress(message: String, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%");
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(message)
        .with_finish(ProgressFinish::AndClear)
}
