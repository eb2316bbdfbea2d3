//! Tells the formats apart, and opens the one found.

use super::delimited::Delimited;
use super::json::{self, Document, JsonRows};
use super::meters::{self, GreenButton};
use super::parquet::Parquet;
use super::points::Points;
use super::row::{Row, Table};
use super::workbook::Workbook;
use super::{lines, xml};
use crate::ingest::common::{Context, Precision, Purpose, ReadError};
use crate::ingest::decode::{Input, Text, is_parquet};

const UNPACK: &str = "unpack it first, or pack it with zip or gzip";
/// Formats that are not read: where their mark is, the mark, what they are, and the cure.
const OTHER_FORMATS: [(usize, &[u8], &str, &str); 9] = [
    (0, b"\xd0\xcf\x11\xe0", "an old .xls workbook, or has a password", "save it as .xlsx or CSV"),
    (0, b"%PDF-", "a PDF document", "ask its source for CSV"),
    (0, b"ARROW1\0", "an Arrow or Feather file", "write it as Parquet or CSV"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (0, b"Rar!\x1a", "a RAR archive", UNPACK),
    (0, b"\xfd7zXZ", "packed with xz", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "packed with Zstandard", UNPACK),
    (4, b"1AY&SY", "packed with bzip2", UNPACK),
    (257, b"ustar", "a tar archive", UNPACK),
];

/// An input, cut into its records.
pub enum Records {
    Table(Box<dyn Table>),
    Points(Points),
}

/// Opens an input that has been unpacked. `holds_readings` judges the first rows of each sheet of
/// a workbook.
pub fn open(
    input: Input,
    context: &Context,
    holds_readings: fn(&[Row]) -> bool,
) -> Result<Records, ReadError> {
    if context.purpose == Purpose::LineProtocol {
        return Ok(line_protocol(Text::new(input, context)?, context));
    }
    let head = input.head(512)?;
    let is_marked = |at: usize, mark| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    if let Some((.., what, cure)) = OTHER_FORMATS.iter().find(|(at, mark, ..)| is_marked(*at, mark))
    {
        return Err(ReadError::Malformed(format!("the input is {what}; {cure}")));
    }
    if is_parquet(&input)? {
        Ok(Records::Table(Box::new(Parquet::open(&input, context.options)?)))
    } else if head.starts_with(b"PK\x03\x04") {
        cells(Workbook::open(input, context, holds_readings)?, context)
    } else {
        open_text(Text::new(input, context)?, context)
    }
}

fn open_text(text: Text, context: &Context) -> Result<Records, ReadError> {
    if json::begins(&text.head) {
        let document = Document::new(text.into_utf8()?, context.limits.depth());
        Ok(if json::is_telegraf(&document)? {
            Records::Points(Points::Telegraf(document))
        } else {
            Records::Table(Box::new(JsonRows::new(&document, context.options)?))
        })
    } else if xml::begins(&text.head) {
        Ok(Records::Table(Box::new(GreenButton::open(text, context)?)))
    } else if lines::begins(&text.head) {
        Ok(line_protocol(text, context))
    } else {
        text.check_line_ends()?;
        cells(Delimited::new(text), context)
    }
}

fn line_protocol(text: Text, context: &Context) -> Records {
    let precision = context.options.precision.unwrap_or(Precision::Ns);
    Records::Points(Points::LineProtocol(text, precision))
}

/// A grid of cells is a table as it stands, unless it holds the records of NEM12.
fn cells(grid: impl Table + 'static, context: &Context) -> Result<Records, ReadError> {
    meters::nem12_or_grid(Box::new(grid), context.options).map(Records::Table)
}
