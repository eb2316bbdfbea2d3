//! A sheet of an `.xlsx` workbook, streamed a cell at a time.

use std::fmt::Display;
use std::io::BufReader;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::row::{Flow, Row, Table};
use crate::ingest::common::micros::{self, DAY, SECOND};
use crate::ingest::common::{Context, Question, ReadError, listed};
use crate::ingest::decode::Input;
use crate::series::quoted;

pub struct Workbook {
    book: Xlsx<BufReader<Input>>,
    sheet: String,
}

impl Workbook {
    /// Opens the sheet named, or the only one with readings.
    pub fn open(
        input: Input,
        context: &Context,
        holds_readings: fn(&[Row]) -> bool,
    ) -> Result<Self, ReadError> {
        let book = Xlsx::new(BufReader::new(input.rewound())).map_err(unreadable)?;
        let mut workbook = Self { book, sheet: String::new() };
        workbook.sheet = match &context.options.sheet {
            Some(name) => workbook.sheet_named(name)?,
            None => workbook.sheet_with_readings(holds_readings)?,
        };
        Ok(workbook)
    }

    fn sheet_named(&self, wanted: &str) -> Result<String, Question> {
        let names = self.book.sheet_names();
        let found = names.iter().find(|name| name.trim().eq_ignore_ascii_case(wanted.trim()));
        found.cloned().ok_or_else(|| {
            let message = format!("--sheet {} is none of {}", quoted(wanted), listed(&names));
            Question::new("sheet", message).choices(names)
        })
    }

    fn sheet_with_readings(
        &mut self,
        holds_readings: fn(&[Row]) -> bool,
    ) -> Result<String, ReadError> {
        let mut shown = self.book.sheets_metadata().to_vec();
        shown.retain(|s| s.visible == SheetVisible::Visible && s.typ == SheetType::WorkSheet);
        let mut found = Vec::new();
        for sheet in &shown {
            self.sheet.clone_from(&sheet.name);
            if holds_readings(&self.head()?) {
                found.push(sheet.name.clone());
            }
        }
        if found.len() > 1 {
            let sheets = listed(&found);
            let message = format!("the sheets {sheets} all hold data; choose with --sheet NAME");
            return Err(Question::new("sheet", message).choices(found).into());
        }
        let first = shown.into_iter().next().map(|sheet| sheet.name);
        found.pop().or(first).ok_or_else(|| unreadable("it has no sheet"))
    }
}

impl Table for Workbook {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        let mut cells = self.book.worksheet_cells_reader(&self.sheet).map_err(unreadable)?;
        let mut row = Row::default();
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            let (index, column) = cell.get_position();
            let number = index.saturating_add(1);
            if number != row.number {
                if row.width() > 0 && visit(&row)?.is_break() {
                    return Ok(());
                }
                row.start(number);
            }
            let (text, typed) = text_of(cell.get_value());
            row.set(column as usize, &text, typed);
        }
        if row.width() > 0 { visit(&row).map(drop) } else { Ok(()) }
    }

    fn describe(&self) -> String {
        format!("workbook, sheet {}", quoted(&self.sheet))
    }
}

fn text_of(value: &DataRef) -> (String, bool) {
    match value {
        DataRef::Int(number) => (number.to_string(), true),
        DataRef::Float(number) => (number.to_string(), true),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            (text.clone(), false)
        }
        DataRef::SharedString(text) => ((*text).to_owned(), false),
        DataRef::Bool(flag) => (flag.to_string(), false),
        DataRef::DateTime(time) => (time_text(time), false),
        DataRef::Error(_) => ("#N/A".to_owned(), false),
        DataRef::Empty => (String::new(), false),
    }
}

/// Rounds to the second: a column filled by adding 1/24 drifts to 00:59:59.995.
fn time_text(time: &ExcelDateTime) -> String {
    let serial = time.as_f64();
    let seconds = (serial * 86_400.0).round() as i64;
    if (0..=86_400).contains(&seconds) {
        return format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    if !(61.0..1e6).contains(&serial) {
        return serial.to_string();
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let Ok(date) = jiff::civil::Date::new(year as i16, month as i8, day as i8) else {
        return serial.to_string();
    };
    let [hour, minute, second] = [hour, minute, second].map(i64::from);
    let seconds = hour * 3600 + minute * 60 + second + i64::from(milli >= 500);
    let wall = micros::midnight(date) + seconds * SECOND;
    let civil = micros::civil(wall);
    if wall % DAY == 0 { civil.date().to_string() } else { civil.to_string() }
}

fn unreadable(cause: impl Display) -> ReadError {
    ReadError::Malformed(format!(
        "the input is an office document but no readable .xlsx workbook ({cause}); save it again \
         as .xlsx or CSV"
    ))
}
