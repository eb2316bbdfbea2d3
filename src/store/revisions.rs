//! How a change in one site reaches those that use it, as a station or as a part of a total.
//!
//! A write touches no other site's row, so it costs the same however many use the site. Instead
//! each site's row is read together with those that it is linked to. It notes their revisions as of
//! its caches, and whatever they have changed since cuts those caches short.

use std::iter::zip;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::SiteHead;

/// The revision of a site, and of each that it is linked to. Of two of one site, the later is
/// greater, since whatever changes the links also raises its own.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Revisions {
    own: i64,
    /// In the order of [`SiteHead::links`], and 0 for a station that has not been created.
    links: Vec<i64>,
}

impl Revisions {
    /// Whether these include every change that `other` does.
    pub fn include(&self, other: &Self) -> bool {
        self.own >= other.own
            && self.links.len() == other.links.len()
            && zip(&self.links, &other.links).all(|(a, b)| a >= b)
    }
}

impl SiteHead {
    pub fn revisions(&self) -> Revisions {
        self.revisions_by(|head| head.revision)
    }

    /// The last revisions that bear on a forecast made from the hours before `closed`.
    pub fn revisions_before(&self, closed: Timestamp) -> Revisions {
        self.revisions_by(|head| head.revision_before(closed))
    }

    /// What was learned at `seen` of the hours before this instant still holds.
    pub fn inputs_unchanged_until(&self, seen: &Revisions) -> Timestamp {
        self.unchanged_until(seen.own).min(self.links_unchanged_until(&seen.links))
    }

    /// Disowns the caches that its parts and stations have overtaken.
    pub(super) fn cut_overtaken_caches(&mut self) {
        self.cut_caches(self.links_unchanged_until(&self.links_seen));
    }

    /// Notes that the caches that are left hold for its parts and stations as they are.
    pub(super) fn note_links_seen(&mut self) {
        self.links_seen = self.revisions().links;
    }

    fn links(&self) -> impl Iterator<Item = Option<&Self>> {
        self.descendants().into_iter().map(Some).chain(self.stations.iter().map(Option::as_deref))
    }

    fn revisions_by(&self, revision: impl Fn(&Self) -> i64) -> Revisions {
        let links = self.links().map(|link| link.map_or(0, &revision)).collect();
        Revisions { own: revision(self), links }
    }

    fn links_unchanged_until(&self, seen: &[i64]) -> Timestamp {
        if seen.len() != self.links().count() {
            return Timestamp::MIN;
        }
        let zone = self.site.zone();
        let earliest = zip(self.links(), seen).filter_map(|(link, &seen)| {
            let link = link?;
            let time = link.changes.earliest_since(seen)?;
            let hour = zone.hour_start(time);
            // A forecast for a date is for that date on this site's clock, which may be ahead.
            let date = zone.day_start(link.site.zone().date_of(time));
            Some(if link.weather_revision > seen { hour.min(date) } else { hour })
        });
        earliest.min().unwrap_or(Timestamp::MAX)
    }
}
