//! The days off of a country or region, from the table that `tools/holiday_table.py` writes.

use std::collections::HashMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{LazyLock, OnceLock};

use jiff::civil::{Date, Weekday};

use super::{Invalid, quoted};

static TABLE: LazyLock<Table> = LazyLock::new(|| Table::index(include_str!("table.txt")));

/// What begins the name of a series of days off in lieu.
const IN_LIEU: char = '~';

/// The table's lines. Dates are only read for the calendars in use.
struct Table {
    version: &'static str,
    calendars: Vec<Entry>,
    series: Vec<&'static str>,
}

struct Entry {
    code: &'static str,
    name: &'static str,
    years: RangeInclusive<i16>,
    /// A digit for each day, with 1 for Monday.
    weekend: &'static str,
    /// Whether this is a country whose regions keep days of their own.
    regional: bool,
    holidays: Days,
    working_days: Days,
    partial: Days,
}

/// Named dates, which are read from the table's series when first asked for.
struct Days {
    series: &'static str,
    dates: OnceLock<HashMap<Date, &'static str>>,
}

/// The days on which most work stops in one country (`US`) or region (`AU-VIC`).
#[derive(Clone)]
pub struct Holidays(&'static Entry);

impl Holidays {
    /// Looks up a country or region code, in any case.
    pub fn parse(code: &str) -> Result<Self, Invalid> {
        let found = Self::all().find(|known| known.code().eq_ignore_ascii_case(code.trim()));
        found.ok_or_else(|| {
            Invalid(format!("{} is not a holiday calendar; {}", quoted(code), choices(code)))
        })
    }

    /// Every calendar, with each country before its regions.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.calendars.iter().map(Self)
    }

    /// The release of the Python package `holidays` that the table was made from.
    pub fn version() -> &'static str {
        TABLE.version
    }

    /// The code in its usual spelling.
    pub fn code(&self) -> &str {
        self.0.code
    }

    /// The name of the place, such as `Australia: Victoria`.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The years whose holidays are all known. Other years have some of theirs, or none.
    pub fn years(&self) -> RangeInclusive<i16> {
        self.0.years.clone()
    }

    /// What to tell a user who asks about `date`, if the calendar may lack some of their holidays.
    pub fn coverage_note(&self, date: Date) -> Option<String> {
        let Entry { code, years, .. } = self.0;
        if years.contains(&date.year()) {
            return self.region_note();
        }
        Some(format!(
            "the holiday calendar {code} is complete only from {} to {}; give the holidays of {} \
             as extra dates, and any weekends that are worked as working days",
            years.start(),
            years.end(),
            date.year()
        ))
    }

    fn region_note(&self) -> Option<String> {
        let Entry { code, regional, .. } = self.0;
        regional.then(|| {
            let regions: Vec<_> = codes_in(code).filter(|region| region != code).collect();
            format!(
                "the holiday calendar {code} has only the days that most of the country keeps; \
                 for a site in one region, use one of {}",
                regions.join(", ")
            )
        })
    }

    /// The English name of the holiday on `date`. A day off in lieu, or one that bridges to a
    /// weekend in exchange for a working day, has the holiday's own name.
    pub fn name_on(&self, date: Date) -> Option<&'static str> {
        self.0.holidays.dates().get(&date).map(|name| name.trim_start_matches(IN_LIEU))
    }

    /// Whether `date` is a day off in lieu of a holiday, or one that bridges it to a weekend.
    pub fn is_in_lieu(&self, date: Date) -> bool {
        self.0.holidays.dates().get(&date).is_some_and(|name| name.starts_with(IN_LIEU))
    }

    /// Whether `date` is a day of the weekend that is worked to make up for a day off.
    pub fn is_working_day(&self, date: Date) -> bool {
        self.0.working_days.dates().contains_key(&date)
    }

    /// The name of a holiday on `date` for which work stops early, or only in some workplaces or
    /// regions. The day is then no holiday of the calendar's.
    pub fn partial_on(&self, date: Date) -> Option<&'static str> {
        self.0.partial.dates().get(&date).copied()
    }

    /// The place's present weekend, in order from Monday.
    pub fn weekend(&self) -> Vec<Weekday> {
        let day = |digit: u8| Weekday::from_monday_one_offset((digit - b'0') as i8).ok();
        self.0.weekend.bytes().filter_map(day).collect()
    }
}

impl PartialEq for Holidays {
    fn eq(&self, other: &Self) -> bool {
        self.code() == other.code()
    }
}

impl Eq for Holidays {}

impl fmt::Debug for Holidays {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Holidays").field(&self.code()).finish()
    }
}

/// The valid codes that help most with a wrong one: a place of that name, the regions of its
/// country, or all countries.
fn choices(wrong: &str) -> String {
    let wrong = wrong.trim();
    let entries = || TABLE.calendars.iter();
    let is_named = |entry: &&Entry| {
        entry.name.rsplit(": ").next().is_some_and(|name| name.eq_ignore_ascii_case(wrong))
    };
    let named: Vec<_> = entries().filter(is_named).map(|entry| entry.code).collect();
    if !named.is_empty() {
        return format!("use its code, {}", named.join(" or "));
    }
    let regions: Vec<_> = codes_in(wrong).collect();
    if !regions.is_empty() {
        return format!("use one of {}", regions.join(", "));
    }
    let countries: Vec<_> =
        entries().map(|entry| entry.code).filter(|code| !code.contains('-')).collect();
    format!("use a region such as AU-VIC or GB-ENG, or a country: {}", countries.join(" "))
}

/// The codes of the country that `code` begins with, and of its regions.
fn codes_in(code: &str) -> impl Iterator<Item = &'static str> {
    let country = |code: &str| code.split(['-', '_']).next().unwrap_or(code).to_ascii_uppercase();
    let wanted = country(code);
    TABLE.calendars.iter().map(|entry| entry.code).filter(move |code| country(code) == wanted)
}

impl Table {
    fn index(text: &'static str) -> Self {
        let version = text.lines().find_map(|line| line.strip_prefix("# Version: "));
        let mut lines = text.lines().skip_while(|line| line.starts_with('#'));
        let calendars = lines.by_ref().map_while(Entry::parse).collect();
        Self { version: version.expect("a generated header"), calendars, series: lines.collect() }
    }
}

impl Entry {
    fn parse(line: &'static str) -> Option<Self> {
        let mut fields = line.split('\t');
        Some(Self {
            code: fields.next()?,
            name: fields.next()?,
            years: fields.next()?.parse().ok()?..=fields.next()?.parse().ok()?,
            weekend: fields.next()?,
            regional: fields.next()? == "regional",
            holidays: Days::new(fields.next()?),
            working_days: Days::new(fields.next()?),
            partial: Days::new(fields.next()?),
        })
    }
}

impl Days {
    fn new(series: &'static str) -> Self {
        Self { series, dates: OnceLock::new() }
    }

    fn dates(&self) -> &HashMap<Date, &'static str> {
        self.dates.get_or_init(|| {
            let mut dates = HashMap::new();
            // In reverse, so that the first series is the last to write a shared date.
            for number in self.series.split(' ').rev().filter(|&number| number != "-") {
                let line = number.parse().ok().and_then(|number: usize| TABLE.series.get(number));
                let (name, days) =
                    line.and_then(|line| read_series(line)).expect("a generated series");
                dates.extend(days.into_iter().map(|day| (day, name)));
            }
            dates
        })
    }
}

fn read_series(line: &str) -> Option<(&str, Vec<Date>)> {
    let mut fields = line.split('\t');
    let name = fields.next()?;
    let mut years = fields.next()?.parse::<i16>().ok()?..;
    let mut dates = Vec::new();
    for run in fields.next()?.split(' ') {
        let (cell, count) = run.split_once('*').unwrap_or((run, "1"));
        for year in years.by_ref().take(count.parse().ok()?) {
            for day in cell.split('+').filter(|&day| day != "-") {
                let (month, day) = day.split_at_checked(2)?;
                dates.push(Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()?);
            }
        }
    }
    Some((name, dates))
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    fn calendar(code: &str) -> Holidays {
        Holidays::parse(code).unwrap()
    }

    #[test]
    fn fixed_movable_regional_and_observed_days_are_named() {
        for (code, day, name) in [
            ("US", date(2021, 7, 4), Some("Independence Day")),
            ("US", date(2021, 7, 5), Some("Independence Day")),
            ("US", date(2021, 7, 6), None),
            ("US", date(2021, 12, 31), Some("New Year's Day")),
            ("us", date(2075, 11, 28), Some("Thanksgiving Day")),
            ("au-vic", date(2014, 11, 4), Some("Melbourne Cup Day")),
            ("AU-NSW", date(2014, 11, 4), None),
            ("GB-ENG", date(2020, 4, 13), Some("Easter Monday")),
            ("DE-BY", date(2024, 5, 30), Some("Corpus Christi")),
        ] {
            assert_eq!(calendar(code).name_on(day), name, "{code} {day}");
        }
    }

    #[test]
    fn days_off_by_custom_are_holidays_and_days_that_are_worked_are_not() {
        for (code, day, name) in [
            ("BR", date(2025, 3, 4), Some("Carnival")),
            ("BR-SP", date(2025, 10, 28), None),
            ("SE", date(2025, 6, 20), Some("Midsummer Eve")),
            ("DK", date(2025, 12, 24), Some("Christmas Eve")),
            ("JP", date(2025, 1, 3), Some("Bank Holiday")),
            ("GB", date(2025, 4, 21), Some("Easter Monday")),
            ("CA", date(2025, 10, 13), Some("Thanksgiving Day")),
            ("CA-ON", date(2025, 8, 4), Some("Civic Holiday")),
            ("CA-ON", date(2025, 11, 11), None),
            ("US", date(2025, 4, 18), None),
            ("DE", date(2025, 10, 31), None),
            ("AU-NSW", date(2025, 8, 4), None),
        ] {
            assert_eq!(calendar(code).name_on(day), name, "{code} {day}");
        }
    }

    #[test]
    fn a_bridging_day_is_named_for_its_holiday_and_made_up_on_a_weekend() {
        let china = calendar("CN");
        assert_eq!(china.name_on(date(2026, 10, 7)), Some("National Day"));
        assert_eq!(china.name_on(date(2026, 2, 23)), china.name_on(date(2026, 2, 17)));
        assert!(china.is_working_day(date(2026, 10, 10)));
        assert!(!china.is_working_day(date(2026, 10, 11)));
        assert!(calendar("HU").is_working_day(date(2025, 5, 17)));
    }

    #[test]
    fn partial_are_those_of_most_people() {
        for (code, day, half) in [
            ("TR", date(2025, 10, 28), true),
            ("BR", date(2025, 3, 5), true),
            ("AT", date(2025, 12, 24), true),
            ("CN", date(2025, 8, 1), false),
            ("AU-SA", date(2025, 12, 24), false),
        ] {
            assert_eq!(calendar(code).partial_on(day).is_some(), half, "{code} {day}");
        }
    }

    #[test]
    fn the_weekend_is_that_of_today() {
        assert_eq!(calendar("SA").weekend(), [Weekday::Friday, Weekday::Saturday]);
        assert_eq!(calendar("AE").weekend(), [Weekday::Saturday, Weekday::Sunday]);
    }

    #[test]
    fn every_calendar_is_whole_and_gives_a_day_one_meaning() {
        assert!(Holidays::all().count() > 900);
        for calendar @ Holidays(entry) in Holidays::all() {
            let (code, holidays) = (entry.code, entry.holidays.dates());
            assert!(holidays.keys().any(|day| day.year() == *entry.years.end()), "{code}");
            assert!((1..=2).contains(&calendar.weekend().len()), "{code}");
            let mut others = entry.working_days.dates().keys().chain(entry.partial.dates().keys());
            assert!(others.all(|day| !holidays.contains_key(day)), "{code}");
        }
    }

    #[test]
    fn a_date_beyond_the_table_or_the_last_decree_gets_a_note() {
        for (code, last) in [("IN", 2035), ("CN", 2027), ("RU", 2027), ("HU", 2026)] {
            assert_eq!(calendar(code).coverage_note(date(last, 12, 31)), None);
            let note = calendar(code).coverage_note(date(last + 1, 1, 1)).unwrap();
            assert!(note.contains(&format!("to {last};")), "{note}");
        }
    }

    #[test]
    fn a_country_whose_regions_differ_suggests_them() {
        let note = |code| calendar(code).coverage_note(date(2026, 1, 1));
        assert!(note("GB").unwrap().ends_with("GB-ENG, GB-NIR, GB-SCT, GB-WLS"));
        assert_eq!([note("GB-ENG"), note("US"), note("FR")], [None, None, None]);
    }

    #[test]
    fn a_wrong_code_is_named_beside_the_choices() {
        for (wrong, choice) in [("AU-XYZ", "AU-VIC, AU-WA"), ("germany", "DE"), ("UK", " GB ")] {
            let message = Holidays::parse(wrong).unwrap_err().0;
            assert!(message.contains(wrong) && message.contains(choice), "{message}");
        }
    }
}
