//! Tells a frozen sensor from a coarse one that often repeats itself.

use serde::{Deserialize, Serialize};

/// The rate of repeats is an average over about a year of hours.
const MEMORY_HOURS: f64 = 8760.0;
/// Values within this share of each other are the same but for rounding.
const ROUNDING: f64 = 1e-9;
/// A run counts for at most a day, so that one long freeze does not make freezing look normal.
const LONGEST_COUNTED_RUN: u32 = 24;

/// How often a series repeats its last value, and for how long it now has.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Repeats {
    last: Option<f64>,
    run: u32,
    /// Whether that run is known to be a shutdown or a dead meter.
    is_excused: bool,
    repeats: f64,
    hours: f64,
}

impl Repeats {
    /// For how many hours the last value has repeated.
    pub fn run(&self) -> u32 {
        self.run
    }

    /// Leaves the present run out of the rate, so that a shutdown does not hide a frozen meter.
    pub fn excuse(&mut self) {
        self.is_excused = true;
    }

    /// Takes the next hour's value. True if repeating this often has less than the given `chance`.
    pub fn frozen(&mut self, value: f64, chance: f64) -> bool {
        if self.last.is_some_and(|last| (value - last).abs() <= ROUNDING * last.abs()) {
            self.run = self.run.saturating_add(1);
            let rate = (self.repeats + 1.0) / (self.hours + 1.0);
            return rate.powf(self.run.into()) < chance;
        }
        // A run is counted only when it ends, so that it cannot vouch for itself.
        let run = f64::from(std::mem::take(&mut self.run).min(LONGEST_COUNTED_RUN));
        let run = if std::mem::take(&mut self.is_excused) { 0.0 } else { run };
        let forgetting = 1.0 - 1.0 / MEMORY_HOURS;
        self.repeats = self.repeats * forgetting + run;
        self.hours = self.hours * forgetting + run + f64::from(self.last.is_some());
        self.last = Some(value);
        false
    }
}
