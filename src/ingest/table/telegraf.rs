//! Telegraf's JSON: `{"name": …, "tags": {…}, "fields": {…}, "timestamp": …}`.

use super::json::{Members, text_of};
use super::point::{Field, Point};
use crate::ingest::common::cell::{Day, Stamp, ZoneMark};
use crate::ingest::common::micros::{self, SECOND};
use crate::series::quoted;

pub fn parse<'a>(metric: &Members<'a>) -> Result<Point<'a>, String> {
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
