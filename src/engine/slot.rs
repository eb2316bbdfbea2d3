//! The engine's place for one site, and how requests wait there. One refresh runs at a time, and
//! serves all who wait.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwapOption;
use jiff::Timestamp;
use tokio::sync::{Mutex, watch};

use super::basis::{Basis, has_unlearned_days};
use super::checkpoints::Checkpoints;
use super::view::{Lag, Published, View};
use super::{Engine, EngineError, Result, SiteStatus};
use crate::series::SiteId;
use crate::store::{SiteHead, StoreError};

/// How long a failure stands before learning is tried again on the same data.
const PAUSE_AFTER_PANIC: Duration = Duration::from_secs(60);
const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(1);

pub struct Slot {
    pub id: SiteId,
    pub number: i64,
    pub published: ArcSwapOption<Published>,
    pub stand_in: Mutex<Option<Arc<Published>>>,
    pub checkpoints: Arc<Mutex<Checkpoints>>,
    progress: watch::Sender<Progress>,
}

#[derive(Default)]
struct Progress {
    running: bool,
    /// The basis of the last refresh, which outlives the state that it published.
    basis: Option<Basis>,
    failure: Option<(EngineError, Instant)>,
}

impl Progress {
    fn covers(&self, head: &SiteHead, now: Timestamp) -> bool {
        self.basis.is_some_and(|basis| basis.revision > head.revision || basis.holds(head, now))
    }

    /// The last failure, while it is too soon to try again.
    fn standing_failure(&self, head: &SiteHead, now: Timestamp) -> Option<EngineError> {
        let (error, at) = self.failure.as_ref()?;
        let panicked = matches!(error, EngineError::Failed(_));
        let pause = if panicked { PAUSE_AFTER_PANIC } else { PAUSE_AFTER_ERROR };
        (at.elapsed() < pause && self.covers(head, now)).then(|| error.clone())
    }
}

/// How far a caller needs a refresh to have come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    Published,
    /// Its findings have been offered to the store as well.
    Saved,
}

impl Slot {
    pub fn new(head: &SiteHead) -> Self {
        Self {
            id: head.id.clone(),
            number: head.number,
            published: ArcSwapOption::empty(),
            stand_in: Mutex::default(),
            checkpoints: Arc::default(),
            progress: watch::Sender::default(),
        }
    }

    /// The published state, if it reflects `head` and the hours closed by `now`.
    pub fn current(&self, head: &SiteHead, now: Timestamp) -> Option<Arc<Published>> {
        self.published.load_full().filter(|published| published.holds(head, now))
    }

    /// Whether the last refresh succeeded, and nothing has happened since.
    pub fn is_level(&self, head: &SiteHead, now: Timestamp) -> bool {
        let progress = self.progress.borrow();
        progress.failure.is_none() && progress.covers(head, now)
    }

    pub fn is_running(&self) -> bool {
        self.progress.borrow().running
    }

    pub async fn idle(&self) {
        let _ = self.progress.subscribe().wait_for(|progress| !progress.running).await;
    }

    /// Has those who wait look again.
    pub fn wake(&self) {
        self.progress.send_modify(|_| {});
    }

    pub fn status(&self, head: Arc<SiteHead>, now: Timestamp) -> SiteStatus {
        let published = self.published.load_full();
        let learning = match &published {
            Some(published) => !published.holds(&head, now),
            None => has_unlearned_days(&head, now) && !self.is_level(&head, now),
        };
        let failure = self.progress.borrow().failure.as_ref().map(|(error, _)| error.to_string());
        let lag = learning.then_some(if failure.is_some() { Lag::Failed } else { Lag::Learning });
        let view = published.and_then(|state| View::new(state, Arc::clone(&head), now, lag).ok());
        SiteStatus { head, view, failure, now, lag }
    }
}

impl Engine {
    /// Waits until the site's state reflects `head`, and starts a refresh if that takes one.
    pub(super) async fn level(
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
        let (engine, slot) = (self.clone(), Arc::clone(slot));
        let mut basis = Basis::of(seen, self.clock().now());
        self.0.tasks.spawn(async move {
            let attempt = async {
                let head = engine.store().known_site(&slot.id).await?;
                if head.number != slot.number {
                    return Err(StoreError::UnknownSite(slot.id.clone()).into());
                }
                basis = Basis::of(&head, engine.clock().now());
                engine.refresh(&slot, head, basis).await
            };
            let outcome = attempt.await;
            finish(&slot, basis, outcome).await;
        });
    }
}

async fn finish(slot: &Slot, basis: Basis, outcome: Result<()>) {
    match &outcome {
        Err(error @ (EngineError::Failed(_) | EngineError::Store(StoreError::Internal(_)))) => {
            tracing::error!(site = %slot.id, %error, "learning failed");
            slot.checkpoints.lock().await.clear();
        }
        Err(error) => tracing::debug!(site = %slot.id, %error, "learning was put off"),
        Ok(()) => drop(slot.stand_in.try_lock().map(|mut stand_in| stand_in.take())),
    }
    let failure = outcome.err().map(|error| (error, Instant::now()));
    slot.progress.send_replace(Progress { running: false, basis: Some(basis), failure });
}
