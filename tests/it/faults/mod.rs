//! Crashes, full disks, locks, backups and several daemons, all with the real binary.

mod backups;
mod kill;
mod outages;
mod postgres;
mod relay;
mod silence;
mod steady_writes;
mod unread_log;
mod upgrades;

use std::process::{Command, Stdio};

use jiff::civil::{Date, date};
use serde_json::Value;
use sqlx::{Connection, SqliteConnection};
use tokio::runtime::Runtime;

use crate::support::{Daemon, Sandbox, synthetic_csv};

/// Hourly readings for some days of 2021. A site of them is an archive, so its forecasts do not
/// depend on when the test runs.
fn archive(days: std::ops::Range<u32>) -> String {
    synthetic_csv(after(date(2021, 1, 1), days.start.into()), days.end - days.start)
}

fn after(date: Date, days: i64) -> Date {
    date.checked_add(jiff::SignedDuration::from_hours(24 * days)).unwrap()
}

/// All that a site of [`archive`] readings answers.
fn answers(daemon: &Daemon, site: &str) -> Vec<Value> {
    let forecast = |lead| daemon.learned(&format!("/forecast?site={site}&lead={lead}"));
    let list =
        |route| daemon.get(&format!("/{route}?site={site}&from=2021-01-01&to=2022-01-01")).ok();
    vec![forecast(24), forecast(168), list("readings"), list("forecasts")]
}

fn shell(command: &str) {
    assert!(Command::new("sh").args(["-c", command]).status().unwrap().success(), "{command}");
}

/// Starts a daemon, and kills it when `wait` returns.
fn kill_while_starting(sandbox: &Sandbox, wait: impl FnOnce()) {
    let mut command = sandbox.command(&["serve"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait();
    child.kill().unwrap();
    child.wait().unwrap();
}

/// How many kills a test makes: `LOADCAST_KILLS`, in tens.
fn kills() -> u64 {
    std::env::var("LOADCAST_KILLS").map_or(20, |text| text.parse().unwrap())
}

/// Another program with the sandbox's SQLite file open.
struct OtherProgram {
    connection: Option<SqliteConnection>,
    runtime: Runtime,
}

impl OtherProgram {
    fn new(sandbox: &Sandbox) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let url = format!("sqlite://{}?mode=rwc", sandbox.database());
        Self {
            connection: Some(runtime.block_on(SqliteConnection::connect(&url)).unwrap()),
            runtime,
        }
    }

    fn run(&mut self, sql: &'static str) {
        self.runtime
            .block_on(sqlx::raw_sql(sql).execute(self.connection.as_mut().unwrap()))
            .unwrap();
    }
}

impl Drop for OtherProgram {
    fn drop(&mut self) {
        let _ = self.connection.take().map(|connection| self.runtime.block_on(connection.close()));
    }
}
