//! Temperatures that cannot be right.

use serde::{Deserialize, Serialize};

use super::repeats::Repeats;

/// The sharpest fronts change the air by less than this in an hour, in °C.
const STEP: f64 = 18.0;
/// What each further hour since the last good value adds to that.
const STEP_PER_HOUR: f64 = 1.5;
/// After this many hours, a jump is taken for the mending of a sensor that was wrong before.
const PATIENCE: i64 = 72;
const FROZEN_CHANCE: f64 = 1e-12;

pub fn possible_temperature(celsius: f64) -> bool {
    (-70.0..=60.0).contains(&celsius)
}

/// Sensors in fog read a little over 100.
pub fn possible_humidity(per_cent: f64) -> bool {
    (0.0..=105.0).contains(&per_cent)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TemperatureGuard {
    /// The last good value and its hour.
    good: Option<(i64, f64)>,
    /// The last value, if it was refused as a jump.
    jumped: Option<f64>,
    repeats: Repeats,
}

impl TemperatureGuard {
    /// Whether the temperature of hour number `slot` can be used.
    pub fn accepts(&mut self, slot: i64, celsius: f64) -> bool {
        if !possible_temperature(celsius) || self.repeats.frozen(celsius, FROZEN_CHANCE) {
            return false;
        }
        if let Some((then, good)) = self.good.filter(|(then, _)| slot - then < PATIENCE) {
            let apart = (celsius - good).abs();
            let stays = self
                .jumped
                .is_some_and(|last| (celsius - last).abs() < STEP / 2.0 && apart > STEP / 2.0);
            if stays || apart > STEP + STEP_PER_HOUR * (slot - then - 1).max(0) as f64 {
                self.jumped = Some(celsius);
                return false;
            }
        }
        (self.good, self.jumped) = (Some((slot, celsius)), None);
        true
    }
}
