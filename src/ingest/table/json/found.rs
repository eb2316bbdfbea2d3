//! The rows that the walk finds, kept in a temporary file, and what each list of them is like.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use tempfile::SpooledTempFile;

use super::node::Cell;
use super::scope::Scope;
use super::words;
use crate::ingest::common::cell::{Name, number};
use crate::ingest::common::{IN_MEMORY, ReadError};
use crate::ingest::decode::Input;

/// The most columns, and the most labels, of one list.
const MOST_KEYS: usize = 256;
const MOST_LISTS: usize = 10_000;

/// What the file holds. Lists, columns and labels go by their places.
#[derive(Serialize, Deserialize)]
pub enum Record {
    /// The rows that follow are of this list, and have these labels.
    Group {
        list: usize,
        /// Within its list, from 1.
        number: usize,
        labels: Vec<(usize, String)>,
    },
    /// Each cell's column and text, and whether it is typed.
    Row(Vec<(usize, String, bool)>),
    Fault(String),
}

/// All the rows under one path.
#[derive(Default)]
pub struct List {
    pub path: String,
    pub columns: Vec<Column>,
    pub labels: Vec<Label>,
    pub rows: u64,
    pub first_fault: Option<String>,
    pub faults: u64,
    /// Whether its rows have dates of their own, and not only times of day.
    pub has_dates: bool,
    /// A hash of its rows' dates, in their order.
    pub dates: u32,
    /// The first and last time in each group, if it has dates whose order is plain.
    pub spans: Vec<Option<(i64, i64)>>,
    /// The columns' places, by their keys.
    places: HashMap<String, usize>,
}

pub struct Column {
    pub name: String,
    pub is_time: bool,
    pub has_numbers: bool,
}

/// A scalar that a list's parents have.
pub struct Label {
    /// As the first group has it.
    pub cell: Cell,
    pub varies: bool,
}

impl List {
    pub fn has_times(&self) -> bool {
        self.columns.iter().any(|column| column.is_time)
    }

    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        let values = self.columns.iter().filter(|column| column.has_numbers && !column.is_time);
        values.map(|column| column.name.as_str())
    }

    pub fn has_values(&self) -> bool {
        self.value_names().next().is_some()
    }

    /// Whether two groups cover the same time, as the pages or days of one series do not.
    pub fn groups_overlap(&self) -> bool {
        let mut spans: Vec<_> = self.spans.iter().flatten().collect();
        spans.sort_unstable();
        spans.windows(2).any(|pair| pair[1].0 < pair[0].1)
    }

    fn note_date(&mut self, text: &str) {
        self.has_dates = true;
        self.dates = self.dates.rotate_left(5) ^ crc32fast::hash(text.as_bytes());
        if let (Some(time), Some(span)) = (words::instant(text), self.spans.last_mut()) {
            *span = Some(span.map_or((time, time), |(from, to)| (from.min(time), to.max(time))));
        }
    }

    fn column(&mut self, cell: &Cell, scope: &Scope) -> Result<usize, ReadError> {
        if let Some(&place) = self.places.get(&cell.name) {
            return Ok(place);
        }
        check_width(self.columns.len() + 1)?;
        let is_time = words::names_time(&Name::new(&cell.name));
        self.columns.push(Column {
            name: scope.column_name(&cell.name),
            is_time,
            has_numbers: false,
        });
        self.places.insert(cell.name.clone(), self.columns.len() - 1);
        Ok(self.columns.len() - 1)
    }

    fn label(&mut self, cell: &Cell) -> Option<(usize, String)> {
        let known = self.labels.iter().position(|label| label.cell.name == cell.name);
        let place = known.or(Some(self.labels.len()).filter(|&count| count < MOST_KEYS))?;
        match self.labels.get_mut(place) {
            Some(label) => label.varies |= label.cell.text != cell.text,
            None => self.labels.push(Label { cell: cell.clone(), varies: self.rows > 0 }),
        }
        Some((place, cell.text.clone()))
    }
}

pub fn check_width(columns: usize) -> Result<(), ReadError> {
    if columns <= MOST_KEYS {
        return Ok(());
    }
    let limit = format!("the objects have over {MOST_KEYS} different keys");
    Err(ReadError::Malformed(format!("{limit}; send an object a reading")))
}

pub struct Found {
    pub lists: Vec<List>,
    /// How many rows have been found in lists with times and values.
    pub timed_rows: u64,
    places: BTreeMap<String, usize>,
    /// The list and the labels of the last record.
    group: Option<(usize, Rc<Vec<Cell>>)>,
    file: BufWriter<SpooledTempFile>,
}

impl Found {
    /// The rows of a large document would outgrow memory anyway, so they never take any.
    pub fn new(document_size: u64) -> Self {
        let in_memory = if document_size > IN_MEMORY as u64 { 0 } else { IN_MEMORY };
        let file = BufWriter::new(tempfile::spooled_tempfile(in_memory));
        Self { lists: Vec::new(), timed_rows: 0, places: BTreeMap::new(), group: None, file }
    }

    pub fn row(&mut self, scope: &Scope, cells: Vec<Cell>) -> Result<(), ReadError> {
        let list = self.enter(scope)?;
        let mut placed = Vec::with_capacity(cells.len());
        let mut is_dated = false;
        for cell in cells {
            let place = list.column(&cell, scope)?;
            let column = &mut list.columns[place];
            if !column.has_numbers && words::is_date(&cell.text) && !column.is_measured() {
                column.is_time = true;
                // Other times of a row, such as when it ends or was made, follow its own.
                if !std::mem::replace(&mut is_dated, true) {
                    list.note_date(&cell.text);
                }
            } else if !column.has_numbers {
                column.is_time |= words::is_clock(&cell.text);
                column.has_numbers = number::is_number(&cell.text);
            }
            placed.push((place, cell.text, cell.is_typed));
        }
        list.rows += 1;
        self.timed_rows += u64::from(list.has_times() && list.has_values());
        self.write(&Record::Row(placed))
    }

    pub fn fault(&mut self, scope: &Scope, fault: String) -> Result<(), ReadError> {
        let list = self.enter(scope)?;
        list.faults += 1;
        list.first_fault.get_or_insert_with(|| fault.clone());
        self.write(&Record::Fault(fault))
    }

    /// The scope's list. It writes a group's record if the scope is not that of the last row.
    fn enter(&mut self, scope: &Scope) -> Result<&mut List, ReadError> {
        let is_same = |(list, labels): &&(usize, Rc<Vec<Cell>>)| {
            Rc::ptr_eq(labels, &scope.labels) && self.lists[*list].path == scope.path
        };
        if let Some(&(list, _)) = self.group.as_ref().filter(is_same) {
            return Ok(&mut self.lists[list]);
        }
        let list = *self.places.entry(scope.path.clone()).or_insert(self.lists.len());
        if list == MOST_LISTS {
            let message =
                format!("the JSON is over the limit of {MOST_LISTS} lists; send it in parts");
            return Err(ReadError::TooLarge(message));
        }
        if list == self.lists.len() {
            self.lists.push(List { path: scope.path.clone(), ..List::default() });
        }
        let labels = scope.labels.iter().filter_map(|cell| self.lists[list].label(cell)).collect();
        self.lists[list].spans.push(None);
        self.write(&Record::Group { list, number: self.lists[list].spans.len(), labels })?;
        self.group = Some((list, scope.labels.clone()));
        Ok(&mut self.lists[list])
    }

    fn write(&mut self, record: &Record) -> Result<(), ReadError> {
        let bytes = postcard::to_stdvec(record).map_err(io::Error::other)?;
        self.file.write_all(&(bytes.len() as u32).to_le_bytes())?;
        Ok(self.file.write_all(&bytes)?)
    }

    /// The lists, and the file for [`records`].
    pub fn finish(self) -> io::Result<(Vec<List>, Input)> {
        let mut file = self.file.into_inner().map_err(io::IntoInnerError::into_error)?;
        let size = file.stream_position()?;
        Ok((self.lists, Input::new(file, size)))
    }
}

impl Column {
    /// A large load may look like a time since 1970.
    fn is_measured(&self) -> bool {
        !self.is_time && {
            let name = Name::new(&self.name);
            name.is("value") || (words::names_variable(&name) && !name.contains("time date"))
        }
    }
}

pub fn records(file: &Input) -> impl Iterator<Item = io::Result<Record>> + use<> {
    let (mut reader, mut bytes) = (BufReader::new(file.rewound()), Vec::new());
    let mut next = move || {
        if reader.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut length = [0; 4];
        reader.read_exact(&mut length)?;
        bytes.resize(u32::from_le_bytes(length) as usize, 0);
        reader.read_exact(&mut bytes)?;
        postcard::from_bytes(&bytes).map(Some).map_err(io::Error::other)
    };
    std::iter::from_fn(move || next().transpose())
}
