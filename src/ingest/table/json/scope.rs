//! What the parents of a list say of its rows.

use std::rc::Rc;

use super::node::{Cell, Node, Object, joined};
use super::split::Json;
use super::words;
use crate::ingest::common::ReadError;
use crate::ingest::common::cell::Name;
use crate::ingest::table::row::MOST_COLUMNS;

/// A list inherits at most this many scalars, each of at most this many bytes.
const MOST_LABELS: usize = 64;
const LONGEST_LABEL: usize = 200;

/// What a list has from its parents.
#[derive(Clone, Default)]
pub struct Scope {
    /// The keys that lead to it. The places in arrays and the times are left out, so the pages or
    /// days of one list have one path.
    pub path: String,
    /// The nearest of those keys that says what is measured.
    subject: Option<Rc<str>>,
    /// The scalars beside it and above it.
    pub labels: Rc<Vec<Cell>>,
    /// The units of its columns, by their names.
    units: Rc<Vec<Cell>>,
    /// The names of its columns, if its rows are arrays.
    pub names: Rc<Vec<String>>,
    pub axis: Option<Axis>,
}

/// An array of times, for the arrays of values beside or below it.
#[derive(Clone)]
pub struct Axis {
    pub key: String,
    pub times: Json,
    pub length: usize,
}

impl Scope {
    pub fn under(&self, key: &str) -> Self {
        let subject = words::names_variable(&Name::new(key)).then(|| key.into());
        let subject = subject.or(self.subject.clone());
        Self { path: joined(&self.path, key), subject, ..self.clone() }
    }

    pub fn labelled(mut self, mut cells: Vec<Cell>) -> Self {
        cells.retain(|cell| !cell.text.is_empty() && cell.text.len() <= LONGEST_LABEL);
        cells.sort_by_cached_key(|cell| !words::names_unit(&Name::new(&cell.name)));
        cells.truncate(MOST_LABELS);
        let is_kept = |old: &&Cell| cells.iter().all(|cell| cell.name != old.name);
        let mut labels: Vec<_> = self.labels.iter().filter(is_kept).cloned().collect();
        labels.append(&mut cells);
        self.labels = labels.into();
        self
    }

    /// Takes in what an object says of the lists in it.
    pub fn within(&self, object: &Object) -> Result<Self, ReadError> {
        let mut cells: Vec<_> = object.scalars().map(|(k, v)| Cell::new(k.into(), v)).collect();
        // Weather is another list than the load beside it, as if it were under a key of its own.
        let weather = cells.iter().find(|cell| words::labels_weather(&cell.name, &cell.text));
        let mut scope = weather.map_or_else(|| self.clone(), |cell| self.under(&cell.text));
        for (key, inner) in object.objects().filter(|(_, inner)| !inner.has_lists()) {
            inner.flatten(key, &mut cells);
        }
        scope.take_units(object, "units");
        let described = [object].into_iter().chain(object.objects().map(|(_, inner)| inner));
        for (key, list) in described.flat_map(Object::lists) {
            if words::names_columns(&Name::new(key)) {
                scope.names = names_in(list)?.into();
            }
        }
        Ok(scope.labelled(cells))
    }

    /// A key's column: a bare `value` takes the subject's name, and any column its unit.
    pub fn column_name(&self, key: &str) -> String {
        let subject = self.subject.as_deref().filter(|_| words::is_bare_value(&Name::new(key)));
        let name = subject.unwrap_or(key);
        let is_own = |unit: &&Cell| (unit.name == key || unit.name == name) && key != "time";
        match self.units.iter().find(is_own) {
            Some(unit) => format!("{name} ({})", unit.text),
            None => name.to_owned(),
        }
    }

    /// Takes the units of columns from the object under `key`, if there is one.
    pub fn take_units(&mut self, object: &Object, key: &str) {
        if let Some(Node::Object(units)) = object.get(key) {
            let units = units.scalars().take(MOST_COLUMNS);
            self.units = Rc::new(units.map(|(name, unit)| Cell::new(name.into(), unit)).collect());
        }
    }
}

/// The names in an array of strings, or of objects that describe columns.
fn names_in(array: &Json) -> Result<Vec<String>, ReadError> {
    let name = |element: &Json| {
        if !element.is_object() {
            return Ok(element.text());
        }
        let about = Object::parse(element)?;
        let under = |keys: &str| {
            let has = |wanted| about.scalars().find(|(key, _)| key.eq_ignore_ascii_case(wanted));
            keys.split(' ').find_map(has).map(|(_, value)| value.text()).filter(|t| !t.is_empty())
        };
        let unit = under("unit units").map(|unit| format!(" ({unit})")).unwrap_or_default();
        Ok(under("name fieldname id text label title key").unwrap_or_default() + &unit)
    };
    array.elements()?.iter().map(name).collect()
}
