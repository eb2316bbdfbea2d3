//! Finds the hours that have load but no temperature, and the requests that would fill them.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::open_meteo::{DAYS_PER_CALL, RECENT_DAYS, Request};
use crate::engine::Hours;
use crate::series::{HOURS, Variable, WeatherValue, Zone, add_days, days_between};
use crate::store::{SiteHead, Store, StoreError};

const LONGEST_SPAN_DAYS: i32 = 366;
/// The hours are read a month at a time, which bounds their memory.
const PAGE_HOURS: usize = 30 * HOURS;

/// The starts of such hours from `from` on, less those that a stored weather row stands in for.
pub async fn missing(
    store: &Store,
    head: &SiteHead,
    from: Timestamp,
    now: Timestamp,
) -> Result<BTreeSet<Timestamp>, StoreError> {
    let zone = head.site.zone();
    let end = zone.hour_end(now);
    let mut hours = Hours::open(store, head, zone.hour_start(from.min(now))..end).await?;
    let mut missing = BTreeSet::new();
    loop {
        let mut month = hours.take(end, PAGE_HOURS).await?;
        if month.is_empty() {
            return Ok(missing);
        }
        month.retain(|hour| {
            hour.values.load().is_some() && hour.values[Variable::Temperature].is_none()
        });
        let Some((first, last)) = month.first().zip(month.last()) else { continue };
        let days = zone.date_of(first.start)..=zone.date_of(last.start);
        missing.extend(month.iter().map(|hour| hour.start));
        for row in store.weather_of(head, days).await? {
            if let WeatherValue::Hourly { time, values } = row.value
                && values[Variable::Temperature].is_some()
            {
                missing.remove(&zone.hour_start(time));
            }
        }
    }
}

/// The requests that cover these hours, oldest first.
pub fn requests(hours: impl Iterator<Item = Timestamp>, now: Timestamp) -> Vec<Request> {
    let recent = add_days(Zone::UTC.date_of(now), -RECENT_DAYS);
    let mut requests = Vec::new();
    for day in hours.map(|hour| Zone::UTC.date_of(hour)) {
        // The last hour of a day ends on the next.
        let next = add_days(day, 1);
        match requests.last_mut() {
            Some(Request::Recent) => break,
            _ if day >= recent => requests.push(Request::Recent),
            // A break shorter than one call is not worth another request.
            Some(Request::Archive { first, last })
                if days_between(*last, day) <= DAYS_PER_CALL
                    && days_between(*first, day) < LONGEST_SPAN_DAYS =>
            {
                *last = next;
            }
            _ => requests.push(Request::Archive { first: day, last: next }),
        }
    }
    requests
}
