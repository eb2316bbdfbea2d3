//! Weather forecasts, sorted by the day that they describe and the time that they were issued.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use super::partial_day::{HourlyMeans, PartialDay, SMALL_HOLE, UNKNOWN};
use crate::series::{
    HOURS, Hourly, LONGEST_WEATHER_STEP, PerVariable, Variable, WeatherRow, WeatherValue, Zone,
    add_days, highest, lowest,
};

const DAY: i32 = HOURS as i32;

/// A value that an issue gives.
#[derive(Clone, Copy, Debug)]
struct Point {
    /// From the day's midnight, so that it is negative on the day before.
    hour: i32,
    value: f32,
}

/// A day's low and high, in °C.
#[derive(Clone, Copy, Debug)]
struct Extremes {
    low: f32,
    high: f32,
}

/// What one issue says of one local day.
#[derive(Clone, Debug)]
pub struct Issue {
    pub issued: Timestamp,
    /// In order of time, with the issue's nearest value on each of the days either side.
    points: PerVariable<Vec<Point>>,
    extremes: Option<Extremes>,
}

/// What an issue offers for one hour.
#[derive(Clone, Copy, PartialEq)]
pub enum Offer {
    Nothing,
    Value(f32),
    /// A value read off the site's usual curve, between the day's low and high.
    FromExtremes(f32),
    /// The hour lies in one of the issue's own gaps. It is left to be interpolated, as a hole
    /// between readings is, and no older issue may fill it.
    Gap,
}

impl Issue {
    pub fn has(&self, variable: Variable) -> bool {
        !self.points[variable].is_empty()
            || (variable == Variable::Temperature && self.extremes.is_some())
    }

    /// `curve` is the shape of the site's temperature over a usual day.
    pub fn offers(&self, variable: Variable, curve: &Hourly) -> [Offer; HOURS] {
        let mut offers = match self.extremes.filter(|_| variable == Variable::Temperature) {
            Some(Extremes { low, high }) => {
                let least = lowest(curve);
                let range = (highest(curve) - least).max(f32::EPSILON);
                curve.map(|usual| Offer::FromExtremes(low + (high - low) * (usual - least) / range))
            }
            None => [Offer::Nothing; HOURS],
        };
        let mut set = |hour: i32, offer: Offer| {
            if (0..DAY).contains(&hour) {
                offers[hour as usize] = offer;
            }
        };
        for run in self.points[variable].chunk_by(|a, b| b.hour - a.hour <= LONGEST_WEATHER_STEP) {
            if let ([first, second, ..], [.., next_to_last, last]) = (run, run) {
                // The first and last values of a coarse issue also stand for the hours beside them.
                let beside = |step: i32| (step - 1).min(SMALL_HOLE as i32);
                let from = first.hour - beside(second.hour - first.hour);
                let to = last.hour + beside(last.hour - next_to_last.hour);
                (from..=to).for_each(|hour| set(hour, Offer::Gap));
            }
            run.iter().for_each(|point| set(point.hour, Offer::Value(point.value)));
        }
        offers
    }
}

/// Every issue for some span of days, for each of a site's stations.
#[derive(Clone, Debug, Default)]
pub struct WeatherIssues(Vec<StationIssues>);

#[derive(Clone, Debug)]
struct StationIssues(BTreeMap<Date, Vec<Issue>>);

/// The rows of one issue for one day, while they are gathered.
#[derive(Default)]
struct Rows {
    hourly: HourlyMeans,
    extremes: Option<Extremes>,
}

impl WeatherIssues {
    /// The issues of a site that uses its own weather.
    pub fn new(zone: &Zone, rows: impl IntoIterator<Item = WeatherRow>) -> Self {
        Self::of_stations(zone, [rows])
    }

    /// Takes the rows of each site in `weather_from`, in that order.
    ///
    /// An issue's gaps may span midnight, so the rows should reach a day further each way than the
    /// days that will be asked for.
    pub fn of_stations(
        zone: &Zone,
        stations: impl IntoIterator<Item = impl IntoIterator<Item = WeatherRow>>,
    ) -> Self {
        Self(stations.into_iter().map(|rows| StationIssues::new(zone, rows)).collect())
    }

    pub fn stations(&self) -> usize {
        self.0.len()
    }

    /// A station's issues for a day that had been made by `origin`, the newest first.
    pub fn as_of(&self, station: usize, origin: Timestamp, date: Date) -> &[Issue] {
        let issues = self.0.get(station).and_then(|issues| issues.0.get(&date));
        let issues = issues.map_or(&[][..], Vec::as_slice);
        &issues[issues.partition_point(|issue| issue.issued > origin)..]
    }

    /// Whether any weather for a day had been issued by `origin`.
    pub fn any_as_of(&self, origin: Timestamp, date: Date) -> bool {
        (0..self.0.len()).any(|station| !self.as_of(station, origin, date).is_empty())
    }
}

impl StationIssues {
    fn new(zone: &Zone, rows: impl IntoIterator<Item = WeatherRow>) -> Self {
        let mut gathered = BTreeMap::<_, Box<Rows>>::new();
        for WeatherRow { issued, value } in rows {
            match value {
                WeatherValue::Hourly { time, values } => {
                    let local = zone.local(time);
                    let rows = gathered.entry((local.date(), Reverse(issued))).or_default();
                    rows.hourly.add(local.hour() as usize, &values);
                }
                WeatherValue::Daily { date, temperature_max: high, temperature_min: low } => {
                    if [low, high].into_iter().all(|t| Variable::Temperature.is_plausible(t)) {
                        gathered.entry((date, Reverse(issued))).or_default().extremes =
                            Some(Extremes {
                                low: low.min(high) as f32,
                                high: low.max(high) as f32,
                            });
                    }
                }
            }
        }
        let means: BTreeMap<_, PartialDay> =
            gathered.iter().map(|(&key, rows)| (key, rows.hourly.finish())).collect();

        let mut days = BTreeMap::<_, Vec<_>>::new();
        for (&(date, issued), rows) in &gathered {
            let [before, own, after] =
                [-1, 0, 1].map(|by| means.get(&(add_days(date, by), issued)));
            let points = PerVariable::from_fn(|variable| {
                let on = |day: Option<&PartialDay>, midnight: i32| {
                    let hours =
                        (midnight..midnight + DAY).zip(day.map_or(UNKNOWN, |d| d[variable]));
                    hours.map(|(hour, value)| Point { hour, value }).filter(|p| p.value.is_finite())
                };
                let last_before = on(before, -DAY).next_back();
                last_before.into_iter().chain(on(own, 0)).chain(on(after, DAY).next()).collect()
            });
            let issue = Issue { issued: issued.0, points, extremes: rows.extremes };
            days.entry(date).or_default().push(issue);
        }
        Self(days)
    }
}
