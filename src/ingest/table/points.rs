//! A gateway's points, in either of its formats.

use std::io::BufRead;

use super::json::{self, Members, text_of};
use super::line_protocol;
use super::point::{Field, Point};
use super::row::CONTINUE;
use crate::ingest::common::cell::{Day, Stamp, ZoneMark};
use crate::ingest::common::micros::{self, SECOND};
use crate::ingest::common::{Precision, ReadError};
use crate::ingest::decode::{Text, to_utf8};
use crate::series::quoted;

pub enum Points {
    LineProtocol(Text, Precision),
    Telegraf(Text),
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
            Self::Telegraf(mut text) => json::records(text.reader()?, &mut |number, metric| {
                visit(number, metric.and_then(|metric| parse_metric(&metric)))?;
                CONTINUE
            }),
        }
    }
}

/// Reads Telegraf's JSON: `{"name": …, "tags": {…}, "fields": {…}, "timestamp": …}`.
fn parse_metric<'a>(metric: &Members<'a>) -> Result<Point<'a>, String> {
    let fields = metric.object("fields").ok_or("the metric has no object of \"fields\"")?;
    let field =
        |value: &'a str| value.parse().map_or_else(|_| Field::Text(text_of(value)), Field::Number);
    let tags = metric.object("tags").map_or_else(Vec::new, |tags| tags.0);
    Ok(Point {
        measurement: text_of(metric.get("name").unwrap_or_default()),
        tags: tags.into_iter().map(|(key, value)| (key, text_of(value.get()))).collect(),
        fields: fields.0.into_iter().map(|(key, value)| (key, field(value.get()))).collect(),
        time: metric.get("timestamp").map(|value| time(&text_of(value))).transpose()?,
    })
}

/// Telegraf counts in any unit from seconds to nanoseconds, which the size of the number tells.
fn time(text: &str) -> Result<i64, String> {
    if let Some(Stamp { day: Day::Known(date), clock: Some(clock) }) = Stamp::parse(text)
        && let ZoneMark::Offset(seconds) = clock.mark
    {
        return Ok(micros::midnight(date) + clock.time - i64::from(seconds) * SECOND);
    }
    Err(format!("{} is not a timestamp; use time since 1970, or RFC 3339", quoted(text)))
}
