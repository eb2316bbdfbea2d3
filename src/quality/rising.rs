//! Tells an energy register that is posted as load, since it never falls.

use serde::{Deserialize, Serialize};

/// No load rises in so many hours without once falling.
const RISES: u32 = 36;
/// Rises that differ by less than this share are a test signal, and no meter's.
const EVEN_SHARE: f64 = 0.01;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rising {
    last: Option<f64>,
    /// Since the last fall.
    rises: u32,
    first_rise: f64,
    is_uneven: bool,
}

impl Rising {
    pub fn note(&mut self, load: f64) {
        let rise = self.last.map_or(0.0, |last| load - last);
        if rise < 0.0 {
            *self = Self::default();
        } else if rise > 0.0 {
            if self.rises == 0 {
                self.first_rise = rise;
            }
            self.rises = self.rises.saturating_add(1);
            self.is_uneven |= (rise / self.first_rise - 1.0).abs() > EVEN_SHARE;
        }
        self.last = Some(load);
    }

    pub fn looks_like_a_register(&self) -> bool {
        self.rises >= RISES && self.is_uneven
    }
}
