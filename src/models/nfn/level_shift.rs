//! Detects a sudden lasting change of level, which the weights' random walk would take weeks to
//! follow.

use serde::{Deserialize, Serialize};

/// In standard deviations of the daily residual: the most that one day can count, what is forgiven
/// each day, and the sum that raises the alarm. So it takes three wild days in a row.
const LARGEST_SCORE: f64 = 5.0;
const ALLOWANCE: f64 = 2.5;
const THRESHOLD: f64 = 6.0;

/// The standard deviation that is assumed at first, and how many days it counts for.
const FIRST_STD_DEV: f64 = 0.02;
const FIRST_DAYS: f64 = 20.0;
/// The variance is an average over about this many days.
const MEMORY_DAYS: f64 = 200.0;
/// No day counts in it for more than this many times the variance.
const LARGEST_SQUARED_SCORE: f64 = 9.0;
const LEAST_VARIANCE: f64 = 1e-6;

/// A two-sided cumulative sum (CUSUM) of each day's mean residual.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LevelShift {
    sum_above: f64,
    sum_below: f64,
    variance: f64,
    days: f64,
}

impl Default for LevelShift {
    fn default() -> Self {
        let variance = FIRST_STD_DEV * FIRST_STD_DEV;
        Self { sum_above: 0.0, sum_below: 0.0, variance, days: FIRST_DAYS }
    }
}

impl LevelShift {
    /// Of an ordinary day's residual.
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// Takes a day's residual, and says whether the level has shifted.
    pub fn update(&mut self, residual: f64) -> bool {
        let score = (residual / self.variance.sqrt()).clamp(-LARGEST_SCORE, LARGEST_SCORE);
        self.days = (self.days + 1.0).min(MEMORY_DAYS);
        let growth = ((score * score).min(LARGEST_SQUARED_SCORE) - 1.0) / self.days;
        self.variance = (self.variance * (1.0 + growth)).max(LEAST_VARIANCE);
        self.sum_above = (self.sum_above + score - ALLOWANCE).max(0.0);
        self.sum_below = (self.sum_below - score - ALLOWANCE).max(0.0);
        let shifted = self.sum_above > THRESHOLD || self.sum_below > THRESHOLD;
        if shifted {
            self.sum_above = 0.0;
            self.sum_below = 0.0;
        }
        shifted
    }
}
