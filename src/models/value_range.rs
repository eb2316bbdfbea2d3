//! The range over which a feature's fuzzy terms are placed and drawn.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ValueRange {
    pub low: f64,
    pub high: f64,
}

impl ValueRange {
    /// The lowest and highest of `values`, moved apart to at least `least_span`. NaN is ignored.
    pub fn of(values: impl IntoIterator<Item = f64>, least_span: f64) -> Self {
        let seen = values.into_iter().fold(Self::point(f64::NAN), Self::including);
        let seen = if seen.low.is_nan() { Self::default() } else { seen };
        seen.widened((least_span - seen.span()).max(0.0) / 2.0)
    }

    pub fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn including(self, value: f64) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value) }
    }

    #[inline]
    pub fn widened(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    pub fn span(self) -> f64 {
        self.high - self.low
    }
}
