//! A site's calendar: which days are working days, weekends and holidays.

use jiff::SignedDuration;
use jiff::civil::{Date, Weekday};
use serde::{Deserialize, Serialize};

use super::{Holidays, Zone};

/// What a day is called in answers and reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DayType {
    Weekday,
    Weekend,
    Holiday,
}

impl DayType {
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DayKind {
    pub pattern: DayPattern,
    /// 0 is Monday.
    pub weekday: u8,
    pub weekend: bool,
    /// A number that is the same for this holiday in every year.
    pub holiday: Option<u32>,
    pub before_holiday: bool,
    pub after_holiday: bool,
    pub before_weekend: bool,
    pub after_weekend: bool,
    pub summer_time: bool,
    /// A bit for each day from [`DayKind::NEAR`] before to as many after, set for a holiday.
    holidays_near: u16,
}

impl DayKind {
    const NEAR: i32 = 4;

    /// Whether the day so many `days` away, up to four either way, is a holiday.
    #[inline]
    pub fn holiday_in(&self, days: i32) -> bool {
        self.holidays_near >> (days + Self::NEAR) & 1 == 1
    }

    pub fn day_type(&self) -> DayType {
        match (self.holiday, self.weekend) {
            (Some(_), _) => DayType::Holiday,
            (None, true) => DayType::Weekend,
            (None, false) => DayType::Weekday,
        }
    }

    /// Neither a weekend nor a holiday.
    #[inline]
    pub fn working(&self) -> bool {
        self.day_type() == DayType::Weekday
    }
}

/// A site's zone, holidays and weekend.
#[derive(Clone, Debug, PartialEq)]
pub struct Calendar {
    pub zone: Zone,
    pub holidays: Option<Holidays>,
    /// The operator's own holidays.
    pub extra_holidays: Vec<Date>,
    pub weekend: Vec<Weekday>,
    /// Dates that the operator says are worked, although they are weekends or holidays.
    pub working_days: Vec<Date>,
}

impl Calendar {
    /// A calendar with a Saturday and Sunday weekend.
    #[cfg(test)]
    pub fn new(zone: Zone, holidays: Option<Holidays>) -> Self {
        let weekend = vec![Weekday::Saturday, Weekday::Sunday];
        Self { zone, holidays, extra_holidays: Vec::new(), weekend, working_days: Vec::new() }
    }

    pub fn holiday_name(&self, date: Date) -> Option<&'static str> {
        let public = self.holidays.as_ref().and_then(|table| table.name_on(date));
        public.or_else(|| self.extra_holidays.contains(&date).then_some("Site holiday"))
    }

    pub fn kind(&self, date: Date) -> DayKind {
        let weekday = date.weekday();
        let weekend = |day: Weekday| self.weekend.contains(&day);
        let holiday = self.holiday_name(date);
        // Christmas and New Year count only where they are holidays.
        let great = |day: Date| {
            matches!((day.month(), day.day()), (12, 25) | (1, 1))
                && self.holiday_name(day).is_some()
        };
        let yesterday = add_days(date, -1);
        let tomorrow = add_days(date, 1);
        let pattern = if great(date) || (weekend(weekday) && !weekend(weekday.next())) {
            DayPattern::Sunday
        } else if weekend(weekday) || holiday.is_some() || great(yesterday) || great(tomorrow) {
            DayPattern::Saturday
        } else {
            DayPattern::Weekday
        };
        let noon = self.zone.at_hour(date, 12);
        let near = (-DayKind::NEAR..=DayKind::NEAR)
            .filter(|&days| self.holiday_name(add_days(date, days)).is_some());
        DayKind {
            holidays_near: near.map(|days| 1 << (days + DayKind::NEAR)).sum(),
            pattern,
            weekday: weekday.to_monday_zero_offset() as u8,
            weekend: weekend(weekday),
            holiday: holiday.map(|name| crc32fast::hash(name.as_bytes())),
            before_holiday: holiday.is_none() && self.holiday_name(tomorrow).is_some(),
            after_holiday: holiday.is_none() && self.holiday_name(yesterday).is_some(),
            before_weekend: !weekend(weekday) && weekend(weekday.next()),
            after_weekend: !weekend(weekday) && weekend(weekday.previous()),
            summer_time: self.zone.rules().to_offset_info(noon).dst().is_dst(),
        }
    }
}

/// `date` moved by whole days, stopping at the ends of the calendar.
pub fn add_days(date: Date, days: i32) -> Date {
    date.saturating_add(SignedDuration::from_hours(24 * i64::from(days)))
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
