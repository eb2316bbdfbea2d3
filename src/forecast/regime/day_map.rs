//! From the load that the models see to the site's, hour by hour.

use serde::{Deserialize, Serialize};

use crate::series::{HOURS, HourMap, Hourly};

/// So many hours in a row show that a site is not keeping to its schedule today.
const HOURS_TO_BELIE: usize = 2;

/// A map for each clock hour.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DayMap(pub [HourMap; HOURS]);

impl DayMap {
    pub fn then(self, next: Self) -> Self {
        Self(std::array::from_fn(|hour| self.0[hour].then(next.0[hour])))
    }

    pub fn applied_to(&self, loads: &Hourly) -> Hourly {
        std::array::from_fn(|hour| self.0[hour].apply(loads[hour].into()) as f32)
    }

    /// The models' load behind the site's. It is NaN where the site's does not depend on it.
    pub fn taken_out_of(&self, loads: &Hourly) -> Hourly {
        std::array::from_fn(|hour| match self.0[hour] {
            HourMap { factor: 0.0, .. } => f32::NAN,
            map => map.undo(loads[hour].into()) as f32,
        })
    }

    /// Whether the latest hours that it changes were nearer to what was `expected` without it.
    pub fn is_belied_by(&self, loads: &Hourly, expected: &Hourly) -> bool {
        let mapped = self.applied_to(expected);
        let telling = (0..HOURS).filter(|&h| self.0[h] != HourMap::SAME && loads[h].is_finite());
        let belies = |&h: &usize| (loads[h] - expected[h]).abs() < (loads[h] - mapped[h]).abs();
        telling.rev().take(HOURS_TO_BELIE).filter(belies).count() == HOURS_TO_BELIE
    }
}
