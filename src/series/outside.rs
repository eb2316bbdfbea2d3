//! Forecasts of load that others made, such as a vendor or the grid operator.

use std::fmt;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::Invalid;
use super::invalid::check_text;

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
