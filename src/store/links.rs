//! Joins a site's row to those of its parts and its stations.

use std::sync::Arc;

use jiff::Timestamp;

use super::SiteHead;
use super::head::Heads;
use super::totals::MOST_LEVELS;
use crate::series::{Site, SiteId};

impl SiteHead {
    /// This row with the ones that it uses, which are among `rows`, and without the caches that
    /// they have overtaken.
    pub(super) fn joined(self, rows: &Heads) -> Self {
        let mut head = self.with_parts(rows, MOST_LEVELS);
        head.stations = if head.borrows_weather() {
            head.stations_of_parts(rows)
        } else {
            head.site.weather_from.iter().map(|id| rows.get(id).cloned()).collect()
        };
        head.cut_overtaken_caches();
        head
    }

    /// Makes it the row as it is stored again.
    pub(super) fn unjoin(&mut self) {
        if self.is_total() {
            self.newest_load = self.unused_load.take();
        }
        self.parts.clear();
        self.stations.clear();
    }

    /// Whether it is a total with no weather of its own, which uses that of its parts.
    pub fn borrows_weather(&self) -> bool {
        let site = &self.site;
        let has_own = self.newest_reading.is_some() || site.weather_feed;
        self.is_total() && site.weather_from.is_empty() && !has_own
    }

    fn with_parts(mut self, rows: &Heads, levels: usize) -> Self {
        if self.site.sum_of.is_empty() || levels == 0 {
            return self;
        }
        let part = |row: &Arc<Self>| match row.site.sum_of[..] {
            [] => Arc::clone(row),
            _ => Arc::new(Self::clone(row).with_parts(rows, levels - 1)),
        };
        self.parts = self.site.sum_of.iter().filter_map(|id| rows.get(id)).map(part).collect();
        if self.is_total() {
            self.unused_load = self.newest_load;
            self.newest_load = self.newest_load_of_parts();
        }
        self
    }

    /// A meter that reports on change does not hold the others back while its reading holds.
    fn newest_load_of_parts(&self) -> Option<Timestamp> {
        let reach = |meter: &Self| {
            let hold = meter.site.hold().unwrap_or_default();
            Some(meter.newest_load?.checked_add(hold).unwrap_or(Timestamp::MAX))
        };
        let newest = self.meters().map(|meter| meter.newest_load).max()?;
        self.meters().map(reach).min()?.min(newest)
    }

    /// The first of the sites whose weather its parts use. Where weather forecasts have been sent
    /// to the total itself, it is a station too.
    fn stations_of_parts(&self, rows: &Heads) -> Vec<Option<Arc<Self>>> {
        let mut ids: Vec<&SiteId> = Vec::new();
        for part in self.descendants() {
            let own = (part.site.weather_from.is_empty() && !part.is_total()).then_some(&part.id);
            for id in part.site.weather_from.iter().chain(own) {
                if ids.len() + 1 < Site::MOST_STATIONS && *id != self.id && !ids.contains(&id) {
                    ids.push(id);
                }
            }
        }
        let own = self.newest_weather.map(|_| {
            let mut row = self.clone();
            row.unjoin();
            Some(Arc::new(row))
        });
        ids.into_iter().map(|id| rows.get(id).cloned()).chain(own).collect()
    }
}
