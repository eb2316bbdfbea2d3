//! The size of a site's load, by which a forecast's codes and slips of the unit are told.

use jiff::SignedDuration;

use crate::quality::HourBuilder;
use crate::store::{SiteHead, Store, StoreError};

const WEEK: SignedDuration = SignedDuration::from_hours(7 * 24);

/// What nine in ten hours stay under, in the site's newest week of load. The highest hour might be
/// a spike, since no guard has seen these.
pub async fn usual_peak(store: &Store, head: &SiteHead) -> Result<Option<f64>, StoreError> {
    let Some(newest) = head.newest_load else { return Ok(None) };
    let mut readings = store.readings_of(head, newest - WEEK..newest);
    let mut builder = HourBuilder::new(head.site.zone().clone(), head.site.hold());
    let mut hours = Vec::new();
    while let Some(page) = readings.next_page().await? {
        page.into_iter().for_each(|reading| builder.push(reading, &mut hours));
    }
    // A site that is often shut down is judged by its hours of work.
    let loads = hours.iter().filter_map(|hour| hour.values.load()).filter(|&load| load != 0.0);
    let mut sizes: Vec<_> = loads.map(f64::abs).collect();
    sizes.sort_by(f64::total_cmp);
    Ok(sizes.get(sizes.len() * 9 / 10).copied())
}
