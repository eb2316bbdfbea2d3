//! Finds the lists of rows in a document, with what their parents say of them.

use super::arrays::{columns, is_header, named, names_for, parallel};
use super::found::Found;
use super::node::{Cell, Node, Object, Shape};
use super::scope::Scope;
use super::split::{Document, Json, Piece, Pieces};
use super::words::{self, ENVELOPES};
use crate::ingest::common::ReadError;
use crate::ingest::common::cell::Name;
use crate::ingest::table::row::MOST_COLUMNS;
use crate::series::Variable;

/// Open-Meteo's keys of parallel arrays. The first that an answer has is read.
const OPEN_METEO: [&str; 2] = ["hourly", "daily"];

type Walked = Result<(), ReadError>;

pub fn walk(document: &Document, found: &mut Found) -> Walked {
    list(document.records(), &Scope::default(), found)
}

/// Walks the elements of an array, or the members of an object that is keyed by times.
fn list(mut pieces: Pieces, scope: &Scope, found: &mut Found) -> Walked {
    let mut names = None;
    let mut is_first = true;
    while let Some(Piece { key, value }) = pieces.next().transpose()? {
        let mut cells = Vec::from_iter(key.and_then(time_in_key));
        match Shape::of(&value)? {
            Shape::Broken(fault) => found.fault(scope, fault)?,
            Shape::Scalar if cells.is_empty() => {
                found.fault(scope, value.fault_as_object().unwrap_or_default())?;
            }
            Shape::Scalar => {
                cells.push(Cell::new("value".into(), &value));
                found.row(scope, cells)?;
            }
            Shape::Object => element(&Object::parse(&value)?, cells, scope, found)?,
            Shape::List => list(value.pieces(), &scope.clone().labelled(cells), found)?,
            Shape::Times if is_first && cells.is_empty() => {
                let rest = pieces.take(MOST_COLUMNS).map(|piece| Ok(piece?.value));
                let arrays =
                    [Ok(value)].into_iter().chain(rest).collect::<Result<_, ReadError>>()?;
                return columns(arrays, scope, found);
            }
            Shape::Times | Shape::Scalars => {
                let values = value.elements()?;
                if names.is_none() && is_header(&values) {
                    names = Some(values.iter().map(Json::text).collect());
                } else if !values.is_empty() {
                    let names = names.get_or_insert_with(|| names_for(&values, &cells, scope));
                    cells.extend(named(&values, names));
                    found.row(scope, cells)?;
                }
            }
        }
        is_first = false;
    }
    Ok(())
}

fn time_in_key(key: String) -> Option<Cell> {
    let name = if words::is_clock(&key) && !words::is_date(&key) { "hour" } else { "time" };
    // A short number is a place, as pandas writes it.
    let is_place = key.len() < 8 && key.bytes().all(|byte| byte.is_ascii_digit());
    (!is_place).then(|| Cell::of_text(name, key))
}

/// An object in a list is a row, a group of rows, or both. `cells` has the time of its key.
fn element(object: &Object, mut cells: Vec<Cell>, scope: &Scope, found: &mut Found) -> Walked {
    if object.has_lists() && !is_plain_row(object) {
        let before = found.timed_rows;
        group(object, &scope.clone().labelled(cells.clone()), found)?;
        let is_envelope = object.get("timestamp").is_none()
            && object.lists().any(|(key, _)| ENVELOPES.contains(&key));
        let is_timed = object.scalars().any(|(_, value)| words::is_date(&value.text()));
        if (found.timed_rows > before || (is_envelope && !is_timed)) && !is_reading(object) {
            return Ok(());
        }
    }
    if let Some(fault) = &object.fault {
        return found.fault(scope, fault.clone());
    }
    object.flatten("", &mut cells);
    found.row(scope, cells)
}

/// A row of the API's own form, whatever else it has.
fn is_plain_row(object: &Object) -> bool {
    let has = |key| matches!(object.get(key), Some(Node::Scalar(_)));
    has("timestamp") && Variable::all().any(|variable| has(variable.name()))
}

/// Whether an object has a time of day and a measured number of its own.
fn is_reading(object: &Object) -> bool {
    let is_instant =
        |text: &str| words::is_date(text) && (text.len() > 10 || !text.contains(['-', '/']));
    let is_measured = |(key, value): (&str, &Json)| {
        value.raw().parse::<f64>().is_ok() && words::names_variable(&Name::new(key))
    };
    object.scalars().any(is_measured) && object.scalars().any(|(_, v)| is_instant(&v.text()))
}

/// Walks the lists in an object, and in the objects in it.
fn group(object: &Object, scope: &Scope, found: &mut Found) -> Walked {
    let mut scope = scope.within(object)?;
    let has_times = |key: &&str| match object.get(key) {
        Some(Node::Object(arrays)) => matches!(arrays.get("time"), Some(Node::List(_))),
        _ => false,
    };
    let only = OPEN_METEO.into_iter().find(has_times);
    let others = parallel(object, &mut scope, found)?;
    let mut enter = |key: &str, node: &Node| {
        let mut scope = scope.under(key);
        scope.take_units(object, &format!("{key}_units"));
        match node {
            Node::List(value) => list(value.pieces(), &scope, found),
            Node::Object(inner) => group(inner, &scope, found),
            Node::Scalar(_) => Ok(()),
        }
    };
    for (place, (key, node)) in object.members.iter().enumerate() {
        let is_wanted = match node {
            Node::List(_) => others.binary_search(&place).is_ok(),
            Node::Object(inner) => inner.has_lists(),
            Node::Scalar(_) => false,
        };
        if is_wanted && only.is_none_or(|only| only == key) {
            enter(key, node)?;
        }
    }
    Ok(())
}
