//! Keeps each row's time and value with its cells in the columns that may tell series apart.

use std::collections::HashMap;
use std::io;

use serde::{Deserialize, Serialize};

use super::raw::RawReading;
use crate::ingest::common::cell::{LoadUnit, ZoneMark};
use crate::ingest::common::micros::{DAY, SECOND};
use crate::ingest::common::{SiteDay, SpillSorter};
use crate::ingest::detect::{MOST_SUSPECTS, Suspect};
use crate::ingest::table::Row;
use crate::series::Variable;

/// No more of a column's labels are remembered, so that memory does not grow with the file.
const MOST_LABELS: usize = 4096;
const LONGEST_LABEL: usize = 200;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Labelled {
    /// Rows are compared only if they are of one variable and one issue.
    pub stream: (Variable, Option<i64>),
    /// In UTC if the row has an offset, and else on the wall clock.
    pub time: i64,
    pub is_local: bool,
    pub value: f64,
    /// A hash of its cell in each suspect column.
    pub labels: [u32; MOST_SUSPECTS],
}

/// The different cells of one column.
#[derive(Default)]
pub struct Labels {
    places: HashMap<u32, usize>,
    /// In the order in which they came, each with its number of rows.
    pub met: Vec<(String, u64)>,
}

impl Labels {
    fn note(&mut self, text: &str) -> u32 {
        let hash = crc32fast::hash(text.as_bytes());
        if let Some(&place) = self.places.get(&hash) {
            self.met[place].1 += 1;
        } else if self.met.len() < MOST_LABELS {
            self.places.insert(hash, self.met.len());
            self.met.push((text.chars().take(LONGEST_LABEL).collect(), 1));
        }
        hash
    }

    pub fn text(&self, hash: u32) -> &str {
        self.places.get(&hash).map_or("", |&place| &self.met[place].0)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.met.iter().map(|(text, _)| text.as_str())
    }
}

pub struct Survey {
    /// For each of the layout's suspects.
    pub labels: Vec<Labels>,
    pub rows: SpillSorter<Labelled>,
}

impl Survey {
    pub fn new(suspects: &[Suspect]) -> Self {
        Self {
            labels: suspects.iter().map(|_| Labels::default()).collect(),
            rows: SpillSorter::new(),
        }
    }

    pub fn note(
        &mut self,
        site: u32,
        raw: &RawReading,
        row: &Row,
        suspects: &[Suspect],
    ) -> io::Result<()> {
        let first = |variable| Some((variable, raw.values.measured[variable]?));
        let Some((variable, value)) = Variable::all().find_map(first) else { return Ok(()) };
        let mut labels = [0; MOST_SUSPECTS];
        for ((label, known), suspect) in labels.iter_mut().zip(&mut self.labels).zip(suspects) {
            *label = known.note(row.get(suspect.column));
        }
        let offset = if let ZoneMark::Offset(seconds) = raw.mark { Some(seconds) } else { None };
        let time = raw.wall - i64::from(offset.unwrap_or(0)) * SECOND;
        let value = raw.unit.map_or(value, |unit| unit.rescale(value, LoadUnit::WATT));
        let labelled = Labelled {
            stream: (variable, raw.issued),
            time,
            is_local: offset.is_none(),
            value,
            labels,
        };
        self.rows.extend(SiteDay { site, day: time.div_euclid(DAY) as i32 }, [labelled])
    }
}
