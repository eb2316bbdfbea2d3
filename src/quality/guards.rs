//! Takes each hour through the guard of every variable.

use jiff::Timestamp;
use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use super::load::{LoadGuard, LoadHour, Verdict};
use super::meters::MeterGuards;
use super::recent_load::DAY;
use super::rising::Rising;
use super::sensors::{Sensors, WeatherHour};
use crate::series::{Adjustment, Calendar, Flag, Hour, Quarters, Variable, hour_number};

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
    /// At the meter. It stays when it is rejected, because it is scored.
    pub load: Option<f64>,
    /// The same with the operator's events taken out. It is what is guarded and learned.
    pub without_events: Option<f64>,
    /// At a total, what the events of its parts added to the load.
    pub part_events: f32,
    pub quarters: Option<Quarters>,
    /// Why the load is flagged or excluded.
    pub rejected: Option<Flag>,
}

impl GuardedHour {
    pub fn usable_load(&self) -> Option<f64> {
        self.without_events.filter(|_| self.rejected.is_none())
    }

    /// Its load, unless that is known to be false. What else is flagged may prove to be regular.
    pub fn possible_load(&self) -> Option<f64> {
        self.without_events
            .filter(|_| !matches!(self.rejected, Some(Flag::Excluded | Flag::Sentinel)))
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
    /// How many days back lie the hours that this one shows to have been regular, and no fault.
    pub precedents: Vec<i32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Guards {
    load: LoadGuard,
    pub meters: MeterGuards,
    pub rising: Rising,
    pub sensors: Sensors,
}

impl Guards {
    /// Checks the next hour, which starts at `local` on the site's clock.
    pub fn check(
        &mut self,
        hour: &Hour,
        local: DateTime,
        calendar: &Calendar,
        events: &[Adjustment],
    ) -> Checked {
        let number = hour_number(local);
        let set_aside = hour.flag.filter(|flag| flag.rejects_load());
        // A few samples are not the hour's load, so no forecast is scored against them.
        let metered = hour.values.load().filter(|_| set_aside != Some(Flag::Sparse));
        let of_parts = match &hour.summed {
            Some(summed) => metered.and(summed.without_events),
            None => metered,
        };
        let without_events = match events {
            [] => of_parts,
            _ => {
                let period = hour.start..calendar.zone.hour_end(hour.start);
                of_parts.and_then(|load| Adjustment::taken_out(events, &period, load))
            }
        };
        let load = without_events.filter(|_| set_aside.is_none());
        let is_holiday = &|| calendar.kind(local.date()).holiday.is_some();
        let verdict = load.map(|load| {
            let judged = LoadHour { number, load, is_held: hour.is_held, is_holiday };
            let meters = hour.summed.as_ref().map_or(&[][..], |summed| &summed.meters);
            self.rising.note(load);
            let of_meters = self.meters.judge(hour.start, &judged, meters);
            of_meters.map_or_else(|| self.load.judge(&judged), Verdict::Suspect)
        });
        let (load_flag, precedents) = match &verdict {
            Some(Verdict::Suspect(flag)) => (Some(*flag), &[][..]),
            Some(Verdict::Regular(precedents)) => (None, &precedents[..]),
            Some(Verdict::Good | Verdict::NewUnit) | None => (None, &[][..]),
        };

        let weather = self.sensors.check(hour, local);
        let temperature_refused = hour.stations.is_empty()
            && weather.stations[0][Variable::Temperature] != hour.values[Variable::Temperature];
        let weather_flag =
            (temperature_refused && set_aside.is_none()).then_some(Flag::BadTemperature);

        Checked {
            hour: GuardedHour {
                start: hour.start,
                clock: local.hour() as u8,
                load: metered,
                without_events,
                part_events: metered
                    .zip(of_parts)
                    .map_or(0.0, |(with, without)| (with - without) as f32),
                quarters: hour.quarters,
                rejected: set_aside.filter(|&flag| flag != Flag::Sparse).or(load_flag),
            },
            weather,
            flag: load_flag.or(weather_flag),
            new_unit: verdict == Some(Verdict::NewUnit),
            precedents: precedents.iter().map(|then| ((number - then) / DAY) as i32).collect(),
        }
    }

    /// For when the load so far proves to be a stray.
    pub fn forget_load(&mut self) {
        self.load = LoadGuard::default();
        self.meters = MeterGuards::default();
    }
}
