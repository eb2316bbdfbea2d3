//! The result of reading an input: checked rows, ready to store.

use std::collections::BTreeMap;
use std::io;

use serde::{Deserialize, Serialize};

use crate::ingest::common::{SiteDay, SpillSorter, Summary, micros};
use crate::ingest::parse::RowValues;
use crate::series::{OutsideRow, Reading, SiteId, Variable, WeatherRow, WeatherValue};

/// Values at an instant, in the site's units.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ResolvedRow {
    pub time: i64,
    /// Set on forecasts only.
    pub issued: Option<i64>,
    pub values: RowValues,
}

impl ResolvedRow {
    pub fn reading(&self) -> Reading {
        self.values.reading_at(self.time)
    }

    fn weather(&self) -> Option<WeatherRow> {
        let issued = micros::timestamp(self.issued?);
        let Reading { time, values, .. } = self.reading();
        let value = WeatherValue::Hourly { time, values: values.with(Variable::Load, None) };
        Some(WeatherRow { issued, value })
    }

    fn outside(&self) -> Option<OutsideRow> {
        let [time, issued] = [self.time, self.issued?].map(micros::timestamp);
        Some(OutsideRow { time, issued, load: self.values.measured.load()? })
    }
}

/// An input's good rows. Large ones rest in a temporary file.
pub struct Batch {
    pub summary: Summary,
    /// Whether a gateway sent it, which would send it again for ever if it were refused.
    pub from_gateway: bool,
    pub(super) sites: Vec<SiteId>,
    pub(in crate::ingest) rows: SpillSorter<ResolvedRow>,
    pub(super) daily: BTreeMap<u32, Vec<WeatherRow>>,
}

/// Some of one site's rows.
pub struct Part {
    pub site: SiteId,
    pub readings: Vec<Reading>,
    pub weather: Vec<WeatherRow>,
}

impl Batch {
    /// The number under which a site's rows are filed.
    pub(in crate::ingest) fn number_of(&self, site: &SiteId) -> Option<u32> {
        self.sites.iter().position(|own| own == site).map(|number| number as u32)
    }

    /// Every site that a row named.
    pub fn sites(&self) -> &[SiteId] {
        &self.sites
    }

    /// Each site's rows, of an input that was read as an outside forecast.
    pub fn outside_rows(&mut self) -> io::Result<BTreeMap<SiteId, Vec<OutsideRow>>> {
        let mut found = BTreeMap::<_, Vec<_>>::new();
        for day in self.rows.days() {
            let (SiteDay { site, .. }, rows) = day?;
            let rows = rows.iter().filter_map(ResolvedRow::outside);
            found.entry(self.sites[site as usize].clone()).or_default().extend(rows);
        }
        found.retain(|_, rows| !rows.is_empty());
        Ok(found)
    }

    /// The rows, a site's day at a time: by site, then in time order, with no time twice.
    pub fn parts(&mut self) -> impl Iterator<Item = io::Result<Part>> + '_ {
        let id = |site: u32| self.sites[site as usize].clone();
        let timed = self.rows.days().map(move |day| {
            let (SiteDay { site, .. }, rows) = day?;
            let readings = rows.iter().filter(|row| row.issued.is_none()).map(ResolvedRow::reading);
            let weather = rows.iter().filter_map(ResolvedRow::weather).collect();
            Ok(Part { site: id(site), readings: readings.collect(), weather })
        });
        let daily = self.daily.iter().map(move |(&site, rows)| {
            Ok(Part { site: id(site), readings: Vec::new(), weather: rows.clone() })
        });
        // A day whose rows were all rejected must not create its site.
        let is_empty = |part: &Part| part.readings.is_empty() && part.weather.is_empty();
        timed.chain(daily).filter(move |part| !part.as_ref().is_ok_and(is_empty))
    }
}
