//! Takes each hour through the guard of every variable.

use jiff::Timestamp;
use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use super::load::{LoadGuard, Verdict};
use super::sensors::{Sensors, WeatherHour};
use crate::series::{Flag, Hour, Variable, hour_number};

/// For how long a flagged hour raises a warning.
pub const SUSPECT_HOURS: i64 = 72;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FlaggedHour {
    pub start: Timestamp,
    pub flag: Flag,
}

/// An hour's load as the guards left it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GuardedHour {
    pub start: Timestamp,
    /// The hour that the local clock shows.
    pub clock: u8,
    /// It stays when it is rejected, because it is scored.
    pub load: Option<f64>,
    /// Whether the load is flagged or excluded.
    pub load_rejected: bool,
}

impl GuardedHour {
    pub fn usable_load(&self) -> Option<f64> {
        self.load.filter(|_| !self.load_rejected)
    }
}

/// What the guards make of an hour.
pub struct Checked {
    pub hour: GuardedHour,
    pub weather: WeatherHour,
    /// The flag that they raise, beside any that the hour came with.
    pub flag: Option<Flag>,
    /// Whether load is now in another unit, so that nothing learned before still applies.
    pub new_unit: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Guards {
    load: LoadGuard,
    pub sensors: Sensors,
}

impl Guards {
    /// Checks the next hour, which starts at `local` on the site's clock.
    pub fn check(&mut self, hour: &Hour, local: DateTime) -> Checked {
        let hour_number = hour_number(local);
        let set_aside = hour.flag.is_some_and(Flag::rejects_load);
        let load = hour.values.load().filter(|_| !set_aside);
        let verdict = load.map(|load| self.load.judge(hour_number, load));
        let load_flag = match verdict {
            Some(Verdict::Suspect(flag)) => Some(flag),
            Some(Verdict::Good | Verdict::NewUnit) | None => None,
        };

        let weather = self.sensors.check(hour, local);
        let temperature_refused = hour.stations.is_empty()
            && weather.stations[0][Variable::Temperature] != hour.values[Variable::Temperature];
        let weather_flag = (temperature_refused && !set_aside).then_some(Flag::BadTemperature);

        Checked {
            hour: GuardedHour {
                start: hour.start,
                clock: local.hour() as u8,
                load: hour.values.load(),
                load_rejected: set_aside || load_flag.is_some(),
            },
            weather,
            flag: load_flag.or(weather_flag),
            new_unit: verdict == Some(Verdict::NewUnit),
        }
    }

    /// For when the load so far proves to be a stray.
    pub fn forget_load(&mut self) {
        self.load = LoadGuard::default();
    }
}
