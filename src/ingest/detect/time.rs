//! Finds the columns that say when a row was measured.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::header::{Header, is_written_date, prefer};
use super::vocabulary as words;
use crate::ingest::common::cell::{
    ClockTime, Day, DigitPattern, Name, Stamp, ZoneMark, is_in, number, parse_offset,
};
use crate::ingest::common::micros::{DAY, MINUTE, SECOND, YEAR};
use crate::ingest::common::{Context, FileZone, Purpose, Question, ReadError, listed};
use crate::ingest::table::Row;
use crate::series::{Zone, quoted};

/// Zones that markets name in their headers by initials.
const NAMED_ZONES: [(&str, &str); 8] = [
    ("ept", "America/New_York"),
    ("cpt", "America/Chicago"),
    ("mpt", "America/Denver"),
    ("ppt", "America/Los_Angeles"),
    ("cest", "Europe/Brussels"),
    ("eest", "Europe/Athens"),
    ("aest", "Australia/Brisbane"),
    ("mesz", "Europe/Berlin"),
];

pub enum Dates {
    Column(usize),
    Parts { year: usize, month: usize, day: usize },
}

/// A column of values in a table with a day a row.
#[derive(Clone, Copy)]
pub struct WideColumn {
    pub column: usize,
    pub clock: ClockTime,
}

pub struct TimeColumns {
    pub dates: Dates,
    /// How the dates' digits run together, if they do.
    digits: Option<DigitPattern>,
    pub hour: Option<usize>,
    pub minute: Option<usize>,
    /// A column of abbreviations or offsets.
    pub zone: Option<usize>,
    /// A column that marks the repeated hour.
    pub flag: Option<usize>,
    /// In a table with a day a row, each column of values and its time of day.
    pub wide: Vec<WideColumn>,
}

impl TimeColumns {
    pub fn find(header: &Header, context: &Context) -> Result<Self, ReadError> {
        let options = context.options;
        let wide = wide_columns(header);
        let dates = match header.chosen("time_column", &options.time_column)? {
            Some(column) => Dates::Column(column),
            None => find_dates(header, context.purpose)?,
        };
        let hour = match (header.chosen("hour_column", &options.hour_column)?, &dates) {
            (Some(column), _) => Some(column),
            (None, &Dates::Column(column)) if has_times(header, column) => None,
            (None, _) if !wide.is_empty() => None,
            (None, _) => find_hour(header, &dates)?,
        };
        Ok(Self {
            digits: match dates {
                Dates::Column(column) => digit_pattern(header, column, context.now),
                Dates::Parts { .. } => None,
            },
            minute: hour.and(header.first(|name| name.is("minute min minutes"))),
            zone: header.first(words::is_zone),
            flag: header.first(words::is_repeat_flag),
            dates,
            hour,
            wide,
        })
    }

    /// The columns used, with their roles.
    pub fn roles(&self) -> Vec<(&'static str, usize)> {
        let mut roles = match self.dates {
            Dates::Column(column) if self.hour.is_none() && self.wide.is_empty() => {
                vec![("time", column)]
            }
            Dates::Column(column) => vec![("date", column)],
            Dates::Parts { year, month, day } => {
                vec![("year", year), ("month", month), ("day", day)]
            }
        };
        let others = [
            ("hour", self.hour),
            ("minute", self.minute),
            ("time zone", self.zone),
            ("repeated hour", self.flag),
        ];
        roles.extend(others.into_iter().filter_map(|(role, column)| Some((role, column?))));
        roles
    }

    pub fn date_column(&self) -> usize {
        match self.dates {
            Dates::Column(column) | Dates::Parts { year: column, .. } => column,
        }
    }

    /// A row's date, with the time from the hour column if there is one.
    pub fn stamp(&self, row: &Row) -> Result<Stamp, String> {
        let text = row.get(self.date_column());
        let mut stamp = match self.dates {
            _ if text.is_empty() => return Err("the timestamp is missing".to_owned()),
            Dates::Column(_) => self.parse(text).ok_or_else(|| not_a_time(text))?,
            Dates::Parts { year, month, day } => {
                let text = [year, month, day]
                    .map(|column| row.get(column).trim_end_matches(".0"))
                    .join("-");
                let known = Stamp::parse(&text).filter(|stamp| matches!(stamp.day, Day::Known(_)));
                known.ok_or_else(|| format!("{} is not a date", quoted(&text)))?
            }
        };
        if let Some(column) = self.hour {
            let text = match self.minute {
                Some(minute) => &format!("{}:{:0>2}", row.get(column), row.get(minute)),
                None => row.get(column),
            };
            let clock = ClockTime::parse(text).map(beside_a_date).or_else(|| share_of_day(text));
            let cure = "is not an hour or a time of day; write it as 15 or 15:00";
            stamp.clock = Some(clock.ok_or_else(|| format!("{} {cure}", quoted(text)))?);
        }
        Ok(stamp)
    }

    /// Reads a cell that is written as the dates are.
    pub fn parse(&self, text: &str) -> Option<Stamp> {
        match self.digits {
            Some(pattern) if number::is_number(text) => pattern.read(text),
            _ => Stamp::parse(text),
        }
    }

    /// The time of day in another column's cell, which may have a date too.
    pub fn clock_in(&self, text: &str) -> Option<ClockTime> {
        match self.parse(text) {
            Some(stamp) => stamp.clock.or(Some(ClockTime::at(0))),
            None => ClockTime::parse(text),
        }
        .filter(|clock| clock.number.is_none())
    }

    /// What the names say of times ending their intervals.
    pub fn named_ending(&self, header: &Header) -> Option<bool> {
        let wide = self.wide.first().map(|wide| wide.column);
        self.hour
            .or(wide)
            .into_iter()
            .chain([self.date_column()])
            .find_map(|column| words::says_ending(&header.names[column]))
    }

    /// The zone that the names state, as in `datetime_utc` or `Time (CET/CEST)`.
    pub fn named_zone(&self, header: &Header) -> Option<FileZone> {
        self.hour
            .into_iter()
            .chain([self.date_column()])
            .find_map(|column| zone_in(&header.names[column]))
    }
}

fn not_a_time(text: &str) -> String {
    format!(
        "{} is not a timestamp; use RFC 3339 such as 2024-01-31T15:00:00Z, or epoch seconds",
        quoted(text)
    )
}

/// The pattern that a column's digits fit. Now and then a time since 1970 fits one too, so a few
/// cells decide only if such a time would be far in the future.
fn digit_pattern(header: &Header, column: usize, now: Timestamp) -> Option<DigitPattern> {
    const TELLING_CELLS: usize = 12;
    let mut cells: Vec<_> = header.cells(column).filter(|cell| number::is_number(cell)).collect();
    cells.sort_unstable();
    cells.dedup();
    let first = cells.first()?;
    let seconds = first.get(..10)?.parse::<i64>().ok()?;
    let is_future = seconds > now.as_second() + YEAR / SECOND;
    DigitPattern::ALL.into_iter().find(|pattern| {
        let clocks: Vec<_> = cells.iter().filter_map(|cell| pattern.read(cell)?.clock).collect();
        // Seconds since 1970 fit in long runs as minutes or seconds, but not as round ones.
        let is_round = clocks.iter().all(|clock| clock.time % (5 * MINUTE) == 0);
        clocks.len() * 10 > cells.len() * 9
            && (is_future || (is_round && cells.len() >= TELLING_CELLS))
    })
}

/// On its own, `04:00-05:00` is a range.
fn beside_a_date(clock: ClockTime) -> ClockTime {
    if clock.offset_or_range { clock.as_range() } else { clock }
}

/// A spreadsheet's time of day that has lost its format, such as 0.375.
fn share_of_day(text: &str) -> Option<ClockTime> {
    let share = text.parse::<f64>().ok().filter(|share| (0.0..1.0).contains(share))?;
    Some(ClockTime::at((share * 1440.0).round() as i64 * MINUTE))
}

/// Whether a text starts as an IANA name does, unlike `Date/Time`.
fn is_zone_name(text: &str) -> bool {
    const AREAS: &str =
        "africa america asia atlantic australia europe indian pacific us canada etc";
    text.split_once('/').is_some_and(|(area, _)| is_in(AREAS, &area.to_lowercase()))
}

pub fn zone_in(name: &Name) -> Option<FileZone> {
    let mut parts = name.text.split(['(', ')', '[', ']', ' ', ',']);
    if let Some(zone) =
        parts.find_map(|part| is_zone_name(part).then(|| Zone::parse(part).ok()).flatten())
    {
        return Some(FileZone::from(&zone));
    }
    let upper = name.text.to_ascii_uppercase();
    if name.has("utc gmt") {
        let from = upper.find("UTC").or_else(|| upper.find("GMT")).unwrap_or(upper.len());
        let offset = upper[from..].replace(' ', "");
        return FileZone::fixed(
            offset.split([')', ']']).next().and_then(parse_offset).unwrap_or(0),
        );
    }
    let (_, zone) = NAMED_ZONES.iter().find(|(initials, _)| name.has(initials))?;
    Zone::parse(zone).ok().as_ref().map(FileZone::from)
}

/// Columns named for the hours of a day, or its half or quarter hours.
fn wide_columns(header: &Header) -> Vec<WideColumn> {
    if header.names.len() < 24 {
        return Vec::new();
    }
    let clock = |name: &Name| ClockTime::parse(&name.text).or_else(|| ClockTime::parse(&name.key));
    let timed = header.names.iter().enumerate().filter_map(|(column, name)| {
        Some(WideColumn { column, clock: beside_a_date(clock(name)?) })
    });
    let mut wide: Vec<_> =
        timed.filter(|wide| !matches!(wide.clock.mark, ZoneMark::Abbreviation(_))).collect();
    // A last column of 00:00 ends the day.
    if let Some(WideColumn { clock: last @ ClockTime { time: 0, number: None, .. }, .. }) =
        wide.last_mut()
    {
        last.time = DAY;
    }
    if wide.len() < 23 { Vec::new() } else { wide }
}

pub fn has_times(header: &Header, column: usize) -> bool {
    let timed = |clock: ClockTime| {
        clock.time != 0 || clock.number.is_some() || clock.mark != ZoneMark::None
    };
    header.cells(column).filter_map(Stamp::parse).any(|stamp| stamp.clock.is_some_and(timed))
}

fn is_stamp(cell: &str) -> bool {
    Stamp::parse(cell).is_some()
}

fn find_dates(header: &Header, purpose: Purpose) -> Result<Dates, Question> {
    let exact = header.first(|name| name.is("timestamp"));
    if let Some(column) = exact.filter(|&column| has_times(header, column)) {
        return Ok(Dates::Column(column));
    }
    let mut found = header.matching(|column, name| {
        let named =
            (words::is_time(name) || name.key.ends_with("day")) && header.mostly(column, is_stamp);
        !words::is_metadata_time(name) && (named || header.mostly(column, is_written_date))
    });
    prefer(&mut found, |column| {
        !(purpose.is_outside() && words::is_issue_time(&header.names[column]))
    });
    // One time in every row is that of the report, or of the range that was asked for.
    prefer(&mut found, |column| header.varies(column) || !has_times(header, column));
    prefer(&mut found, |column| has_times(header, column));
    prefer(&mut found, |column| is_absolute(header, column));
    prefer(&mut found, |column| words::says_ending(&header.names[column]) != Some(true));
    let parts = ["year yr jahr", "month mo monat", "day dy tag"]
        .map(|names| header.first(|name| name.is(names)));
    match (&found[..], parts) {
        (&[column], _) => Ok(Dates::Column(column)),
        ([], [Some(year), Some(month), Some(day)]) => Ok(Dates::Parts { year, month, day }),
        ([], _) => exact.or(header.first(words::is_time)).map(Dates::Column).ok_or_else(|| {
            let all = header.texts(0..header.names.len());
            let cure = "call it \"timestamp\", or name it with --time-column COLUMN";
            let message = format!("none of the columns {} holds times; {cure}", listed(&all));
            let dated = header.matching(|column, _| header.mostly(column, is_written_date));
            Question::new("time_column", message)
                .choices(all)
                .likely("time_column", header.texts(dated).pop())
        }),
        _ => Err(header.ask_column(found, "time_column", "times")),
    }
}

fn is_absolute(header: &Header, column: usize) -> bool {
    let has_offset = |cell: &str| {
        Stamp::parse(cell)
            .and_then(|stamp| stamp.clock)
            .is_some_and(|c| matches!(c.mark, ZoneMark::Offset(_)))
    };
    header.names[column].has("utc gmt") || header.mostly(column, has_offset)
}

fn find_hour(header: &Header, dates: &Dates) -> Result<Option<usize>, Question> {
    let mut found = header.matching(|column, name| {
        let written = |cell: &str| cell.contains(':') && ClockTime::parse(cell).is_some();
        let counted = |cell: &str| number::is_number(cell) || ClockTime::parse(cell).is_some();
        !matches!(*dates, Dates::Column(date) if date == column)
            && (header.mostly(column, written)
                || (words::is_hour(name) && header.mostly(column, counted)))
            && !words::is_duration(name)
            && (words::is_only_hour(name) || may_run_through_days(header, dates, column))
    });
    prefer(&mut found, |column| words::says_ending(&header.names[column]) == Some(false));
    prefer(&mut found, |column| header.mostly(column, |cell| cell.contains(':')));
    prefer(&mut found, |column| {
        words::says_ending(&header.names[column]) != Some(true)
            || !header.mostly(column, |cell| cell.contains(':'))
    });
    prefer(&mut found, |column| header.varies(column));
    if found.is_empty() {
        let counting = header.matching(|column, _| counts_through_days(header, dates, column));
        if !counting.is_empty() {
            return Err(header.ask_column(counting, "hour_column", "the time of day"));
        }
    }
    header.only(found, "hour_column", "the time of day")
}

/// Whether a column of no known name counts by ones within a date, as hours and periods do.
fn counts_through_days(header: &Header, dates: &Dates, column: usize) -> bool {
    const LEAST_STEPS: usize = 22;
    let (Dates::Column(date) | Dates::Parts { day: date, .. }) = *dates;
    let count = |row: &Row| row.get(column).parse::<u8>().ok();
    let is_step = |pair: &&[Row]| {
        pair[0].get(date) == pair[1].get(date)
            && count(&pair[0])
                .zip(count(&pair[1]))
                .is_some_and(|(one, next)| one.abs_diff(next) == 1)
    };
    let steps = header.sample.windows(2).filter(is_step).count();
    steps >= LEAST_STEPS && steps * 2 > header.sample.len()
}

/// Whether a column can be the time of day. One that has a single value for each date, and another
/// on the next, is something about the day: its hours of rain, or its sunrise.
fn may_run_through_days(header: &Header, dates: &Dates, column: usize) -> bool {
    let (Dates::Column(date) | Dates::Parts { day: date, .. }) = *dates;
    let mut by_date = BTreeMap::<&str, BTreeSet<&str>>::new();
    for row in header.sample.iter().filter(|row| !row.get(column).is_empty()) {
        by_date.entry(row.get(date)).or_default().insert(row.get(column));
    }
    let all: BTreeSet<_> = by_date.values().flatten().collect();
    // The same hours come on every date, where a day's figures differ from one date to the next.
    let fullest = by_date.values().map(BTreeSet::len).max().unwrap_or(0);
    let is_clock = header.mostly(column, |cell| cell.contains(':'));
    match fullest {
        1 => by_date.len() == 1 || (is_clock && all.len() == 1),
        _ => is_clock || fullest * 3 >= all.len() * 2,
    }
}
