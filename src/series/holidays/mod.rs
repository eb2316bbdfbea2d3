//! Public holidays of a country or region, from the table that `tools/holiday_table.py` writes.

use std::collections::HashMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{LazyLock, OnceLock};

use jiff::civil::Date;

use super::{Invalid, quoted};

static TABLE: LazyLock<Table> = LazyLock::new(|| Table::index(include_str!("table.txt")));

/// The table's lines. Dates are only read for the calendars in use.
struct Table {
    calendars: Vec<Entry>,
    series: Vec<&'static str>,
}

struct Entry {
    code: &'static str,
    name: &'static str,
    years: RangeInclusive<i16>,
    series: &'static str,
    dates: OnceLock<HashMap<Date, &'static str>>,
}

/// The public holidays of one country (`US`) or region (`AU-VIC`).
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

    /// What to tell a user who asks about `date`, if it lies outside [`Holidays::years`].
    pub fn coverage_note(&self, date: Date) -> Option<String> {
        let Entry { code, years, .. } = self.0;
        (!years.contains(&date.year())).then(|| {
            format!(
                "the holiday calendar {code} is complete only from {} to {}; \
                 give the holidays of {} as extra dates",
                years.start(),
                years.end(),
                date.year()
            )
        })
    }

    /// The English name of the holiday on `date`. A day off in lieu has the holiday's own name.
    pub fn name_on(&self, date: Date) -> Option<&'static str> {
        self.0.dates.get_or_init(|| TABLE.dates_of(self.0)).get(&date).copied()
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
    let country = |code: &str| code.split(['-', '_']).next().unwrap_or(code).to_ascii_uppercase();
    let codes = || entries().map(|entry| entry.code);
    let wanted = country(wrong);
    let regions: Vec<_> = codes().filter(|code| country(code) == wanted).collect();
    if !regions.is_empty() {
        return format!("use one of {}", regions.join(", "));
    }
    let countries: Vec<_> = codes().filter(|code| !code.contains('-')).collect();
    format!("use a region such as AU-VIC or GB-ENG, or a country: {}", countries.join(" "))
}

impl Table {
    fn index(text: &'static str) -> Self {
        let mut lines = text.lines().skip_while(|line| line.starts_with('#'));
        let calendars = lines.by_ref().map_while(Entry::parse).collect();
        Self { calendars, series: lines.collect() }
    }

    fn dates_of(&self, entry: &Entry) -> HashMap<Date, &'static str> {
        let mut dates = HashMap::new();
        // In reverse, so that the first series is the last to write a shared date.
        for number in entry.series.split(' ').rev() {
            let line = number.parse().ok().and_then(|number: usize| self.series.get(number));
            let (name, days) = line.and_then(|line| read_series(line)).expect("a generated series");
            dates.extend(days.into_iter().map(|day| (day, name)));
        }
        dates
    }
}

impl Entry {
    fn parse(line: &'static str) -> Option<Self> {
        let mut fields = line.split('\t');
        Some(Self {
            code: fields.next()?,
            name: fields.next()?,
            years: fields.next()?.parse().ok()?..=fields.next()?.parse().ok()?,
            series: fields.next()?,
            dates: OnceLock::new(),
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
            assert_eq!(Holidays::parse(code).unwrap().name_on(day), name, "{code} {day}");
        }
    }

    #[test]
    fn every_calendar_has_holidays_in_its_last_year() {
        assert!(Holidays::all().count() > 900);
        for Holidays(entry) in Holidays::all() {
            let last = *entry.years.end();
            assert!(TABLE.dates_of(entry).keys().any(|day| day.year() == last), "{}", entry.code);
        }
    }

    #[test]
    fn a_date_beyond_the_table_gets_a_note() {
        let india = Holidays::parse("IN").unwrap();
        assert_eq!(india.coverage_note(date(2035, 12, 31)), None);
        assert!(india.coverage_note(date(2036, 1, 1)).unwrap().contains("2001 to 2035"));
    }

    #[test]
    fn a_wrong_code_is_named_beside_the_choices() {
        for (wrong, choice) in [("AU-XYZ", "AU-VIC, AU-WA"), ("germany", "DE"), ("UK", " GB ")] {
            let message = Holidays::parse(wrong).unwrap_err().0;
            assert!(message.contains(wrong) && message.contains(choice), "{message}");
        }
    }
}
