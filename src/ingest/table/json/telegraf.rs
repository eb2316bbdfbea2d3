//! Telegraf's JSON: `{"name": …, "tags": {…}, "fields": {…}, "timestamp": …}`, one a line or in a
//! batch.

use std::borrow::Cow;

use super::node::{Node, Object, is_list};
use super::split::{Document, Json};
use super::words::ENVELOPES;
use crate::ingest::common::ReadError;
use crate::ingest::common::cell::{Day, Stamp, ZoneMark};
use crate::ingest::common::micros::{self, SECOND};
use crate::ingest::table::point::{Field, Point};
use crate::ingest::table::row::{CONTINUE, Flow, stop_if};
use crate::series::quoted;

/// The first sound object shows it. Open data portals have `fields` too, beside other keys.
pub fn is_telegraf(document: &Document) -> Result<bool, ReadError> {
    let mut found = false;
    objects(document, &mut |object| {
        let Ok(object) = object else { return CONTINUE };
        let has_own_key = ["name", "tags", "timestamp"].iter().any(|key| object.get(key).is_some());
        found = matches!(object.get("fields"), Some(Node::Object(_)))
            && (has_own_key || object.members.len() == 1);
        stop_if(true)
    })?;
    Ok(found)
}

/// Visits each metric, or the reason why it cannot be read, with its number from 1.
pub fn metrics(
    document: &Document,
    mut visit: impl FnMut(u32, Result<Point, String>) -> Result<(), ReadError>,
) -> Result<(), ReadError> {
    let mut number = 0_u32;
    objects(document, &mut |metric| {
        number = number.saturating_add(1);
        visit(number, metric.as_ref().map_err(String::clone).and_then(point))?;
        CONTINUE
    })
}

fn objects(
    document: &Document,
    visit: &mut dyn FnMut(Result<Object, String>) -> Flow,
) -> Result<(), ReadError> {
    for record in document.records() {
        let record = parsed(&record?.value)?;
        let Some(batch) = record.as_ref().ok().and_then(batch_in) else {
            if visit(record)?.is_break() {
                return Ok(());
            }
            continue;
        };
        for metric in batch.pieces() {
            if visit(parsed(&metric?.value)?)?.is_break() {
                return Ok(());
            }
        }
    }
    Ok(())
}

fn batch_in(object: &Object) -> Option<&Json> {
    let found = object.lists().find(|(key, list)| ENVELOPES.contains(key) && list.is_array());
    found.filter(|_| object.get("timestamp").is_none()).map(|(_, list)| list)
}

fn parsed(value: &Json) -> Result<Result<Object, String>, ReadError> {
    if let Some(fault) = value.fault_as_object() {
        return Ok(Err(fault));
    }
    // An object that is keyed by times may be of any length, and is no metric.
    let is_keyed = is_list(value);
    let mut object = if is_keyed { Object::default() } else { Object::parse(value)? };
    Ok(object.fault.take().map_or(Ok(object), Err))
}

fn point(metric: &Object) -> Result<Point<'_>, String> {
    let object = |key| metric.objects().find(|(name, _)| *name == key).map(|(_, object)| object);
    let text = |key| metric.scalars().find(|(name, _)| *name == key).map(|(_, value)| value.text());
    let fields = object("fields").ok_or("the metric has no object of \"fields\"")?;
    let field = |node: &Node| match node {
        Node::Scalar(value) => {
            value.raw().parse().map_or_else(|_| Field::Text(value.text().into()), Field::Number)
        }
        _ => Field::Text("[…]".into()),
    };
    let tags = object("tags").into_iter().flat_map(Object::scalars);
    let stamp = metric.get("timestamp").map(|_| text("timestamp").unwrap_or_default());
    Ok(Point {
        measurement: text("name").unwrap_or_default().into(),
        tags: tags.map(|(key, value)| (key.into(), value.text().into())).collect(),
        fields: fields.members.iter().map(|(key, node)| (Cow::from(key), field(node))).collect(),
        time: stamp.as_deref().map(time).transpose()?,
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
