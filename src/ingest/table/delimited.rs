//! CSV, with whichever separator it has.

use std::collections::BTreeMap;
use std::io::Read;

use super::row::{Flow, Row, Table};
use crate::ingest::common::ReadError;
use crate::ingest::decode::{Text, to_utf8};

/// The longest row. An open quote would otherwise gather the rest of the file in memory.
const LONGEST_ROW: u64 = 1 << 20;
/// In the order of preference on a tie: in `1,5;2,5` the commas are decimal marks.
const SEPARATORS: [Separator; 4] = [
    Separator { byte: b'\t', name: "tabs" },
    Separator { byte: b';', name: "semicolons" },
    Separator { byte: b'|', name: "bars" },
    COMMA,
];
const COMMA: Separator = Separator { byte: b',', name: "commas" };

struct Separator {
    byte: u8,
    name: &'static str,
}

pub struct Delimited {
    text: Text,
    separator: Separator,
}

impl Delimited {
    pub fn new(text: Text) -> Self {
        let score = |separator: &Separator| agreeing_lines(&text.head, separator.byte);
        let separator = SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(COMMA);
        Self { text, separator }
    }
}

/// How many of the first lines the separator splits into the same number of cells, above one.
fn agreeing_lines(head: &str, separator: u8) -> usize {
    let mut lines_by_count = BTreeMap::<usize, usize>::new();
    for line in head.lines().take(200) {
        let unquoted = line.split('"').step_by(2).flat_map(str::bytes);
        *lines_by_count.entry(unquoted.filter(|&byte| byte == separator).count()).or_default() += 1;
    }
    lines_by_count.range(1..).map(|(_, &lines)| lines).max().unwrap_or(0)
}

impl Table for Delimited {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        let separator = self.separator.byte;
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(separator)
            .has_headers(false)
            .flexible(true)
            .from_reader(self.text.reader()?.take(LONGEST_ROW));
        let (mut record, mut row) = (csv::ByteRecord::new(), Row::default());
        while reader.read_byte_record(&mut record).map_err(std::io::Error::from)? {
            let breaks = record.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            // A quote left open takes in the last line feed too.
            let ends = u64::from(!record.as_slice().ends_with(b"\n"));
            let line = reader.position().line().saturating_sub(ends + breaks).max(1);
            if reader.get_ref().limit() == 0 || (breaks > 0 && swallows_rows(&record, separator)) {
                return Err(ReadError::Malformed(format!(
                    "the row at line {line} does not end: close its quote, or keep it under 1 MiB"
                )));
            }
            reader.get_mut().set_limit(LONGEST_ROW);
            row.start(line as u32);
            for (column, cell) in record.iter().enumerate() {
                row.set(column, &to_utf8(cell), false);
            }
            if row.width() > 0 && visit(&row)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn describe(&self) -> String {
        format!("CSV with {}, {}", self.separator.name, self.text.encoding())
    }

    fn favours_point(&self) -> bool {
        self.separator.byte == b','
    }
}

/// Whether a cell of several lines holds what look like rows, after a quote that was left open.
fn swallows_rows(record: &csv::ByteRecord, separator: u8) -> bool {
    let like_row = |line: &[u8]| {
        line.contains(&separator) && line.iter().filter(|byte| byte.is_ascii_digit()).count() >= 8
    };
    record.iter().any(|cell| cell.split(|&byte| byte == b'\n').skip(1).any(like_row))
}
