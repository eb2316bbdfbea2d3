//! Keeps every site's summary up to date, in memory and in the store.
//!
//! The scheduler makes one whenever a site's state has changed, waking the site if it must. The
//! stored copy serves after a restart, and for the other daemons on the database.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout, timeout_at};

use super::error::Result;
use super::peak_answer::PeakQuery;
use super::risk::peak_days_of;
use super::shared::Engine;
use super::slot::{Slot, Until};
use super::status::SiteStatus;
use super::summary::Summary;
use super::view::View;
use super::warnings::Audience;
use super::worker_pool::Worker;
use crate::series::add_days;
use crate::store::SiteHead;

/// How long a request spends on reading stored summaries, and then on making new ones.
const READING_WAIT: Duration = Duration::from_secs(2);
const MAKING_WAIT: Duration = Duration::from_secs(3);

impl Engine {
    /// Each site's status. One that is not in memory has its stored summary, if that is the better.
    pub async fn statuses_of(&self, heads: Vec<Arc<SiteHead>>) -> Vec<SiteStatus> {
        let now = self.clock().now();
        let is_wanted = |head: &&Arc<SiteHead>| {
            let slot = self.slot(head);
            slot.published.load().is_none() && slot.lacks_summary(head, now)
        };
        let wanted: Vec<_> = heads.iter().filter(is_wanted).cloned().collect();
        // Without them the statuses say that they are behind.
        let _ = timeout(READING_WAIT, self.read_summaries(&wanted)).await;
        heads.into_iter().map(|head| self.status(head)).collect()
    }

    /// Renews the summaries that are behind at the sites in memory, as far as time allows.
    pub async fn renew_summaries(&self, statuses: &mut [SiteStatus]) {
        let deadline = Instant::now() + MAKING_WAIT;
        for status in statuses.iter_mut().filter(|it| it.lag.is_none() && it.summary_is_behind()) {
            let Some(view) = status.view.clone().filter(|_| Instant::now() < deadline) else {
                continue;
            };
            let (engine, slot) = (self.clone(), self.slot(&status.head));
            // In a task of its own, so that what is kept in memory is also stored.
            let made = self.0.tasks.spawn(async move { engine.make_summary(&slot, view).await });
            let _ = timeout_at(deadline, made).await;
            status.summary = self.slot(&status.head).summary.load_full();
        }
    }

    /// Gives a site a summary that holds, unless it has one.
    pub(super) async fn summarize(&self, slot: &Arc<Slot>, head: Arc<SiteHead>) -> Result<()> {
        let is_lacking = || slot.lacks_summary(&head, self.clock().now());
        if is_lacking() {
            self.read_summaries(std::slice::from_ref(&head)).await?;
        }
        if !is_lacking() {
            return Ok(());
        }
        let published = self.catch_up(slot, &head, Until::Saved).await?;
        let version = published.version.clone();
        match View::new(published, Arc::clone(&head), self.clock().now(), None) {
            Ok(view) => self.make_summary(slot, view).await,
            Err(_) => self.keep_summary(slot, &head, Summary::empty(&head, version)).await,
        }
    }

    async fn read_summaries(&self, heads: &[Arc<SiteHead>]) -> Result<()> {
        if heads.is_empty() {
            return Ok(());
        }
        let numbers: Vec<_> = heads.iter().map(|head| head.number).collect();
        let stored: HashMap<_, _> = self.store().summaries(&numbers).await?.into_iter().collect();
        let now = self.clock().now();
        for head in heads {
            tokio::task::coop::consume_budget().await;
            // One that cannot be read is of another release, and is made anew.
            let read = stored.get(&head.number).map(|text| serde_json::from_str::<Summary>(text));
            let Some(Ok(summary)) = read else { continue };
            let slot = self.slot(head);
            if summary.holds(head, now) || slot.summary.load().is_none() {
                slot.summary.store(Some(Arc::new(summary)));
            }
        }
        Ok(())
    }

    async fn make_summary(&self, slot: &Slot, view: View) -> Result<()> {
        let (today, tomorrow) = (view.today(), add_days(view.today(), 1));
        let view = view.for_audience(Audience::TotalOnly);
        let mut months = Vec::new();
        for date in [today].into_iter().chain((tomorrow.day() == 1).then_some(tomorrow)) {
            let query = PeakQuery::month_of(date);
            months.push((self.read_days(&view, &query.days).await?, query));
        }
        let own = view.clone();
        let job = move |_: &Self, _: &Worker| {
            let chances =
                months.iter().map_while(|(read, query)| peak_days_of(&own, query, read).ok());
            Ok(Summary::of(&own, &chances.collect::<Vec<_>>()))
        };
        let summary = self.run_contained(&self.0.routine, job).await?;
        self.keep_summary(slot, view.head(), summary).await
    }

    async fn keep_summary(&self, slot: &Slot, head: &SiteHead, summary: Summary) -> Result<()> {
        let content = serde_json::to_string(&summary).unwrap_or_default();
        slot.summary.store(Some(Arc::new(summary)));
        if !self.store().health().writes_failing {
            self.store().save_summary(head, self.clock().now(), content).await?;
        }
        Ok(())
    }
}
