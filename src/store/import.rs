//! Bulk import: all or nothing, in bounded memory, beside a running daemon.
//!
//! Rows gather in temporary tables, which take no lock. Other writers wait only for the final copy.

use std::collections::BTreeMap;

use sqlx::AssertSqlSafe;
use tokio::task::JoinHandle;

use super::extent::Extent;
use super::series_tables::{self, PendingRows};
use super::sql::{Connection, values};
use super::transaction::Transaction;
use super::{Batch, Result, Store, StoreError};
use crate::series::{Invalid, Site, SiteId};

const STAGED: &str = "staged_";
/// How many rows are gathered before they are staged. A judgement.
const STAGE_ROWS: usize = 8192;

/// An import under way. Dropping it stores nothing.
pub struct Import {
    store: Store,
    /// Stages earlier rows while the caller reads on. `None` after a failure.
    staging: Option<JoinHandle<Result<Connection>>>,
    rows: PendingRows,
    sites: BTreeMap<SiteId, StagedSite>,
}

struct StagedSite {
    /// Its number among the staged rows. It gets its true one at the commit.
    number: i64,
    extent: Extent,
}

impl Store {
    pub async fn import(&self) -> Result<Import> {
        let mut conn = self.0.backend.long_running.acquire().await?;
        // The temporary tables go with the connection.
        conn.close_on_drop();
        // After reading a large file, waiting for another import costs less than starting again.
        conn.script(conn.dialect("PRAGMA busy_timeout = 30000", "SET lock_timeout = '30s'"))
            .await?;
        for series in series_tables::all() {
            let keys = series.table.key.iter().map(|key| format!("{key} BIGINT"));
            let fields = series.fields.iter().map(|field| format!("{field} DOUBLE PRECISION"));
            let sql = format!(
                "CREATE TEMPORARY TABLE {STAGED}{} ({}, PRIMARY KEY ({})) {}",
                series.table.name,
                keys.chain(fields).collect::<Vec<_>>().join(", "),
                series.table.key.join(", "),
                conn.dialect("WITHOUT ROWID", "")
            );
            conn.execute(AssertSqlSafe(sql), values![]).await?;
        }
        let staging = Some(tokio::spawn(async { Ok(conn) }));
        Ok(Import {
            store: self.clone(),
            staging,
            rows: PendingRows::default(),
            sites: BTreeMap::new(),
        })
    }
}

impl Import {
    pub async fn add(&mut self, batch: Batch) -> Result<()> {
        let next = self.sites.len();
        let limit = self.store.0.options.max_sites;
        if next >= limit && !self.sites.contains_key(&batch.site) {
            return Err(StoreError::TooManySites { limit });
        }
        let entry = self.sites.entry(batch.site.clone());
        let staged = entry.or_insert(StagedSite { number: next as i64, extent: Extent::default() });
        staged.extent.include(&batch);
        self.rows.add(staged.number, batch);
        if self.rows.len() >= STAGE_ROWS { self.stage().await } else { Ok(()) }
    }

    /// Stores every row, and applies `change` to the settings of each site that was added to.
    pub async fn commit(
        mut self,
        change: impl Fn(&SiteId, &mut Site) -> Result<(), Invalid> + Send + Sync,
    ) -> Result<()> {
        self.stage().await?;
        let conn = self.staged().await?;
        let mut tx = Transaction::begin(&self.store, conn).await?;
        let ids: Vec<_> = self.sites.keys().cloned().collect();
        tx.lock(&ids).await?;
        tx.create(&ids).await?;
        for (id, staged) in &self.sites {
            let head = tx.head(id)?;
            let number = head.number;
            let mut site = head.site.clone();
            change(id, &mut site)?;
            tx.change_settings(id, site).await?;
            for series in series_tables::all() {
                let insert = series.insert_clause("", &series.fields);
                let conflict = series.conflict_clause(&series.fields);
                let after_site = [&series.table.key[1..], &series.fields].concat().join(", ");
                let sql = format!(
                    "{insert} SELECT $1, {after_site} FROM {STAGED}{} WHERE site = $2 {conflict}",
                    series.table.name
                );
                tx.conn.execute(AssertSqlSafe(sql), values![number, staged.number]).await?;
            }
            staged.extent.record(&mut tx, id).await?;
        }
        tx.commit().await
    }

    async fn stage(&mut self) -> Result<()> {
        let mut conn = self.staged().await?;
        let rows = std::mem::take(&mut self.rows);
        self.staging = Some(tokio::spawn(async move {
            conn.begin_with("BEGIN").await?;
            rows.merge(&mut conn, STAGED).await?;
            conn.commit().await.map(|()| conn)
        }));
        Ok(())
    }

    /// Waits for the rows that are being staged.
    async fn staged(&mut self) -> Result<Connection> {
        let broken = || StoreError::Internal("the import was cut short".to_owned());
        self.staging.take().ok_or_else(broken)?.await.map_err(|_| broken())?
    }
}
