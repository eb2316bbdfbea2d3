//! What SCADA gateways send: a point of a measurement, with tags and fields.

use std::borrow::Cow;

use crate::ingest::common::cell::is_bad_quality;

pub struct Point<'a> {
    pub measurement: Cow<'a, str>,
    pub tags: Vec<(Cow<'a, str>, Cow<'a, str>)>,
    pub fields: Vec<(Cow<'a, str>, Field<'a>)>,
    /// Microseconds since 1970.
    pub time: Option<i64>,
}

#[derive(Debug, PartialEq)]
pub enum Field<'a> {
    Number(f64),
    Text(Cow<'a, str>),
    /// Neither a number nor text in quotes.
    Unreadable(Cow<'a, str>),
}

impl Point<'_> {
    pub fn tag(&self, key: &str) -> Option<&str> {
        self.tags.iter().find(|(name, _)| name == key).map(|(_, value)| &**value)
    }

    pub fn has_bad_quality(&self) -> bool {
        let is_quality = |key: &str| key.eq_ignore_ascii_case("quality");
        let bad = |field: &Field| match field {
            Field::Text(text) | Field::Unreadable(text) => is_bad_quality(text, false),
            Field::Number(code) => {
                is_bad_quality(&code.to_string(), (1.0..192.0).contains(code) && *code != 100.0)
            }
        };
        self.fields.iter().any(|(key, field)| is_quality(key) && bad(field))
            || self.tags.iter().any(|(key, text)| is_quality(key) && is_bad_quality(text, false))
    }
}
