//! Notices a sudden lasting change of level, which the weights' slow drift would take weeks to follow.

use serde::{Deserialize, Serialize};

/// In standard deviations of the daily error: the most that one day can count, what is forgiven
/// each day, and the sum that raises the alarm. So it takes three wild days in a row.
const MOST: f64 = 5.0;
const SLACK: f64 = 2.5;
const ALARM: f64 = 6.0;

/// A two-sided cumulative sum (CUSUM) of the mean error of each day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shock {
    sums: [f64; 2],
    variance: f64,
    days: f64,
}

impl Default for Shock {
    fn default() -> Self {
        Self { sums: [0.0; 2], variance: 0.02 * 0.02, days: 20.0 }
    }
}

impl Shock {
    /// Takes a day's error, and says whether the level has moved.
    pub fn strikes(&mut self, error: f64) -> bool {
        let surprise = (error / self.variance.sqrt()).clamp(-MOST, MOST);
        self.days = (self.days + 1.0).min(200.0);
        self.variance =
            (self.variance * (1.0 + ((surprise * surprise).min(9.0) - 1.0) / self.days)).max(1e-6);
        self.sums =
            [self.sums[0] + surprise, self.sums[1] - surprise].map(|sum| (sum - SLACK).max(0.0));
        let alarm = self.sums.iter().any(|&sum| sum > ALARM);
        if alarm {
            self.sums = [0.0; 2];
        }
        alarm
    }
}
