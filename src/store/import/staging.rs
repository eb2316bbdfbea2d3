//! Bulk import: all or nothing, in bounded memory, beside a running daemon.
//!
//! Rows gather in temporary tables, which take no lock. Other writers wait only for the final copy.

use std::collections::BTreeMap;

use sqlx::AssertSqlSafe;
use tokio::task::JoinHandle;

use super::share::{Origin, Share, Summary};
use super::{journal, listing, settings};
use crate::series::{Invalid, Site, SiteId};
use crate::store::extent::Extent;
use crate::store::series_tables::{self, PendingRows};
use crate::store::sql::{Connection, values};
use crate::store::transaction::Transaction;
use crate::store::{Batch, Result, Store, StoreError, site_settings};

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

#[derive(Default)]
struct StagedSite {
    /// Its number among the staged rows. It gets its true one at the commit.
    number: i64,
    extent: Extent,
    readings: u64,
    weather_rows: u64,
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
        journal::start_staging(&mut conn).await?;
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
        let staged = entry.or_insert(StagedSite { number: next as i64, ..StagedSite::default() });
        staged.readings += batch.readings.len() as u64;
        staged.weather_rows += batch.weather.len() as u64;
        staged.extent.include(&batch);
        self.rows.add(staged.number, batch);
        if self.rows.len() >= STAGE_ROWS { self.stage().await } else { Ok(()) }
    }

    /// Stores every row, and applies `change` to the settings of each site that was added to.
    /// Returns the import's id, unless it had no rows.
    pub async fn commit(
        mut self,
        origin: Origin,
        change: impl Fn(&SiteId, &mut Site) -> Result<(), Invalid> + Send + Sync,
    ) -> Result<Option<i64>> {
        self.stage().await?;
        let conn = self.staged().await?;
        // A daemon's cache of the sites may only be changed while its writing connection is held.
        let _writer = match self.store.0.heads {
            Some(_) => Some(self.store.0.backend.writers.acquire().await?),
            None => None,
        };
        let mut tx = Transaction::begin(&self.store, conn).await?;
        let ids: Vec<_> = self.sites.keys().cloned().collect();
        tx.lock(&ids).await?;
        let new = tx.missing(&ids);
        tx.create(&ids).await?;
        let mut import = None;
        for (id, staged) in &self.sites {
            let head = tx.head(id)?;
            let (number, before) = (head.number, head.site.clone());
            let is_new = new.binary_search(id).is_ok();
            let old_settings = (!is_new).then(|| site_settings::to_json(&before));
            let journal = Share::add(&mut tx.conn, number, origin.time, old_settings).await?;
            let mut summary = Summary {
                import: *import.get_or_insert(journal.import),
                readings: staged.readings,
                weather_rows: staged.weather_rows,
                ..Summary::of(&origin)
            };
            let (mut site, mut from_blank) = (before.clone(), Site::default());
            change(id, &mut site)?;
            if is_new {
                summary.created_with = Some(site_settings::to_json(&site));
            } else {
                // Only what it sets matters here, and not whether that makes a sound site.
                let _ = change(id, &mut from_blank);
                summary.settings = settings::given(&before, &site, &from_blank);
            }
            tx.change_settings(id, site).await?;
            Share { journal, summary }.save(&mut tx.conn).await?;
            journal.keep_staged(&mut tx.conn, staged.number).await?;
            staged.copy(&mut tx.conn, number).await?;
            staged.extent.record(&mut tx, id).await?;
        }
        listing::forget_old(&mut tx.conn, origin.time).await?;
        tx.commit().await.map(|()| import)
    }

    async fn stage(&mut self) -> Result<()> {
        let mut conn = self.staged().await?;
        let mut rows = std::mem::take(&mut self.rows);
        self.staging = Some(tokio::spawn(async move {
            conn.begin_with("BEGIN").await?;
            journal::stage(&mut conn, &mut rows).await?;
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

impl StagedSite {
    /// Merges its staged rows into those of the site that has this number.
    async fn copy(&self, conn: &mut Connection, number: i64) -> Result<()> {
        for series in series_tables::all() {
            let insert = series.insert_clause("", &series.fields);
            let conflict = series.conflict_clause(&series.fields);
            let after_site = [&series.table.key[1..], &series.fields].concat().join(", ");
            let sql = format!(
                "{insert} SELECT $1, {after_site} FROM {STAGED}{} WHERE site = $2 {conflict}",
                series.table.name
            );
            conn.execute(AssertSqlSafe(sql), values![number, self.number]).await?;
        }
        Ok(())
    }
}
