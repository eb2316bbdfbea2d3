//! A site's calendar: which days are working days, weekends and holidays.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Weekday};
use serde::{Deserialize, Serialize};

use super::breaks::{self, Holiday, HolidayId, Nearby, NearbyHoliday};
use super::{HOURS, Holidays, Position, Sun, Zone};

/// What a day is called in answers and reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DayType {
    Weekday,
    Weekend,
    Holiday,
}

impl DayType {
    #[inline]
    fn of(is_holiday: bool, is_weekend: bool) -> Self {
        match (is_holiday, is_weekend) {
            (true, _) => Self::Holiday,
            (false, true) => Self::Weekend,
            (false, false) => Self::Weekday,
        }
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Weekday => "weekday",
            Self::Weekend => "weekend",
            Self::Holiday => "holiday",
        }
    }
}

/// The day whose load a day's load resembles, by the real-time paper's mapping.
///
/// Where the weekend falls on other days, `Sunday` is its last day and `Saturday` any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DayPattern {
    Weekday,
    Saturday,
    Sunday,
}

/// Everything that the calendar says of one day.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct DayKind {
    pub pattern: DayPattern,
    /// 0 is Monday.
    pub weekday: u8,
    pub weekend: bool,
    /// A day of the weekend that is worked, as to make up for a long holiday.
    pub worked_weekend: bool,
    pub holiday: Option<HolidayId>,
    /// A day off in lieu of that holiday, or one that bridges it to a weekend.
    pub in_lieu: bool,
    /// A holiday for which work stops early, or only in some workplaces or regions.
    pub partial_holiday: Option<HolidayId>,
    pub before_holiday: bool,
    pub after_holiday: bool,
    pub before_weekend: bool,
    pub after_weekend: bool,
    pub summer_time: bool,
    /// `None` at a site without a latitude.
    pub sun: Option<Sun>,
    /// A bit for each day from [`DayKind::NEAR`] before to as many after, set for a holiday.
    holidays_near: u16,
    nearby: Nearby,
}

impl DayKind {
    const NEAR: i32 = 4;

    /// Whether the day so many `days` away, up to four either way, is a holiday.
    #[inline]
    pub fn holiday_in(&self, days: i32) -> bool {
        self.holidays_near >> (days + Self::NEAR) & 1 == 1
    }

    /// The holidays that begin in the weeks around the day, the nearest first.
    #[inline]
    pub fn nearby(&self) -> impl Iterator<Item = NearbyHoliday> + '_ {
        self.nearby.iter().map_while(|&near| near)
    }

    pub fn day_type(&self) -> DayType {
        DayType::of(self.holiday.is_some(), self.weekend)
    }

    /// Neither a weekend nor a holiday.
    #[inline]
    pub fn working(&self) -> bool {
        self.day_type() == DayType::Weekday
    }
}

/// A site's zone, holidays, weekend and daylight.
#[derive(Clone, Debug, PartialEq)]
pub struct Calendar {
    pub zone: Zone,
    pub holidays: Option<Holidays>,
    /// The operator's own holidays.
    pub extra_holidays: Vec<Date>,
    pub weekend: Vec<Weekday>,
    /// Dates that the operator says are worked, although they are weekends or holidays.
    pub working_days: Vec<Date>,
    pub position: Option<Position>,
}

impl Calendar {
    /// A calendar with a Saturday and Sunday weekend.
    #[cfg(test)]
    pub fn new(zone: Zone, holidays: Option<Holidays>) -> Self {
        let weekend = vec![Weekday::Saturday, Weekday::Sunday];
        Self {
            zone,
            holidays,
            extra_holidays: Vec::new(),
            weekend,
            working_days: Vec::new(),
            position: None,
        }
    }

    pub fn holiday_name(&self, date: Date) -> Option<&'static str> {
        let public = self.holidays.as_ref().and_then(|table| table.name_on(date));
        let name = public.or_else(|| self.extra_holidays.contains(&date).then_some("Site holiday"));
        name.filter(|_| !self.working_days.contains(&date))
    }

    /// Whether the date falls on the weekend, and neither the operator nor the state has it worked.
    fn is_weekend(&self, date: Date) -> bool {
        self.weekend.contains(&date.weekday())
            && !self.working_days.contains(&date)
            && !self.holidays.as_ref().is_some_and(|table| table.is_working_day(date))
    }

    pub fn day_type(&self, date: Date) -> DayType {
        DayType::of(self.holiday_name(date).is_some(), self.is_weekend(date))
    }

    pub fn kind(&self, date: Date) -> DayKind {
        let holiday_on = |day: Date| {
            let id = HolidayId::of(self.holiday_name(day)?);
            Some(Holiday {
                id,
                in_lieu: self.holidays.as_ref().is_some_and(|table| table.is_in_lieu(day)),
            })
        };
        let is_holiday = |day: Date| self.holiday_name(day).is_some();
        let holiday = holiday_on(date);
        let weekend = self.is_weekend(date);
        // The papers count Christmas and New Year as Sundays, where they are holidays.
        let great =
            |day: Date| matches!((day.month(), day.day()), (12, 25) | (1, 1)) && is_holiday(day);
        let yesterday = add_days(date, -1);
        let tomorrow = add_days(date, 1);
        let ends_weekend = weekend && !self.weekend.contains(&tomorrow.weekday());
        let pattern = if great(date) || ends_weekend {
            DayPattern::Sunday
        } else if weekend || holiday.is_some() || great(yesterday) || great(tomorrow) {
            DayPattern::Saturday
        } else {
            DayPattern::Weekday
        };
        let noon = self.zone.at_hour(date, 12);
        let near =
            (-DayKind::NEAR..=DayKind::NEAR).filter(|&days| is_holiday(add_days(date, days)));
        let nearby = match self.holidays {
            Some(_) => breaks::nearby(date, holiday_on),
            None => breaks::nearby(date, |day| holiday_on(day).or(breaks::turn_of_the_year(day))),
        };
        DayKind {
            holidays_near: near.map(|days| 1 << (days + DayKind::NEAR)).sum(),
            nearby,
            pattern,
            weekday: date.weekday().to_monday_zero_offset() as u8,
            weekend,
            worked_weekend: !weekend && holiday.is_none() && self.weekend.contains(&date.weekday()),
            holiday: holiday.map(|holiday| holiday.id),
            in_lieu: holiday.is_some_and(|holiday| holiday.in_lieu),
            partial_holiday: self
                .holidays
                .as_ref()
                .and_then(|table| table.partial_on(date))
                .map(HolidayId::of),
            before_holiday: holiday.is_none() && is_holiday(tomorrow),
            after_holiday: holiday.is_none() && is_holiday(yesterday),
            before_weekend: !weekend && self.is_weekend(tomorrow),
            after_weekend: !weekend && self.is_weekend(yesterday),
            summer_time: self.zone.rules().to_offset_info(noon).dst().is_dst(),
            sun: self.position.map(|position| Sun::new(position, &self.zone, date)),
        }
    }
}

/// `date` moved by whole days, stopping at the ends of the calendar.
pub fn add_days(date: Date, days: i32) -> Date {
    date.saturating_add(SignedDuration::from_hours(24 * i64::from(days)))
}

/// Counts the hours of the local clock from the start of the calendar.
pub fn hour_number(local: DateTime) -> i64 {
    i64::from(days_between(Date::ZERO, local.date())) * HOURS as i64 + i64::from(local.hour())
}

/// How many days `to` lies after `from`.
pub fn days_between(from: Date, to: Date) -> i32 {
    (from.duration_until(to).as_hours() / 24) as i32
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn holidays_take_the_patterns_of_the_paper() {
        let mut calendar = Calendar::new(Zone::UTC, None);
        calendar.extra_holidays = vec![date(2024, 7, 4), date(2024, 12, 25)];
        for (day, pattern) in [
            (date(2024, 7, 4), DayPattern::Saturday),
            (date(2024, 7, 5), DayPattern::Weekday),
            (date(2024, 7, 7), DayPattern::Sunday),
            (date(2024, 12, 24), DayPattern::Saturday),
            (date(2024, 12, 25), DayPattern::Sunday),
            (date(2024, 12, 26), DayPattern::Saturday),
            (date(2024, 12, 31), DayPattern::Weekday),
        ] {
            assert_eq!(calendar.kind(day).pattern, pattern, "{day}");
        }
    }

    #[test]
    fn the_weekend_can_be_friday_and_saturday() {
        let mut calendar = Calendar::new(Zone::UTC, None);
        calendar.weekend = vec![Weekday::Friday, Weekday::Saturday];
        let patterns = [5, 6, 7].map(|day| calendar.kind(date(2024, 7, day)).pattern);
        assert_eq!(patterns, [DayPattern::Saturday, DayPattern::Sunday, DayPattern::Weekday]);
    }
}
