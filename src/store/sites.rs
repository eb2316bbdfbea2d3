//! Finding, changing and deleting sites, and sharing out their scheduled work.

use std::sync::{Arc, PoisonError};

use super::claim::Claim;
use super::head::{self, Heads};
use super::{Result, SiteHead, Store, StoreError};
use crate::series::{Invalid, Site, SiteId};

/// Scheduled work that one daemon does for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Job {
    Learning,
    WeatherFeed,
}

impl Store {
    /// A site as of every acknowledged write. A daemon on SQLite answers from memory, and sees
    /// another process's writes within a second.
    pub async fn site(&self, id: &SiteId) -> Result<Option<Arc<SiteHead>>> {
        let cached = self.0.heads.as_ref().and_then(|heads| {
            let heads = heads.read().unwrap_or_else(PoisonError::into_inner);
            heads.get(id).map(|head| with_links(head, &heads))
        });
        if cached.is_some() {
            return Ok(cached);
        }
        let mut conn = self.reader().await?;
        let found = head::read_some(&mut conn, std::slice::from_ref(id), ")").await?.pop();
        let Some(head) = found else { return Ok(None) };
        Ok(Some(Arc::new(head::read_links(&mut conn, head).await?)))
    }

    /// As [`Store::site`], for a site that must exist.
    pub async fn require_site(&self, id: &SiteId) -> Result<Arc<SiteHead>> {
        self.site(id).await?.ok_or_else(|| StoreError::UnknownSite(id.clone()))
    }

    /// Every site, in the order of their ids.
    pub async fn sites(&self) -> Result<Vec<Arc<SiteHead>>> {
        match self.cached_sites() {
            Some(heads) => Ok(heads),
            None => Ok(all_with_links(&head::read_all(&mut self.reader().await?).await?)),
        }
    }

    /// Every site, if that takes no query.
    pub fn cached_sites(&self) -> Option<Vec<Arc<SiteHead>>> {
        let heads = self.0.heads.as_ref()?.read().unwrap_or_else(PoisonError::into_inner);
        Some(all_with_links(&heads))
    }

    /// Applies `change` to a site's settings, or to the defaults if it is new. Says whether it was.
    pub async fn put_site(
        &self,
        id: &SiteId,
        change: impl FnOnce(&mut Site) -> Result<(), Invalid> + Send,
    ) -> Result<(Arc<SiteHead>, bool)> {
        self.transact(|mut tx| async move {
            let ids = std::slice::from_ref(id);
            tx.lock(ids).await?;
            let created = tx.create(ids).await?;
            let mut site = tx.head(id)?.site.clone();
            change(&mut site)?;
            tx.change_settings(id, site).await?;
            let head = Arc::new(tx.joined_head(id).await?);
            Ok((tx, (head, created)))
        })
        .await
    }

    /// Deletes a site with all that is stored of it, unless another uses its weather.
    pub async fn delete_site(&self, id: &SiteId) -> Result<()> {
        self.transact(|mut tx| async move {
            tx.lock_one(id).await?;
            tx.delete(id).await?;
            Ok((tx, ()))
        })
        .await
    }

    /// Claims a site's job, unless another daemon is doing it.
    pub async fn claim(&self, id: &SiteId, job: Job) -> Result<Option<Claim>> {
        if !self.is_shared() {
            return Ok(Some(Claim::default()));
        }
        let job = match job {
            Job::Learning => "learning",
            Job::WeatherFeed => "weather",
        };
        Claim::take(&self.0.backend.long_running, format!("loadcast {job} {id}")).await
    }
}

/// A site's row with those of its parts and stations, which are among `all`.
fn with_links(head: &Arc<SiteHead>, all: &Heads) -> Arc<SiteHead> {
    if head.site.weather_from.is_empty()
        && head.site.sum_of.is_empty()
        && head.links_seen.is_empty()
    {
        return Arc::clone(head);
    }
    Arc::new(SiteHead::clone(head).joined(all))
}

fn all_with_links(all: &Heads) -> Vec<Arc<SiteHead>> {
    all.values().map(|head| with_links(head, all)).collect()
}
