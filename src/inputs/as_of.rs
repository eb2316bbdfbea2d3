//! What was known of a day at an instant.

use jiff::Timestamp;
use jiff::civil::Date;

use super::horizon_inputs::HorizonInputs;
use super::issues::{Offer, WeatherIssues};
use super::partial_day::{HourlyMeans, PartialDay, UNKNOWN, any_known, estimated_hours};
use super::provenance::{FromIssue, HourSources, Provenance};
use super::state::WeatherState;
use crate::models::Day;
use crate::quality::GuardedHour;
use crate::series::{
    Calendar, HOURS, Hour, Hourly, PerVariable, Variable, WeatherSource, add_days, days_between,
};

/// The instant at which everything that has been stored is known.
pub const LATEST: Timestamp = Timestamp::MAX;
/// Further ahead than this, only the last days before the one asked for are built.
const MOST_DAYS: i32 = 35;

/// All that can be known of the weather from one midnight on.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub calendar: &'a Calendar,
    /// As of that midnight.
    pub state: &'a WeatherState,
    /// The day that begins then.
    pub first_date: Date,
    /// That day's hours that have been learned.
    pub learned: &'a [GuardedHour],
    /// The closed hours after them, in time order. Their load is not read.
    pub later: &'a [Hour],
    pub issues: &'a WeatherIssues,
}

/// What readings and issues say of one day.
struct KnownDay {
    values: PartialDay,
    /// For each hour whose temperature came from an issue.
    from_issues: [Option<FromIssue>; HOURS],
    /// Whether any hour's came from a reading.
    any_read: bool,
}

impl Inputs<'_> {
    /// The days from the first to `date`, as they were known at `origin`.
    ///
    /// For each hour a reading beats any issue, and the newest issue beats older ones. What
    /// neither gives is estimated from the climate. Nothing from after `origin` is used.
    pub fn as_of(&self, origin: Timestamp, date: Date) -> HorizonInputs {
        let state = self.state;
        let learned = self.learned.iter().rfind(|hour| hour.start < origin);
        let mut inputs = HorizonInputs {
            first_date: self.first_date,
            days: Vec::new(),
            provenance: Vec::new(),
            learned_hours: learned.map_or(0, |hour| usize::from(hour.clock) + 1),
            one_day_estimate_error: state.climate.estimate_error(1),
            before: state.last_day.clone(),
        };
        let count = (days_between(self.first_date, date) + 1).min(MOST_DAYS);
        let mut estimated_days = state.estimated_days;
        let mut days_unread = 0;
        for date in (0..count).rev().map(|back| add_days(date, -back)) {
            let KnownDay { values, from_issues, any_read } = self.known(origin, date);
            let start = self.calendar.zone.day_start(date);
            // An issue from the day itself, or later, has seen it as a reading has.
            let seen = any_read || from_issues.iter().flatten().any(|from| from.issued >= start);
            days_unread = if seen { 1 } else { days_unread + 1 };
            let values = only_begun(state, &values);
            let temperature = &values[Variable::Temperature];
            estimated_days = estimated_days_after(estimated_days, temperature);
            let provenance = if state.has(Variable::Temperature) {
                let sources = HourSources {
                    start,
                    issues: from_issues,
                    unknown: temperature.map(f32::is_nan),
                    in_long_hole: estimated_hours(temperature),
                };
                let climate_error = state.climate.estimate_error(estimated_days);
                Provenance::of(&sources, days_unread, climate_error)
            } else {
                Provenance::exact(WeatherSource::None)
            };
            inputs.provenance.push(Provenance {
                has_issue: self.issues.any_as_of(origin, date),
                lacking: PerVariable::from_fn(|v| state.has(v) && !any_known(&values[v])),
                ..provenance
            });
            let before = inputs.days.last().map(|day| &day.weather).or(state.last_day.as_ref());
            let weather = state.climate.complete(date, &values, before);
            inputs.days.push(Day::ahead(date, self.calendar.kind(date), weather));
        }
        inputs
    }

    fn known(&self, origin: Timestamp, date: Date) -> KnownDay {
        let mut values = self.readings(origin, date);
        let any_read = any_known(&values[Variable::Temperature]);
        let mut from_issues = [None; HOURS];
        let issues = self.issues.as_of(0, origin, date);
        for variable in Variable::weather() {
            let mut open = open_to_issues(&values[variable]);
            for issue in issues {
                if !open.contains(&true) {
                    break;
                }
                let offers = issue.offers(variable, self.state.climate.temperature_curve());
                for (hour, offer) in offers.into_iter().enumerate() {
                    if offer == Offer::Nothing || !std::mem::take(&mut open[hour]) {
                        continue;
                    }
                    if let Offer::Value(value) | Offer::FromExtremes(value) = offer {
                        values[variable][hour] = value;
                    }
                    if variable == Variable::Temperature {
                        let interpolated = !matches!(offer, Offer::Value(_));
                        from_issues[hour] = Some(FromIssue { issued: issue.issued, interpolated });
                    }
                }
            }
        }
        KnownDay { values, from_issues, any_read }
    }

    fn readings(&self, origin: Timestamp, date: Date) -> PartialDay {
        let zone = &self.calendar.zone;
        let span = zone.day_start(date)..zone.day_start(add_days(date, 1)).min(origin);
        let mut means = HourlyMeans::default();
        for hour in self.learned.iter().filter(|hour| span.contains(&hour.start)) {
            means.add(hour.clock.into(), &hour.values);
        }
        let later = &self.later[self.later.partition_point(|hour| hour.start < span.start)..];
        for hour in later.iter().take_while(|hour| hour.start < span.end) {
            means.add(zone.local(hour.start).hour() as usize, &hour.values);
        }
        means.finish()
    }
}

/// Learns the weather of a day that has ended, and returns the day as the models will learn it.
/// Issues from any time stand in for the readings that it lacks.
pub fn learn_weather(
    state: &mut WeatherState,
    calendar: &Calendar,
    date: Date,
    learned: &[GuardedHour],
    issues: &WeatherIssues,
) -> Day {
    let inputs = Inputs { calendar, state, first_date: date, learned, later: &[], issues };
    let known = inputs.known(LATEST, date).values;
    state.note_presence(&known, learned.len());

    let inputs = Inputs { calendar, state, first_date: date, learned, later: &[], issues };
    let day = inputs.as_of(LATEST, date).day(date).clone();
    let known = only_begun(state, &known);
    state.climate.learn(date, &known, &day.weather);
    state.estimated_days =
        estimated_days_after(state.estimated_days, &known[Variable::Temperature]);
    state.last_day = Some(day.weather.clone());
    day
}

fn only_begun(state: &WeatherState, known: &PartialDay) -> PartialDay {
    PartialDay::from_fn(|variable| if state.has(variable) { known[variable] } else { UNKNOWN })
}

fn estimated_days_after(days_before: i32, temperature: &Hourly) -> i32 {
    if estimated_hours(temperature)[HOURS - 1] { days_before + 1 } else { 0 }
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
