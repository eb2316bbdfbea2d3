//! A daemon's chores: noticing other processes' writes, bounding the log, and ending an outage.

use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use super::location::beside;
use super::sql::values;
use super::{Result, Store, sites};

const INTERVAL: Duration = Duration::from_millis(200);
/// The rarer chores are done on one round in this many.
const ROUNDS: u64 = 5;
/// SQLite reuses its log only when no reader is in it. Beyond this size it is made to.
const LONGEST_LOG: u64 = 64 << 20;

/// The writing connection, and the count that other connections' commits change in it.
type Version = (u64, Option<i64>);

pub async fn start(store: &Store) -> Result<()> {
    let mut version = None;
    store.notice_writes(&mut version).await?;
    let (shared, closed) = (Arc::downgrade(&store.0), store.0.closed.clone());
    tokio::spawn(closed.run_until_cancelled_owned(async move {
        for round in 1.. {
            tokio::time::sleep(INTERVAL).await;
            let Some(store) = shared.upgrade().map(Store) else { return };
            if let Err(error) = store.do_chores(&mut version, round % ROUNDS == 0).await {
                tracing::debug!(%error, "upkeep of the database failed");
            }
        }
    }));
    Ok(())
}

impl Store {
    async fn do_chores(&self, version: &mut Option<Version>, all: bool) -> Result<()> {
        self.notice_writes(version).await?;
        if all && self.health().writes_failing {
            self.try_writing().await?;
        }
        if all { self.trim_log().await } else { Ok(()) }
    }

    async fn notice_writes(&self, seen: &mut Option<Version>) -> Result<()> {
        let Some(cache) = &self.0.heads else { return Ok(()) };
        let mut link = self.0.backend.writers.acquire().await?;
        let connection = self.0.backend.connections.load(Ordering::Relaxed);
        let version = Some((connection, link.scalar("PRAGMA data_version", values![]).await?));
        if version != *seen {
            let heads = sites::read_all(&mut link).await?;
            let heads = heads.into_iter().map(|head| (head.id.clone(), head)).collect();
            *cache.write().unwrap_or_else(PoisonError::into_inner) = heads;
            *seen = version;
        }
        Ok(())
    }

    /// Makes a write that changes nothing, without waiting for a lock. A failure to begin closes
    /// the connection, so it does not stay impatient.
    async fn try_writing(&self) -> Result<()> {
        let mut link = self.0.backend.writers.acquire().await?;
        let sql = link.dialect(
            "PRAGMA busy_timeout = 0; BEGIN IMMEDIATE; PRAGMA busy_timeout = 5000; \
             PRAGMA user_version = 0",
            "BEGIN; LOCK sites, readings IN ROW EXCLUSIVE MODE NOWAIT; SELECT txid_current()",
        );
        link.begin_with(sql).await?;
        link.commit().await?;
        self.note_write(&Ok(()));
        Ok(())
    }

    async fn trim_log(&self) -> Result<()> {
        let log = self.0.backend.file().and_then(|path| beside(path, "-wal").metadata().ok());
        if log.is_none_or(|log| log.len() <= LONGEST_LOG) {
            return Ok(());
        }
        // Writers wait while this does, so it soon gives up on a long reader such as a backup.
        let mut link = self.0.backend.spare.acquire().await?;
        link.close_on_drop();
        link.script("PRAGMA busy_timeout = 100; PRAGMA wal_checkpoint(TRUNCATE)").await
    }
}
