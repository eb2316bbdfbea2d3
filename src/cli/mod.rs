//! The command line: a file for each subcommand, and the flags that they share.
//!
//! Results go to standard output, progress and errors to standard error. The exit status is 0
//! for success, 1 for a failure and 2 for wrong usage.

mod backtest;
mod backup;
mod check;
mod completions;
mod copy;
mod export;
mod forecast;
mod import;
mod restore;
mod serve;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::settings::Settings;

/// Forecasts electric load, 24 to 168 hours ahead.
#[derive(Parser)]
#[command(name = "loadcast", version, after_help = "To try it: loadcast serve --demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Serve(serve::Args),
    Import(import::Args),
    Export(export::Args),
    Forecast(forecast::Args),
    Backtest(backtest::Args),
    Backup(backup::Args),
    Restore(restore::Args),
    Check(check::Args),
    Copy(copy::Args),
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(args) => block_on(serve::run(args)),
            Self::Import(args) => block_on(import::run(args)),
            Self::Export(args) => block_on(export::run(args)),
            Self::Forecast(args) => block_on(forecast::run(args)),
            Self::Backtest(args) => backtest::run(args),
            Self::Backup(args) => block_on(backup::run(args)),
            Self::Restore(args) => block_on(restore::run(args)),
            Self::Check(args) => block_on(check::run(args)),
            Self::Copy(args) => block_on(copy::run(args)),
            Self::Completions(args) => completions::run(args),
        }
    }
}

/// The flags of a command that opens the database.
#[derive(clap::Args, Debug)]
pub struct DatabaseArgs {
    /// A SQLite file or a postgres:// URL [default: loadcast.db] [env: LOADCAST_DATABASE]
    #[arg(long, value_name = "DB", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    database: Option<String>,
    /// The settings file [default: the first of loadcast.toml, config/loadcast.toml and
    /// /etc/loadcast/loadcast.toml]
    #[arg(long, value_name = "FILE", env = "LOADCAST_CONFIG")]
    config: Option<PathBuf>,
}

impl DatabaseArgs {
    /// The checked settings, with these flags laid over them.
    pub fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = Settings::load(self.config.as_deref())?;
        if let Some(database) = &self.database {
            settings.database.clone_from(database);
        }
        Ok(settings)
    }
}

/// Runs the `loadcast` program on this process's arguments.
pub fn run() -> ExitCode {
    let command = Cli::parse().command;
    // For outgoing HTTPS. Fails only when a program that embeds us has chosen its own.
    let _ = crate::api::cryptography().install_default();
    match command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<ReaderLeft>() => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn block_on(work: impl Future<Output = anyhow::Result<()>>) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let result = runtime.block_on(work);
    // Whatever still runs on a blocking thread has no one waiting for it.
    runtime.shutdown_background();
    result
}

/// Standard output was closed, as `head` does when it has seen enough. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("standard output was closed")]
struct ReaderLeft;

/// Writes to standard output. Unlike `print!`, it does not panic when that is closed or full.
pub fn print(text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut output = io::stdout().lock();
    output.write_all(text.as_ref()).and_then(|()| output.flush()).map_err(|error| {
        match error.kind() {
            io::ErrorKind::BrokenPipe => ReaderLeft.into(),
            _ => anyhow::Error::new(error).context("cannot write to standard output"),
        }
    })
}

/// Writes `value` to standard output as indented JSON, for `--json`.
pub fn print_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    print(serde_json::to_string_pretty(value)? + "\n")
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_of_every_command_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
