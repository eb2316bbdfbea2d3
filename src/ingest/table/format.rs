//! Tells the formats apart, and opens the one found.

use super::delimited::Delimited;
use super::objects::{ColumnArrays, Objects};
use super::points::Points;
use super::row::{Row, Table, stop_if};
use super::workbook::Workbook;
use super::{json, line_protocol};
use crate::ingest::common::{Context, Precision, Purpose, ReadError};
use crate::ingest::decode::{Input, Text};

/// An input, cut into its records.
pub enum Records {
    Table(Box<dyn Table>),
    Points(Points),
}

/// `holds_readings` judges the first rows of each sheet of a workbook.
pub fn open(
    mut input: Input,
    context: &Context,
    holds_readings: fn(&[Row]) -> bool,
) -> Result<Records, ReadError> {
    let only_lines = context.purpose == Purpose::LineProtocol;
    match input.head(4)?[..] {
        _ if only_lines => {}
        [b'P', b'K', 3, 4] => {
            return Ok(Records::Table(Box::new(Workbook::open(input, context, holds_readings)?)));
        }
        [0xd0, 0xcf, 0x11, 0xe0] => {
            let cause = "the input is an old .xls workbook, or has a password";
            return Err(ReadError::Malformed(format!("{cause}; save it as .xlsx or CSV")));
        }
        _ => {}
    }
    let text = Text::new(input)?;
    if !only_lines && json::begins(&text.head) {
        open_json(text)
    } else if only_lines || line_protocol::begins(&text.head) {
        let precision = context.options.precision.unwrap_or(Precision::Ns);
        Ok(Records::Points(Points::LineProtocol(text, precision)))
    } else {
        text.check_line_ends()?;
        Ok(Records::Table(Box::new(Delimited::new(text))))
    }
}

/// The first sound object shows which form of JSON it is.
fn open_json(mut text: Text) -> Result<Records, ReadError> {
    let mut is_telegraf = false;
    let mut arrays = None;
    json::records(text.reader()?, &mut |_, members| {
        if let Ok(members) = &members {
            is_telegraf = members.object("fields").is_some();
            arrays = ColumnArrays::of(members);
        }
        stop_if(members.is_ok())
    })?;
    Ok(match arrays {
        _ if is_telegraf => Records::Points(Points::Telegraf(text)),
        Some(arrays) => Records::Table(Box::new(arrays)),
        None => Records::Table(Box::new(Objects::new(text)?)),
    })
}
