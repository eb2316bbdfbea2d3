//! The calendar features. Every model takes them from here, and encodes them in its own way.

use std::ops::{Add, Mul, Sub};

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::series::{DayKind, DayPattern, Horizon};

pub const WEEK_DAYS: usize = 7;
/// Wednesday, which no country has in its weekend.
const MIDWEEK: u8 = 2;
const YEAR_DAYS: f64 = 365.25;

/// What the calendar says of one day's load.
#[derive(Clone, Copy, Debug)]
pub struct CalendarFeatures {
    pub kind: DayKind,
    /// Neither a weekend nor a holiday.
    pub working: bool,
    /// Where the day stands in the week, whether or not it is a holiday.
    pub week_part: WeekPart,
    /// The same, but that a holiday counts as the weekend day that it resembles.
    pub resembles: WeekPart,
    pub near_holiday: NearHoliday,
    /// 0 is Monday. A weekend day that is worked counts as a day in the middle of the week.
    pub weekday: u8,
    /// A day between the holidays of one long break, as between Christmas and New Year.
    pub within_break: bool,
    pub day_of_year: i16,
    /// The wave that goes round once a year.
    pub season: Wave<f64>,
}

/// The papers' day types, which go by the site's own weekend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum WeekPart {
    FirstWorkday,
    Midweek,
    LastWorkday,
    /// Any day of the weekend but its last.
    Saturday,
    Sunday,
}

/// Where a day stands towards the holidays around it. All are false on a holiday itself.
#[derive(Clone, Copy, Debug)]
pub struct NearHoliday {
    pub day_before: bool,
    pub day_after: bool,
    /// Either of those two.
    pub adjacent: bool,
    /// The one working day between a holiday and a weekend.
    pub bridge: bool,
    /// This and the next two are false on an adjacent day too.
    pub two_days_before: bool,
    pub two_days_after: bool,
    pub three_or_four_days_away: bool,
}

impl CalendarFeatures {
    /// Inlined, so that a training loop pays only for the features that it reads.
    #[inline(always)]
    pub fn new(date: Date, kind: DayKind) -> Self {
        let week_part = match kind {
            DayKind { weekend: true, pattern: DayPattern::Sunday, .. } => WeekPart::Sunday,
            DayKind { weekend: true, .. } => WeekPart::Saturday,
            DayKind { after_weekend: true, .. } => WeekPart::FirstWorkday,
            DayKind { before_weekend: true, .. } => WeekPart::LastWorkday,
            _ => WeekPart::Midweek,
        };
        let resembles = match kind.pattern {
            DayPattern::Sunday => WeekPart::Sunday,
            _ if !kind.working() => WeekPart::Saturday,
            _ => week_part,
        };
        let (sine, cosine) = season(date).sin_cos();
        Self {
            kind,
            working: kind.working(),
            week_part,
            resembles,
            near_holiday: NearHoliday::new(kind),
            within_break: kind.holiday.is_none()
                && [-1, 1].into_iter().all(|side| {
                    kind.nearby().any(|near| {
                        near.is_in_long_break()
                            && (1..=WEEK_DAYS as i8).contains(&(side * near.days_after))
                    })
                }),
            weekday: if kind.worked_weekend { MIDWEEK } else { kind.weekday },
            day_of_year: date.day_of_year(),
            season: Wave { sine, cosine },
        }
    }

    /// Whether it is a Sunday, at whose end the daily models take their weekly step.
    pub fn ends_week(&self) -> bool {
        usize::from(self.kind.weekday) == WEEK_DAYS - 1
    }

    /// Whether it is a holiday on a day that would otherwise be worked.
    pub fn weekday_holiday(&self) -> bool {
        self.kind.holiday.is_some() && !self.kind.weekend
    }
}

impl WeekPart {
    pub const ALL: [Self; 5] =
        [Self::FirstWorkday, Self::Midweek, Self::LastWorkday, Self::Saturday, Self::Sunday];
}

impl NearHoliday {
    #[inline(always)]
    fn new(kind: DayKind) -> Self {
        let adjacent = kind.before_holiday || kind.after_holiday;
        let holiday_in = |days: i32| kind.holiday.is_none() && !adjacent && kind.holiday_in(days);
        Self {
            day_before: kind.before_holiday,
            day_after: kind.after_holiday,
            adjacent,
            bridge: (kind.before_holiday && kind.after_weekend)
                || (kind.after_holiday && kind.before_weekend),
            two_days_before: holiday_in(2),
            two_days_after: holiday_in(-2),
            three_or_four_days_away: [-4, -3, 3, 4].into_iter().any(holiday_in),
        }
    }
}

/// A date's position in the year, in radians.
#[inline]
pub fn season(date: Date) -> f64 {
    std::f64::consts::TAU * f64::from(date.day_of_year()) / YEAR_DAYS
}

/// A pair of Fourier terms.
#[derive(Clone, Copy, Debug)]
pub struct Wave<T> {
    pub sine: T,
    pub cosine: T,
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<Output = T>> Wave<T> {
    pub fn terms(self) -> [T; 2] {
        [self.sine, self.cosine]
    }

    /// The wave of the sum of the two angles.
    pub fn advanced_by(self, other: Self) -> Self {
        Self {
            sine: self.sine * other.cosine + self.cosine * other.sine,
            cosine: self.cosine * other.cosine - self.sine * other.sine,
        }
    }

    /// This wave, then those of twice its frequency, three times, and so on.
    pub fn harmonics(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), move |wave| Some(wave.advanced_by(self)))
    }
}

/// How many days before the last whole day the weekday of the day forecast last fell, from 1 to 7.
#[inline]
pub fn same_weekday_lag(horizon: Horizon) -> usize {
    WEEK_DAYS - horizon.days() % WEEK_DAYS
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;
    use crate::series::{Calendar, Zone};

    #[test]
    fn the_days_around_a_thursday_holiday_are_told_apart() {
        let mut calendar = Calendar::new(Zone::UTC, None);
        calendar.extra_holidays = vec![date(2024, 11, 28)];
        let on =
            |day| CalendarFeatures::new(date(2024, 11, day), calendar.kind(date(2024, 11, day)));
        assert!(on(25).near_holiday.three_or_four_days_away);
        assert!(on(26).near_holiday.two_days_before);
        assert!(on(27).near_holiday.day_before && !on(27).near_holiday.bridge);
        assert_eq!((on(28).week_part, on(28).resembles), (WeekPart::Midweek, WeekPart::Saturday));
        assert!(on(29).near_holiday.bridge);
        assert!(on(30).near_holiday.two_days_after);
    }
}
