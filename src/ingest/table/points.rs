//! A gateway's points, in either of its formats.

use std::io::BufRead;

use super::json::{self, Document};
use super::line_protocol;
use super::point::Point;
use crate::ingest::common::{Precision, ReadError};
use crate::ingest::decode::{Text, to_utf8};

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
                let mut reader = text.reader()?;
                let mut bytes = Vec::new();
                let mut number = 0_u32;
                while reader.read_until(b'\n', &mut bytes)? > 0 {
                    number = number.saturating_add(1);
                    let line = to_utf8(&bytes);
                    if line_protocol::has_point(&line) {
                        visit(number, line_protocol::parse(&line, precision))?;
                    }
                    bytes.clear();
                }
                Ok(())
            }
            Self::Telegraf(document) => json::metrics(&document, visit),
        }
    }
}
