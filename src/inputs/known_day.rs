//! What readings and issues say of one day.

use jiff::Timestamp;

use super::issues::{Issue, Offer};
use super::partial_day::{PartialDay, any_known, estimated_hours};
use crate::series::{HOURS, Hourly, PerVariable, Variable};

/// The issue that speaks for an hour.
#[derive(Clone, Copy, Debug)]
pub struct FromIssue {
    pub issued: Timestamp,
    /// Whether the hour lies between the issue's own values, or between its low and high.
    pub interpolated: bool,
}

/// The hours of a day's temperature that its newest issue gave.
#[derive(Clone)]
pub struct TemperatureForecast {
    pub issued: Timestamp,
    /// NaN in the other hours.
    pub hours: Hourly,
    /// `None` for a site's weather as a whole.
    pub station: Option<usize>,
    /// How much warmer than that the station usually is, in °C.
    pub usual_departure: f32,
}

#[derive(Clone)]
pub struct KnownDay {
    pub values: PartialDay,
    /// Of a day that combines several stations: how much warmer than usual each is.
    pub station_anomalies: Vec<Hourly>,
    /// Likewise, the temperature forecast of each station that has one.
    pub station_forecasts: Vec<TemperatureForecast>,
    /// `None` for an hour that was read, and for one of which nothing is known.
    pub from_issues: PerVariable<[Option<FromIssue>; HOURS]>,
}

impl KnownDay {
    /// A day of readings alone.
    pub fn of(values: PartialDay) -> Self {
        Self {
            values,
            station_anomalies: Vec::new(),
            station_forecasts: Vec::new(),
            from_issues: PerVariable::default(),
        }
    }

    /// For each hour a reading beats any issue, and the newest issue beats older ones. `issues`
    /// has the newest first, and `curve` is the shape of the temperature over a usual day.
    pub fn new(readings: PartialDay, issues: &[Issue], curve: &Hourly) -> Self {
        let mut day = Self::of(readings);
        for variable in Variable::weather().filter(|_| !issues.is_empty()) {
            let mut open = open_to_issues(&readings[variable]);
            for issue in issues.iter().filter(|issue| issue.has(variable)) {
                if !open.contains(&true) {
                    break;
                }
                for (hour, offer) in issue.offers(variable, curve).into_iter().enumerate() {
                    if offer == Offer::Nothing || !std::mem::take(&mut open[hour]) {
                        continue;
                    }
                    if let Offer::Value(value) | Offer::FromExtremes(value) = offer {
                        day.values[variable][hour] = value;
                    }
                    let interpolated = !matches!(offer, Offer::Value(_));
                    day.from_issues[variable][hour] =
                        Some(FromIssue { issued: issue.issued, interpolated });
                }
            }
        }
        day
    }

    /// The same without what issues gave.
    pub fn only_read(&self) -> Self {
        let values = PartialDay::from_fn(|variable| self.read(variable));
        Self { station_anomalies: self.station_anomalies.clone(), ..Self::of(values) }
    }

    /// When the newest issue that gives a variable was made.
    pub fn newest_issue(&self, variable: Variable) -> Option<Timestamp> {
        self.from_issues[variable].iter().flatten().map(|from| from.issued).max()
    }

    pub fn temperature_forecast(&self) -> Option<TemperatureForecast> {
        let issued = self.newest_issue(Variable::Temperature)?;
        let is_newest = |hour: usize| {
            self.from_issues[Variable::Temperature][hour].is_some_and(|from| from.issued == issued)
        };
        let hours = std::array::from_fn(|hour| {
            if is_newest(hour) { self.values[Variable::Temperature][hour] } else { f32::NAN }
        });
        Some(TemperatureForecast { issued, hours, station: None, usual_departure: 0.0 })
    }

    /// The hours that were read, and NaN elsewhere.
    pub fn read(&self, variable: Variable) -> Hourly {
        self.where_issued(variable, false)
    }

    /// The hours that an issue gave, and NaN elsewhere.
    pub fn forecast(&self, variable: Variable) -> Hourly {
        self.where_issued(variable, true)
    }

    pub fn any_read(&self, variable: Variable) -> bool {
        any_known(&self.read(variable))
    }

    fn where_issued(&self, variable: Variable, issued: bool) -> Hourly {
        let wanted = |hour: usize| self.from_issues[variable][hour].is_some() == issued;
        std::array::from_fn(
            |hour| if wanted(hour) { self.values[variable][hour] } else { f32::NAN },
        )
    }
}

/// The hours that issues may fill. A small hole between readings is bridged from those readings,
/// as a forecast in between would make a sawtooth.
fn open_to_issues(readings: &Hourly) -> [bool; HOURS] {
    let estimated = estimated_hours(readings);
    let first = readings.iter().position(|value| value.is_finite()).unwrap_or(HOURS);
    let last = readings.iter().rposition(|value| value.is_finite()).unwrap_or(0);
    std::array::from_fn(|hour| {
        readings[hour].is_nan() && (estimated[hour] || !(first..=last).contains(&hour))
    })
}
