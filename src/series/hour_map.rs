//! A change to one hour's load. Regimes, outside forecasts and adjustments all act through it.

use serde::{Deserialize, Serialize};

/// The new load is `factor` times the old, plus `add`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct HourMap {
    pub factor: f64,
    pub add: f64,
    /// What the width of a band is multiplied by.
    pub band_factor: f64,
}

impl HourMap {
    pub const SAME: Self = Self { factor: 1.0, add: 0.0, band_factor: 1.0 };

    pub fn apply(self, load: f64) -> f64 {
        self.factor * load + self.add
    }

    /// The load that [`HourMap::apply`] was given. `factor` must not be zero.
    pub fn undo(self, load: f64) -> f64 {
        (load - self.add) / self.factor
    }

    pub fn then(self, next: Self) -> Self {
        Self {
            factor: self.factor * next.factor,
            add: next.apply(self.add),
            band_factor: self.band_factor * next.band_factor,
        }
    }
}
