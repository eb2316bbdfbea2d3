//! Finds the header among title rows, and keeps the rows under it as a sample.

use super::vocabulary as words;
use crate::ingest::common::cell::number::Number;
use crate::ingest::common::cell::{ClockTime, Decimal, LoadUnit, Name, Stamp, number, unit_in};
use crate::ingest::common::{Question, ReadError, listed};
use crate::ingest::table::Row;
use crate::series::{Variable, quoted};

/// In seconds.
const QUARTER_HOUR: f64 = 900.0;

#[derive(Default)]
pub struct Header {
    pub names: Vec<Name>,
    /// Rows up to this number are not data.
    pub ends: u32,
    /// The offset from UTC in seconds, as the rows above the header write it.
    pub stated_offset: Option<String>,
    /// The row under the names if it holds only words, which may be units. Otherwise it is empty.
    pub subheader: Row,
    /// The rows above the names.
    pub title: Vec<Row>,
    pub sample: Vec<Row>,
}

impl Header {
    /// Takes the first row as the header, as it is in a table of objects.
    pub fn keyed(mut rows: Vec<Row>) -> Self {
        let keys = rows.drain(..rows.len().min(1)).next().unwrap_or_default();
        let mut names: Vec<_> = keys.cells().map(Name::new).collect();
        // Objects with no time are then rejected one by one, as they would be among others.
        if !names.iter().any(words::is_time) {
            names.push(Name::new("timestamp"));
        }
        Self { names, sample: rows, ..Self::default() }
    }

    pub fn find(mut rows: Vec<Row>) -> Self {
        let Some(index) = header_index(&rows) else {
            let width = rows.iter().map(Row::width).max().unwrap_or(0);
            let names = (1..=width).map(|number| Name::new(&format!("column {number}"))).collect();
            return Self { names, sample: rows, ..Self::default() };
        };
        let stated_offset = stated_offset(&rows[..index]);
        let mut sample = rows.split_off(index + 1);
        let is_words =
            |row: &&Row| !row.filled().any(|cell| number::is_number(cell) || is_written_date(cell));
        let subheader = sample.first().filter(is_words).cloned().unwrap_or_default();
        let mut names: Vec<_> = rows[index].cells().map(Name::new).collect();
        let mut ends = rows[index].number;
        if sample.first().is_some_and(is_units_row) {
            let units = sample.remove(0);
            for (name, unit) in names.iter_mut().zip(units.cells()).filter(|(_, u)| is_unit(u)) {
                name.words.extend(Name::new(unit).words);
            }
            ends = units.number;
        }
        rows.truncate(index);
        Self { names, ends, stated_offset, subheader, title: rows, sample }
    }

    /// The stated offset, if it can be read. Every zone's is a whole number of quarter hours.
    pub fn offset(&self) -> Option<i32> {
        let text = self.stated_offset.as_deref()?;
        let mut values = [Decimal::Point, Decimal::Comma]
            .into_iter()
            .filter_map(|mark| number::value(text, mark));
        values.find(|seconds| seconds % QUARTER_HOUR == 0.0).map(|seconds| seconds as i32)
    }

    pub fn matching(&self, test: impl Fn(usize, &Name) -> bool) -> Vec<usize> {
        (0..self.names.len()).filter(|&column| test(column, &self.names[column])).collect()
    }

    pub fn first(&self, test: impl Fn(&Name) -> bool) -> Option<usize> {
        self.names.iter().position(test)
    }

    /// A column's name, with whatever is written under it.
    pub fn full_name(&self, column: usize) -> Name {
        // A dash there only fills the cell.
        let under = self.subheader.get(column).trim_matches('-');
        Name::new(format!("{} {under}", self.names[column].text).trim())
    }

    pub fn texts(&self, columns: impl IntoIterator<Item = usize>) -> Vec<String> {
        columns.into_iter().map(|column| self.text(column)).collect()
    }

    /// What an option would call the column.
    pub fn text(&self, column: usize) -> String {
        let text = &self.names[column].text;
        let twins = self.names.iter().filter(|name| name.text == *text).count();
        if text.is_empty() || twins > 1 { (column + 1).to_string() } else { text.clone() }
    }

    /// The column that an option names: exactly, loosely or by number.
    pub fn named(&self, option: &'static str, wanted: &str) -> Result<usize, ReadError> {
        let key = Name::new(wanted).key;
        let numbered =
            || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&n| n < self.names.len());
        let found = (self.first(|name| name.text == wanted.trim()))
            .or_else(|| self.first(|name| name.key == key && !key.is_empty()))
            .or_else(numbered);
        found.ok_or_else(|| {
            let flag = option.replace('_', "-");
            let all = self.texts(0..self.names.len());
            let message =
                format!("--{flag} {} is none of the columns {}", quoted(wanted), listed(&all));
            ReadError::NoSuchColumn(Question::new(option, message).choices(all))
        })
    }

    /// Like [`Header::named`], for an option that may not have been given.
    pub fn chosen(
        &self,
        option: &'static str,
        wanted: &Option<String>,
    ) -> Result<Option<usize>, ReadError> {
        wanted.as_deref().map(|wanted| self.named(option, wanted)).transpose()
    }

    /// The one column that was found for `what`, if any was.
    pub fn only(
        &self,
        found: Vec<usize>,
        option: &'static str,
        what: &str,
    ) -> Result<Option<usize>, Question> {
        if found.len() > 1 {
            Err(self.ask_column(found, option, what))
        } else {
            Ok(found.first().copied())
        }
    }

    /// Asks which of several columns is meant.
    pub fn ask_column(&self, columns: Vec<usize>, option: &'static str, what: &str) -> Question {
        let flag = option.replace('_', "-");
        let columns = self.texts(columns);
        let list = listed(&columns);
        let message =
            format!("{what} could be in any of the columns {list}; choose with --{flag} COLUMN");
        Question::new(option, message).choices(columns)
    }

    /// The sample's cells in a column that are not empty.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |row| row.get(column)).filter(|cell| !cell.is_empty())
    }

    /// Whether at least half of a column's first cells pass, and there are some.
    pub fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let count = self.cells(column).take(20).count();
        count > 0 && self.cells(column).take(20).filter(|cell| test(cell)).count() * 2 >= count
    }

    /// Whether the sample's cells in a column are not all the same.
    pub fn varies(&self, column: usize) -> bool {
        self.cells(column).zip(self.cells(column).skip(1)).any(|(one, next)| one != next)
    }

    /// Whether a column has words in it, and no numbers.
    pub fn is_text(&self, column: usize) -> bool {
        let is_word = |cell| number::parse(cell, Decimal::Point) != Number::Missing;
        !self.is_numeric(column) && self.cells(column).any(is_word)
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.cells(column).any(number::is_number)
    }
}

/// Keeps the candidates that pass, if any does.
pub fn prefer(candidates: &mut Vec<usize>, test: impl Fn(usize) -> bool) {
    if candidates.len() > 1 && candidates.iter().any(|&column| test(column)) {
        candidates.retain(|&column| test(column));
    }
}

/// A date that is written as one, unlike the number 45000.
pub fn is_written_date(cell: &str) -> bool {
    Stamp::parse(cell).is_some() && !number::is_number(cell)
}

fn is_data(row: &Row) -> bool {
    row.filled().any(is_written_date) && row.filled().any(number::is_number)
}

/// Whether a sheet's first rows are a table with times, and not notes.
pub fn holds_readings(rows: &[Row]) -> bool {
    let timed = |index: usize| score(&rows[index]) > TIME_SCORE && index + 1 < rows.len();
    rows.iter().filter(|row| is_data(row)).count() >= 2 || header_index(rows).is_some_and(timed)
}

/// A name for times counts for more than all the other signs of a header together.
const TIME_SCORE: usize = 3;

/// The row that names most of what is looked for, or else the last before the data.
fn header_index(rows: &[Row]) -> Option<usize> {
    let data = rows.windows(2).position(|pair| pair.iter().all(is_data)).unwrap_or(rows.len());
    let candidates = || rows[..data].iter().enumerate().filter(|(_, row)| could_be_header(row));
    // A small table about the meter may come first, with names that are as good.
    let last_above = rows[..data].iter().rposition(is_data).filter(|_| data < rows.len());
    let is_own = |index: usize, row: &Row| Some(index) > last_above && score(row) >= TIME_SCORE;
    let best = candidates().rev().max_by_key(|&(index, row)| (is_own(index, row), score(row)));
    let named = best.filter(|(_, row)| score(row) >= TIME_SCORE);
    let unnamed =
        || candidates().rfind(|(_, row)| !is_units_row(row)).filter(|_| data < rows.len());
    named.or_else(unnamed).or(best).map(|(index, _)| index)
}

fn could_be_header(row: &Row) -> bool {
    let is_hour = |cell: &&str| ClockTime::parse(cell).is_some();
    // Zones and feeders may be named by number, but a first cell is not.
    let worded =
        row.filled().next().is_some_and(|cell| !cell.starts_with(|c: char| c.is_ascii_digit()));
    let numbers = row.filled().filter(|cell| number::is_number(cell)).count();
    (worded && !row.filled().any(is_written_date))
        && (numbers == 0 || row.filled().filter(is_hour).count() >= 23 || score(row) >= TIME_SCORE)
}

fn score(row: &Row) -> usize {
    let names: Vec<_> = row.filled().map(Name::new).collect();
    let any = |test: &dyn Fn(&Name) -> bool| usize::from(names.iter().any(test));
    let measured = |name: &Name| {
        Variable::all().any(|variable| !variable.is_supplementary() && words::names(variable, name))
    };
    // A title may have every word, but only in one cell.
    let several = usize::from(row.width() > 1);
    several * TIME_SCORE * any(&words::is_time)
        + several
            * any(&|name| measured(name) || words::is_power(name) || words::is_bare_value(name))
        + usize::from(names.len() > 2) * any(&words::is_time)
}

fn is_unit(cell: &str) -> bool {
    let name = Name::new(cell);
    let known =
        LoadUnit::parse(&name.key).is_some() || unit_in(&name, Variable::Temperature).is_some();
    (known && name.words.len() <= 2) || name.is("utc gmt")
}

/// A row such as `,MW,°F` under the names.
fn is_units_row(row: &Row) -> bool {
    let no_digits = row.filled().all(|cell| !cell.contains(|c: char| c.is_ascii_digit()));
    no_digits
        && (row.filled().any(is_unit) || row.filled().all(|cell| Name::new(cell).key.is_empty()))
}

/// Reads `utc_offset_seconds` from a small table above the header.
fn stated_offset(above: &[Row]) -> Option<String> {
    above.iter().enumerate().find_map(|(index, row)| {
        let column = row.cells().position(|cell| Name::new(cell).is("utcoffsetseconds"))?;
        let values = above[index + 1..].iter().find(|row| !is_units_row(row));
        Some(values.map_or("", |row| row.get(column)).to_owned())
    })
}
