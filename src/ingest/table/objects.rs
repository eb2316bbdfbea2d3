//! JSON as a table: an object a row, or an array a column.

use std::collections::HashMap;

use super::json::{Members, records, text_of};
use super::row::{CONTINUE, Flow, Row, Table};
use crate::ingest::common::ReadError;
use crate::ingest::decode::Text;

const MOST_KEYS: usize = 256;

/// Objects, whose keys are the columns.
pub struct Objects {
    text: Text,
    header: Row,
    columns: HashMap<String, usize>,
}

impl Objects {
    pub fn new(mut text: Text) -> Result<Self, ReadError> {
        let (mut header, mut columns) = (Row::default(), HashMap::new());
        let mut only_fault = None;
        records(text.reader()?, &mut |number, members| {
            only_fault = members.as_ref().err().filter(|_| number == 1).cloned();
            for (key, _) in members.iter().flat_map(|members| &members.0) {
                if !columns.contains_key(&**key) {
                    header.set(columns.len(), key, false);
                    columns.insert(key.to_string(), columns.len());
                }
            }
            if columns.len() > MOST_KEYS {
                let limit = format!("the objects have over {MOST_KEYS} different keys");
                return Err(ReadError::Malformed(format!("{limit}; send an object a reading")));
            }
            CONTINUE
        })?;
        match only_fault {
            Some(fault) => Err(ReadError::Malformed(format!("the input is {fault}"))),
            None => Ok(Self { text, header, columns }),
        }
    }
}

impl Table for Objects {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        if visit(&self.header)?.is_break() {
            return Ok(());
        }
        let mut row = Row::default();
        records(self.text.reader()?, &mut |number, members| {
            row.start(number);
            match members {
                Ok(members) => {
                    for (key, value) in members.0 {
                        let column = self.columns.get(&*key).copied().unwrap_or(usize::MAX);
                        set_value(&mut row, column, value.get());
                    }
                }
                Err(fault) => row.fault = Some(fault),
            }
            visit(&row)
        })
    }

    fn describe(&self) -> String {
        "JSON".to_owned()
    }

    fn is_keyed(&self) -> bool {
        true
    }
}

fn set_value(row: &mut Row, column: usize, value: &str) {
    row.set(column, &text_of(value), !value.starts_with('"'));
}

/// Parallel arrays under `hourly` or `daily`, with units beside them, as Open-Meteo answers.
pub struct ColumnArrays {
    header: Row,
    /// Each array's elements, which hold no commas.
    columns: Vec<String>,
    offset: Option<i32>,
}

impl ColumnArrays {
    pub fn of(members: &Members) -> Option<Self> {
        let (key, arrays) =
            ["hourly", "daily"].iter().find_map(|key| Some((key, members.object(key)?)))?;
        let units = members.object(&format!("{key}_units"));
        let (mut header, mut columns) = (Row::default(), Vec::new());
        for (name, array) in &arrays.0 {
            let unit = units.as_ref().and_then(|units| units.get(name)).filter(|_| name != "time");
            let unit = unit.map(|unit| format!(" ({})", text_of(unit))).unwrap_or_default();
            header.set(columns.len(), &format!("{name}{unit}"), false);
            columns.push(array.get().strip_prefix('[')?.strip_suffix(']')?.to_owned());
        }
        let offset = members.get("utc_offset_seconds").and_then(|text| text.parse().ok());
        Some(Self { header, columns, offset })
    }
}

impl Table for ColumnArrays {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        let mut columns: Vec<_> = self.columns.iter().map(|column| column.split(',')).collect();
        let mut row = self.header.clone();
        while (row.width() == 0 && row.number > 0) || visit(&row)?.is_continue() {
            row.start(row.number + 1);
            let values: Vec<_> = columns.iter_mut().map_while(Iterator::next).collect();
            if values.is_empty() {
                break;
            }
            for (column, value) in values.into_iter().enumerate() {
                set_value(&mut row, column, value.trim());
            }
        }
        Ok(())
    }

    fn describe(&self) -> String {
        "JSON with an array a column".to_owned()
    }

    fn utc_offset(&self) -> Option<i32> {
        self.offset
    }

    fn is_keyed(&self) -> bool {
        true
    }
}
