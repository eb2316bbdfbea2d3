//! Tells the formats apart, and opens the one found.

use super::delimited::Delimited;
use super::objects::{ColumnArrays, Objects};
use super::points::Points;
use super::row::{Row, Table, stop_if};
use super::workbook::Workbook;
use super::{json, line_protocol};
use crate::ingest::common::{Context, Precision, Purpose, ReadError};
use crate::ingest::decode::{Decoded, Text};

/// An input, cut into its records.
pub enum Records {
    Table(Box<dyn Table>),
    Points(Points),
}

/// `holds_readings` judges the first rows of each sheet of a workbook.
pub fn open(
    decoded: Decoded,
    context: &Context,
    holds_readings: fn(&[Row]) -> bool,
) -> Result<Records, ReadError> {
    match decoded {
        Decoded::Workbook(input) => {
            Ok(Records::Table(Box::new(Workbook::open(input, context, holds_readings)?)))
        }
        Decoded::Text(text) if context.purpose == Purpose::LineProtocol => Ok(lines(text, context)),
        Decoded::Text(text) if json::begins(&text.head) => open_json(text),
        Decoded::Text(text) if line_protocol::begins(&text.head) => Ok(lines(text, context)),
        Decoded::Text(text) => {
            text.check_line_ends()?;
            Ok(Records::Table(Box::new(Delimited::new(text))))
        }
    }
}

fn lines(text: Text, context: &Context) -> Records {
    Records::Points(Points::LineProtocol(text, context.options.precision.unwrap_or(Precision::Ns)))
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
