//! A writing transaction. It locks sites, and keeps their rows and caches true to what it changes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, PoisonError};

use jiff::{SignedDuration, Timestamp};
use sqlx::AssertSqlSafe;

use super::head;
use super::sql::{Connection, values};
use super::tables::TABLES;
use super::{Result, SiteHead, Store, StoreError, site_settings};
use crate::series::{Invalid, Site, SiteId};

pub struct Transaction {
    pub conn: Connection,
    store: Store,
    heads: BTreeMap<SiteId, SiteHead>,
    deleted: Vec<SiteId>,
}

impl Store {
    /// Runs `work` in a transaction, and returns once that is durable.
    pub(super) async fn transact<T, F>(&self, work: impl FnOnce(Transaction) -> F) -> Result<T>
    where
        F: Future<Output = Result<(Transaction, T)>>,
    {
        let outcome = async {
            let tx = Transaction::begin(self, self.0.backend.writers.acquire().await?).await?;
            let (tx, value) = work(tx).await?;
            tx.commit().await.map(|()| value)
        };
        let outcome = outcome.await;
        self.record_write_outcome(&outcome);
        outcome
    }
}

impl Transaction {
    pub async fn begin(store: &Store, mut conn: Connection) -> Result<Self> {
        conn.begin().await?;
        Ok(Self { conn, store: store.clone(), heads: BTreeMap::new(), deleted: Vec::new() })
    }

    /// Locks those of the sites that exist. `ids` are in order, which prevents deadlocks.
    pub async fn lock(&mut self, ids: &[SiteId]) -> Result<()> {
        let tail = self.conn.dialect(")", ") ORDER BY id FOR UPDATE");
        for head in head::read_some(&mut self.conn, ids, tail).await? {
            self.heads.insert(head.id.clone(), head);
        }
        Ok(())
    }

    /// Locks one site, which must exist, and returns its number.
    pub async fn lock_one(&mut self, id: &SiteId) -> Result<i64> {
        self.lock(std::slice::from_ref(id)).await?;
        Ok(self.head(id)?.number)
    }

    /// Locks the site that `seen` was read from, and not a later one of the same id. The caches
    /// that its parts and stations have overtaken are dropped, so that new ones may be stored.
    pub async fn lock_same(&mut self, seen: &SiteHead) -> Result<&mut SiteHead> {
        if self.lock_one(&seen.id).await? != seen.number {
            return Err(StoreError::UnknownSite(seen.id.clone()));
        }
        let mut head = self.joined_head(&seen.id).await?;
        head.note_links_seen();
        if let Some(until) = head.snapshot_until {
            self.drop_snapshots_after(&seen.id, until).await?;
        }
        self.heads.insert(seen.id.clone(), head);
        self.head(&seen.id)
    }

    /// Creates and locks those of the sites that [`Transaction::lock`] did not find: all of them, or
    /// none if that would pass the limit. Says whether any was created.
    pub async fn create(&mut self, ids: &[SiteId]) -> Result<bool> {
        if self.missing(ids).is_empty() {
            return Ok(false);
        }
        if !self.conn.is_sqlite() {
            // Creating one at a time keeps the count true. Whoever held the lock before may have
            // created the same sites.
            let sql = "SELECT pg_advisory_xact_lock(hashtextextended('loadcast sites', 0))";
            self.conn.script(sql).await?;
            self.lock(&self.missing(ids)).await?;
        }
        let missing = self.missing(ids);
        let options = &self.store.0.options;
        if missing.is_empty() {
            return Ok(false);
        }
        let count: Option<i64> = self.conn.scalar("SELECT count(*) FROM sites", values![]).await?;
        if count.unwrap_or(0) as usize + missing.len() > options.max_sites {
            return Err(StoreError::TooManySites { limit: options.max_sites });
        }
        let settings = site_settings::to_json(&options.site_defaults);
        let rows: Vec<_> =
            missing.iter().flat_map(|id| values![id.as_str(), settings.as_str()]).collect();
        self.conn.run_with_rows("INSERT INTO sites (id, settings)", "", 2, rows).await?;
        self.lock(&missing).await.map(|()| true)
    }

    /// Those of the sites that are not locked.
    pub fn missing(&self, ids: &[SiteId]) -> Vec<SiteId> {
        ids.iter().filter(|id| !self.heads.contains_key(id)).cloned().collect()
    }

    /// A locked site's row. Changes to it are written at the commit.
    pub fn head(&mut self, id: &SiteId) -> Result<&mut SiteHead> {
        self.heads.get_mut(id).ok_or_else(|| StoreError::UnknownSite(id.clone()))
    }

    /// A copy of a locked site's row, with those of its parts and stations.
    pub async fn joined_head(&mut self, id: &SiteId) -> Result<SiteHead> {
        let stored = self.head(id)?.clone();
        head::read_links(&mut self.conn, stored).await
    }

    /// Notes that a site's history has changed, from the hour that holds `time` on.
    pub async fn mark_changed(&mut self, id: &SiteId, time: Timestamp) -> Result<()> {
        let head = self.head(id)?;
        let earliest = head.site.zone().hour_start(time);
        head.revision += 1;
        head.changes.note(head.revision, earliest);
        self.drop_snapshots_after(id, earliest).await?;
        self.head(id)?.cut_caches(earliest);
        Ok(())
    }

    /// Notes a change in what forecasts rest on, from `earliest` on. Where that is still to come,
    /// the last closed hour counts as changed, so that the site's answers are made anew.
    pub async fn mark_outlook_changed(
        &mut self,
        id: &SiteId,
        earliest: Timestamp,
        now: Timestamp,
    ) -> Result<()> {
        self.mark_changed(id, earliest.min(now - SignedDuration::from_hours(1))).await
    }

    async fn drop_snapshots_after(&mut self, id: &SiteId, time: Timestamp) -> Result<()> {
        let head = self.head(id)?;
        if head.snapshot_until > Some(time) {
            let stale = values![head.number, time];
            self.conn
                .execute("DELETE FROM snapshots WHERE site = $1 AND until > $2", stale)
                .await?;
        }
        Ok(())
    }

    pub async fn change_settings(&mut self, id: &SiteId, site: Site) -> Result<()> {
        site.check()?;
        if site == self.head(id)?.site {
            return Ok(());
        }
        self.fit_into_totals(id, &site).await?;
        let head = self.head(id)?;
        let relearn = !site.learns_like(&head.site);
        let row = values![head.number, site_settings::to_json(&site)];
        let mut added = site.weather_from.clone();
        added.retain(|station| !head.site.weather_from.contains(station));
        head.site = site;
        head.revision += 1;
        self.require_stations(&added).await?;
        self.conn.execute("UPDATE sites SET settings = $2 WHERE number = $1", row).await?;
        if relearn { self.mark_changed(id, Timestamp::MIN).await } else { Ok(()) }
    }

    async fn require_stations(&mut self, ids: &[SiteId]) -> Result<()> {
        if ids.is_empty() {
            return Ok(());
        }
        self.lock_links().await?;
        let found = head::read_some(&mut self.conn, ids, ")").await?;
        let Some(id) = ids.iter().find(|&id| found.iter().all(|head| head.id != *id)) else {
            return Ok(());
        };
        let cure = format!("create it first, by sending its weather or with PUT /sites/{id}");
        Err(Invalid(format!("weather_from: there is no site \"{id}\"; {cure}")).into())
    }

    /// Keeps a site from being deleted while another takes it as a station or a part, and two
    /// changes of totals from making a circle between them.
    pub(super) async fn lock_links(&mut self) -> Result<()> {
        if self.conn.is_sqlite() {
            return Ok(());
        }
        let sql = "SELECT pg_advisory_xact_lock(hashtextextended('loadcast stations', 0))";
        self.conn.script(sql).await
    }

    /// Removes a locked site from every table, unless another uses its weather.
    pub async fn delete(&mut self, id: &SiteId) -> Result<()> {
        self.lock_links().await?;
        let mut users = head::read_all(&mut self.conn).await?;
        users.retain(|user, head| user != id && head.site.weather_from.contains(id));
        if !users.is_empty() {
            let users = users.into_keys().collect();
            return Err(StoreError::StationInUse { station: id.clone(), users });
        }
        self.leave_totals(id).await?;
        self.delete_rows(id).await
    }

    /// Removes those of the locked sites that no remaining site uses, and returns them.
    pub async fn delete_unless_used(
        &mut self,
        mut ids: BTreeSet<SiteId>,
    ) -> Result<BTreeSet<SiteId>> {
        if ids.is_empty() {
            return Ok(ids);
        }
        self.lock_links().await?;
        let all = head::read_all(&mut self.conn).await?;
        let mut staying: Vec<_> = all.values().filter(|head| !ids.contains(&head.id)).collect();
        while let Some(user) = staying.pop() {
            let used = user.site.weather_from.iter().chain(&user.site.sum_of);
            staying.extend(used.filter(|id| ids.remove(id)).filter_map(|id| all.get(id)));
        }
        for id in &ids {
            self.delete_rows(id).await?;
        }
        Ok(ids)
    }

    async fn delete_rows(&mut self, id: &SiteId) -> Result<()> {
        let number = self.head(id)?.number;
        for table in TABLES {
            let sql = format!("DELETE FROM {} WHERE {} = $1", table.name, table.site_column());
            self.conn.execute(AssertSqlSafe(sql), values![number]).await?;
        }
        self.deleted.extend(self.heads.remove(id).map(|head| head.id));
        Ok(())
    }

    pub async fn commit(mut self) -> Result<()> {
        self.heads.values_mut().for_each(SiteHead::unjoin);
        head::save_progress(&mut self.conn, self.heads.values()).await?;
        // This runs in a task of its own, so that a caller who gives up cannot leave the cache
        // behind the commit.
        let finish = tokio::spawn(async move {
            self.conn.commit().await?;
            if let Some(cache) = &self.store.0.heads {
                let mut cache = cache.write().unwrap_or_else(PoisonError::into_inner);
                cache.extend(self.heads.into_iter().map(|(id, head)| (id, Arc::new(head))));
                for id in &self.deleted {
                    cache.remove(id);
                }
            }
            drop(self.conn);
            Ok(())
        });
        finish.await.map_err(|error| StoreError::Internal(error.to_string()))?
    }
}
