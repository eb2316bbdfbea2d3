//! `loadcast serve`.

use std::io::{self, IsTerminal};

use tokio_util::sync::CancellationToken;

use super::DatabaseArgs;
use crate::api::{self, Server};
use crate::settings::{Log, LogFormat, Settings};

/// Run the daemon: take readings, learn, and serve forecasts
#[derive(clap::Args)]
pub struct Args {
    /// The address and port to listen on [default: 127.0.0.1:8080] [env: LOADCAST_LISTEN]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    #[command(flatten)]
    database: DatabaseArgs,
    /// How to write the log [default: text] [env: LOADCAST_LOG_FORMAT]
    #[arg(long, value_name = "FORMAT")]
    log_format: Option<LogFormat>,
}

impl Args {
    fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = self.database.settings()?;
        if let Some(listen) = &self.listen {
            settings.listen.clone_from(listen);
        }
        settings.log.format = self.log_format.unwrap_or(settings.log.format);
        Ok(settings)
    }
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let settings = args.settings()?;
    start_log(&settings.log)?;
    let stop = stop_signal()?;
    let gate = api::Gate::new(&settings)?;
    let server = Server::bind(&settings).await?;
    let _ = super::print(format!("loadcast is listening on {}\n", server.url()));
    server.run(api::router(settings, gate), stop).await;
    Ok(())
}

fn start_log(log: &Log) -> anyhow::Result<()> {
    let colour = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let builder = tracing_subscriber::fmt()
        .with_env_filter(log.filter()?)
        .with_writer(io::stderr)
        // A log on a full disk must not take the daemon down with it.
        .log_internal_errors(false);
    match log.format {
        LogFormat::Text => builder.with_ansi(colour).with_target(false).try_init(),
        LogFormat::Json => builder.json().flatten_event(true).try_init(),
    }
    .map_err(|error| anyhow::anyhow!(error))
}

/// Cancelled by SIGTERM or Ctrl-C. A second signal ends the process at once, which loses
/// nothing that was acknowledged.
fn stop_signal() -> io::Result<CancellationToken> {
    let stop = CancellationToken::new();
    let mut signals = Signals::new()?;
    let trigger = stop.clone();
    tokio::spawn(async move {
        signals.next().await;
        tracing::info!("stopping");
        trigger.cancel();
        signals.next().await;
        std::process::exit(1);
    });
    Ok(stop)
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]))
    }

    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    }
}

#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC);

#[cfg(windows)]
impl Signals {
    fn new() -> io::Result<Self> {
        tokio::signal::windows::ctrl_c().map(Self)
    }

    async fn next(&mut self) {
        self.0.recv().await;
    }
}
