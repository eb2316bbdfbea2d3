//! The features of `nfu`: weather and calendar, and no past load.

use super::axes::{Axes, Axis, features, weekday};
use super::network::Fuzzified;
use crate::models::calendar::CalendarFeatures;
use crate::models::{DayWeather, HISTORY_DAYS};
use crate::series::{DayPattern, HOURS, Variable};

/// The days between the memberships of the era, the feature through which load may change over
/// the years.
pub const ERA_DAYS: usize = 60;
pub const ERAS: usize = HISTORY_DAYS / ERA_DAYS + 3;
/// The value, in per cent, at a site that has no humidity.
const TYPICAL_HUMIDITY: f32 = 65.0;

/// A value's place in this list is its membership.
enum KindOfDay {
    Sunday,
    Saturday,
    YearEnd,
    NextToHoliday,
    Ordinary,
}

impl KindOfDay {
    #[inline(always)]
    fn of(calendar: &CalendarFeatures) -> Self {
        let dates = calendar.special_dates;
        match calendar.kind.pattern {
            DayPattern::Sunday => Self::Sunday,
            DayPattern::Saturday => Self::Saturday,
            DayPattern::Weekday if dates.year_end || dates.before_year_end => Self::YearEnd,
            DayPattern::Weekday if calendar.near_holiday.adjacent => Self::NextToHoliday,
            DayPattern::Weekday => Self::Ordinary,
        }
    }
}

features! {
    // `era` counts days from the first membership of that feature.
    pub fn fuzzify(calendar: &CalendarFeatures, weather: &DayWeather, hour: usize, era: usize);

    Hour: Axis::HOUR => hour as f32;
    TimeOfDay: Axis { name: "the time of day", first: 0.0, spacing: 4.0, count: 7 } => hour as f32;
    HourByDayType: Axis::whole_numbers("the hour of a working day or a day off", 49)
        => (if calendar.working { hour } else { hour + HOURS }) as f32;
    Weekday: Axis::WEEKDAY => weekday(calendar);
    KindOfDay: Axis::whole_numbers("the kind of day", 6)
        => f32::from(KindOfDay::of(calendar) as u8);
    SummerTime: Axis::whole_numbers("summer time", 2) => f32::from(calendar.kind.summer_time);
    Season: Axis { name: "the season", first: 0.0, spacing: 20.4, count: 19 }
        => f32::from(calendar.day_of_year);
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
        => weather.midday_rise();

    Humidity: Axis { name: "the humidity", first: 0.0, spacing: 25.0, count: 5 }
        => weather.hourly(Variable::Humidity).map_or(TYPICAL_HUMIDITY, |hours| hours[hour]);
}
