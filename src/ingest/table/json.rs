//! Cuts JSON into records, so that one broken record costs no other and none is held for long.

use std::borrow::Cow;
use std::fmt;
use std::io::BufRead;
use std::ops::ControlFlow;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::row::{CONTINUE, Flow, MOST_COLUMNS};
use crate::ingest::common::ReadError;
use crate::ingest::decode::to_utf8;

/// Keys under which an object may hold the array of rows.
const ENVELOPES: [&str; 5] = ["metrics", "readings", "data", "rows", "weather"];

/// An object's members, in order, with their values unparsed.
pub struct Members<'a>(pub Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Members<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        serde_json::from_str(text).map_err(|error| format!("not a JSON object: {error}"))
    }

    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|(name, _)| name == key).map(|(_, value)| value.get())
    }

    /// The members of the object under `key`.
    pub fn object(&self, key: &str) -> Option<Self> {
        Self::parse(self.get(key)?).ok()
    }
}

/// A string's content, nothing for null, and any other value as written.
pub fn text_of(value: &str) -> Cow<'_, str> {
    match value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if inner.contains('\\') => {
            serde_json::from_str(value).map_or(inner.into(), Cow::Owned)
        }
        Some(inner) => inner.into(),
        None if value == "null" => "".into(),
        None => value.into(),
    }
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

        struct Collect;

        impl<'de> Visitor<'de> for Collect {
            type Value = Members<'de>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut members = Vec::new();
                while let Some((Key(key), value)) = map.next_entry()? {
                    if members.len() == MOST_COLUMNS {
                        return Err(serde::de::Error::custom("too many keys"));
                    }
                    members.push((key, value));
                }
                Ok(Members(members))
            }
        }

        deserializer.deserialize_map(Collect)
    }
}

/// Visits each object of an array, of JSON Lines or of an envelope, with its number from 1.
pub fn records(
    reader: impl BufRead,
    visit: &mut dyn FnMut(u32, Result<Members, String>) -> Flow,
) -> Result<(), ReadError> {
    let mut number = 0_u32;
    let mut one = |text: &str| {
        number = number.saturating_add(1);
        visit(number, Members::parse(text))
    };
    split(reader, &mut |text| match enveloped(text) {
        Some(rows) => split(rows.as_bytes(), &mut one),
        None => one(text),
    })
    .map(drop)
}

fn enveloped(text: &str) -> Option<&str> {
    let members = Members::parse(text.contains('[').then_some(text)?).ok()?;
    let rows = ENVELOPES.iter().find_map(|key| members.get(key).filter(|v| v.starts_with('[')));
    rows.filter(|_| members.get("timestamp").is_none())
}

fn split(mut reader: impl BufRead, visit: &mut dyn FnMut(&str) -> Flow) -> Flow {
    let mut splitter = Splitter::default();
    loop {
        let bytes = reader.fill_buf()?;
        if bytes.is_empty() {
            break;
        }
        for &byte in bytes {
            if splitter.push(byte, visit)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        let count = bytes.len();
        reader.consume(count);
    }
    if splitter.in_array {
        return Err(ReadError::Malformed(
            "the JSON array is never closed; is it cut short?".into(),
        ));
    }
    splitter.emit(visit)
}

#[derive(Default)]
struct Splitter {
    record: Vec<u8>,
    /// The brackets open within the record.
    open: Vec<u8>,
    /// Whether the records are the elements of an array.
    in_array: bool,
    in_string: bool,
    escaped: bool,
}

impl Splitter {
    fn push(&mut self, byte: u8, visit: &mut dyn FnMut(&str) -> Flow) -> Flow {
        if self.in_string && byte != b'\n' {
            self.in_string = self.escaped || byte != b'"';
            self.escaped = !self.escaped && byte == b'\\';
            self.record.push(byte);
            return CONTINUE;
        }
        // No string spans lines.
        (self.in_string, self.escaped) = (byte == b'"', false);
        let outside = self.open.is_empty();
        match byte {
            b' ' | b'\t' | b'\n' if self.record.is_empty() => return CONTINUE,
            b'[' if !self.in_array && self.record.is_empty() => {
                self.in_array = true;
                return CONTINUE;
            }
            b']' if outside && self.in_array => {
                self.in_array = false;
                return self.emit(visit);
            }
            b',' if outside && (self.in_array || self.record.is_empty()) => {
                return self.emit(visit);
            }
            b'\n' if outside && !self.in_array => return self.emit(visit),
            b'{' if self.starts_next_line() && self.emit(visit)?.is_break() => {
                return Ok(ControlFlow::Break(()));
            }
            _ => {}
        }
        self.record.push(byte);
        match byte {
            b'{' | b'[' => self.open.push(byte),
            b'}' | b']' if self.open.pop().is_some() && self.open.is_empty() && !self.in_array => {
                return self.emit(visit);
            }
            _ => {}
        }
        CONTINUE
    }

    /// Whether a brace here begins a new line of JSON Lines, after one that was cut short.
    fn starts_next_line(&self) -> bool {
        !self.in_array && self.record.last() == Some(&b'\n') && self.open.last() == Some(&b'{')
    }

    fn emit(&mut self, visit: &mut dyn FnMut(&str) -> Flow) -> Flow {
        let flow = if self.record.is_empty() { CONTINUE } else { visit(&to_utf8(&self.record)) };
        self.record.clear();
        self.open.clear();
        flow
    }
}

/// Whether a text is JSON, and not a table whose first cell is in brackets.
pub fn begins(head: &str) -> bool {
    // Such lines are then rejected as rows, which says more than a search for columns would.
    let mut head = head.trim_start();
    while ["//", "#", "```"].iter().any(|mark| head.starts_with(mark)) {
        head = head.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
    }
    let elements = head.strip_prefix('[').map(str::trim_start);
    head.starts_with('{')
        || elements.is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
        || elements
            .is_some_and(|rest| ["null", "true", "false"].iter().any(|w| rest.starts_with(w)))
}
