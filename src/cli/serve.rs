//! `loadcast serve`.

use std::time::Duration;

use anyhow::Context;
use futures_util::FutureExt;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::signals::stop_signal;
use super::{DatabaseArgs, log};
use crate::alerts::{Alerts, Receiver};
use crate::api::{self, Gate, Server};
use crate::demo::Demo;
use crate::engine::{Clock, Engine};
use crate::series::SiteId;
use crate::settings::{LogFormat, Settings};
use crate::store::{self, Access, Store};
use crate::weather_feed::Feed;

/// How long after a signal the process ends at the latest. Docker would kill it after ten seconds.
/// Only snapshots and unanswered requests are cut short by this.
const STOP_TIMEOUT: Duration = Duration::from_secs(9);

/// Run the daemon: take readings, learn, and serve forecasts
#[derive(clap::Args)]
pub struct Args {
    /// The address and port to listen on [default: 127.0.0.1:8080] [env: LOADCAST_LISTEN]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<String>,
    #[command(flatten)]
    database: DatabaseArgs,
    /// Serve a synthetic site from a throwaway database, leaving the real one alone
    #[arg(long)]
    demo: bool,
    /// How to write the log [default: text] [env: LOADCAST_LOG_FORMAT]
    #[arg(long, value_name = "FORMAT")]
    log_format: Option<LogFormat>,
}

impl Args {
    fn settings(&self) -> anyhow::Result<Settings> {
        let mut settings = self.database.settings_quietly()?;
        if let Some(listen) = &self.listen {
            settings.listen.clone_from(listen);
        }
        settings.log.format = self.log_format.unwrap_or(settings.log.format);
        Ok(settings)
    }
}

pub async fn run(args: Args) -> anyhow::Result<()> {
    let mut settings = args.settings()?;
    log::start(&settings.log)?;
    let stop = stop_signal()?;
    // Whatever can be refused is refused before the database is touched.
    let gate = Gate::new(&settings)?;
    let receivers = Receiver::all(&settings.webhooks)?;
    let server = Server::bind(&settings).await?;
    let temporary = args.demo.then(demo_folder).transpose()?;
    if let Some(folder) = &temporary {
        settings.database = folder.path().join("demo.db").display().to_string();
    }
    if let Some(warning) = store::ignored_parameters(&settings.database) {
        tracing::warn!("{warning}");
    }
    let opening = Store::open(&settings.database, settings.store_options(Access::Serve));
    // A migration that is cut short is made again at the next start.
    let Some(store) = stop.run_until_cancelled(opening).await.transpose()? else { return Ok(()) };
    let engine = Engine::start(store.clone(), Clock::system(), settings.learning)?;
    let alerts = Alerts::new(receivers, engine.clone(), stop.clone());
    let daemon = Daemon { settings, gate, server, engine: engine.clone(), alerts };
    let mut outcome = Ok(());
    let to_the_end = async {
        outcome = serve(daemon, args.demo, stop.clone()).await;
        engine.stop().await;
        store.close().await;
    };
    tokio::select! {
        () = to_the_end => {}
        () = stop.cancelled().then(|()| sleep(STOP_TIMEOUT)) => {
            tracing::warn!("stopping without waiting any longer for the database");
        }
    }
    tracing::info!("stopped");
    outcome
}

fn demo_folder() -> anyhow::Result<tempfile::TempDir> {
    let folder = tempfile::Builder::new().prefix("loadcast-demo-").tempdir();
    folder.context("cannot make a folder for the demo's database (set TMPDIR to a writable one)")
}

struct Daemon {
    settings: Settings,
    gate: Gate,
    server: Server,
    engine: Engine,
    alerts: Alerts,
}

async fn serve(daemon: Daemon, demo: bool, stop: CancellationToken) -> anyhow::Result<()> {
    let Daemon { settings, gate, server, engine, alerts } = daemon;
    if demo {
        tracing::info!("learning two years of a synthetic site, in a throwaway database");
        let Some(demo) = stop.run_until_cancelled(Demo::create(engine.clone())).await else {
            return Ok(());
        };
        tokio::spawn(stop.clone().run_until_cancelled_owned(demo?.feed()));
    }
    let sites = engine.store().sites().await?;
    tracing::info!(
        version = env!("CARGO_PKG_VERSION"),
        url = server.url(),
        database = store::redacted(&settings.database),
        settings = settings.file.as_ref().map(|file| file.display().to_string()),
        sites = sites.len(),
        "started"
    );
    let site = sites.iter().filter(|head| head.newest_load.is_some()).map(|head| &head.id);
    let site = site.min_by_key(|&id| *id != SiteId::default());
    if let Some(file) = &settings.url_file
        && let Err(error) = std::fs::write(file, local_url(&server))
    {
        tracing::warn!(%error, "cannot write {}; check url_file", file.display());
    }
    // A daemon serves on when no one reads its output.
    let _ = super::print(greeting(&server, &gate, site));
    let feed =
        Feed::new(engine.store().clone(), engine.clock().clone(), settings.weather_feed.clone());
    let router = api::router(settings, gate, engine, feed.health(), alerts.clone());
    tokio::spawn(stop.clone().run_until_cancelled_owned(feed.run()));
    tokio::join!(server.run(router, stop), alerts.run());
    Ok(())
}

/// Where a client on this machine reaches it.
fn local_url(server: &Server) -> String {
    server.url().replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:")
}

/// Where the daemon listens, and a request that will work there.
fn greeting(server: &Server, gate: &Gate, site: Option<&SiteId>) -> String {
    let url = local_url(server);
    let curl = if gate.has_tokens() { "curl -H \"Authorization: Bearer $TOKEN\"" } else { "curl" };
    let (purpose, request) = match site.map(SiteId::as_str) {
        Some("default") => ("Tomorrow's forecast:", format!("'{url}/forecast?lead=24'")),
        Some(id) => ("Tomorrow's forecast:", format!("'{url}/forecast?lead=24&site={id}'")),
        None => ("Send it some history:", format!("--data-binary @load.csv {url}/readings")),
    };
    let lines = [
        format!("loadcast is listening on {}", server.url()),
        format!("  {purpose:22}{curl} {request}"),
        format!("  {:22}{url}/", "The dashboard:"),
        format!("  {:22}{url}/docs\n", "The API:"),
    ];
    lines.join("\n")
}
