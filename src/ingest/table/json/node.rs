//! The shapes of values, and an object parsed down to its lists.

use super::split::{Json, Piece};
use super::words;
use crate::ingest::common::ReadError;
use crate::series::quoted;

/// The members of an object, with those of the objects in it.
const MOST_MEMBERS: usize = 50_000;

#[derive(Default)]
pub struct Object {
    pub members: Vec<(String, Node)>,
    /// Why it is not sound JSON.
    pub fault: Option<String>,
}

pub enum Node {
    Scalar(Json),
    Object(Object),
    /// An array, or an object that is keyed by times or by places from 0. It may be of any length.
    List(Json),
}

pub fn is_list(value: &Json) -> bool {
    let is_place = |key: &str| key == "0" || words::is_date(key) || words::is_clock(key);
    // Most objects are rows, which their first letter shows.
    let has_digit = |key: &str| key.contains(|c: char| c.is_ascii_digit());
    value.is_array() || value.first_key().is_some_and(|key| has_digit(&key) && is_place(&key))
}

/// What an element of a list is.
pub enum Shape {
    Broken(String),
    Scalar,
    Object,
    /// An array of scalars.
    Scalars,
    /// One whose first three are times.
    Times,
    /// Any other list.
    List,
}

impl Shape {
    pub fn of(value: &Json) -> Result<Self, ReadError> {
        if !value.is_closed {
            return Ok(Self::Broken(value.fault_as_object().unwrap_or_default()));
        }
        if !value.is_array() {
            let object = if is_list(value) { Self::List } else { Self::Object };
            return Ok(if value.is_object() { object } else { Self::Scalar });
        }
        let mut times = 0;
        for (place, piece) in value.pieces().take(3).enumerate() {
            let value = piece?.value;
            if place == 0 && !value.is_scalar() {
                return Ok(Self::List);
            }
            times += usize::from(words::is_date(&value.text()));
        }
        Ok(if times == 3 { Self::Times } else { Self::Scalars })
    }
}

impl Object {
    pub fn parse(value: &Json) -> Result<Self, ReadError> {
        Self::parse_counting(value, &mut 0)
    }

    fn parse_counting(value: &Json, count: &mut usize) -> Result<Self, ReadError> {
        let mut object = Self::default();
        for piece in value.pieces() {
            let Piece { key, value } = piece?;
            *count += 1;
            if *count > MOST_MEMBERS {
                return Err(ReadError::TooLarge(format!(
                    "a JSON object is over the limit of {MOST_MEMBERS} keys; put the rows in an array"
                )));
            }
            if key.is_none() || (value.is_scalar() && !value.is_sound()) {
                let what = if key.is_none() { "has no key in quotes" } else { "is no value" };
                object.fault = Some(format!("not a JSON object: {} {what}", quoted(&value.raw())));
            }
            let node = if value.is_scalar() {
                Node::Scalar(value)
            } else if is_list(&value) {
                Node::List(value)
            } else {
                let mut inner = Self::parse_counting(&value, count)?;
                object.fault = object.fault.or(inner.fault.take());
                Node::Object(inner)
            };
            object.members.push((key.unwrap_or_default(), node));
        }
        Ok(object)
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.members.iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    pub fn scalars(&self) -> impl Iterator<Item = (&str, &Json)> {
        self.members.iter().filter_map(|(key, node)| match node {
            Node::Scalar(value) => Some((key.as_str(), value)),
            _ => None,
        })
    }

    pub fn lists(&self) -> impl Iterator<Item = (&str, &Json)> {
        self.members.iter().filter_map(|(key, node)| match node {
            Node::List(value) => Some((key.as_str(), value)),
            _ => None,
        })
    }

    pub fn objects(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.members.iter().filter_map(|(key, node)| match node {
            Node::Object(object) => Some((key.as_str(), object)),
            _ => None,
        })
    }

    pub fn has_lists(&self) -> bool {
        self.lists().next().is_some() || self.objects().any(|(_, inner)| inner.has_lists())
    }

    /// Every scalar under its path, such as `weather.temperature`. A list, or an object with no
    /// scalar, is one cell that is no number.
    pub fn flatten(&self, path: &str, cells: &mut Vec<Cell>) {
        for (key, node) in &self.members {
            let name = joined(path, key);
            match node {
                Node::Scalar(value) => cells.push(Cell::new(name, value)),
                Node::Object(inner) if inner.has_scalars() => inner.flatten(&name, cells),
                _ => cells.push(Cell::of_text(name, "[…]")),
            }
        }
    }

    fn has_scalars(&self) -> bool {
        self.scalars().next().is_some() || self.objects().any(|(_, inner)| inner.has_scalars())
    }
}

/// A scalar under the name of its column.
#[derive(Clone)]
pub struct Cell {
    pub name: String,
    pub text: String,
    /// It was written without quotes.
    pub is_typed: bool,
}

impl Cell {
    pub fn new(name: String, value: &Json) -> Self {
        Self { name, text: value.text(), is_typed: !value.is_string() }
    }

    pub fn of_text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), is_typed: false }
    }
}

/// A path is cut short, since each of the many cells under it has a copy.
pub fn joined(path: &str, key: &str) -> String {
    const LONGEST: usize = 200;
    let path = &path[path.ceil_char_boundary(path.len().saturating_sub(LONGEST))..];
    if path.is_empty() { key.to_owned() } else { format!("{path}.{key}") }
}
