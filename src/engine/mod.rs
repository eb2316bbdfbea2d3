//! Keeps each site's forecaster level with the store, and issues the forecasts of record.
//!
//! Nothing tells the engine of a write. It compares a site's row with the [`basis::Basis`] of what
//! it last published, on each request and on a timer, and learns again from the latest checkpoint
//! that the changes leave standing.

mod basis;
mod checkpoints;
mod clock;
mod history;
mod hours;
mod lane;
mod refresh;
mod replay;
mod schedule;
mod slot;
#[cfg(test)]
mod tests;
mod view;

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use arc_swap::ArcSwap;
use jiff::Timestamp;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

pub use basis::today;
pub use clock::Clock;
pub use history::PastForecast;
pub use hours::Hours;
pub use view::View;

use crate::forecast::{NoForecast, Warning};
use crate::series::SiteId;
use crate::store::{SiteHead, Store, StoreError};
use lane::Lane;
use slot::{Slot, Until};
use view::Lag;

/// How long a request waits for learning before it is answered with a warning.
const PATIENCE: Duration = Duration::from_secs(5);

type Result<T, E = EngineError> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EngineError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    NoForecast(#[from] NoForecast),
    #[error("the site's history is still being learned; ask again shortly")]
    Learning,
    #[error("learning failed for this site ({0}); it is tried again every minute; report this")]
    Failed(String),
}

/// The `[learning]` settings.
#[derive(Clone, Copy, Debug, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// Threads that learn. 0 means one for each core.
    pub threads: usize,
    /// How many sites keep their models in memory. The rest are read from snapshots when needed.
    pub resident_sites: usize,
    /// How many sites keep in memory what it takes to answer.
    pub cached_sites: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { threads: 0, resident_sites: 2, cached_sites: 250 }
    }
}

/// A site as it stands, without waiting for anything.
pub struct SiteStatus {
    pub head: Arc<SiteHead>,
    /// `None` for a site with no load, and one that is not in memory.
    pub view: Option<View>,
    /// Why its learning last failed, until it succeeds.
    pub failure: Option<String>,
    now: Timestamp,
    lag: Option<Lag>,
}

impl SiteStatus {
    /// As [`View::warnings`], also for a site that has no view.
    pub fn warnings(&self) -> Vec<Warning> {
        view::warnings(&self.head, self.now, self.lag)
    }
}

/// Learns one site to the end, however long that takes. Issues nothing.
pub async fn view_once(store: &Store, clock: Clock, id: &SiteId) -> Result<View> {
    let engine = Engine::new(store.clone(), clock, Options::default());
    let engine = engine.map_err(|error| EngineError::Failed(error.to_string()))?;
    let head = store.known_site(id).await?;
    let published = engine.level(&engine.slot(&head), &head, Until::Saved).await;
    engine.stop().await;
    View::new(published?, head, engine.clock().now(), None)
}

/// Clones share one engine.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    store: Store,
    clock: Clock,
    options: Options,
    slots: Mutex<HashMap<SiteId, Arc<Slot>>>,
    /// The sites whose models are in memory, and those with a published state. Oldest first.
    resident: Mutex<VecDeque<Arc<Slot>>>,
    cached: Mutex<VecDeque<Arc<Slot>>>,
    /// Every site, as the scheduler last saw it.
    heads: ArcSwap<Vec<Arc<SiteHead>>>,
    /// Catching up has threads of its own, so that it never waits behind a rebuild.
    short: Lane,
    long: Lane,
    panics: AtomicU64,
    stopping: CancellationToken,
    tasks: TaskTracker,
    #[cfg(test)]
    probe: tests::Probe,
}

impl Engine {
    /// Starts the engine and its scheduler on the current runtime.
    pub fn start(store: Store, clock: Clock, options: Options) -> anyhow::Result<Self> {
        let engine = Self::new(store, clock, options)?;
        let scheduler = schedule::run(engine.clone());
        engine.0.tasks.spawn(engine.0.stopping.clone().run_until_cancelled_owned(scheduler));
        Ok(engine)
    }

    fn new(store: Store, clock: Clock, mut options: Options) -> anyhow::Result<Self> {
        if options.threads == 0 {
            options.threads = std::thread::available_parallelism().map_or(1, usize::from);
        }
        Ok(Self(Arc::new(Shared {
            store,
            clock,
            options,
            slots: Mutex::default(),
            resident: Mutex::default(),
            cached: Mutex::default(),
            heads: ArcSwap::default(),
            short: Lane::urgent(options.threads)?,
            long: Lane::background(options.threads)?,
            panics: AtomicU64::new(0),
            stopping: CancellationToken::new(),
            tasks: TaskTracker::new(),
            #[cfg(test)]
            probe: tests::Probe::default(),
        })))
    }

    /// Cuts learning short, and saves the snapshots that are due. Close the store afterwards.
    pub async fn stop(&self) {
        self.0.stopping.cancel();
        self.0.tasks.close();
        self.0.tasks.wait().await;
        let engine = self.clone();
        let _ = self.0.short.run(move |worker| engine.rest_beyond(0, worker)).await;
    }

    pub fn store(&self) -> &Store {
        &self.0.store
    }

    pub fn clock(&self) -> &Clock {
        &self.0.clock
    }

    /// How many panics in learning have been contained.
    pub fn panics(&self) -> u64 {
        self.0.panics.load(Ordering::Relaxed)
    }

    /// What a site knows, as of every acknowledged write unless the view warns of `learning`.
    pub async fn view(&self, id: &SiteId) -> Result<View> {
        let head = match self.store().known_site(id).await {
            Ok(head) => head,
            Err(error @ StoreError::Unavailable(_)) => {
                return self.last_view(id).ok_or(error.into());
            }
            Err(error) => return Err(error.into()),
        };
        let (slot, now) = (self.slot(&head), self.clock().now());
        if let Some(published) = slot.current(&head, now) {
            return View::new(published, head, now, None);
        }
        // Boxed, so that the usual request does not carry the state of this rare path.
        Box::pin(self.awaited_view(slot, head)).await
    }

    async fn awaited_view(&self, slot: Arc<Slot>, head: Arc<SiteHead>) -> Result<View> {
        let (lag, error) = match timeout(PATIENCE, self.level(&slot, &head, Until::Published)).await
        {
            Ok(Ok(published)) => return View::new(published, head, self.clock().now(), None),
            Ok(Err(error @ EngineError::Store(StoreError::UnknownSite(_)))) => return Err(error),
            Ok(Err(error @ EngineError::Store(_))) => (Lag::Unreachable, error),
            Ok(Err(error)) => (Lag::Failed, error),
            Err(_) => (Lag::Learning, EngineError::Learning),
        };
        let stand_in = timeout(PATIENCE, self.stand_in(&slot, &head)).await;
        let published = stand_in.ok().and_then(Result::ok).ok_or(error)?;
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

    fn slot(&self, head: &SiteHead) -> Arc<Slot> {
        let mut slots = locked(&self.0.slots);
        if let Some(slot) = slots.get(&head.id).filter(|slot| slot.number == head.number) {
            return Arc::clone(slot);
        }
        let slot = Arc::new(Slot::new(head));
        slots.insert(head.id.clone(), Arc::clone(&slot));
        slot
    }
}

/// No lock here guards anything that a panic could leave half changed.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
