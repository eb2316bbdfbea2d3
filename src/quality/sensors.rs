//! Guards every weather sensor of a site's stations, and remembers which have failed.

use jiff::Timestamp;
use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};

use super::weather::{Fault, WeatherGuard};
use crate::series::{Hour, PerVariable, Values, Variable, hour_number};

/// A sensor has failed once so many of its hours in a row are refused. Fewer are bridged.
const FAILED_HOURS: u32 = 3;

/// An hour's weather, less what the guards refused.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WeatherHour {
    pub start: Timestamp,
    /// The hour that the local clock shows.
    pub clock: u8,
    /// One for each station. A site that uses its own weather is its one station.
    pub stations: Vec<Values>,
}

/// A run of refused hours.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Failure {
    /// These two are of its last hour.
    pub fault: Fault,
    pub value: f64,
    pub since: Timestamp,
    pub until: Timestamp,
    hours: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Sensor {
    guard: WeatherGuard,
    /// `None` once it has given a good value again.
    failure: Option<Failure>,
    last_good: Option<Timestamp>,
}

/// By station.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sensors(Vec<PerVariable<Sensor>>);

impl Sensors {
    /// Checks the next hour, which starts at `local` on the site's clock.
    pub fn check(&mut self, hour: &Hour, local: DateTime) -> WeatherHour {
        let mut stations = hour.stations.clone();
        if stations.is_empty() {
            stations.push(hour.values);
        }
        self.0.resize_with(self.0.len().max(stations.len()), PerVariable::default);
        let number = hour_number(local);
        for (sensors, values) in self.0.iter_mut().zip(&mut stations) {
            for variable in Variable::weather() {
                let sensor = &mut sensors[variable];
                values[variable]
                    .take_if(|value| !sensor.accepts(variable, hour.start, number, *value));
            }
        }
        WeatherHour { start: hour.start, clock: local.hour() as u8, stations }
    }

    /// The sensors whose latest hours were all refused, each with its station and variable.
    pub fn failed(&self) -> impl Iterator<Item = (usize, Variable, Failure)> + '_ {
        self.0.iter().enumerate().flat_map(|(station, sensors)| {
            Variable::weather().filter_map(move |variable| {
                let failure = sensors[variable].failure.filter(|run| run.hours >= FAILED_HOURS)?;
                Some((station, variable, failure))
            })
        })
    }

    /// The start of the last hour in which a station gave any good value.
    pub fn last_heard(&self, station: usize) -> Option<Timestamp> {
        let sensors = self.0.get(station)?;
        Variable::weather().filter_map(|variable| sensors[variable].last_good).max()
    }
}

impl Sensor {
    fn accepts(&mut self, variable: Variable, start: Timestamp, number: i64, value: f64) -> bool {
        let Some(fault) = self.guard.check(variable, number, value) else {
            self.failure = None;
            self.last_good = Some(start);
            return true;
        };
        let since = self.failure.map_or(start, |run| run.since);
        let hours = self.failure.map_or(0, |run| run.hours).saturating_add(1);
        self.failure = Some(Failure { fault, value, since, until: start, hours });
        false
    }
}
