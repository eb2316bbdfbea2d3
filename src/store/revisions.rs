//! How a change in a station reaches the sites that use it.
//!
//! A write to a station touches no other site's row, so it costs the same however many use it.
//! Instead each site's row is read together with those of its stations. It notes their revisions
//! as of its caches, and whatever they have changed since cuts those caches short.

use std::iter::zip;
use std::sync::Arc;

use jiff::Timestamp;

use super::SiteHead;
use crate::series::{Site, SiteId};

/// The revision of a site, and of each of its stations. Of two of one site, the later is greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Revisions {
    own: i64,
    /// In the order of `weather_from`, and 0 for a station that has not been created.
    stations: [i64; Site::MOST_STATIONS],
}

impl Revisions {
    /// Whether these include every change that `other` does.
    pub fn include(&self, other: &Self) -> bool {
        self.own >= other.own && zip(self.stations, other.stations).all(|(a, b)| a >= b)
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
        self.unchanged_until(seen.own).min(self.stations_unchanged_until(&seen.stations))
    }

    /// This row with its stations' rows, and without the caches that they have overtaken.
    pub(super) fn joined(mut self, find: impl Fn(&SiteId) -> Option<Arc<Self>>) -> Self {
        self.stations = self.site.weather_from.iter().map(find).collect();
        self.cut_caches(self.stations_unchanged_until(&self.stations_seen));
        self
    }

    /// Notes that the caches, as [`SiteHead::joined`] left them, hold for the stations as they are.
    pub(super) fn note_stations_seen(&mut self) {
        self.stations_seen = self.revisions().stations[..self.stations.len()].to_vec();
    }

    fn revisions_by(&self, revision: impl Fn(&Self) -> i64) -> Revisions {
        let of_station = |at: usize| self.stations.get(at)?.as_deref().map(&revision);
        let stations = std::array::from_fn(|at| of_station(at).unwrap_or(0));
        Revisions { own: revision(self), stations }
    }

    fn stations_unchanged_until(&self, seen: &[i64]) -> Timestamp {
        let zone = self.site.zone();
        let earliest = self.stations.iter().enumerate().filter_map(|(at, station)| {
            let (station, seen) = (station.as_ref()?, seen.get(at).copied().unwrap_or(0));
            let time = station.changes.earliest_since(seen)?;
            let hour = zone.hour_start(time);
            // A forecast for a date is for that date on this site's clock, which may be ahead.
            let date = zone.day_start(station.site.zone().date_of(time));
            Some(if station.weather_revision > seen { hour.min(date) } else { hour })
        });
        earliest.min().unwrap_or(Timestamp::MAX)
    }
}
