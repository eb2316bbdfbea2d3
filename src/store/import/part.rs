//! A part of a journal: some rows that an import wrote to one table, and what they replaced.

use std::io::{Read, Write};
use std::iter::zip;

use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use serde::{Deserialize, Serialize};

use crate::store::Result;
use crate::store::series_tables::{self, Fields, Key, SeriesRow, SeriesTable};
use crate::store::sql::unreadable;

/// The most rows in a part, which bounds the memory of importing and undoing. A judgement.
pub const PART_ROWS: usize = 2048;

pub struct Part {
    /// The table's place in [`series_tables::all`].
    table: u8,
    /// In the order of their keys, with no key twice. Never empty.
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub key: Key,
    pub written: Fields,
    /// The row as it was before the whole import.
    pub before: Fields,
}

/// The rows that a part may hold, by the first column of their keys. A packed part starts with this.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Span {
    table: u8,
    pub first: i64,
    pub last: i64,
}

/// The rest of a packed part, which is compressed. Journals outlive a release, so this layout must
/// stay readable. A column that has no value is empty.
#[derive(Serialize, Deserialize)]
struct Columns {
    /// Each key less the one before.
    key_steps: Vec<Key>,
    written: Vec<Vec<Option<f64>>>,
    before: Vec<Vec<Option<f64>>>,
}

impl Span {
    /// The most that a span takes when packed.
    pub const BYTES: usize = 21;

    /// The span at the start of a packed part, and the bytes after it.
    pub fn read(content: &[u8]) -> Result<(Self, &[u8])> {
        let (span, rest) = postcard::take_from_bytes::<Self>(content).map_err(unreadable)?;
        let is_known = usize::from(span.table) < series_tables::all().len();
        if is_known { Ok((span, rest)) } else { Err(unreadable("a journal names no table")) }
    }

    pub fn series(&self) -> &'static SeriesTable {
        series_tables::all()[usize::from(self.table)]
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.table == other.table && self.first <= other.last && other.first <= self.last
    }
}

impl Part {
    /// The part for rows that replace nothing.
    pub fn new(table: u8, rows: &[SeriesRow]) -> Self {
        let entry = |row: &SeriesRow| Entry {
            key: row.key,
            written: row.fields,
            before: Fields::default(),
        };
        Self { table, entries: rows.iter().map(entry).collect() }
    }

    pub fn span(&self) -> Span {
        let start = |entry: Option<&Entry>| entry.map_or(0, |entry| entry.key[0]);
        let (first, last) = (start(self.entries.first()), start(self.entries.last()));
        Span { table: self.table, first, last }
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.entries.iter().map(|entry| entry.key)
    }

    pub fn entry(&mut self, key: Key) -> Option<&mut Entry> {
        let at = self.entries.binary_search_by_key(&key, |entry| entry.key).ok()?;
        self.entries.get_mut(at)
    }

    pub fn pack(&self) -> Vec<u8> {
        let earlier = [Key::default()].into_iter().chain(self.keys());
        let step = |(key, earlier): (Key, Key)| [0, 1].map(|at| key[at].wrapping_sub(earlier[at]));
        let columns = Columns {
            key_steps: zip(self.keys(), earlier).map(step).collect(),
            written: self.columns(|entry| &entry.written),
            before: self.columns(|entry| &entry.before),
        };
        let packed = || -> anyhow::Result<_> {
            let span = postcard::to_stdvec(&self.span())?;
            let mut encoder = ZlibEncoder::new(span, Compression::fast());
            encoder.write_all(&postcard::to_stdvec(&columns)?)?;
            Ok(encoder.finish()?)
        };
        packed().expect("numbers and lists can always be written to memory")
    }

    fn columns(&self, fields: impl Fn(&Entry) -> &Fields) -> Vec<Vec<Option<f64>>> {
        let column = |at: usize| {
            let cells = self.entries.iter().map(|entry| fields(entry)[at]);
            if cells.clone().any(|cell| cell.is_some()) { cells.collect() } else { Vec::new() }
        };
        (0..self.span().series().fields.len()).map(column).collect()
    }

    pub fn unpack(content: &[u8]) -> Result<Self> {
        let (span, compressed) = Span::read(content)?;
        let mut bytes = Vec::new();
        ZlibDecoder::new(compressed).read_to_end(&mut bytes).map_err(unreadable)?;
        let Columns { key_steps, written, before } =
            postcard::from_bytes(&bytes).map_err(unreadable)?;
        let mut key = Key::default();
        let entry = |(row, step): (usize, Key)| {
            key = [0, 1].map(|at| key[at].wrapping_add(step[at]));
            Entry { key, written: row_of(&written, row), before: row_of(&before, row) }
        };
        Ok(Self {
            table: span.table,
            entries: key_steps.into_iter().enumerate().map(entry).collect(),
        })
    }
}

fn row_of(columns: &[Vec<Option<f64>>], row: usize) -> Fields {
    std::array::from_fn(|at| *columns.get(at)?.get(row)?)
}
