//! Waiting for a site's state to reflect the store. One refresh runs at a time, and serves all
//! who wait.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Instant;

use futures_util::FutureExt;

use super::error::{EngineError, Result};
use super::shared::Engine;
use super::slot::{Failure, Progress, Slot, Until};
use super::state_version::StateVersion;
use super::view::Published;
use super::worker_pool::panic_message;
use crate::store::{SiteHead, StoreError};

impl Engine {
    /// Waits until the site's state reflects `head`, and starts a refresh if that takes one.
    pub(super) async fn catch_up(
        &self,
        slot: &Arc<Slot>,
        head: &SiteHead,
        until: Until,
    ) -> Result<Arc<Published>> {
        let mut progress = slot.progress.subscribe();
        loop {
            let now = self.clock().now();
            let (running, failure) = {
                let progress = progress.borrow_and_update();
                (progress.running, progress.standing_failure(head, now))
            };
            let far_enough =
                |state: &Arc<Published>| until == Until::Published || state.is_saved() || !running;
            if let Some(published) = slot.current(head, now).filter(far_enough) {
                return Ok(published);
            }
            match failure {
                _ if running => {}
                Some(error) => return Err(error),
                None if self.0.stopping.is_cancelled() => return Err(EngineError::Learning),
                None => self.start_refresh(slot, head),
            }
            let _ = progress.changed().await;
        }
    }

    /// Starts a refresh unless one is running. It goes on if the caller gives up.
    pub(super) fn start_refresh(&self, slot: &Arc<Slot>, seen: &SiteHead) {
        if !slot.progress.send_if_modified(|p| !std::mem::replace(&mut p.running, true)) {
            return;
        }
        let engine = self.clone();
        let slot = Arc::clone(slot);
        let mut version = StateVersion::of(seen, self.clock().now());
        self.0.tasks.spawn(async move {
            let attempt = async {
                let head = engine.store().require_site(&slot.id).await?;
                if head.number != slot.number {
                    return Err(StoreError::UnknownSite(slot.id.clone()).into());
                }
                version = StateVersion::of(&head, engine.clock().now());
                #[cfg(test)]
                engine.0.probe.refreshing();
                engine.refresh(&slot, head, version.clone()).await
            };
            // Whatever happens, the refresh must be finished, or the site would wait for ever.
            let outcome = AssertUnwindSafe(attempt).catch_unwind().await;
            let outcome =
                outcome.unwrap_or_else(|panic| Err(engine.failure(panic_message(&*panic))));
            finish(&slot, version, outcome).await;
        });
    }
}

async fn finish(slot: &Slot, version: StateVersion, outcome: Result<()>) {
    match &outcome {
        Err(error @ (EngineError::Failed(_) | EngineError::Store(StoreError::Internal(_)))) => {
            tracing::error!(site = %slot.id, %error, "learning failed");
            slot.checkpoints.lock().await.clear();
        }
        Err(error) => tracing::debug!(site = %slot.id, %error, "learning was put off"),
        Ok(()) => drop(slot.provisional.try_lock().map(|mut provisional| provisional.take())),
    }
    let failure = outcome.err().map(|error| Failure { error, at: Instant::now() });
    slot.progress.send_replace(Progress { running: false, version: Some(version), failure });
}
