//! Bringing one site up to date with the store: rewind, learn, publish, save.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use jiff::{SignedDuration, Timestamp};

use super::checkpoints::{CheckpointTimes, Checkpoints, Start};
use super::error::{EngineError, Result};
use super::learning_run::LearningRun;
use super::load_span::load_span;
use super::shared::Engine;
use super::slot::Slot;
use super::state_version::StateVersion;
use super::view::Published;
use super::worker_pool::{Worker, WorkerPool};
use crate::forecast::{Forecaster, Setup};
use crate::lock::locked;
use crate::series::{Adjustment, add_days};
use crate::store::{SiteHead, StoreError};

/// More history than this is learned in the background pool.
const SHORT_HISTORY: SignedDuration = SignedDuration::from_hours(45 * 24);
/// How many days a provisional state learns.
const PROVISIONAL_DAYS: i32 = 28;

/// One attempt at a refresh.
struct Plan {
    head: Arc<SiteHead>,
    version: StateVersion,
    start: Start,
    /// The end of the newest closed hour that has load.
    end: Timestamp,
    of_parts: Vec<Adjustment>,
}

impl Engine {
    /// Publishes the site's state as of `head` and `version`.
    pub(super) async fn refresh(
        &self,
        slot: &Arc<Slot>,
        head: Arc<SiteHead>,
        version: StateVersion,
    ) -> Result<()> {
        let of_parts = self.adjustments_of_parts(&head).await?;
        loop {
            let mut checkpoints = Arc::clone(&slot.checkpoints).lock_owned().await;
            let Some(Range { start: first, end }) =
                load_span(self.store(), &head, version.closed).await?
            else {
                checkpoints.clear();
                self.publish(slot, Published::new(head, version, None)).mark_saved();
                return Ok(());
            };
            if !checkpoints.snapshot_due(self.clock().now())
                && let Some(published) =
                    self.with_today(slot, &head, &version, end, &of_parts).await?
            {
                checkpoints.carry_over(&head);
                self.publish(slot, published).mark_saved();
                return Ok(());
            }
            // Starting beyond the stored findings would leave a hole in them.
            let limit = end.min(head.learned_until.unwrap_or(Timestamp::MIN));
            let start = checkpoints.rewind(&head, limit, self.store().snapshots(&head).await?);
            let from = match start {
                Start::Nothing => first,
                Start::Checkpoint(until, _) | Start::Snapshot(until) => until,
            };
            let long = end.duration_since(from) > SHORT_HISTORY;
            let plan = Plan {
                head: Arc::clone(&head),
                version: version.clone(),
                start,
                end,
                of_parts: of_parts.clone(),
            };
            let slot = Arc::clone(slot);
            let pool = if long { &self.0.long } else { &self.0.short };
            let job = move |engine: &Self, worker: &Worker| {
                engine.execute(plan, &slot, &mut checkpoints, worker)
            };
            if self.run_contained(pool, job).await? {
                return Ok(());
            }
        }
    }

    /// The published state with today's hours up to `end` learned afresh, if nothing else is due.
    /// That takes no models, so it is as quick whether or not they are in memory.
    async fn with_today(
        &self,
        slot: &Slot,
        head: &Arc<SiteHead>,
        version: &StateVersion,
        end: Timestamp,
        of_parts: &[Adjustment],
    ) -> Result<Option<Published>> {
        let zone = head.site.zone();
        let midnight = zone.day_start(zone.date_of(end));
        let known = slot.published.load().as_ref().and_then(|old| {
            let stands = head.inputs_unchanged_until(&old.version.revisions) >= midnight
                && head.learned_until >= Some(midnight);
            old.learned
                .clone()
                .filter(|known| stands && known.open_since == midnight && known.midnight.is_some())
        });
        let Some(known) = known else { return Ok(None) };
        let (head, version, of_parts) = (Arc::clone(head), version.clone(), of_parts.to_vec());
        let job = move |engine: &Self, worker: &Worker| {
            let run =
                LearningRun { engine, worker, head: &head, version: &version, of_parts: &of_parts };
            run.learn_today(&known, end)
        };
        self.run_contained(&self.0.short, job).await
    }

    /// Returns false if the snapshot to start from proved unreadable.
    fn execute(
        &self,
        Plan { head, version, start, end, of_parts }: Plan,
        slot: &Arc<Slot>,
        checkpoints: &mut Checkpoints,
        worker: &Worker,
    ) -> Result<bool> {
        let store = self.store();
        let run = LearningRun {
            engine: self,
            worker,
            head: &head,
            version: &version,
            of_parts: &of_parts,
        };
        let (from, forecaster) = match start {
            Start::Nothing => (Timestamp::MIN, run.new_forecaster()),
            Start::Checkpoint(until, forecaster) => (until, *forecaster),
            Start::Snapshot(until) => match self.restore(&head, until, worker)? {
                Some(forecaster) => (until, forecaster),
                None => {
                    checkpoints.note_damaged(until);
                    return Ok(false);
                }
            },
        };
        let times = CheckpointTimes::new(&head, head.site.zone().date_of(end));
        // A site that takes another's place in memory is likely to lose it as soon.
        let is_new = requeue(&self.0.resident, slot);
        let is_crowded = locked(&self.0.resident).len() > self.0.options.resident_sites.max(1);
        let times = if is_new && is_crowded { times.fewest() } else { times };
        checkpoints.retarget(Arc::clone(&head), times.clone());
        let keep = |until, state: &Forecaster| checkpoints.keep(until, state);
        let (published, findings) = run.learn_period(forecaster, from..end, &times.all, keep)?;
        let published = self.publish(slot, published);

        // From nothing, every finding is replaced, since another release may have made the old ones.
        let known = head.learned_until.filter(|_| from > Timestamp::MIN).unwrap_or(from);
        let period = known..published.open_since().unwrap_or(known);
        if !period.is_empty()
            && !store.health().writes_failing
            && let Err(error) = worker.wait(store.save_findings(&head, period, findings))
        {
            tracing::debug!(site = %head.id, %error, "findings were not saved");
        }
        published.mark_saved();
        slot.wake();
        if checkpoints.snapshot_due(self.clock().now()) {
            checkpoints.save(self.store(), self.clock().now(), worker);
        }
        self.evict(self.0.options.resident_sites.max(1), worker);
        Ok(true)
    }

    fn restore(
        &self,
        head: &SiteHead,
        until: Timestamp,
        worker: &Worker,
    ) -> Result<Option<Forecaster>> {
        let restored = match worker.wait(self.store().snapshot(head, until)) {
            Ok(None) => return Ok(None),
            Ok(Some(bytes)) => Forecaster::restore(&bytes, Setup::of(&head.site))
                .map_err(|error| error.to_string()),
            Err(error @ StoreError::Internal(_)) => Err(error.to_string()),
            Err(error) => return Err(error.into()),
        };
        let warn = |why: &String| {
            tracing::warn!(site = %head.id, why, "a snapshot is damaged; learning its days again");
        };
        Ok(restored.inspect_err(warn).ok())
    }

    fn publish(&self, slot: &Arc<Slot>, published: Published) -> Arc<Published> {
        let published = Arc::new(published);
        slot.published.store(Some(Arc::clone(&published)));
        slot.wake();
        requeue(&self.0.cached, slot);
        while let Some(oldest) = pop_beyond(&self.0.cached, self.0.options.cached_sites.max(1)) {
            oldest.published.store(None);
        }
        published
    }

    /// Saves and frees the models of the sites that learned longest ago, until `most` are left.
    pub(super) fn evict(&self, most: usize, worker: &Worker) {
        let mut busy = Vec::new();
        while let Some(slot) = pop_beyond(&self.0.resident, most) {
            match Arc::clone(&slot.checkpoints).try_lock_owned() {
                Ok(mut checkpoints) => {
                    checkpoints.save(self.store(), self.clock().now(), worker);
                    checkpoints.clear();
                }
                Err(_) => busy.push(slot),
            }
        }
        for slot in &busy {
            requeue(&self.0.resident, slot);
        }
    }

    /// Something to answer from while learning is behind: the last published state if it is near
    /// enough, or else one made from the last few weeks alone.
    pub(super) async fn provisional(
        &self,
        slot: &Slot,
        head: &Arc<SiteHead>,
    ) -> Result<Arc<Published>> {
        let mut kept = slot.provisional.lock().await;
        let now = self.clock().now();
        let candidates = [slot.published.load_full(), kept.clone()];
        if let Some(near) = candidates.into_iter().flatten().find(|old| old.is_near(head, now)) {
            return Ok(near);
        }
        let (head, version) = (Arc::clone(head), StateVersion::of(head, now));
        let job = move |engine: &Self, worker: &Worker| {
            let Some(span) = worker.wait(load_span(engine.store(), &head, version.closed))? else {
                return Ok(Published::new(head, version, None));
            };
            let zone = head.site.zone();
            let last_day = zone.date_of(span.end - SignedDuration::from_secs(1));
            let period = zone.day_start(add_days(last_day, -PROVISIONAL_DAYS))..span.end;
            let run = LearningRun { engine, worker, head: &head, version: &version, of_parts: &[] };
            Ok(run.learn_period(run.new_forecaster(), period, &[], |_, _| {})?.0)
        };
        let made = Arc::new(self.run_contained(&self.0.short, job).await?);
        Ok(Arc::clone(kept.insert(made)))
    }

    /// Runs a job in a pool, and turns a panic into an error.
    pub(super) async fn run_contained<T: Send + 'static>(
        &self,
        pool: &WorkerPool,
        job: impl FnOnce(&Self, &Worker) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let engine = self.clone();
        let unless_stopping = move |worker: &Worker| {
            if engine.0.stopping.is_cancelled() {
                return Err(EngineError::Learning);
            }
            job(&engine, worker)
        };
        pool.run(unless_stopping).await.map_err(|message| self.failure(message))?
    }
}

/// Puts a slot at the back of a queue. Returns whether it is new there.
fn requeue(queue: &Mutex<VecDeque<Arc<Slot>>>, slot: &Arc<Slot>) -> bool {
    let mut queue = locked(queue);
    let place = queue.iter().position(|other| Arc::ptr_eq(other, slot));
    queue.push_back(Arc::clone(slot));
    place.and_then(|place| queue.remove(place)).is_none()
}

fn pop_beyond(queue: &Mutex<VecDeque<Arc<Slot>>>, most: usize) -> Option<Arc<Slot>> {
    let mut queue = locked(queue);
    if queue.len() > most { queue.pop_front() } else { None }
}
