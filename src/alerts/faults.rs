//! Watching for late feeds and failed issues. It needs only the sites' rows.

use std::collections::HashMap;
use std::sync::Arc;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use super::courier::Mailbox;
use super::event::{Cause, Event, FailedIssue};
use super::handle::Alerts;
use crate::engine::{SiteStatus, is_archive, issue_due};
use crate::forecast::WarningCode;
use crate::store::SiteHead;

// These are judgements.
/// A feed that has been late for longer is no news, and its site's forecasts raise no alerts.
const ABANDONED: SignedDuration = SignedDuration::from_hours(7 * 24);
/// A late feed must also have been silent while the daemon could hear it: for half its patience,
/// which is more than the time between two deliveries, or else for this long.
const LONGEST_SILENCE: SignedDuration = SignedDuration::from_mins(90);
/// How long the daemon gets to issue, from when it sees that an issue is due.
const ISSUE_GRACE: SignedDuration = SignedDuration::from_mins(10);
/// A new site's first hour of readings has to end before it can issue.
const FIRST_ISSUE_GRACE: SignedDuration = SignedDuration::from_mins(70);

/// Whether a site has load, and is neither an archive nor long without a feed.
pub fn is_in_service(head: &SiteHead, now: Timestamp) -> bool {
    let recent = |newest| now.duration_since(newest) <= head.patience() + ABANDONED;
    head.newest_load.is_some_and(recent) && !is_archive(head, now)
}

pub fn issue_instant(head: &SiteHead, date: Date) -> Timestamp {
    head.site.zone().at_time(date, head.site.issue_time)
}

pub struct Faults {
    alerts: Alerts,
    mailboxes: Vec<Mailbox>,
    /// By the site's number.
    sites: HashMap<i64, Watch>,
}

/// What has been seen of one site.
#[derive(Default)]
struct Watch {
    /// Since when the newest load has been this.
    silence: Option<Spell<Timestamp>>,
    /// Since when this day's issue has been due.
    overdue: Option<Spell<Date>>,
}

/// A state that has lasted for some time.
struct Spell<T> {
    of: T,
    since: Timestamp,
    /// It spares the database a write at every scan. The database decides what is new.
    told: bool,
}

impl<T: PartialEq> Spell<T> {
    /// The spell of this state, which starts now unless it is the one that is `kept`.
    fn note(kept: &mut Option<Self>, of: T, now: Timestamp) -> &mut Self {
        kept.take_if(|spell| spell.of != of);
        kept.get_or_insert(Self { of, since: now, told: false })
    }

    fn is_news(&self, now: Timestamp, after: SignedDuration) -> bool {
        !self.told && now.duration_since(self.since) >= after
    }
}

impl Faults {
    pub fn new(alerts: Alerts, mailboxes: Vec<Mailbox>) -> Self {
        Self { alerts, mailboxes, sites: HashMap::new() }
    }

    pub async fn scan(&mut self) {
        let engine = &self.alerts.engine;
        let heads = self.alerts.ask(engine.store().sites()).await;
        let database_works = heads.is_some() && !engine.store().health().writes_failing;
        let statuses = match heads {
            Some(heads) => heads.into_iter().map(|head| engine.status(head)).collect(),
            None => engine.statuses(),
        };
        let now = self.alerts.now();
        let mut earlier = std::mem::take(&mut self.sites);
        let (mut late, mut failed) = (Vec::new(), Vec::new());
        for status in statuses {
            let head = &status.head;
            let mut watch = earlier.remove(&head.number).unwrap_or_default();
            if let Some(event) = watch.late_feed(head, now, database_works) {
                late.push((Arc::clone(head), event));
            }
            if let Some(issue) = watch.failed_issue(&status, now, database_works) {
                failed.push((Arc::clone(head), issue));
            }
            self.sites.insert(head.number, watch);
        }
        self.tell_late_feeds(&late).await;
        self.tell_failed_issues(&failed).await;
    }

    async fn tell_late_feeds(&mut self, late: &[(Arc<SiteHead>, Event)]) {
        let deliveries = late.iter().flat_map(|(head, event)| self.alerts.deliveries(head, event));
        let deliveries: Vec<_> = deliveries.collect();
        if !self.alerts.record(&deliveries).await {
            return;
        }
        for (head, _) in late {
            if let Some(Watch { silence: Some(spell), .. }) = self.sites.get_mut(&head.number) {
                spell.told = true;
            }
        }
    }

    async fn tell_failed_issues(&mut self, failed: &[(Arc<SiteHead>, FailedIssue)]) {
        let mut deliveries = Vec::new();
        for (head, issue) in failed {
            deliveries.extend(self.alerts.deliveries(head, &Event::FailedIssue(*issue)));
            if let Some(Watch { overdue: Some(spell), .. }) = self.sites.get_mut(&head.number) {
                spell.told = true;
            }
        }
        if !self.alerts.record(&deliveries).await {
            self.tell_without_database(failed);
        }
    }

    /// A database that is down fails every site alike, so each webhook gets one alert for all.
    fn tell_without_database(&self, failed: &[(Arc<SiteHead>, FailedIssue)]) {
        for (webhook, mailbox) in self.alerts.webhooks().zip(&self.mailboxes) {
            let mut own = failed
                .iter()
                .filter(|(head, issue)| Event::FailedIssue(*issue).concerns(webhook, head));
            let Some((head, first)) = own.next() else { continue };
            let all = FailedIssue { cause: Cause::Database, other_sites: own.count(), ..*first };
            // The courier has gone only if the daemon is stopping.
            let _ =
                mailbox.send(Event::FailedIssue(all).delivery(webhook, head, self.alerts.now()));
        }
    }
}

impl Watch {
    /// The silence keeps a start, an outage of the database and a backlog that is arriving from
    /// being taken for a late feed.
    fn late_feed(&mut self, head: &SiteHead, now: Timestamp, heard: bool) -> Option<Event> {
        let newest_load = head.newest_load?;
        let silence = Spell::note(&mut self.silence, newest_load, now);
        if !heard {
            silence.since = now;
        }
        let patience = head.patience();
        let is_news = now.duration_since(newest_load) > patience
            && silence.is_news(now, LONGEST_SILENCE.min(patience / 2))
            && is_in_service(head, now);
        is_news.then_some(Event::LateFeed { newest_load })
    }

    fn failed_issue(
        &mut self,
        status: &SiteStatus,
        now: Timestamp,
        database_works: bool,
    ) -> Option<FailedIssue> {
        let head = &status.head;
        let today = head.site.zone().date_of(now);
        if now >= issue_instant(head, today) {
            Spell::note(&mut self.overdue, today, now);
        }
        // Otherwise it outlasts midnight, for an issue that was due just before.
        let is_live = head.newest_load.is_some() && !is_archive(head, now);
        self.overdue.take_if(|spell| !is_live || head.last_issue >= Some(spell.of));
        let grace = if head.last_issue.is_some() { ISSUE_GRACE } else { FIRST_ISSUE_GRACE };
        let date = self.overdue.as_ref().filter(|spell| spell.is_news(now, grace))?.of;
        let cause = if database_works { cause(status, now) } else { Cause::Database };
        Some(FailedIssue { date, due: issue_instant(head, date), cause, other_sites: 0 })
    }
}

fn cause(status: &SiteStatus, now: Timestamp) -> Cause {
    if status.failure.is_some() {
        Cause::LearningFailed
    } else if status.head.newest_load > Some(now) && !issue_due(&status.head, now) {
        Cause::Clock
    } else if status.warnings().iter().any(|warning| warning.code == WarningCode::Learning) {
        Cause::StillLearning
    } else {
        Cause::Unknown
    }
}
