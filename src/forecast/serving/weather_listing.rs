//! The weather in use at a site, hour by hour.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use jiff::civil::Date;
use jiff::{Timestamp, ToSpan};

use super::state::{KnownWeather, ServingState};
use crate::inputs::{DayInUse, Inputs, ValueInUse, WeatherState};
use crate::quality::Sensors;
use crate::series::{Calendar, PerVariable, Variable, WeatherSource, add_days};

/// A listing needs the hours and issues of so many days before its first.
pub const LISTING_LEAD_IN_DAYS: i32 = 34;

pub struct HourInUse {
    pub start: Timestamp,
    pub values: PerVariable<Option<ValueInUse>>,
}

/// The hours of some days that have any weather. `serving` is `None` for a site without load, and
/// `known.later` has all the hours of those days and of the lead-in.
///
/// From today on, they are exactly what the models are given. No record is kept of the days
/// before, so those go through the guards again, under the present weights and corrections.
pub fn weather_in_use(
    calendar: &Calendar,
    serving: Option<&ServingState>,
    known: &KnownWeather,
    days: RangeInclusive<Date>,
) -> Vec<HourInUse> {
    let learned = serving.map(|serving| &serving.weather);
    let mut listed = relived(calendar, learned, known, &days);
    listed
        .extend(serving.map(|serving| serving.days_ahead(known, *days.end())).unwrap_or_default());

    // An estimate is of use only to models that have the variable.
    let in_use = |variable: Variable, value: &ValueInUse| {
        value.source != WeatherSource::Estimated
            || learned.is_some_and(|state| state.is_modelled(variable))
    };
    let zone = &calendar.zone;
    let hours = listed.range(days).flat_map(|(&date, day)| {
        zone.hours_of(date).map(move |start| {
            let values = &day[zone.local(start).hour() as usize];
            HourInUse {
                start,
                values: PerVariable::from_fn(|variable| {
                    values[variable].filter(|value| in_use(variable, value))
                }),
            }
        })
    });
    hours
        .filter(|hour| Variable::weather().any(|variable| hour.values[variable].is_some()))
        .collect()
}

/// Takes the days one after another as learning does, from the first that has any weather.
fn relived(
    calendar: &Calendar,
    learned: Option<&WeatherState>,
    known: &KnownWeather,
    days: &RangeInclusive<Date>,
) -> BTreeMap<Date, DayInUse> {
    let zone = &calendar.zone;
    let mut state = learned.map(WeatherState::restarted).unwrap_or_default().seeing_all();
    let mut sensors = Sensors::default();
    let mut hours = known.later.iter().peekable();
    let mut listed = BTreeMap::new();
    let mut begun = false;
    for date in add_days(*days.start(), -LISTING_LEAD_IN_DAYS)
        .series(1.day())
        .take_while(|date| date <= days.end())
    {
        let end = zone.day_start(add_days(date, 1));
        let own = std::iter::from_fn(|| hours.next_if(|hour| hour.start < end));
        let read: Vec<_> = own.map(|hour| sensors.check(hour, zone.local(hour.start))).collect();
        begun |= !read.is_empty() || known.issues.any_as_of(known.origin, date);
        if begun {
            listed.insert(date, state.learn(calendar, date, &read, known.issues).in_use());
        }
    }
    listed
}

impl ServingState {
    /// From today to `last`, as far as the lead-in reaches.
    fn days_ahead(&self, known: &KnownWeather, last: Date) -> Vec<(Date, DayInUse)> {
        let Some(today) = self.today.as_ref().filter(|today| today.date <= last) else {
            return Vec::new();
        };
        let last = last.min(add_days(today.date, LISTING_LEAD_IN_DAYS - 1));
        let state = self.weather.clone().seeing_all();
        self.with_inputs(today, last, known, |inputs| {
            Inputs { state: &state, ..inputs }.in_use(known.origin, last)
        })
        .0
    }
}
