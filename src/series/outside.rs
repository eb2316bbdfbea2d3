//! Forecasts of load that others made, such as a vendor or the grid operator.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::invalid::check_text;
use super::{Invalid, ModelName};

/// What users call the maker of an outside forecast. It may be any text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SourceName(Arc<str>);

impl SourceName {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        check_text("a source's name", text, 1, 64).map(|()| Self(text.into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for SourceName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// The load that one issue expects from `time` on. Its rows within one hour are averaged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutsideRow {
    pub time: Timestamp,
    pub issued: Timestamp,
    pub load: f64,
}

/// Who made a forecast that is on record. Users know either as a model.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Author {
    Model(ModelName),
    Outside(SourceName),
}

impl Author {
    const OUTSIDE: &str = "outside:";
}

impl fmt::Display for Author {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Model(model) => model.fmt(f),
            Self::Outside(source) => write!(f, "{}{source}", Self::OUTSIDE),
        }
    }
}

impl FromStr for Author {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        match text.strip_prefix(Self::OUTSIDE) {
            Some(source) => SourceName::parse(source).map(Self::Outside),
            None => text
                .parse()
                .map(Self::Model)
                .map_err(|invalid| Invalid(format!("{invalid}, or {}SOURCE", Self::OUTSIDE))),
        }
    }
}

impl Serialize for Author {
    fn serialize<S: serde::Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(self)
    }
}
