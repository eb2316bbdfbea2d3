//! Which day is today at a site, and when its forecasts of record are due.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};

use crate::series::add_days;
use crate::store::SiteHead;

/// A site whose load ends this long ago is taken for history, not for a late feed. A judgement.
const ARCHIVE_AGE: SignedDuration = SignedDuration::from_hours(30 * 24);
/// How far the clock may be from the stamps of fresh readings before it is doubted. A judgement.
const CLOCK_TOLERANCE: SignedDuration = SignedDuration::from_hours(2);

/// Whether the newest load is older than [`ARCHIVE_AGE`] at a site that has never issued.
pub fn is_archive(head: &SiteHead, now: Timestamp) -> bool {
    let old = |newest| now.duration_since(newest) > ARCHIVE_AGE;
    head.last_issue.is_none() && head.newest_load.is_some_and(old)
}

/// The wall clock's date at the site; at an archive, the date of the newest load.
pub fn today(head: &SiteHead, now: Timestamp) -> Date {
    let instant = head.newest_load.filter(|_| is_archive(head, now)).unwrap_or(now);
    head.site.zone().date_of(instant)
}

/// The instant up to which a load reading may last. At an archive, `hold_minutes` ends with its
/// today, since the history has only been cut there.
pub fn present(head: &SiteHead, now: Timestamp) -> Timestamp {
    let today_ends = || head.site.zone().day_start(add_days(today(head, now), 1));
    if head.site.hold().is_some() { now.min(today_ends()) } else { now }
}

/// The end of the last hour with load, if the newest reading is at `newest`. A reading that holds
/// adds the whole hours that it has held for.
pub fn end_of_load(head: &SiteHead, newest: Timestamp, now: Timestamp) -> Timestamp {
    let zone = head.site.zone();
    let held = head.site.hold().and_then(|hold| newest.checked_add(hold).ok()).unwrap_or(newest);
    zone.hour_end(newest).max(zone.hour_start(held.min(present(head, now))))
}

/// Whether today's forecasts should be issued now.
///
/// Readings are stamped by other clocks, so they check ours. One from the future shows that ours
/// has stepped back, and nothing is issued. A fresh one shows that ours is right, so an issue
/// from the future was made while it ran ahead, and must not block the true ones.
pub fn issue_due(head: &SiteHead, now: Timestamp) -> bool {
    let Some(age) = head.newest_load.map(|newest| now.duration_since(newest)) else {
        return false;
    };
    let zone = head.site.zone();
    let today = zone.date_of(now);
    let premature = |last| {
        (SignedDuration::ZERO..CLOCK_TOLERANCE).contains(&age)
            && now.duration_until(zone.day_start(last)) > CLOCK_TOLERANCE
    };
    let pending = head.last_issue.is_none_or(|last| last < today || premature(last));
    pending
        && age > -CLOCK_TOLERANCE
        && !is_archive(head, now)
        && now >= zone.at_time(today, head.site.issue_time)
}
