//! `loadcast backtest`: replays a file through the daemon's own forecaster, and scores it.

mod args;
mod findings;
mod forecasts;
mod history;
mod html;
mod table;

use std::fs;
use std::path::Path;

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
    let site = args.site()?;
    for output in args.forecasts.iter().chain(&args.report) {
        check_output(output, &args.file)?;
    }
    let history = History::read(&args, &site)?;
    let (from, to) = history.days_to_score(args.from, args.to)?;
    let issue_time = args.issue_hour.map_or(IssueTime::EndOfDay, IssueTime::Hour);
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
         before it and, with --weather forecast, a temperature forecast"
    );
    if let Some(path) = &args.forecasts {
        write(path, forecasts::csv(&backtest.trials))?;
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
    Ok(backtest::run(plan, &history.hours, history.forecast_temperatures.as_deref(), progress))
}

/// Finds a wrong path before the work is done, and keeps the input from being overwritten.
fn check_output(output: &Path, input: &Path) -> anyhow::Result<()> {
    let name = output.display();
    let is_input =
        fs::canonicalize(output).is_ok_and(|it| fs::canonicalize(input).ok() == Some(it));
    ensure!(!is_input, "{name} is the file to read; choose another name for the output");
    let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty());
    ensure!(folder.is_none_or(Path::is_dir), "cannot write {name}: its folder does not exist");
    Ok(())
}

fn write(path: &Path, contents: String) -> anyhow::Result<()> {
    fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}
