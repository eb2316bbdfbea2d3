//! Takes each hour through the guard of every variable.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use serde::{Deserialize, Serialize};

use super::load::{LoadGuard, Verdict};
use super::weather::WeatherGuard;
use crate::series::{Flag, HOURS, Hour, PerVariable, Values, Variable, days_between};

/// For how long a flagged hour raises a warning.
pub const SUSPECT_HOURS: i64 = 72;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FlaggedHour {
    pub start: Timestamp,
    pub flag: Flag,
}

/// An hour as the guards left it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GuardedHour {
    pub start: Timestamp,
    /// The hour that the local clock shows.
    pub clock: u8,
    /// Weather that the guards refused is taken out. Load stays, because it is scored.
    pub values: Values,
    /// Whether the load is flagged or excluded.
    pub load_rejected: bool,
}

impl GuardedHour {
    pub fn usable_load(&self) -> Option<f64> {
        self.values.load().filter(|_| !self.load_rejected)
    }
}

/// What the guards make of an hour.
pub struct Checked {
    pub hour: GuardedHour,
    /// The flag that they raise, beside any that the hour came with.
    pub flag: Option<Flag>,
    /// Whether load is now in another unit, so that nothing learned before still applies.
    pub new_unit: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Guards {
    load: LoadGuard,
    weather: PerVariable<WeatherGuard>,
}

impl Guards {
    /// Checks the next hour, which starts at `local` on the site's clock.
    pub fn check(&mut self, hour: &Hour, local: DateTime) -> Checked {
        let day_number = i64::from(days_between(Date::ZERO, local.date()));
        let hour_number = day_number * HOURS as i64 + i64::from(local.hour());
        let set_aside = hour.flag.is_some_and(Flag::rejects_load);
        let load = hour.values.load().filter(|_| !set_aside);
        let verdict = load.map(|load| self.load.judge(hour_number, load));
        let load_flag = match verdict {
            Some(Verdict::Suspect(flag)) => Some(flag),
            Some(Verdict::Good | Verdict::NewUnit) | None => None,
        };

        let mut values = hour.values;
        for variable in Variable::weather() {
            let guard = &mut self.weather[variable];
            values[variable].take_if(|value| !guard.accepts(variable, hour_number, *value));
        }
        let temperature_refused =
            values[Variable::Temperature] != hour.values[Variable::Temperature];
        let weather_flag = (temperature_refused && !set_aside).then_some(Flag::BadTemperature);

        Checked {
            hour: GuardedHour {
                start: hour.start,
                clock: local.hour() as u8,
                values,
                load_rejected: set_aside || load_flag.is_some(),
            },
            flag: load_flag.or(weather_flag),
            new_unit: verdict == Some(Verdict::NewUnit),
        }
    }

    /// For when the load so far proves to be a stray.
    pub fn forget_load(&mut self) {
        self.load = LoadGuard::default();
    }
}
