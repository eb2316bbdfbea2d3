//! The sites for which weather is fetched, each with the sites whose load it must cover.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use jiff::Timestamp;

use crate::store::SiteHead;

pub struct Source<'a> {
    pub head: &'a SiteHead,
    /// The sites that use its weather, which may include itself. A total's meters stand for it.
    users: Vec<&'a SiteHead>,
}

/// The sites whose feed is on and whose weather some site uses, by their numbers.
pub fn sources(all: &[Arc<SiteHead>]) -> BTreeMap<i64, Source<'_>> {
    let mut sources = BTreeMap::new();
    for user in all {
        for head in user.weather_sources().filter(|head| head.site.weather_feed) {
            let source = sources.entry(head.number).or_insert(Source { head, users: Vec::new() });
            source.users.extend(user.meters());
        }
    }
    for Source { users, .. } in sources.values_mut() {
        users.sort_by_key(|user| user.number);
        users.dedup_by_key(|user| user.number);
    }
    sources
}

impl<'a> Source<'a> {
    /// The newest load among its users.
    pub fn newest_load(&self) -> Option<Timestamp> {
        self.users.iter().filter_map(|user| user.newest_load).max()
    }

    /// The revisions of the site and its users, by their numbers.
    pub fn revisions(&self) -> HashMap<i64, i64> {
        self.users.iter().chain([&self.head]).map(|head| (head.number, head.revision)).collect()
    }

    /// The users whose load may lack weather, each with the instant from which it may. `seen` has
    /// the revisions that were looked through, and `retry` an hour to go back to in any case.
    pub fn to_look_through(
        &self,
        seen: &HashMap<i64, i64>,
        retry: Option<Timestamp>,
        now: Timestamp,
    ) -> Vec<(&'a SiteHead, Timestamp)> {
        let changed = |head: &SiteHead| {
            seen.get(&head.number).map_or(Timestamp::MIN, |&seen| head.unchanged_until(seen))
        };
        // A station's readings in the open hour are no reason to look through all its users.
        let open_hour = self.head.site.zone().hour_start(now);
        let for_all = Some(changed(self.head)).filter(|&time| time < open_hour);
        let from = |user| for_all.into_iter().chain(retry).fold(changed(user), Ord::min);
        let users = self.users.iter().map(|&user| (user, from(user).max(Timestamp::UNIX_EPOCH)));
        users.filter(|&(_, from)| from <= now).collect()
    }
}
