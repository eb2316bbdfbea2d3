//! The columns that are not read, and that may tell several series apart.

use std::collections::BTreeSet;

use super::header::{Header, is_written_date};
use super::vocabulary as words;
use crate::ingest::common::cell::number;

/// The most columns that are watched.
pub const MOST_SUSPECTS: usize = 12;
/// A column of fractions with more different ones than this in the sample is a measurement.
const MOST_FRACTIONS: usize = 16;

/// What a column looks like. The rows decide; this only sets how much they must show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hint {
    Key,
    None,
    /// It is named as a tariff, a flag or a note.
    Remark,
    /// Its cells are such remarks, or units or lengths.
    Description,
}

#[derive(Clone, Copy)]
pub struct Suspect {
    pub column: usize,
    pub hint: Hint,
}

impl Suspect {
    /// The likeliest of these columns.
    pub fn among(header: &Header, columns: impl Iterator<Item = usize>) -> Vec<Self> {
        let is_measured = |&column: &usize| {
            let is_fraction = |cell: &&str| number::likely(cell).is_some_and(|n| n.fract() != 0.0);
            let fractions: BTreeSet<_> = header.cells(column).filter(is_fraction).collect();
            fractions.len() > MOST_FRACTIONS
                || header.mostly(column, |cell| cell.contains(':') && is_written_date(cell))
        };
        let suspect = |column| {
            let name = &header.names[column];
            let hint = if header.mostly(column, words::is_a_remark) {
                Hint::Description
            } else if words::is_remark(name) || words::is_quality(name) {
                Hint::Remark
            } else if words::is_series(name) {
                Hint::Key
            } else {
                Hint::None
            };
            Self { column, hint }
        };
        let mut suspects: Vec<_> =
            columns.filter(|column| !is_measured(column)).map(suspect).collect();
        suspects.sort_by_key(|&Self { column, hint }| {
            (
                hint != Hint::Key,
                !header.is_text(column),
                header.cells(column).next().is_none(),
                hint,
            )
        });
        suspects.truncate(MOST_SUSPECTS);
        suspects
    }
}
