//! The features of `nfu`: weather and calendar, and no past load.

use serde::{Deserialize, Serialize};

use super::axes::{Axes, Axis, features, weekday};
use super::network::Fuzzified;
use crate::models::calendar::CalendarFeatures;
use crate::models::holidays::{KNOTS, KnownHolidays, LONG_BREAKS, NAMED_HOLIDAYS};
use crate::models::{Day, DayWeather, HISTORY_DAYS};
use crate::series::{DayKind, DayPattern, HOURS, Hourly, Variable, mean};

/// The days between the memberships of the era, the feature through which load may change over
/// the years.
pub const ERA_DAYS: usize = 60;
pub const ERAS: usize = HISTORY_DAYS / ERA_DAYS + 3;
/// Each long break has its knots, and a membership beyond them on either side.
const ROWS_PER_BREAK: usize = KNOTS + 2;
const BREAK_ROWS: usize = LONG_BREAKS * ROWS_PER_BREAK;

/// A value's place in this list is its membership.
enum KindOfDay {
    Sunday,
    Saturday,
    InLongBreak,
    NextToHoliday,
    Ordinary,
}

impl KindOfDay {
    #[inline(always)]
    fn of(calendar: &CalendarFeatures) -> Self {
        match calendar.kind.pattern {
            DayPattern::Sunday => Self::Sunday,
            DayPattern::Saturday => Self::Saturday,
            DayPattern::Weekday if calendar.within_break => Self::InLongBreak,
            DayPattern::Weekday if calendar.near_holiday.adjacent => Self::NextToHoliday,
            DayPattern::Weekday => Self::Ordinary,
        }
    }
}

/// The features that hold all day and take some working out. Training meets each day again and
/// again, so they are kept. NaN leaves a feature out.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DayTraits {
    /// One on a day off, and otherwise zero.
    off: f32,
    weekday: f32,
    kind_of_day: f32,
    day_of_year: f32,
    midday_rise: f32,
    sunshine: f32,
    named_holiday: f32,
    around_break: f32,
}

impl DayTraits {
    pub fn of(day: &Day, holidays: &KnownHolidays) -> Self {
        let calendar = day.calendar();
        let own_term = holidays.own_term(&day.kind).filter(|_| !day.kind.in_lieu);
        let row_in_break = |(slot, place): (usize, f32)| (slot * ROWS_PER_BREAK + 1) as f32 + place;
        Self {
            off: f32::from(!calendar.working),
            weekday: weekday(&calendar),
            kind_of_day: f32::from(KindOfDay::of(&calendar) as u8),
            day_of_year: calendar.day_of_year.into(),
            midday_rise: day.weather.midday_rise(),
            sunshine: optional(&day.weather, Variable::Irradiance, |hours| mean(hours)),
            named_holiday: own_term.map_or(f32::NAN, |term| term.index as f32),
            around_break: holidays.places(&day.kind).next().map_or(f32::NAN, row_in_break),
        }
    }
}

features! {
    // `era` counts days from the first membership of that feature.
    pub fn feature_values(
        traits: &DayTraits,
        kind: &DayKind,
        weather: &DayWeather,
        hour: usize,
        era: usize
    );

    Hour: Axis::HOUR => hour as f32;
    TimeOfDay: Axis { name: "the time of day", first: 0.0, spacing: 4.0, count: 7 } => hour as f32;
    HourByDayType: Axis::whole_numbers("the hour of a working day or a day off", 49)
        => hour as f32 + traits.off * HOURS as f32;
    Weekday: Axis::WEEKDAY => traits.weekday;
    KindOfDay: Axis::whole_numbers("the kind of day", 6) => traits.kind_of_day;
    SummerTime: Axis::whole_numbers("summer time", 2) => f32::from(kind.summer_time);
    Season: Axis { name: "the season", first: 0.0, spacing: 20.4, count: 19 }
        => traits.day_of_year;
    Era: Axis { name: "the era", first: 0.0, spacing: ERA_DAYS as f32, count: ERAS as u16 }
        => era as f32;

    Temperature: Axis::temperature("the temperature") => weather.temperature[hour];
    LastHours: Axis::temperature("the last few hours' temperature")
        => weather.smoothed.last_hours[hour];
    LastHalfDay: Axis::temperature("the last half day's temperature")
        => weather.smoothed.last_half_day[hour];
    LastDays: Axis::temperature("the last two days' temperature")
        => weather.smoothed.last_days[hour];
    High: Axis::temperature("the high") => weather.high;
    Mean: Axis::temperature("the day's mean temperature") => weather.mean;
    Swing: Axis { name: "the day's range of temperature", first: 0.0, spacing: 6.0, count: 5 }
        => weather.high - weather.low;
    Rise: Axis { name: "the rise of the last three hours", first: -6.0, spacing: 3.0, count: 5 }
        => weather.rise(hour);
    MiddayRise: Axis { name: "the rise towards midday", first: -3.0, spacing: 4.0, count: 5 }
        => traits.midday_rise;

    Humidity: Axis { name: "the humidity", first: 0.0, spacing: 25.0, count: 5 }
        => optional(weather, Variable::Humidity, |hours| hours[hour]);
    Irradiance: Axis { name: "the irradiance", first: 0.0, spacing: 200.0, count: 6 }
        => optional(weather, Variable::Irradiance, |hours| hours[hour]);
    Sunshine: Axis { name: "the day's mean irradiance", first: 0.0, spacing: 90.0, count: 5 }
        => traits.sunshine;
    Wind: Axis { name: "the wind", first: 0.0, spacing: 3.0, count: 6 }
        => optional(weather, Variable::Wind, |hours| mean(&hours[hour.saturating_sub(2)..=hour]));
    Cloud: Axis { name: "the cloud cover", first: 0.0, spacing: 50.0, count: 3 }
        => optional(weather, Variable::Cloud, |hours| mean(&hours[hour.saturating_sub(4)..=hour]));
    SunHeight: Axis { name: "the sun's height", first: -0.15, spacing: 0.15, count: 8 }
        => kind.sun.map_or(f32::NAN, |sun| sun.height(hour));
    NamedHoliday: Axis::whole_numbers("the holiday", NAMED_HOLIDAYS as u16) => traits.named_holiday;
    AroundBreak: Axis::whole_numbers("the days around a long holiday", BREAK_ROWS as u16)
        => traits.around_break;
}

/// NaN at a site without the variable, which leaves the feature out.
#[inline(always)]
fn optional(weather: &DayWeather, variable: Variable, value: impl Fn(&Hourly) -> f32) -> f32 {
    weather.hourly(variable).map_or(f32::NAN, value)
}

/// One hour's memberships, without the features that it lacks.
#[derive(Clone, Copy, Default)]
pub struct Inputs {
    values: [Fuzzified; FEATURES],
    count: usize,
}

impl Inputs {
    /// The features from this one on may be lacking.
    pub const FIRST_OPTIONAL: usize = Feature::Humidity as usize;

    #[inline(always)]
    pub fn set(&mut self, values: &[f32; FEATURES]) {
        self.values = AXES.fuzzify_all(values);
        let mut count = Self::FIRST_OPTIONAL;
        for feature in Self::FIRST_OPTIONAL..FEATURES {
            let value = self.values[feature];
            self.values[count] = value;
            count += usize::from(!value.upper.is_nan());
        }
        self.count = count;
    }

    #[inline(always)]
    pub fn present(&self) -> &[Fuzzified] {
        &self.values[..self.count]
    }

    pub fn set_era(&mut self, era: Fuzzified) {
        self.values[Feature::Era as usize] = era;
    }
}
