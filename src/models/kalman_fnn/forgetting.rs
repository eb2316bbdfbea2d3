//! Variable forgetting: the factor falls when an error is much larger than usual, and otherwise
//! returns to one by the papers' `f = f0 f + (1 - f0)`.

use serde::{Deserialize, Serialize};

use crate::models::calendar::WEEK_DAYS;

/// The `f0` of that equation.
const F0: f64 = 0.8;
const FLOOR: f64 = 0.97;
/// An error of up to this many times the usual one leaves the factor alone.
const ALLOWANCE: f64 = 2.0;
/// How far the factor falls for each multiple beyond that. It is small because a network needs
/// years of days to know its seasons, and the reference days follow a change of level anyway.
const FALL: f64 = 0.0007;
/// The usual error is an average over about 50 days, and is held above a floor.
const USUAL_PERSISTENCE: f64 = 0.98;
const USUAL_RATE: f64 = 0.02;
const LEAST_USUAL: f64 = 0.05;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Forgetting {
    factor: f64,
    /// The usual size of an error, in its expected standard deviations.
    usual: f64,
    /// The product of the factors not yet applied. Applying costs as much as an update, so it waits
    /// for seven of them.
    pending: f64,
    days: usize,
}

impl Forgetting {
    pub fn new() -> Self {
        Self { factor: 1.0, usual: 1.0, pending: 1.0, days: 0 }
    }

    /// Takes a day's error in its expected standard deviations. On every seventh day, returns the
    /// factor to apply.
    pub fn observe(&mut self, score: f64) -> Option<f64> {
        let excess = (score / self.usual - ALLOWANCE).max(0.0);
        self.usual = (USUAL_PERSISTENCE * self.usual + USUAL_RATE * score).max(LEAST_USUAL);
        self.factor = (F0 * self.factor + (1.0 - F0) - FALL * excess).max(FLOOR);
        self.pending *= self.factor;
        self.days = (self.days + 1) % WEEK_DAYS;
        (self.days == 0).then(|| std::mem::replace(&mut self.pending, 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_falls_with_a_large_error_no_further_than_its_floor_and_recovers() {
        let mut forgetting = Forgetting::new();
        let mut week = |score| (0..7).filter_map(|_| forgetting.observe(score)).sum::<f64>();
        assert_eq!(week(1.0), 1.0);
        assert!((0.9..0.95).contains(&week(12.0)));
        assert!((0.8..0.85).contains(&week(1e6)));
        assert!([1.0; 8].map(week)[7] > 0.999);
    }
}
