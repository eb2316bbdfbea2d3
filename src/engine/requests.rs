//! What a request reads of a site, and how long it waits for learning.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::timeout;

use super::clock::Clock;
use super::error::{EngineError, Result};
use super::shared::{Engine, Options};
use super::slot::{Slot, Until};
use super::status::SiteStatus;
use super::view::View;
use super::warnings::{Audience, Lag};
use crate::lock::locked;
use crate::series::SiteId;
use crate::store::{SiteHead, Store, StoreError};

/// How long a request waits for learning before it is answered with a warning.
pub const REQUEST_WAIT: Duration = Duration::from_secs(5);

/// Learns one site to the end, however long that takes. Issues nothing.
pub async fn view_once(store: &Store, clock: Clock, id: &SiteId) -> Result<View> {
    let engine = Engine::new(store.clone(), clock, Options::default());
    let engine = engine.map_err(|error| EngineError::Failed(error.to_string()))?;
    let head = unless_station(store.require_site(id).await?)?;
    let published = engine.catch_up(&engine.slot(&head), &head, Until::Saved).await;
    engine.stop().await;
    Ok(View::new(published?, head, engine.clock().now(), None)?.for_audience(Audience::EveryPart))
}

fn unless_station(head: Arc<SiteHead>) -> Result<Arc<SiteHead>> {
    if head.is_station() { Err(EngineError::Station(head.id.clone())) } else { Ok(head) }
}

impl Engine {
    /// What a site knows, as of every acknowledged write unless the view warns of `learning`.
    pub async fn view(&self, id: &SiteId) -> Result<View> {
        let head = match self.store().require_site(id).await {
            Ok(head) => unless_station(head)?,
            Err(error @ StoreError::Unavailable(_)) => {
                return self.last_view(id).ok_or(error.into());
            }
            Err(error) => return Err(error.into()),
        };
        let slot = self.slot(&head);
        let now = self.clock().now();
        if let Some(published) = slot.current(&head, now) {
            return View::new(published, head, now, None);
        }
        // Boxed, so that the usual request does not carry the state of this rare path.
        Box::pin(self.awaited_view(slot, head)).await
    }

    async fn awaited_view(&self, slot: Arc<Slot>, head: Arc<SiteHead>) -> Result<View> {
        let (lag, error) =
            match timeout(REQUEST_WAIT, self.catch_up(&slot, &head, Until::Published)).await {
                Ok(Ok(published)) => return View::new(published, head, self.clock().now(), None),
                Ok(Err(error @ EngineError::Store(StoreError::UnknownSite(_)))) => {
                    return Err(error);
                }
                Ok(Err(error @ EngineError::Store(_))) => (Lag::Unreachable, error),
                Ok(Err(error)) => (Lag::Failed, error),
                Err(_) => (Lag::Learning, EngineError::Learning),
            };
        let provisional = timeout(REQUEST_WAIT, self.provisional(&slot, &head)).await;
        let published = provisional.ok().and_then(Result::ok).ok_or(error)?;
        View::new(published, head, self.clock().now(), Some(lag))
    }

    /// What was last published, for when the database cannot say whether it still holds.
    fn last_view(&self, id: &SiteId) -> Option<View> {
        let published = locked(&self.0.slots).get(id)?.published.load_full()?;
        let head = Arc::clone(&published.head);
        View::new(published, head, self.clock().now(), Some(Lag::Unreachable)).ok()
    }

    /// Every site, in the order of their ids.
    pub fn statuses(&self) -> Vec<SiteStatus> {
        let heads = self.store().cached_sites().unwrap_or_else(|| self.0.heads.load().to_vec());
        heads.into_iter().map(|head| self.status(head)).collect()
    }

    pub fn status(&self, head: Arc<SiteHead>) -> SiteStatus {
        self.slot(&head).status(head, self.clock().now())
    }
}
