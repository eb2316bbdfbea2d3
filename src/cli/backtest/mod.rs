//! `loadcast backtest`: replays files through the daemon's own forecaster, and scores it.

mod args;
mod findings;
mod forecasts;
mod history;
mod html;
mod sites;
mod table;
mod weather_used;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub use self::args::Args;
use self::findings::Findings;
use self::history::History;
use crate::backtest::{self, Backtest, Plan};
use crate::forecast::Setup;
use crate::models::papers::learning_curves;
use crate::series::IssueTime;

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut site = args.site()?;
    check_outputs(&args)?;
    let history = History::read(&args, &site)?;
    site.weather_from.clone_from(&history.sites.stations);
    site.check().context("choose fewer stations with --weather-from")?;
    let (from, to) = history.days_to_score(args.from, args.to)?;
    let issue_time = args.issue_time.map_or(IssueTime::EndOfDay, IssueTime::At);
    let plan = Plan {
        setup: Setup { issue_time, ..Setup::of(&site) },
        from,
        to,
        models: args.models(),
        leads: args.leads(),
    };
    let backtest = replay(&plan, &history)?;
    let findings = Findings::new(&args, &site, &history, &plan, &backtest);
    ensure!(
        !findings.scores.is_empty(),
        "no day from {from} to {to} could be scored: a day needs load in every hour, some history \
         before it and, with --weather forecast, a temperature forecast issued in time for its lead"
    );
    if let Some(path) = &args.forecasts {
        write(path, forecasts::csv(&backtest.trials))?;
    }
    if let Some(path) = &args.hours {
        write(path, forecasts::hourly_csv(&backtest.trials, &history.hours, site.zone()))?;
    }
    if let Some(path) = &args.report {
        let curves = learning_curves(&backtest.history, &site.models);
        write(path, html::page(&findings, &backtest.trials, &curves)?)?;
    }
    if args.json { super::print_json(&findings) } else { super::print(table::text(&findings)) }
}

fn replay(plan: &Plan, history: &History) -> anyhow::Result<Backtest> {
    let style = ProgressStyle::with_template("Replaying {wide_bar} {percent}%, {eta} left")?;
    let bar = ProgressBar::new(history.hours.len() as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let progress = |hours: usize| bar.set_position(hours as u64);
    Ok(backtest::run(plan, &history.hours, history.forecasts.as_ref(), progress))
}

/// Finds a wrong path before the work is done, and keeps any file from being overwritten by another.
fn check_outputs(args: &Args) -> anyhow::Result<()> {
    let inputs = args.files.iter().chain(&args.weather_forecasts);
    let inputs: Vec<_> = inputs.filter_map(|input| fs::canonicalize(input).ok()).collect();
    let mut outputs = Vec::new();
    for output in [&args.forecasts, &args.hours, &args.report].into_iter().flatten() {
        let name = output.display();
        let path = resolved(output)
            .with_context(|| format!("cannot write {name}: its folder does not exist"))?;
        ensure!(!path.is_dir(), "cannot write {name}: it is a folder; name a file");
        let cure = "choose another name for the output";
        ensure!(!inputs.contains(&path), "{name} is the file to read; {cure}");
        ensure!(!outputs.contains(&path), "{name} is given for two outputs; {cure}");
        outputs.push(path);
    }
    Ok(())
}

/// A file's one true path, whether it exists or only its folder does.
fn resolved(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().or_else(|| {
        let folder = fs::canonicalize(Path::new(".").join(path.parent()?)).ok()?;
        Some(folder.join(path.file_name()?)).filter(|_| folder.is_dir())
    })
}

fn write(path: &Path, contents: String) -> anyhow::Result<()> {
    fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}
