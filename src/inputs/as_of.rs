//! What was known of a day at an instant.

use jiff::Timestamp;
use jiff::civil::Date;

use super::doubt::{Expectation, breaks_off};
use super::horizon_inputs::HorizonInputs;
use super::issues::WeatherIssues;
use super::known_day::KnownDay;
use super::partial_day::{HourlyMeans, PartialDay, UNKNOWN, any_known, estimated_hours};
use super::provenance::{HourSources, Provenance};
use super::state::WeatherState;
use crate::models::{Day, DayWeather};
use crate::quality::WeatherHour;
use crate::series::{
    Calendar, HOURS, Horizon, PerVariable, Variable, WeatherSource, add_days, days_between, mean,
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
    pub learned: &'a [WeatherHour],
    /// The closed hours after them, in time order.
    pub later: &'a [WeatherHour],
    pub issues: &'a WeatherIssues,
}

/// One day as it was known at an instant.
pub(super) struct BuiltDay {
    /// As the models see it, with the weather forecast corrected.
    pub day: Day,
    /// The same with the forecast as it was posted.
    pub posted: DayWeather,
    pub known: KnownDay,
    pub provenance: Provenance,
    /// How many days in a row, up to this one, end on an estimated temperature.
    pub estimated_days: i32,
    /// How many days there are from the last with a reading to this one, both included.
    days_unread: u8,
    expectation: Expectation,
}

impl Inputs<'_> {
    /// The days from the first to `date`, as they were known at `origin`.
    ///
    /// Readings and issues give what they can, station by station. Those are combined, the part
    /// that was forecast is corrected, and the rest is estimated. Nothing from after `origin` is
    /// used.
    pub fn as_of(&self, origin: Timestamp, date: Date) -> HorizonInputs {
        self.gather(origin, self.build(origin, date))
    }

    pub(super) fn gather(&self, origin: Timestamp, days: Vec<BuiltDay>) -> HorizonInputs {
        let learned = self.learned.iter().rfind(|hour| hour.start < origin);
        HorizonInputs {
            first_date: self.first_date,
            provenance: days.iter().map(|built| built.provenance).collect(),
            days: days.into_iter().map(|built| built.day).collect(),
            learned_hours: learned.map_or(0, |hour| usize::from(hour.clock) + 1),
            one_day_estimate_error: self.state.climate.estimate_error(1),
            before: self.state.last_day.clone(),
        }
    }

    pub(super) fn build(&self, origin: Timestamp, date: Date) -> Vec<BuiltDay> {
        let count = (days_between(self.first_date, date) + 1).min(MOST_DAYS);
        let mut days = Vec::new();
        for date in (0..count).rev().map(|back| add_days(date, -back)) {
            let known = self.state.stations.combine(&self.stations(origin, date));
            days.push(self.build_day(origin, date, known, days.last()));
        }
        days
    }

    pub(super) fn build_day(
        &self,
        origin: Timestamp,
        date: Date,
        mut known: KnownDay,
        before: Option<&BuiltDay>,
    ) -> BuiltDay {
        let state = self.state;
        let climate = &state.climate;
        let kind = self.calendar.kind(date);
        for variable in Variable::weather().filter(|&variable| !state.has(variable)) {
            known.values[variable] = UNKNOWN;
            known.from_issues[variable] = [None; HOURS];
        }
        let earlier = |of: fn(&BuiltDay) -> &DayWeather| before.map(of).or(state.last_day.as_ref());
        let complete = |values: &PartialDay, before| DayWeather {
            station_anomalies: known.station_anomalies.clone(),
            ..climate.complete(date, kind.sun, values, before)
        };
        let posted = complete(&known.values, earlier(|day| &day.posted));
        let corrected = self.corrected(date, &known, &posted);
        let weather = match &corrected {
            Some(values) => complete(values, earlier(|day| &day.day.weather)),
            None => posted.after(earlier(|day| &day.day.weather)),
        };

        let temperature = &known.values[Variable::Temperature];
        let issues = known.from_issues[Variable::Temperature];
        let start = self.calendar.zone.day_start(date);
        // An issue from the day itself, or later, has seen it as a reading has.
        let seen = known.any_read(Variable::Temperature)
            || issues.iter().flatten().any(|from| from.issued >= start);
        let days_unread = if seen { 1 } else { before.map_or(0, |day| day.days_unread) + 1 };
        let in_long_hole = estimated_hours(temperature);
        let estimated_before = before.map_or(state.estimated_days, |day| day.estimated_days);
        let estimated_days = if in_long_hole[HOURS - 1] { estimated_before + 1 } else { 0 };
        let provenance = if state.has(Variable::Temperature) {
            let sources =
                HourSources { start, issues, unknown: temperature.map(f32::is_nan), in_long_hole };
            Provenance::of(&sources, days_unread, climate.estimate_error(estimated_days))
        } else {
            Provenance::exact(WeatherSource::None)
        };
        let expectation = Expectation {
            weather: climate.temperature(
                date,
                &known.read(Variable::Temperature),
                earlier(|day| &day.expectation.weather),
            ),
            std_dev: climate.estimate_error(state.estimated_days + i32::from(days_unread)),
            broken: before.is_some_and(|day| day.expectation.broken)
                || breaks_off(earlier(|day| &day.posted), &known, &posted),
        };
        let doubt = expectation.doubt(&known, before.and_then(|day| day.provenance.doubt));
        let provenance = Provenance {
            has_issue: self.issues.any_as_of(origin, date),
            lacking: PerVariable::from_fn(|v| state.is_current(v) && !any_known(&known.values[v])),
            corrected_by: mean(&weather.temperature) - mean(&posted.temperature),
            doubt: doubt.filter(|_| climate.has_temperature()),
            ..provenance
        };
        let day = Day::ahead(date, kind, weather);
        BuiltDay { day, posted, known, provenance, estimated_days, days_unread, expectation }
    }

    /// The day's values with the hours that were forecast corrected. `None` if none changes.
    fn corrected(&self, date: Date, known: &KnownDay, posted: &DayWeather) -> Option<PartialDay> {
        // A site whose load is late may have a fresh weather forecast for a day far from it.
        let horizon = |issued: Timestamp| {
            let first = self.first_date.max(self.calendar.zone.date_of(issued));
            Horizon::of_days(days_between(first, date).max(0) as usize + 1)
        };
        let mut values = None;
        for variable in Variable::weather() {
            let from_issues = &known.from_issues[variable];
            if let Some(issued) = known.newest_issue(variable)
                && let Some(amounts) =
                    self.state.correction(date, horizon(issued), variable, posted)
            {
                let hours = &mut values.get_or_insert(known.values)[variable];
                for hour in (0..HOURS).filter(|&hour| from_issues[hour].is_some()) {
                    // No correction makes the sun shine at night.
                    if variable != Variable::Irradiance || hours[hour] > 0.0 {
                        hours[hour] += amounts[hour];
                    }
                }
            }
        }
        values
    }

    /// What each station's readings and issues say of a day.
    pub(super) fn stations(&self, origin: Timestamp, date: Date) -> Vec<KnownDay> {
        let zone = &self.calendar.zone;
        let span = zone.day_start(date)..zone.day_start(add_days(date, 1)).min(origin);
        let later = &self.later[self.later.partition_point(|hour| hour.start < span.start)..];
        let learned = self.learned.iter().filter(|hour| span.contains(&hour.start));
        let hours = learned.chain(later.iter().take_while(|hour| hour.start < span.end));
        let count = hours
            .clone()
            .map(|hour| hour.stations.len())
            .fold(self.issues.stations().max(1), usize::max);
        let station = |station: usize| {
            let mut means = HourlyMeans::default();
            for hour in hours.clone() {
                hour.stations.get(station).inspect(|values| means.add(hour.clock.into(), values));
            }
            KnownDay::new(
                means.finish(),
                self.issues.as_of(station, origin, date),
                self.state.climate.temperature_curve(),
            )
        };
        (0..count).map(station).collect()
    }
}
