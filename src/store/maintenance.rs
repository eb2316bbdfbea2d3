//! A daemon's maintenance: noticing other processes' writes, bounding the log and the journals,
//! and ending an outage.

use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use jiff::Timestamp;

use super::location::with_suffix;
use super::sql::values;
use super::{Result, Store, head};

// These are judgements. The interval lets a daemon see an import well within a second.
const INTERVAL: Duration = Duration::from_millis(200);
/// Writes are probed and the log is measured on one round in this many.
const ROUNDS: u64 = 5;
/// Old imports are forgotten on one round in this many, which is about once an hour.
const FORGETTING_ROUNDS: u64 = 18_000;
/// SQLite reuses its log only when no reader is in it. Beyond this size it is made to.
const LARGEST_WAL_BYTES: u64 = 64 << 20;

/// What changes whenever another process may have written to the file.
#[derive(PartialEq, Eq)]
struct DataVersion {
    /// Which writing connection was asked, since each counts for itself.
    connection: u64,
    /// SQLite's `data_version`, which other connections' commits change.
    commits: Option<i64>,
}

pub async fn start(store: &Store) -> Result<()> {
    let mut version = None;
    store.reload_changed_sites(&mut version).await?;
    let shared = Arc::downgrade(&store.0);
    tokio::spawn(store.0.closed.clone().run_until_cancelled_owned(async move {
        for round in 1.. {
            tokio::time::sleep(INTERVAL).await;
            let Some(store) = shared.upgrade().map(Store) else { return };
            if let Err(error) = store.maintain(&mut version, round).await {
                tracing::debug!(%error, "maintenance of the database failed");
            }
        }
    }));
    Ok(())
}

impl Store {
    async fn maintain(&self, version: &mut Option<DataVersion>, round: u64) -> Result<()> {
        self.reload_changed_sites(version).await?;
        if round.is_multiple_of(FORGETTING_ROUNDS) {
            self.forget_old_imports(Timestamp::now()).await?;
        }
        let all = round.is_multiple_of(ROUNDS);
        if all && self.health().writes_failing {
            self.probe_writes().await?;
        }
        if all { self.truncate_wal().await } else { Ok(()) }
    }

    async fn reload_changed_sites(&self, seen: &mut Option<DataVersion>) -> Result<()> {
        let Some(cache) = &self.0.heads else { return Ok(()) };
        let mut conn = self.0.backend.writers.acquire().await?;
        let connection = self.0.backend.connections.load(Ordering::Relaxed);
        let commits = conn.scalar("PRAGMA data_version", values![]).await?;
        let version = Some(DataVersion { connection, commits });
        if version != *seen {
            let heads = head::read_all(&mut conn).await?;
            *cache.write().unwrap_or_else(PoisonError::into_inner) = heads;
            *seen = version;
        }
        Ok(())
    }

    /// Makes a write that changes nothing, without waiting for a lock. A failure to begin closes
    /// the connection, so its timeout does not stay at zero.
    async fn probe_writes(&self) -> Result<()> {
        let mut conn = self.0.backend.writers.acquire().await?;
        let sql = conn.dialect(
            "PRAGMA busy_timeout = 0; BEGIN IMMEDIATE; PRAGMA busy_timeout = 5000; \
             PRAGMA user_version = 0",
            "BEGIN; LOCK sites, readings IN ROW EXCLUSIVE MODE NOWAIT; \
             DELETE FROM sites WHERE false; SELECT txid_current()",
        );
        conn.begin_with(sql).await?;
        conn.commit().await?;
        self.record_write_outcome(&Ok(()));
        Ok(())
    }

    async fn truncate_wal(&self) -> Result<()> {
        let log = self.0.backend.file().and_then(|path| with_suffix(path, "-wal").metadata().ok());
        if log.is_none_or(|log| log.len() <= LARGEST_WAL_BYTES) {
            return Ok(());
        }
        // Writers wait while this does, so it soon gives up on a long reader such as a backup.
        let mut conn = self.0.backend.long_running.acquire().await?;
        conn.close_on_drop();
        conn.script("PRAGMA busy_timeout = 100; PRAGMA wal_checkpoint(TRUNCATE)").await
    }
}
