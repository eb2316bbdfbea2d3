//! Arrays of scalars, as rows or as columns.

use super::found::{self, Found};
use super::node::{Cell, Node, Object, Shape};
use super::scope::{Axis, Scope};
use super::split::{Json, Piece};
use super::words;
use crate::ingest::common::ReadError;
use crate::ingest::common::cell::Name;
use crate::series::quoted;

/// Reads an object's arrays as columns, if it or a parent has an array of times. Gives the places of
/// its other lists that may hold rows.
pub fn parallel(
    object: &Object,
    scope: &mut Scope,
    found: &mut Found,
) -> Result<Vec<usize>, ReadError> {
    let (mut arrays, mut others) = (Vec::new(), Vec::new());
    let mut own_axis = None;
    for (place, (key, node)) in object.members.iter().enumerate() {
        let Node::List(value) = node else { continue };
        let Some(first) = value.pieces().next().transpose()? else { continue };
        let is_keyed = first.key.is_some_and(|key| key != "0");
        let is_timed_row = || -> Result<_, ReadError> {
            Ok(first.value.elements()?.iter().any(|cell| words::is_date(&cell.text())))
        };
        match Shape::of(&first.value)? {
            _ if is_keyed => others.push(place),
            Shape::Scalar if words::names_columns(&Name::new(key)) => {}
            Shape::Scalar if own_axis.is_none() && words::is_date(&first.value.text()) => {
                let length = value.pieces().count();
                own_axis = Some(Axis { key: key.clone(), times: value.clone(), length });
            }
            Shape::Scalar => arrays.push((place, key, value)),
            Shape::Scalars if !is_timed_row()? => {
                arrays.push((place, key, value));
                others.push(place);
            }
            _ => others.push(place),
        }
    }
    scope.axis = own_axis.or(scope.axis.take());
    let Some(axis) = &scope.axis else { return Ok(others) };
    let mut columns = Vec::new();
    for (place, key, array) in arrays {
        let (length, name) = (array.pieces().count(), Name::new(key));
        if length == axis.length {
            columns.push((key.clone(), array.clone()));
            others.retain(|&other| other != place);
        } else if words::names_variable(&name) || words::is_bare_value(&name) {
            return Err(uneven(key, length, axis));
        }
    }
    zip(axis, &columns, scope, found).map(|()| others)
}

/// Reads an array of arrays whose first holds the times.
pub fn columns(arrays: Vec<Json>, scope: &Scope, found: &mut Found) -> Result<(), ReadError> {
    let first =
        |array: &Json| Ok(array.pieces().next().transpose()?.map_or(array.clone(), |p| p.value));
    let firsts = arrays.iter().map(first).collect::<Result<Vec<_>, ReadError>>()?;
    let mut columns = names_for(&firsts, &[], scope).into_iter().zip(arrays);
    let Some((key, times)) = columns.next() else { return Ok(()) };
    let axis = Axis { key, length: times.pieces().count(), times };
    let columns: Vec<_> = columns.collect();
    for (key, array) in &columns {
        let length = array.pieces().count();
        if length != axis.length {
            return Err(uneven(key, length, &axis));
        }
    }
    zip(&axis, &columns, scope, found)
}

fn zip(
    axis: &Axis,
    columns: &[(String, Json)],
    scope: &Scope,
    found: &mut Found,
) -> Result<(), ReadError> {
    if columns.is_empty() {
        return Ok(());
    }
    found::check_width(columns.len())?;
    let name =
        |key: &String| if words::is_bare_value(&Name::new(key)) { "value" } else { key }.to_owned();
    let mut columns: Vec<_> =
        columns.iter().map(|(key, array)| (name(key), array.pieces())).collect();
    let is_named =
        words::names_time(&Name::new(&axis.key)) || axis.times.raw().contains(['-', '/']);
    let time = if is_named { axis.key.clone() } else { format!("{} (time)", axis.key) };
    for piece in axis.times.pieces() {
        let mut cells = vec![Cell::new(time.clone(), &piece?.value)];
        for (name, pieces) in &mut columns {
            let Some(Piece { value, .. }) = pieces.next().transpose()? else { continue };
            if value.is_array() {
                let values = value.elements()?;
                cells.extend(named(&values, &names_for(&values, &cells, scope)));
            } else {
                cells.push(Cell::new(name.clone(), &value));
            }
        }
        found.row(scope, cells)?;
    }
    Ok(())
}

fn uneven(key: &str, length: usize, axis: &Axis) -> ReadError {
    ReadError::Malformed(format!(
        "the JSON array {} has {length} values for the {} times of {}; write null for a missing one",
        quoted(key),
        axis.length,
        quoted(&axis.key)
    ))
}

pub fn is_header(values: &[Json]) -> bool {
    let is_word = |value: &Json| {
        let text = value.text();
        value.is_string()
            && !words::is_date(&text)
            && !text.starts_with(|c: char| c.is_ascii_digit())
    };
    values.len() > 1 && values.iter().all(is_word)
}

/// The names of an array's elements: those given beside its list, or else `time` and `value` where
/// that is plain, or else their numbers. `known` has the cells that its row already has.
pub fn names_for(values: &[Json], known: &[Cell], scope: &Scope) -> Vec<String> {
    if scope.names.len() == values.len() {
        return scope.names.to_vec();
    }
    let is_time = |value: &Json| known.is_empty() && words::is_date(&value.text());
    let time = values.iter().position(is_time);
    let name = |place: usize| match values.len() - usize::from(time.is_some()) {
        _ if time == Some(place) => "time".to_owned(),
        1 => "value".to_owned(),
        _ => format!("column {}", place + 1),
    };
    (0..values.len()).map(name).collect()
}

pub fn named(values: &[Json], names: &[String]) -> Vec<Cell> {
    let name = |place: usize| names.get(place).cloned().unwrap_or(format!("column {}", place + 1));
    values.iter().enumerate().map(|(place, value)| Cell::new(name(place), value)).collect()
}
