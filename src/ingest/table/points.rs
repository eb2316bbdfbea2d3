//! A gateway's points, in either of its formats.

use std::ops::ControlFlow;

use super::json::{self, Document};
use super::lines;
use super::point::Point;
use crate::ingest::common::{Precision, ReadError};
use crate::ingest::decode::Text;

pub enum Points {
    LineProtocol(Text, Precision),
    Telegraf(Document),
}

impl Points {
    /// The form, for the summary.
    pub fn describe(&self) -> &'static str {
        match self {
            Self::LineProtocol(..) => "line protocol",
            Self::Telegraf(_) => "Telegraf's JSON",
        }
    }

    /// Visits each point, or the reason why it cannot be read, with its number from 1.
    pub fn scan(
        self,
        mut visit: impl FnMut(u32, Result<Point, String>) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        match self {
            Self::LineProtocol(mut text, precision) => {
                let flow = lines::scan(text.reader()?, precision, |number, point| {
                    let visited = visit(number, point.map_err(|fault| fault.to_string()));
                    visited.map_or_else(ControlFlow::Break, ControlFlow::Continue)
                })?;
                flow.break_value().map_or(Ok(()), Err)
            }
            Self::Telegraf(document) => json::metrics(&document, visit),
        }
    }
}
