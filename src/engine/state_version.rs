//! What a site's state was made from, and whether that still holds.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::issue_policy::{end_of_load, today};
use crate::store::{Revisions, SiteHead};

/// Whether the store lacks the findings of a whole day that could be learned.
pub fn has_unlearned_days(head: &SiteHead, now: Timestamp) -> bool {
    let zone = head.site.zone();
    head.newest_load.is_some_and(|newest| {
        let end = end_of_load(head, newest, now).min(now);
        head.learned_until < Some(zone.day_start(zone.date_of(end)))
    })
}

/// What a site's state was made from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StateVersion {
    pub revisions: Revisions,
    /// The start of the hour that was open.
    pub closed: Timestamp,
    pub today: Date,
}

impl StateVersion {
    pub fn of(head: &SiteHead, now: Timestamp) -> Self {
        let closed = head.site.zone().hour_start(now);
        Self { revisions: head.revisions(), closed, today: today(head, now) }
    }

    /// Whether it holds for `head`, or was made from a later row.
    pub fn covers(&self, head: &SiteHead, now: Timestamp) -> bool {
        self.revisions > head.revisions() || self.holds(head, now)
    }

    /// Whether learning again would give the same. Readings in the open hour do not count, and
    /// neither do hours that closed with nothing in them.
    pub fn holds(&self, head: &SiteHead, now: Timestamp) -> bool {
        let closed = head.site.zone().hour_start(now);
        let (earlier, later) = (closed.min(self.closed), closed.max(self.closed));
        let had_ended = |meter: &SiteHead| {
            meter.newest_load.is_none_or(|newest| end_of_load(meter, newest, later) <= earlier)
        };
        let nothing_since = || head.newest_input() < Some(earlier) && head.meters().all(had_ended);
        today(head, now) == self.today
            && self.revisions.include(&head.revisions_before(later))
            && (closed == self.closed || nothing_since())
    }
}
