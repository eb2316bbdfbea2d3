//! Where a site's history begins, and where its load ends.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};

use super::hours::Hours;
use super::issue_policy::end_of_load;
use crate::store::{SiteHead, Store, StoreError};

/// A total's last whole hour is looked for this far back, and then ever further.
const FIRST_LOOK: SignedDuration = SignedDuration::from_hours(3);
const LONGEST_LOOK: SignedDuration = SignedDuration::from_hours(366 * 24);
const GROWTH: i32 = 8;

/// From the first reading to the end of the newest hour with load that has ended by `closed`.
pub async fn load_span(
    store: &Store,
    head: &SiteHead,
    closed: Timestamp,
) -> Result<Option<Range<Timestamp>>, StoreError> {
    let mut span = Timestamp::MIN..closed;
    for meter in head.meters().collect::<Vec<_>>() {
        let Some((first, newest)) = store.history_span(meter, closed).await? else {
            return Ok(None);
        };
        span = span.start.max(first)..span.end.min(end_of_load(meter, newest, closed));
    }
    if !head.is_total() {
        return Ok(Some(span));
    }
    // The parts' gaps may differ, so the newest hour that all have may lie before any one's newest.
    let zone = head.site.zone();
    let (mut end, mut look) = (zone.hour_start(span.end), FIRST_LOOK);
    while end > span.start {
        let start = zone.hour_start(end - look);
        let hours = Hours::open(store, head, start..end, closed).await?.rest().await?;
        if let Some(last) = hours.iter().rfind(|hour| hour.values.load().is_some()) {
            return Ok(Some(span.start..zone.hour_end(last.start)));
        }
        (end, look) = (start, LONGEST_LOOK.min(look * GROWTH));
    }
    Ok(None)
}
