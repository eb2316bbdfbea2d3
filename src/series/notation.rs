//! How files and gateways write a variable: its columns' names, its units and its codes.
//!
//! Every list here is words with spaces between them, in lower case and with no accents. A
//! column's name is matched as its words, or as those words run together.

use std::ops::RangeInclusive;

/// All that the reader knows of a variable.
pub struct Notation {
    /// Words that mark a column as this variable's.
    pub words: &'static str,
    /// The same, anywhere in the name.
    pub parts: &'static str,
    /// The same, at the end of the name.
    pub endings: &'static str,
    /// Words that make such a column something else.
    pub excluded_words: &'static str,
    /// The same, anywhere in the name.
    pub excluded_parts: &'static str,
    /// The units that are converted. The first is the variable's own.
    pub units: &'static [Unit],
    /// The values that are stored. With `None`, all are, and the guards judge them.
    pub accepted: Option<RangeInclusive<f64>>,
    /// A narrower range for weather forecasts, which no guard looks at later.
    pub accepted_in_forecasts: Option<RangeInclusive<f64>>,
    /// The numbers that stand for "no value", such as -9999.
    pub no_value_codes: &'static [RangeInclusive<f64>],
    /// With `None`, a doubt about the column is a question, and a bad value rejects its row.
    pub supplementary: Option<Supplementary>,
}

impl Notation {
    /// What a row of the table leaves unsaid.
    pub const EMPTY: Self = Self {
        words: "",
        parts: "",
        endings: "",
        excluded_words: "",
        excluded_parts: "",
        units: &[],
        accepted: None,
        accepted_in_forecasts: None,
        no_value_codes: &[],
        supplementary: None,
    };
}

/// When to read a variable that must never cost an input its other values. A column in doubt and a
/// bad value are left out, with a warning.
pub struct Supplementary {
    /// Whole names that are read even with no unit.
    pub names: &'static str,
    /// Whole names that are read only with a unit.
    pub names_with_unit: &'static str,
    /// Words in another column's name that put even the variable's own name in doubt.
    pub rival_words: &'static str,
    /// A column with no unit whose values never pass this may well be in another.
    pub least_peak: f64,
}

/// A unit, whose values are `(value - zero) / per_own_unit` in the variable's own.
#[derive(Debug, PartialEq)]
pub struct Unit {
    /// As an option gives it.
    pub name: &'static str,
    pub symbol: &'static str,
    /// Spellings that count as the last words of a name.
    pub endings: &'static str,
    /// Spellings that count as any word of a name.
    pub words: &'static str,
    zero: f64,
    per_own_unit: f64,
}

impl Unit {
    pub const fn new(name: &'static str, per_own_unit: f64, endings: &'static str) -> Self {
        Self { name, symbol: name, endings, words: "", zero: 0.0, per_own_unit }
    }

    pub const fn symbol(self, symbol: &'static str) -> Self {
        Self { symbol, ..self }
    }

    pub const fn words(self, words: &'static str) -> Self {
        Self { words, ..self }
    }

    pub const fn zero(self, zero: f64) -> Self {
        Self { zero, ..self }
    }

    pub fn convert(&self, value: f64) -> f64 {
        (value - self.zero) / self.per_own_unit
    }
}
