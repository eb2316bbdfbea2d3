//! Makes one weather of several stations'.
//!
//! It is their weighted mean. A station that lacks an hour is taken to differ from the others as
//! it usually does, so that the mean does not jump when a station has a gap or stops.

use serde::{Deserialize, Serialize};

use super::known_day::{KnownDay, TemperatureForecast};
use super::partial_day::{UNKNOWN, any_known};
use crate::series::{HOURS, Hourly, PerVariable, Variable, fill_holes, mean};

/// A station's usual departure is an average over about this many days.
const USUAL_DAYS: f32 = 30.0;
/// The share of an unusual departure that lasts an hour into a gap.
const HOURLY_PERSISTENCE: f32 = 0.95;
/// A station without weight still speaks for an hour that no other has.
const LEAST_WEIGHT: f32 = 1e-3;

/// How a station's hours usually lie against the plain mean of all.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Usual {
    departure: Hourly,
    days: f32,
    /// For a station that joined late, how far its first weeks lay from the others. That is taken
    /// off, since the models have learned the weather without it.
    offset: Option<f32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StationMix {
    /// These two are by station, and empty at a site with one.
    usual: Vec<PerVariable<Usual>>,
    /// They add up to one. Empty until the site has learned any, when all count alike.
    pub weights: Vec<f32>,
}

impl StationMix {
    pub fn combine(&self, stations: &[KnownDay]) -> KnownDay {
        if let [only] = stations {
            return only.clone();
        }
        let forecast = |(station, day): (usize, &KnownDay)| {
            let usual_departure = mean(&self.usual(station, Variable::Temperature).departure);
            Some(TemperatureForecast {
                station: Some(station),
                usual_departure,
                ..day.temperature_forecast()?
            })
        };
        let mut day = KnownDay {
            station_anomalies: vec![[0.0; HOURS]; stations.len()],
            station_forecasts: stations.iter().enumerate().filter_map(forecast).collect(),
            ..KnownDay::of(PerVariable::from_fn(|_| UNKNOWN))
        };
        for variable in Variable::weather() {
            let plain = self.plain_mean(stations, variable);
            if !any_known(&plain)
                && stations.iter().all(|day| day.from_issues[variable].iter().all(Option::is_none))
            {
                continue;
            }
            let mut sum = [0.0; HOURS];
            let mut total = 0.0;
            for station in self.counted(stations, variable) {
                let weight =
                    self.weights.get(station).map_or(1.0, |&weight| weight.max(LEAST_WEIGHT));
                let Usual { departure: usual, offset, .. } = self.usual(station, variable);
                let offset = offset.unwrap_or(0.0);
                let departure = fill_holes(
                    &departure(&stations[station], variable, &plain),
                    &usual,
                    None,
                    HOURLY_PERSISTENCE,
                );
                sum = std::array::from_fn(|hour| sum[hour] + weight * (departure[hour] - offset));
                total += weight;
                if variable == Variable::Temperature {
                    day.station_anomalies[station] =
                        std::array::from_fn(|hour| departure[hour] - usual[hour]);
                }
            }
            day.values[variable] = std::array::from_fn(|hour| plain[hour] + sum[hour] / total);
            // An hour that any station read counts as read. Otherwise the oldest issue speaks.
            day.from_issues[variable] = std::array::from_fn(|hour| {
                let issue = |day: &KnownDay| day.from_issues[variable][hour];
                let read =
                    |day: &KnownDay| issue(day).is_none() && day.values[variable][hour].is_finite();
                let oldest = stations.iter().filter_map(issue).min_by_key(|from| from.issued);
                oldest.filter(|_| !stations.iter().any(read))
            });
        }
        day
    }

    /// Learns from a day that has ended.
    pub fn learn(&mut self, stations: &[KnownDay]) {
        if stations.len() < 2 {
            return;
        }
        self.usual.resize_with(stations.len(), PerVariable::default);
        for variable in Variable::weather() {
            let plain = self.plain_mean(stations, variable);
            let has_begun = self.usual.iter().any(|usual| usual[variable].days > 0.0);
            for (station, day) in stations.iter().enumerate() {
                let today = departure(day, variable, &plain);
                if !any_known(&today) {
                    continue;
                }
                let usual = &mut self.usual[station][variable];
                let today = fill_holes(&today, &usual.departure, None, HOURLY_PERSISTENCE);
                let is_settling = if usual.days == 0.0 {
                    has_begun
                } else {
                    usual.offset.is_some() && usual.days < USUAL_DAYS
                };
                usual.days = (usual.days + 1.0).min(USUAL_DAYS);
                for (departure, today) in usual.departure.iter_mut().zip(today) {
                    *departure += (today - *departure) / usual.days;
                }
                if is_settling {
                    usual.offset = Some(mean(&usual.departure));
                }
            }
        }
    }

    fn usual(&self, station: usize, variable: Variable) -> Usual {
        self.usual.get(station).map_or_else(Usual::default, |usual| usual[variable])
    }

    /// The stations that have had the variable before. Where none of those has it on this day,
    /// the stations that do have it.
    fn counted(&self, stations: &[KnownDay], variable: Variable) -> Vec<usize> {
        let has_it = |&station: &usize| any_known(&stations[station].values[variable]);
        let had_it = |&station: &usize| self.usual(station, variable).days > 0.0;
        let all = 0..stations.len();
        if all.clone().filter(had_it).any(|station| has_it(&station)) {
            all.filter(had_it).collect()
        } else {
            all.filter(has_it).collect()
        }
    }

    /// The mean of the stations that have each hour, each less its usual departure.
    fn plain_mean(&self, stations: &[KnownDay], variable: Variable) -> Hourly {
        let mut sum = [0.0; HOURS];
        let mut count = [0.0; HOURS];
        for station in self.counted(stations, variable) {
            let usual = self.usual(station, variable).departure;
            for (hour, value) in stations[station].values[variable].into_iter().enumerate() {
                if value.is_finite() {
                    sum[hour] += value - usual[hour];
                    count[hour] += 1.0;
                }
            }
        }
        std::array::from_fn(|hour| sum[hour] / count[hour])
    }
}

fn departure(station: &KnownDay, variable: Variable, plain: &Hourly) -> Hourly {
    std::array::from_fn(|hour| station.values[variable][hour] - plain[hour])
}
