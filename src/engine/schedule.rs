//! The work that nobody asks for: learning new hours, issuing each day's forecasts, and saving.

use std::collections::{HashMap, HashSet, VecDeque};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use jiff::Timestamp;
use tokio::time::{Instant, sleep_until};

use super::clock::Clock;
use super::error::Result;
use super::issue_policy::issue_due;
use super::shared::{Engine, Options};
use super::slot::{Slot, Until};
use super::state_version::has_unlearned_days;
use super::view::View;
use super::worker_pool::{Worker, panic_message};
use crate::forecast::{ForecastRequest, NoForecast};
use crate::lock::locked;
use crate::series::{Record, SiteId, add_days, lead_days, leads};
use crate::store::{Issued, Job, Revisions, SiteHead, Store};

/// How often the sites are scanned for due work, at most.
const INTERVAL: Duration = Duration::from_millis(250);
/// However many sites there are, scanning takes no more than one part in so many of the time.
const INTERVAL_PER_SCAN: u32 = 20;
/// History often comes in many posts. Work waits for a pause this long in them, so that it is not
/// wasted, and no forecast is issued from half of it.
const QUIET: Duration = Duration::from_secs(1);
const QUIET_BEFORE_ISSUE: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(60);
/// How many sites one daemon claims at a time on a shared database.
const CLAIMS: usize = 8;

/// What may be due for a site, the most pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    Issue,
    Learn,
    Save,
    Summarize,
}

/// A site that is waiting for its writes to pause.
struct Debounce {
    revisions: Revisions,
    since: Instant,
    changed: Instant,
}

pub async fn run(engine: Engine) {
    let most = if engine.store().is_shared() { CLAIMS } else { CLAIMS + engine.0.options.threads };
    let mut waits = HashMap::new();
    let mut queue = VecDeque::new();
    let mut busy = HashSet::new();
    let mut jobs = FuturesUnordered::new();
    let mut next_scan = Instant::now();
    loop {
        tokio::select! {
            () = sleep_until(next_scan) => {
                let began = Instant::now();
                // A panic costs one scan, and not the scheduler.
                let scan = AssertUnwindSafe(engine.scan(&mut waits, &busy)).catch_unwind().await;
                let scan = scan.map_err(|panic| engine.failure(panic_message(&*panic)));
                queue = scan.unwrap_or_default();
                next_scan = began + INTERVAL.max(INTERVAL_PER_SCAN * began.elapsed()).min(LONGEST_WAIT / 4);
            }
            Some(id) = jobs.next() => drop(busy.remove(&id)),
        }
        while busy.len() < most
            && let Some(id) = queue.pop_front()
        {
            waits.remove(&id);
            busy.insert(id.clone());
            let job = engine.0.tasks.spawn(engine.clone().run_due_logged(id.clone()));
            jobs.push(async move { job.await.map_or(id.clone(), |()| id) });
        }
    }
}

impl Engine {
    /// Starts the engine and its scheduler on the current runtime.
    pub fn start(store: Store, clock: Clock, options: Options) -> anyhow::Result<Self> {
        let engine = Self::new(store, clock, options)?;
        let scheduler = run(engine.clone());
        engine.0.tasks.spawn(engine.0.stopping.clone().run_until_cancelled_owned(scheduler));
        Ok(engine)
    }

    /// Cuts learning short, and saves the snapshots that are due. Close the store afterwards.
    pub async fn stop(&self) {
        self.0.stopping.cancel();
        self.0.tasks.close();
        self.0.tasks.wait().await;
        let engine = self.clone();
        let _ = self.0.short.run(move |worker| engine.evict(0, worker)).await;
    }

    /// The sites that have work due, the most pressing first.
    async fn scan(
        &self,
        waits: &mut HashMap<SiteId, Debounce>,
        busy: &HashSet<SiteId>,
    ) -> VecDeque<SiteId> {
        let Ok(heads) = self.store().sites().await else { return VecDeque::new() };
        let mut earlier = std::mem::take(waits);
        let mut ready = Vec::new();
        for head in heads.iter().filter(|head| !busy.contains(&head.id)) {
            tokio::task::coop::consume_budget().await;
            let now = self.clock().now();
            let at = Instant::now();
            let Some(task) = self.due_task(&self.slot(head), head, now) else { continue };
            let revisions = head.revisions_before(head.site.zone().hour_start(now));
            let wait = match earlier.remove(&head.id) {
                Some(wait) if wait.revisions == revisions => wait,
                other => {
                    Debounce { revisions, since: other.map_or(at, |wait| wait.since), changed: at }
                }
            };
            let quiet = if task == Task::Issue { QUIET_BEFORE_ISSUE } else { QUIET };
            if at - wait.changed >= quiet || at - wait.since >= LONGEST_WAIT {
                ready.push((task, wait.since, head.id.clone()));
            }
            waits.insert(head.id.clone(), wait);
        }
        self.forget_deleted(&heads);
        self.0.heads.store(Arc::new(heads));
        ready.sort();
        ready.into_iter().map(|(_, _, id)| id).collect()
    }

    /// Drops what is held of sites that were there at the last scan and have gone since.
    fn forget_deleted(&self, heads: &[Arc<SiteHead>]) {
        let present: HashSet<_> = heads.iter().map(|head| head.number).collect();
        let newest = self.0.heads.load().iter().chain(heads).map(|head| head.number).max();
        let keep = |slot: &Arc<Slot>| present.contains(&slot.number) || Some(slot.number) > newest;
        locked(&self.0.slots).retain(|_, slot| keep(slot));
        locked(&self.0.resident).retain(keep);
        locked(&self.0.cached).retain(keep);
    }

    fn due_task(&self, slot: &Slot, head: &SiteHead, now: Timestamp) -> Option<Task> {
        let writable = !self.store().health().writes_failing;
        if writable && issue_due(head, now) {
            return Some(Task::Issue);
        }
        let published = slot.published.load();
        let summarize = || slot.lacks_summary(head, now).then_some(Task::Summarize);
        if !slot.is_up_to_date(head, now) {
            // Beyond the sites that fit in memory, only what the database lacks is worth learning.
            // Another daemon may have stored the summary.
            let room = locked(&self.0.cached).len() < self.0.options.cached_sites;
            let wanted = published.is_some()
                || (room && !head.is_station())
                || has_unlearned_days(head, now);
            return wanted.then_some(Task::Learn).or_else(summarize);
        }
        let findings = published.as_ref().is_some_and(|p| p.open_since() > head.learned_until);
        let snapshot = slot.checkpoints.try_lock().is_ok_and(|kept| kept.snapshot_due(now));
        (writable && (findings || snapshot) && !slot.is_running())
            .then_some(Task::Save)
            .or_else(summarize)
    }

    async fn run_due_logged(self, id: SiteId) {
        if let Some(Err(error)) = self.0.stopping.run_until_cancelled(self.run_due(&id)).await {
            tracing::debug!(site = %id, %error, "scheduled work was put off");
        }
    }

    /// Does whatever is due for a site, unless another daemon is doing it.
    pub(super) async fn run_due(&self, id: &SiteId) -> Result<()> {
        let Some(claim) = self.store().claim(id, Job::Learning).await? else { return Ok(()) };
        claim.during(self.run_claimed(id)).await
    }

    async fn run_claimed(&self, id: &SiteId) -> Result<()> {
        let head = self.store().require_site(id).await?;
        let slot = self.slot(&head);
        match self.due_task(&slot, &head, self.clock().now()) {
            Some(Task::Issue) => self.issue(&slot, Arc::clone(&head)).await?,
            Some(Task::Learn) => drop(self.catch_up(&slot, &head, Until::Saved).await?),
            Some(Task::Save) => self.start_refresh(&slot, &head),
            Some(Task::Summarize) | None => {}
        }
        slot.idle().await;
        // At once, while the site is in memory.
        self.summarize(&slot, head).await
    }

    /// Issues every running model's forecasts for the next seven days, stamped with the true time.
    async fn issue(&self, slot: &Arc<Slot>, head: Arc<SiteHead>) -> Result<()> {
        let published = self.catch_up(slot, &head, Until::Published).await?;
        let now = self.clock().now();
        let view = View::new(published, Arc::clone(&head), now, None)?;
        let job = move |_: &Self, _: &Worker| Ok(forecasts_of_record(&view, now)?);
        let issue = self.run_contained(&self.0.routine, job).await?;
        if self.store().issue(&head, now, &issue, issue_due).await? {
            tracing::info!(site = %head.id, "issued the day's forecasts");
        }
        Ok(())
    }
}

fn forecasts_of_record(view: &View, issued: Timestamp) -> Result<Vec<Issued>, NoForecast> {
    let mut issue = Vec::new();
    for model in view.head().site.models.running() {
        for lead in leads() {
            let request = ForecastRequest::new(add_days(view.today(), lead_days(lead)), model);
            let answer = view.forecast(&request)?;
            issue.push(Issued {
                record: Record { model, ..answer.record(lead) },
                curve: answer.curve(),
                unadjusted: answer.unadjusted(),
                issued,
                answered_by: answer.model,
            });
        }
    }
    Ok(issue)
}
