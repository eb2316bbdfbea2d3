//! The engine's handle, and the state that its parts share.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use arc_swap::ArcSwap;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::clock::Clock;
use super::error::EngineError;
use super::slot::Slot;
use super::worker_pool::WorkerPool;
use crate::lock::locked;
use crate::series::SiteId;
use crate::store::{SiteHead, Store};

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
        Self { threads: 0, resident_sites: 2, cached_sites: 2500 }
    }
}

/// Clones share one engine.
#[derive(Clone)]
pub struct Engine(pub(super) Arc<Shared>);

pub(super) struct Shared {
    pub store: Store,
    pub clock: Clock,
    pub options: Options,
    pub slots: Mutex<HashMap<SiteId, Arc<Slot>>>,
    /// The sites whose models are in memory, and those with a published state. Oldest first.
    pub resident: Mutex<VecDeque<Arc<Slot>>>,
    pub cached: Mutex<VecDeque<Arc<Slot>>>,
    /// Every site, as the scheduler last saw it.
    pub heads: ArcSwap<Vec<Arc<SiteHead>>>,
    /// Catching up has threads of its own, so that it never waits behind a rebuild.
    pub short: WorkerPool,
    pub long: WorkerPool,
    /// Issuing and summing up give way to requests, and wait behind no rebuild either.
    pub routine: WorkerPool,
    pub panics: AtomicU64,
    pub stopping: CancellationToken,
    pub tasks: TaskTracker,
    #[cfg(test)]
    pub probe: super::tests::Probe,
}

impl Engine {
    pub(super) fn new(store: Store, clock: Clock, mut options: Options) -> anyhow::Result<Self> {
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
            short: WorkerPool::urgent(options.threads)?,
            long: WorkerPool::occasional(options.threads),
            routine: WorkerPool::background(options.threads)?,
            panics: AtomicU64::new(0),
            stopping: CancellationToken::new(),
            tasks: TaskTracker::new(),
            #[cfg(test)]
            probe: super::tests::Probe::default(),
        })))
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

    /// Counts a panic, and makes an error of its message.
    pub(super) fn failure(&self, message: String) -> EngineError {
        self.0.panics.fetch_add(1, Ordering::Relaxed);
        EngineError::Failed(message)
    }

    pub(super) fn slot(&self, head: &SiteHead) -> Arc<Slot> {
        let mut slots = locked(&self.0.slots);
        if let Some(slot) = slots.get(&head.id).filter(|slot| slot.number == head.number) {
            return Arc::clone(slot);
        }
        let slot = Arc::new(Slot::new(head));
        slots.insert(head.id.clone(), Arc::clone(&slot));
        slot
    }
}
