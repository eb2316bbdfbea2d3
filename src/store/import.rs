//! Bulk import: all or nothing, in bounded memory, beside a running daemon.
//!
//! Rows gather in temporary tables, which take no lock. Other writers wait only for the final copy.

use std::collections::BTreeMap;

use sqlx::AssertSqlSafe;
use tokio::task::JoinHandle;

use super::edit::Edit;
use super::extent::Extent;
use super::series_tables::{self, PendingRows};
use super::sql::{Connection, values};
use super::{Batch, Result, Store, StoreError};
use crate::series::{Invalid, Site, SiteId};

const STAGED: &str = "staged_";
/// How many rows are gathered before they are staged.
const STAGE_ROWS: usize = 8192;

/// An import under way. Dropping it stores nothing.
pub struct Import {
    store: Store,
    /// Stages earlier rows while the caller reads on. `None` after a failure.
    staging: Option<JoinHandle<Result<Connection>>>,
    rows: PendingRows,
    /// Each site's number among the staged rows.
    sites: BTreeMap<SiteId, (i64, Extent)>,
}

impl Store {
    pub async fn import(&self) -> Result<Import> {
        let mut link = self.0.backend.spare.acquire().await?;
        // The temporary tables go with the connection.
        link.close_on_drop();
        // Having read a large file, it is worth waiting for another import to finish.
        link.script(link.dialect("PRAGMA busy_timeout = 30000", "SET lock_timeout = '30s'"))
            .await?;
        for series in series_tables::all() {
            let keys = series.table.key.iter().map(|key| format!("{key} BIGINT"));
            let fields = series.fields.iter().map(|field| format!("{field} DOUBLE PRECISION"));
            let sql = format!(
                "CREATE TEMPORARY TABLE {STAGED}{} ({}, PRIMARY KEY ({})) {}",
                series.table.name,
                keys.chain(fields).collect::<Vec<_>>().join(", "),
                series.table.key.join(", "),
                link.dialect("WITHOUT ROWID", "")
            );
            link.execute(AssertSqlSafe(sql), values![]).await?;
        }
        let staging = Some(tokio::spawn(async { Ok(link) }));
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
        let (next, limit) = (self.sites.len(), self.store.0.options.max_sites);
        if next >= limit && !self.sites.contains_key(&batch.site) {
            return Err(StoreError::TooManySites { limit });
        }
        let entry = self.sites.entry(batch.site.clone());
        let (number, extent) = entry.or_insert_with(|| (next as i64, Extent::default()));
        extent.include(&batch);
        self.rows.add(*number, batch);
        if self.rows.len() >= STAGE_ROWS { self.stage().await } else { Ok(()) }
    }

    /// Stores every row, and applies `change` to the settings of each site that was added to.
    pub async fn commit(
        mut self,
        change: impl Fn(&SiteId, &mut Site) -> Result<(), Invalid> + Send + Sync,
    ) -> Result<()> {
        self.stage().await?;
        let link = self.staged().await?;
        let mut edit = Edit::begin(&self.store, link).await?;
        let ids: Vec<_> = self.sites.keys().cloned().collect();
        edit.lock(&ids).await?;
        edit.create(&ids).await?;
        for (id, (staged, extent)) in &self.sites {
            let head = edit.head(id)?;
            let (number, mut site) = (head.number, head.site.clone());
            change(id, &mut site)?;
            edit.change_settings(id, site).await?;
            for series in series_tables::all() {
                let insert = series.insert_clause("", &series.fields);
                let conflict = series.conflict_clause(&series.fields);
                let after_site = [&series.table.key[1..], &series.fields].concat().join(", ");
                let sql = format!(
                    "{insert} SELECT $1, {after_site} FROM {STAGED}{} WHERE site = $2 {conflict}",
                    series.table.name
                );
                edit.link.execute(AssertSqlSafe(sql), values![number, *staged]).await?;
            }
            extent.record(&mut edit, id).await?;
        }
        edit.commit().await
    }

    async fn stage(&mut self) -> Result<()> {
        let mut link = self.staged().await?;
        let rows = std::mem::take(&mut self.rows);
        self.staging = Some(tokio::spawn(async move {
            link.begin_with("BEGIN").await?;
            rows.merge(&mut link, STAGED).await?;
            link.commit().await.map(|()| link)
        }));
        Ok(())
    }

    /// Waits for the rows that are being staged.
    async fn staged(&mut self) -> Result<Connection> {
        let broken = || StoreError::Internal("the import was cut short".to_owned());
        self.staging.take().ok_or_else(broken)?.await.map_err(|_| broken())?
    }
}
