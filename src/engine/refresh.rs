//! Bringing one site level with the store: rewind, learn, publish, save.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use jiff::{SignedDuration, Timestamp};

use super::basis::Basis;
use super::checkpoints::{Checkpoints, Marks, Start};
use super::lane::{Lane, Worker};
use super::replay::Replay;
use super::slot::Slot;
use super::view::Published;
use super::{Engine, EngineError, Result, locked};
use crate::forecast::{Forecaster, Setup};
use crate::series::add_days;
use crate::store::{SiteHead, StoreError};

/// More history than this is learned in the background lane.
const SHORT_HISTORY: SignedDuration = SignedDuration::from_hours(45 * 24);
/// How many days a stand-in learns.
const STAND_IN_DAYS: i32 = 28;

/// One attempt at levelling a site.
struct Plan {
    head: Arc<SiteHead>,
    basis: Basis,
    start: Start,
    /// The end of the newest closed hour that has load.
    end: Timestamp,
}

impl Engine {
    /// Publishes the site's state as of `head` and `basis`.
    pub(super) async fn refresh(
        &self,
        slot: &Arc<Slot>,
        head: Arc<SiteHead>,
        basis: Basis,
    ) -> Result<()> {
        loop {
            let mut checkpoints = Arc::clone(&slot.checkpoints).lock_owned().await;
            let Some((first, newest)) = self.store().history(&head, basis.closed).await? else {
                checkpoints.clear();
                self.publish(slot, Published::new(head, basis, None)).mark_saved();
                return Ok(());
            };
            let end = head.site.zone().hour_end(newest);
            // Starting beyond the stored findings would leave a hole in them.
            let limit = end.min(head.learned_until.unwrap_or(Timestamp::MIN));
            let start = checkpoints.rewind(&head, limit, self.store().snapshots(&head).await?);
            let from = match start {
                Start::Nothing => first,
                Start::Checkpoint(until, _) | Start::Snapshot(until) => until,
            };
            let long = end.duration_since(from) > SHORT_HISTORY;
            let (plan, slot) =
                (Plan { head: Arc::clone(&head), basis, start, end }, Arc::clone(slot));
            let lane = if long { &self.0.long } else { &self.0.short };
            let job = move |engine: &Self, worker: &Worker| {
                engine.carry_out(plan, &slot, &mut checkpoints, worker)
            };
            if self.contained(lane, job).await? {
                return Ok(());
            }
        }
    }

    /// Returns false if the snapshot to start from proved unreadable.
    fn carry_out(
        &self,
        Plan { head, basis, start, end }: Plan,
        slot: &Arc<Slot>,
        checkpoints: &mut Checkpoints,
        worker: &Worker,
    ) -> Result<bool> {
        let (store, replay) = (self.store(), Replay { engine: self, worker, head: &head, basis });
        let (from, forecaster) = match start {
            Start::Nothing => (Timestamp::MIN, replay.new_forecaster()),
            Start::Checkpoint(until, forecaster) => (until, *forecaster),
            Start::Snapshot(until) => match self.restore(&head, until, worker)? {
                Some(forecaster) => (until, forecaster),
                None => {
                    checkpoints.note_damaged(until);
                    return Ok(false);
                }
            },
        };
        let marks = Marks::new(&head, head.site.zone().date_of(end));
        checkpoints.aim_at(Arc::clone(&head), marks.clone());
        requeue(&self.0.resident, slot);
        let keep = |until, state: &Forecaster| checkpoints.keep(until, state);
        let (published, findings) = replay.run(forecaster, from..end, &marks.all, keep)?;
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
            checkpoints.save(self, worker);
        }
        self.rest_beyond(self.0.options.resident_sites.max(1), worker);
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

    /// Sends the sites that learned longest ago to rest in their snapshots, until `most` are left.
    pub(super) fn rest_beyond(&self, most: usize, worker: &Worker) {
        let mut busy = Vec::new();
        while let Some(slot) = pop_beyond(&self.0.resident, most) {
            match Arc::clone(&slot.checkpoints).try_lock_owned() {
                Ok(mut checkpoints) => {
                    checkpoints.save(self, worker);
                    checkpoints.clear();
                }
                Err(_) => busy.push(slot),
            }
        }
        busy.iter().for_each(|slot| requeue(&self.0.resident, slot));
    }

    /// Something to answer from while learning is behind: the last published state if it is near
    /// enough, or else one made from the last few weeks alone.
    pub(super) async fn stand_in(
        &self,
        slot: &Slot,
        head: &Arc<SiteHead>,
    ) -> Result<Arc<Published>> {
        let mut kept = slot.stand_in.lock().await;
        let (now, candidates) = (self.clock().now(), [slot.published.load_full(), kept.clone()]);
        if let Some(near) = candidates.into_iter().flatten().find(|old| old.is_near(head, now)) {
            return Ok(near);
        }
        let (head, basis) = (Arc::clone(head), Basis::of(head, now));
        let job = move |engine: &Self, worker: &Worker| {
            let Some((_, newest)) = worker.wait(engine.store().history(&head, basis.closed))?
            else {
                return Ok(Published::new(head, basis, None));
            };
            let zone = head.site.zone();
            let from = zone.day_start(add_days(zone.date_of(newest), -STAND_IN_DAYS));
            let replay = Replay { engine, worker, head: &head, basis };
            Ok(replay.run(replay.new_forecaster(), from..zone.hour_end(newest), &[], |_, _| {})?.0)
        };
        let made = Arc::new(self.contained(&self.0.short, job).await?);
        Ok(Arc::clone(kept.insert(made)))
    }

    /// Runs a job in a lane, and turns a panic into an error.
    pub(super) async fn contained<T: Send + 'static>(
        &self,
        lane: &Lane,
        job: impl FnOnce(&Self, &Worker) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let engine = self.clone();
        let unless_stopping = move |worker: &Worker| {
            if engine.0.stopping.is_cancelled() {
                return Err(EngineError::Learning);
            }
            job(&engine, worker)
        };
        lane.run(unless_stopping).await.map_err(|message| {
            self.0.panics.fetch_add(1, Ordering::Relaxed);
            EngineError::Failed(message)
        })?
    }
}

/// Moves a slot to the back of a queue.
fn requeue(queue: &Mutex<VecDeque<Arc<Slot>>>, slot: &Arc<Slot>) {
    let mut queue = locked(queue);
    queue.retain(|other| !Arc::ptr_eq(other, slot));
    queue.push_back(Arc::clone(slot));
}

fn pop_beyond(queue: &Mutex<VecDeque<Arc<Slot>>>, most: usize) -> Option<Arc<Slot>> {
    let mut queue = locked(queue);
    if queue.len() > most { queue.pop_front() } else { None }
}
