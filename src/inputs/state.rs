//! What a site has learned of its weather by one midnight.

use serde::{Deserialize, Serialize};

use super::climate::Climate;
use super::partial_day::{PartialDay, any_known, estimated_hours};
use crate::models::DayWeather;
use crate::series::{PerVariable, Variable};

/// A variable begins at a site once so many of the last so many days have had it. Anything less
/// is a stray, such as a reading posted to the wrong site, and changes nothing.
const DAYS_TO_BEGIN: u32 = 3;
const BEGINNING_WINDOW: u32 = 7;
/// It is established once it has been there for four weeks of the last eight.
const DAYS_TO_ESTABLISH: u32 = 28;
const ESTABLISHING_WINDOW: u32 = 56;

/// How long a site has had a variable.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Presence {
    /// A bit for each recent day that had it, the newest lowest.
    days: u64,
    begun: bool,
}

impl Presence {
    fn days_among_last(self, window: u32) -> u32 {
        (self.days & ((1 << window) - 1)).count_ones()
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WeatherState {
    pub climate: Climate,
    /// The weather of the last day that ended.
    pub(super) last_day: Option<DayWeather>,
    /// How many days in a row have ended on an estimated temperature.
    pub(super) estimated_days: i32,
    presence: PerVariable<Presence>,
}

impl WeatherState {
    /// Whether the models see the variable. They cannot be given one that they never learned.
    pub fn has(&self, variable: Variable) -> bool {
        self.presence[variable].begun
    }

    /// Whether the variable has been there for long enough to learn from by itself.
    pub fn is_established(&self, variable: Variable) -> bool {
        self.presence[variable].days_among_last(ESTABLISHING_WINDOW) >= DAYS_TO_ESTABLISH
    }

    /// Notes which variables a day had, of which `hours_read` hours have readings.
    pub(super) fn note_presence(&mut self, known: &PartialDay, hours_read: usize) {
        for variable in Variable::weather() {
            let present = any_known(&known[variable]);
            // A variable that comes with a site's first readings has no need to prove itself.
            let covered = estimated_hours(&known[variable]).iter().filter(|&&hole| !hole).count();
            let from_the_start = self.last_day.is_none() && present && 2 * covered >= hours_read;
            let presence = &mut self.presence[variable];
            presence.days = presence.days << 1 | u64::from(present);
            presence.begun |=
                from_the_start || presence.days_among_last(BEGINNING_WINDOW) >= DAYS_TO_BEGIN;
        }
    }
}
