//! Rows of text cells, from whatever container.

use std::ops::{ControlFlow, Range};

use crate::ingest::common::ReadError;

/// Cells beyond this many in a row are dropped.
pub const MOST_COLUMNS: usize = 2048;
/// The header is looked for in this many rows, which are also the sample of the data.
const HEAD_ROWS: usize = 200;

/// Whether a scan goes on.
pub type Flow = Result<ControlFlow<()>, ReadError>;

pub const CONTINUE: Flow = Ok(ControlFlow::Continue(()));

pub fn stop_if(done: bool) -> Flow {
    Ok(if done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
}

pub trait Table {
    /// Visits the rows that are not blank, from the first.
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError>;

    /// The form, for the summary.
    fn describe(&self) -> String;

    /// Whether a lone point in a number can be taken as its decimal mark.
    fn favours_point(&self) -> bool {
        true
    }

    /// Whether the first row is the keys of objects, and every other row is data.
    fn is_keyed(&self) -> bool {
        false
    }

    /// The offset from UTC of every local time, in seconds, where the input states one.
    fn utc_offset(&self) -> Option<i32> {
        None
    }

    /// The first rows, in which the header is looked for.
    fn head(&mut self) -> Result<Vec<Row>, ReadError> {
        let mut rows = Vec::new();
        self.scan(&mut |row| {
            rows.push(row.clone());
            stop_if(rows.len() >= HEAD_ROWS)
        })?;
        Ok(rows)
    }
}

/// One row. Its buffers are reused for the next.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The line, the sheet's row or the object's place, from 1.
    pub number: u32,
    /// Why the row could not be split into cells.
    pub fault: Option<String>,
    text: String,
    cells: Vec<Span>,
}

#[derive(Clone, Debug, Default)]
struct Span {
    range: Range<usize>,
    typed: bool,
}

impl Row {
    /// The header of a table whose rows are all data.
    pub fn of_names(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut row = Self::default();
        for (column, name) in names.into_iter().enumerate() {
            row.set(column, name.as_ref(), false);
        }
        row
    }

    pub fn start(&mut self, number: u32) {
        self.number = number;
        self.fault = None;
        self.text.clear();
        self.cells.clear();
    }

    /// Sets a cell. `typed` marks a number that the format stores as one, so with a point.
    pub fn set(&mut self, column: usize, text: &str, typed: bool) {
        let text =
            text.trim_matches(|c: char| c.is_whitespace() || "\0\"\u{feff}\u{1a}".contains(c));
        if text.is_empty() || column >= MOST_COLUMNS {
            return;
        }
        if self.cells.len() <= column {
            self.cells.resize(column + 1, Span::default());
        }
        self.cells[column] = Span { range: self.text.len()..self.text.len() + text.len(), typed };
        self.text.push_str(text);
    }

    /// A cell, trimmed. It is empty beyond the end of the row.
    pub fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |span| &self.text[span.range.clone()])
    }

    pub fn is_typed(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|span| span.typed)
    }

    /// The number of cells up to the last that is filled.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.get(column))
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }
}
