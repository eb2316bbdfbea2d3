//! The earlier states that a site can rewind to, in memory and in snapshots.
//!
//! Each is the forecaster as it was at some midnight. The hours since the last are learned afresh
//! every time, so a late reading from today costs no more than a new one.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::{Date, date};
use jiff::{SignedDuration, Timestamp};

use super::worker_pool::Worker;
use crate::forecast::Forecaster;
use crate::series::{add_days, days_between};
use crate::store::{SiteHead, Store};

/// A busy site saves no more often than this.
const SNAPSHOT_PAUSE: SignedDuration = SignedDuration::from_secs(30);
/// Most late readings come within this many days, so each of those midnights has a checkpoint.
const LATE_DAYS: i32 = 2;
/// The days between snapshots, and between those that are kept for longer. The second is a
/// multiple of the first.
const SNAPSHOT_STEP_DAYS: i32 = 8;
const ANCHOR_STEP_DAYS: i32 = 64;

/// The midnights that deserve a checkpoint: dense near the present, sparse before. As days pass,
/// every one of them but the latest was among them before, so none has to be learned again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CheckpointTimes {
    /// In order.
    pub all: Vec<Timestamp>,
    /// Where the snapshot belongs: two to nine days back, so that most late readings spare it.
    snapshot: Timestamp,
    /// Older snapshots worth keeping, up to four months back.
    anchors: [Timestamp; 2],
}

impl CheckpointTimes {
    /// `open` is the first day that has not been learned whole.
    pub fn new(head: &SiteHead, open: Date) -> Self {
        let back = |days: i32| head.site.zone().day_start(add_days(open, -days));
        // The site's number staggers the days on which sites save.
        let phase =
            i64::from(days_between(date(1970, 1, 1), open)) - i64::from(LATE_DAYS) + head.number;
        let last_two = |step: i32| {
            let days = LATE_DAYS + phase.rem_euclid(step.into()) as i32;
            [back(days), back(days + step)]
        };
        let snapshots = last_two(SNAPSHOT_STEP_DAYS);
        let anchors = last_two(ANCHOR_STEP_DAYS);
        let mut all = Vec::from_iter((0..=LATE_DAYS).map(back).chain(snapshots).chain(anchors));
        all.sort();
        all.dedup();
        Self { all, snapshot: snapshots[0], anchors }
    }

    /// Only the snapshot's and the last midnight.
    pub fn fewest(mut self) -> Self {
        let last = self.all.last().copied();
        self.all.retain(|&time| time == self.snapshot || Some(time) == last);
        self
    }
}

/// Where learning starts.
pub enum Start {
    Nothing,
    Checkpoint(Timestamp, Box<Forecaster>),
    Snapshot(Timestamp),
}

#[derive(Default)]
pub struct Checkpoints {
    /// By the instant up to which each has learned.
    states: BTreeMap<Timestamp, Forecaster>,
    /// What the states were learned from.
    learned: Option<(Arc<SiteHead>, CheckpointTimes)>,
    stored: Vec<Timestamp>,
    /// Snapshots that could not be read.
    damaged: Vec<Timestamp>,
    saved_at: Option<Timestamp>,
}

impl Checkpoints {
    /// Drops what has been overtaken, and picks the latest start that reaches no further than
    /// `limit`. `stored` lists the site's snapshots.
    pub fn rewind(&mut self, head: &SiteHead, limit: Timestamp, stored: Vec<Timestamp>) -> Start {
        self.drop_overtaken(head, limit);
        self.stored = stored.into_iter().filter(|until| !self.damaged.contains(until)).collect();
        let snapshot = self.stored.iter().copied().filter(|&until| until <= limit).max();
        match self.states.last_key_value() {
            Some((&until, state)) if Some(until) >= snapshot => {
                Start::Checkpoint(until, Box::new(state.clone()))
            }
            _ => snapshot.map_or(Start::Nothing, Start::Snapshot),
        }
    }

    fn drop_overtaken(&mut self, head: &SiteHead, limit: Timestamp) {
        let seen = self.learned.as_ref().map(|(seen, _)| seen.revisions()).unwrap_or_default();
        let standing = limit.min(head.inputs_unchanged_until(&seen));
        self.states.retain(|&until, _| until <= standing);
    }

    /// Keeps the states that hold for `head` too, when it has been learned without them.
    pub fn carry_over(&mut self, head: &Arc<SiteHead>) {
        self.drop_overtaken(head, Timestamp::MAX);
        if let Some((seen, _)) = &mut self.learned {
            *seen = Arc::clone(head);
        }
    }

    pub fn note_damaged(&mut self, until: Timestamp) {
        self.damaged.push(until);
    }

    /// Readies the list for states learned from `head`. Call [`Checkpoints::rewind`] first.
    pub fn retarget(&mut self, head: Arc<SiteHead>, times: CheckpointTimes) {
        self.states.retain(|until, _| times.all.contains(until));
        self.learned = Some((head, times));
    }

    pub fn keep(&mut self, until: Timestamp, state: &Forecaster) {
        if state.learned_through().is_some() {
            self.states.insert(until, state.clone());
        }
    }

    fn unsaved(&self) -> Option<(&SiteHead, &CheckpointTimes, &Forecaster)> {
        let (head, times) = self.learned.as_ref()?;
        let state = self.states.get(&times.snapshot)?;
        (!self.stored.contains(&times.snapshot)).then_some((head, times, state))
    }

    pub fn snapshot_due(&self, now: Timestamp) -> bool {
        let rested = |at| now.duration_since(at).abs() >= SNAPSHOT_PAUSE;
        self.unsaved().is_some() && self.saved_at.is_none_or(rested)
    }

    /// Saves the snapshot if the store lacks it. A failure costs only time at the next start.
    pub fn save(&mut self, store: &Store, now: Timestamp, worker: &Worker) {
        let Some((head, times, state)) = self.unsaved() else { return };
        if store.health().writes_failing {
            return;
        }
        let until = times.snapshot;
        match worker.wait(store.save_snapshot(head, until, state.save(), times.anchors)) {
            Ok(()) => {
                self.stored.push(until);
                self.damaged.retain(|&damaged| damaged < until);
            }
            Err(error) => tracing::debug!(site = %head.id, %error, "a snapshot was not saved"),
        }
        self.saved_at = Some(now);
    }

    /// Frees the memory.
    pub fn clear(&mut self) {
        self.states.clear();
        self.learned = None;
    }
}
