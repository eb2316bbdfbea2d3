//! What was known of a day at an instant.

use jiff::Timestamp;
use jiff::civil::Date;

use super::doubt::{Doubt, LARGEST_SMOOTH_STEP};
use super::horizon_inputs::HorizonInputs;
use super::issues::WeatherIssues;
use super::known_day::KnownDay;
use super::partial_day::{HourlyMeans, PartialDay, UNKNOWN, any_known, estimated_hours};
use super::provenance::{HourSources, Provenance};
use super::state::WeatherState;
use crate::models::{Day, DayWeather};
use crate::quality::WeatherHour;
use crate::series::{
    Calendar, HOURS, Horizon, Hourly, PerVariable, Variable, WeatherSource, add_days, days_between,
    mean,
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
    /// The temperature that the season and the last readings alone would suggest.
    expected: DayWeather,
    /// Whether the temperature has broken off anywhere since those readings.
    broken: bool,
}

impl Inputs<'_> {
    /// The days from the first to `date`, as they were known at `origin`.
    ///
    /// Readings and issues give what they can, station by station. Those are combined, the part
    /// that was forecast is corrected, and the rest is estimated. Nothing from after `origin` is used.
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
        let horizon = Horizon::of_days(days_between(self.first_date, date).max(0) as usize + 1);
        let corrected = self.corrected(date, horizon, &known, &posted);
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
        let provenance = Provenance {
            has_issue: self.issues.any_as_of(origin, date),
            lacking: PerVariable::from_fn(|v| state.is_current(v) && !any_known(&known.values[v])),
            corrected_by: mean(&weather.temperature) - mean(&posted.temperature),
            ..provenance
        };

        let expected = climate.temperature(
            date,
            &known.read(Variable::Temperature),
            earlier(|day| &day.expected),
        );
        let last_hour = earlier(|day| &day.posted).map(|day| day.temperature[HOURS - 1]);
        let broken = before.is_some_and(|day| day.broken) || breaks_off(last_hour, &known, &posted);
        let mut built = BuiltDay {
            day: Day::ahead(date, kind, weather),
            posted,
            known,
            provenance,
            estimated_days,
            days_unread,
            expected,
            broken,
        };
        built.provenance.doubt = self.doubt(&built, before);
        built
    }

    /// The day's values with the hours that were forecast corrected. `None` if none changes.
    fn corrected(
        &self,
        date: Date,
        horizon: Horizon,
        known: &KnownDay,
        posted: &DayWeather,
    ) -> Option<PartialDay> {
        let mut values = None;
        for variable in Variable::weather() {
            let from_issues = &known.from_issues[variable];
            if from_issues.iter().any(Option::is_some)
                && let Some(amounts) = self.state.correction(date, horizon, variable, posted)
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

    /// Whether the day's temperature forecast looks wrong. A doubt holds for the rest of its issue.
    fn doubt(&self, day: &BuiltDay, before: Option<&BuiltDay>) -> Option<Doubt> {
        let issues = &day.known.from_issues[Variable::Temperature];
        let issued = issues.iter().flatten().map(|from| from.issued).max()?;
        let hours: Vec<_> = (0..HOURS)
            .filter(|&hour| issues[hour].is_some_and(|from| from.issued == issued))
            .collect();
        let mean_of = |values: &Hourly| {
            hours.iter().map(|&hour| values[hour]).sum::<f32>() / hours.len() as f32
        };
        let std_dev = self
            .state
            .climate
            .estimate_error(self.state.estimated_days + i32::from(day.days_unread));
        let own = Doubt::of(
            issued,
            mean_of(&day.posted.temperature),
            mean_of(&day.expected.temperature),
            std_dev,
        );
        let inherited =
            before.and_then(|day| day.provenance.doubt).filter(|doubt| doubt.issued == issued);
        own.filter(|_| day.broken && self.state.climate.has_temperature()).or(inherited)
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

/// Whether anything parts a day's forecast temperature from the `last_hour` before the day: a
/// jump, a long hole, or hours that are only read off a curve.
fn breaks_off(last_hour: Option<f32>, known: &KnownDay, posted: &DayWeather) -> bool {
    let hours = &posted.temperature;
    let steps = last_hour.iter().chain(hours).zip(&hours[usize::from(last_hour.is_none())..]);
    let issues = &known.from_issues[Variable::Temperature];
    steps.into_iter().any(|(from, to)| (to - from).abs() > LARGEST_SMOOTH_STEP)
        || estimated_hours(&known.values[Variable::Temperature]).contains(&true)
        || issues.iter().flatten().any(|from| from.interpolated)
}
