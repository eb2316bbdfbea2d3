//! The engine's place for one site: its published state, checkpoints and refresh in progress.

use std::sync::Arc;
use std::time::{Duration, Instant};

use arc_swap::ArcSwapOption;
use jiff::Timestamp;
use tokio::sync::{Mutex, watch};

use super::checkpoints::Checkpoints;
use super::error::EngineError;
use super::state_version::{StateVersion, has_unlearned_days};
use super::status::SiteStatus;
use super::summary::Summary;
use super::view::{Published, View};
use super::warnings::{Audience, Lag};
use crate::series::SiteId;
use crate::store::SiteHead;

/// How long a failure stands before learning is tried again on the same data.
const PAUSE_AFTER_PANIC: Duration = Duration::from_secs(60);
const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(1);

pub struct Slot {
    pub id: SiteId,
    pub number: i64,
    pub published: ArcSwapOption<Published>,
    pub provisional: Mutex<Option<Arc<Published>>>,
    pub checkpoints: Arc<Mutex<Checkpoints>>,
    pub progress: watch::Sender<Progress>,
    /// It outlives the published state.
    pub summary: ArcSwapOption<Summary>,
}

#[derive(Default)]
pub struct Progress {
    pub running: bool,
    /// The version of the last refresh, which outlives the state that it published.
    pub version: Option<StateVersion>,
    pub failure: Option<Failure>,
}

pub struct Failure {
    pub error: EngineError,
    pub at: Instant,
}

impl Progress {
    fn covers(&self, head: &SiteHead, now: Timestamp) -> bool {
        self.version.as_ref().is_some_and(|version| version.covers(head, now))
    }

    /// The last failure, while it is too soon to try again.
    pub fn standing_failure(&self, head: &SiteHead, now: Timestamp) -> Option<EngineError> {
        let Failure { error, at } = self.failure.as_ref()?;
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
            provisional: Mutex::default(),
            checkpoints: Arc::default(),
            progress: watch::Sender::default(),
            summary: ArcSwapOption::empty(),
        }
    }

    /// The published state, if it reflects `head` and the hours closed by `now`.
    pub fn current(&self, head: &SiteHead, now: Timestamp) -> Option<Arc<Published>> {
        self.published.load_full().filter(|published| published.holds(head, now))
    }

    /// Whether the last refresh succeeded, and nothing has happened since.
    pub fn is_up_to_date(&self, head: &SiteHead, now: Timestamp) -> bool {
        let progress = self.progress.borrow();
        progress.failure.is_none() && progress.covers(head, now)
    }

    /// Whether the site has load, and no summary that still holds.
    pub fn lacks_summary(&self, head: &SiteHead, now: Timestamp) -> bool {
        let holds = self.summary.load().as_ref().is_some_and(|kept| kept.holds(head, now));
        head.newest_load.is_some() && !holds
    }

    pub fn is_running(&self) -> bool {
        self.progress.borrow().running
    }

    pub async fn idle(&self) {
        let _ = self.progress.subscribe().wait_for(|progress| !progress.running).await;
    }

    /// Wakes the requests that wait for this site, so that they check its state again.
    pub fn wake(&self) {
        self.progress.send_modify(|_| {});
    }

    pub fn status(&self, head: Arc<SiteHead>, now: Timestamp) -> SiteStatus {
        let published = self.published.load_full();
        let learning = match &published {
            _ if head.is_station() => false,
            Some(published) => !published.holds(&head, now),
            None => has_unlearned_days(&head, now) && !self.is_up_to_date(&head, now),
        };
        let failure =
            self.progress.borrow().failure.as_ref().map(|failure| failure.error.to_string());
        let lag = learning.then_some(if failure.is_some() { Lag::Failed } else { Lag::Learning });
        let view = published.and_then(|state| View::new(state, Arc::clone(&head), now, lag).ok());
        let summary = self.summary.load_full();
        SiteStatus { head, view, summary, failure, now, lag, audience: Audience::default() }
    }
}
