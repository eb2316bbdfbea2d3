//! Weather readings that cannot be right, by the limits in their variable's row.

use serde::{Deserialize, Serialize};

use super::repeats::Repeats;
use crate::series::Variable;

/// Every so many hours without a good value, the step allowed grows by its own size.
const HOURS_PER_FURTHER_STEP: f64 = 12.0;
/// After this many hours, a jump is taken for the mending of a sensor that was wrong before.
const LONGEST_JUMP_HOURS: i64 = 72;
/// Sensors that round to whole degrees repeat for hours, so a run must be this unlikely.
const FROZEN_CHANCE: f64 = 1e-12;

/// Why a value is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    OutOfRange,
    Stuck,
    Jump,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct GoodValue {
    hour_number: i64,
    value: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WeatherGuard {
    last_good: Option<GoodValue>,
    /// The last value, if it was refused as a jump.
    last_jump: Option<f64>,
    repeats: Repeats,
}

impl WeatherGuard {
    /// What is wrong with the next hour's value, if anything.
    pub fn check(&mut self, variable: Variable, hour_number: i64, value: f64) -> Option<Fault> {
        if !variable.is_plausible(value) {
            return Some(Fault::OutOfRange);
        }
        let spec = variable.spec();
        let rest = spec.rests.iter().find(|rest| rest.values.contains(&value));
        if self.repeats.frozen(value, FROZEN_CHANCE)
            && rest.is_none_or(|rest| self.repeats.run() >= rest.longest_hours)
        {
            return Some(Fault::Stuck);
        }
        let step = spec.largest_step?;
        let is_recent = |good: &GoodValue| hour_number - good.hour_number < LONGEST_JUMP_HOURS;
        if let Some(good) = self.last_good.filter(is_recent) {
            let distance = (value - good.value).abs();
            let stays_away = distance > step / 2.0
                && self.last_jump.is_some_and(|last| (value - last).abs() < step / 2.0);
            let hours_between = (hour_number - good.hour_number - 1).max(0) as f64;
            if stays_away || distance > step + step / HOURS_PER_FURTHER_STEP * hours_between {
                self.last_jump = Some(value);
                return Some(Fault::Jump);
            }
        }
        self.last_good = Some(GoodValue { hour_number, value });
        self.last_jump = None;
        None
    }
}
