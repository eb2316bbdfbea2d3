//! The holidays in the weeks around a day, and the breaks that they form.

use jiff::ToSpan;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

/// Holidays up to so many days apart form one break, as Christmas and New Year do.
const LONGEST_STEP: i32 = 7;
/// A break is long if it runs over at least so many days, as Eid and Easter do. One holiday with
/// days in lieu needs more.
const LONG_BREAK_DAYS: i32 = 3;
/// Holidays are looked for this much further than they are reported, to see their breaks whole.
const MARGIN_DAYS: i32 = 14;

/// A number that is the same for a holiday in every year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HolidayId(u32);

impl HolidayId {
    pub fn of(name: &str) -> Self {
        Self(crc32fast::hash(name.as_bytes()))
    }
}

/// A holiday, as seen from a day near it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NearbyHoliday {
    pub id: HolidayId,
    /// How long after the holiday's first day that day is. Negative before it.
    pub days_after: i8,
    /// How many holidays its break has, if the break is long. Otherwise zero.
    pub break_days: u8,
    /// Whether it is the longest holiday of a long break, or the first of the longest.
    pub leads_break: bool,
}

impl NearbyHoliday {
    /// A holiday is near from less than so many days before its first day to as many after.
    pub const DAYS_BEFORE: i32 = 18;
    pub const DAYS_AFTER: i32 = 24;

    pub fn is_in_long_break(self) -> bool {
        self.break_days > 0
    }
}

/// The nearest first, and then `None`.
pub type Nearby = [Option<NearbyHoliday>; 8];

#[derive(Clone, Copy)]
pub struct Holiday {
    pub id: HolidayId,
    /// Whether it is a day off in lieu of the holiday, or one that bridges it to a weekend.
    pub in_lieu: bool,
}

pub fn nearby(date: Date, holiday_on: impl Fn(Date) -> Option<Holiday>) -> Nearby {
    let reach = 1 - NearbyHoliday::DAYS_AFTER..NearbyHoliday::DAYS_BEFORE;
    let first = reach.start - MARGIN_DAYS;
    let dates =
        std::iter::successors(Some(date.saturating_add(first.days())), |day| day.tomorrow().ok());
    // Each with its days from `date`.
    let holidays: Vec<_> = (first..reach.end + MARGIN_DAYS)
        .zip(dates)
        .filter_map(|(day, date)| Some((day, holiday_on(date)?)))
        .collect();

    let mut found = Vec::new();
    for days in holidays.chunk_by(|(a, _), (b, _)| b - a <= LONGEST_STEP) {
        let proper = || days.iter().filter(|(_, holiday)| !holiday.in_lieu);
        let is_long = days[days.len() - 1].0 - days[0].0 + 1 >= LONG_BREAK_DAYS
            && (proper().count() > 1 || days.len() > LONG_BREAK_DAYS as usize);
        let ids = || proper().map(|(_, holiday)| holiday.id);
        let leader = ids().rev().max_by_key(|&id| ids().filter(|&other| other == id).count());
        for (index, &(day, Holiday { id, .. })) in proper().enumerate() {
            if reach.contains(&day) && ids().take(index).all(|earlier| earlier != id) {
                found.push(NearbyHoliday {
                    id,
                    days_after: -day as i8,
                    break_days: if is_long { days.len() as u8 } else { 0 },
                    leads_break: is_long && leader == Some(id),
                });
            }
        }
    }
    found.sort_by_key(|near| near.days_after.abs());
    std::array::from_fn(|place| found.get(place).copied())
}

/// A site without a holiday calendar is still given one break to learn, because load is unusual
/// at the turn of the year in most of the world.
pub fn turn_of_the_year(date: Date) -> Option<Holiday> {
    let within = matches!((date.month(), date.day()), (12, 25) | (1, 1));
    within.then(|| Holiday { id: HolidayId::of("The turn of the year"), in_lieu: false })
}

#[cfg(test)]
mod tests {
    use jiff::civil::{Date, date};

    use crate::series::{Calendar, DayType, Holidays, Zone};

    fn calendar(code: &str) -> Calendar {
        Calendar::new(Zone::UTC, Some(Holidays::parse(code).unwrap()))
    }

    #[test]
    fn long_breaks_count_from_the_same_holiday_wherever_it_falls() {
        for (code, first_days) in [
            ("CN", [date(2013, 2, 10), date(2014, 1, 31)]),
            ("TR", [date(2022, 5, 2), date(2024, 4, 10)]),
            ("GB-ENG", [date(2023, 4, 7), date(2024, 3, 29)]),
            ("JP", [date(2023, 1, 1), date(2024, 1, 1)]),
            ("US", [date(2021, 12, 25), date(2023, 12, 25)]),
        ] {
            let begun = |first: Date| {
                let kind = calendar(code).kind(first);
                kind.nearby()
                    .find(|near| near.days_after == 0 && near.is_in_long_break())
                    .map(|near| near.id)
            };
            let [one, other] = first_days.map(begun);
            assert!(one.is_some() && one == other, "{code}");
        }
        assert!(
            calendar("US").kind(date(2021, 7, 5)).nearby().all(|near| !near.is_in_long_break())
        );
    }

    #[test]
    fn days_in_lieu_worked_weekends_and_partial_holidays_are_told_apart() {
        let china = calendar("CN");
        assert!(china.kind(date(2013, 4, 29)).in_lieu && !china.kind(date(2013, 5, 1)).in_lieu);
        let sunday = china.kind(date(2013, 4, 28));
        assert!(sunday.worked_weekend && sunday.day_type() == DayType::Weekday);
        let corpus_christi = calendar("DE").kind(date(2023, 6, 8));
        assert!(corpus_christi.partial_holiday.is_some() && corpus_christi.working());
    }
}
