//! Dates and times as written, before any zone is applied.

use clap::ValueEnum;
use jiff::civil::Date;

use super::name::{plain_char, without_prefix};
use super::zone_mark::{ZoneMark, parse_mark, parse_offset};
use crate::ingest::common::micros::{self, DAY, HOUR, MINUTE, SECOND};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// In bytes. It bounds how deep a range within a range is followed.
const LONGEST_STAMP: usize = 60;
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/// A date, and the time of day if there is one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    pub day: Day,
    pub clock: Option<ClockTime>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Day {
    Known(Date),
    /// Three numbers whose order the rest of the file, or the user, must decide.
    Unordered {
        numbers: [i16; 3],
        dotted: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClockTime {
    /// Microseconds after midnight, up to 25:00. Unused where `number` is set.
    pub time: i64,
    /// A bare number: an hour, a period of the day, or hours and minutes run together.
    pub number: Option<u16>,
    pub mark: ZoneMark,
    /// The time is the start of a range, as in `00:00 - 00:15`.
    pub range: bool,
    /// The time of day at which that range ends, if it can be read.
    pub until: Option<i64>,
    /// The offset could be the end of a range, as in `04:00-05:00`.
    pub offset_or_range: bool,
}

impl Stamp {
    pub fn parse(text: &str) -> Option<Self> {
        if !text.is_ascii() {
            return Self::parse(&ascii(text)?);
        }
        let mut scanner = Scanner(text);
        match scanner.day() {
            Some(day) if scanner.0.is_empty() => Some(Self { day, clock: None }),
            Some(day) => {
                let rest = scanner.0.trim_start_matches([' ', ',', 'T', 't', '_', ':', '-']);
                let clock = ClockTime::parse(rest).filter(|_| rest.len() < scanner.0.len())?;
                Some(Self { day, clock: Some(clock) })
            }
            None => None,
        }
        .or_else(|| Self::from_digits(text))
        .or_else(|| Self::from_number(text))
        .or_else(|| Self::from_dotnet(text))
    }

    /// Reads `202401311545` or `20240131154500`, with any zone after it.
    fn from_digits(text: &str) -> Option<Self> {
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let is_stamp = matches!(digits, 12 | 14) && matches!(&text[..2], "19" | "20");
        is_stamp.then(|| Self::parse(&format!("{}T{}", &text[..8], &text[8..]))).flatten()
    }

    /// Reads a spreadsheet's serial day, or time since 1970 in any unit.
    fn from_number(text: &str) -> Option<Self> {
        let number = text.parse::<f64>().ok().or_else(|| text.replace(',', ".").parse().ok())?;
        let time = match number {
            25_569.0..80_000.0 => return Self::at(serial_time(number, text), ZoneMark::None),
            ..0.0 | 1e8..1e11 => number * 1e6,
            1e11..1e14 => number * 1e3,
            1e14..1e17 => number,
            1e17..1e19 => number / 1e3,
            _ => return None,
        };
        Self::at(time.round() as i64, ZoneMark::Offset(0))
    }

    /// Reads `/Date(1706715900000-0500)/`. The milliseconds are in UTC, whatever follows them.
    fn from_dotnet(text: &str) -> Option<Self> {
        let inner = without_prefix(text.trim_matches(['/', '\\']), "date(")?.strip_suffix(')')?;
        let milliseconds = match inner.rfind(['+', '-']) {
            Some(sign @ 1..) => parse_offset(&inner[sign..]).map(|_| &inner[..sign])?,
            _ => inner,
        };
        Self::at(milliseconds.parse::<i64>().ok()?.checked_mul(1000)?, ZoneMark::Offset(0))
    }

    fn at(time: i64, mark: ZoneMark) -> Option<Self> {
        let day = Day::Known(micros::date(time.div_euclid(DAY))?);
        Some(Self { day, clock: Some(ClockTime { mark, ..ClockTime::at(time.rem_euclid(DAY)) }) })
    }
}

/// A serial day to the second, or to the minute if that is within the rounding of its last digit.
fn serial_time(serial: f64, text: &str) -> i64 {
    let seconds = (serial - 25_569.0) * 86_400.0;
    let decimals = text.split_once(['.', ',']).map_or(0, |(_, digits)| digits.len().min(20));
    let rounding = 86_400.0 / 2.0 / 10_f64.powi(decimals as i32);
    let minute = (seconds / 60.0).round() * 60.0;
    (if (seconds - minute).abs() <= rounding { minute } else { seconds.round() }) as i64 * SECOND
}

impl Day {
    /// The date, if these numbers are one in that order.
    pub fn in_order(self, order: DateOrder) -> Option<Date> {
        match (self, order) {
            (Self::Known(date), _) => Some(date),
            (Self::Unordered { numbers: [d, m, y], .. }, DateOrder::Dmy)
            | (Self::Unordered { numbers: [m, d, y], .. }, DateOrder::Mdy)
            | (Self::Unordered { numbers: [y, m, d], .. }, DateOrder::Ymd) => date(y, m, d),
        }
    }
}

impl ClockTime {
    pub fn at(time: i64) -> Self {
        Self {
            time,
            number: None,
            mark: ZoneMark::None,
            range: false,
            until: None,
            offset_or_range: false,
        }
    }

    /// Takes what looked like an offset as the end of a range.
    pub fn as_range(self) -> Self {
        let until = match self.mark {
            ZoneMark::Offset(seconds) => Some(-i64::from(seconds) * SECOND),
            _ => self.until,
        };
        Self { mark: ZoneMark::None, range: true, until, offset_or_range: false, ..self }
    }

    /// The time after midnight, with a bare number taken as an hour.
    pub fn time_or_hour(self) -> i64 {
        self.number.map_or(self.time, |hour| i64::from(hour) * HOUR)
    }

    pub fn parse(text: &str) -> Option<Self> {
        if !text.is_ascii() {
            return Self::parse(&ascii(text)?);
        }
        let label = ["hour", "hr", "he", "h"].iter().find_map(|label| without_prefix(text, label));
        let mut scanner = Scanner(label.unwrap_or(text).trim_start_matches([' ', '_']));
        let mut clock = scanner.clock()?;
        let mut rest = scanner.0.trim_start();
        for (half, hours) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
            if let Some(after) = without_prefix(rest, half) {
                let time = clock.number.take().map_or(clock.time, |hour| i64::from(hour) * HOUR);
                clock.time = (time < 13 * HOUR).then_some(time % (12 * HOUR) + hours * HOUR)?;
                rest = after.trim_start();
            }
        }
        // Only a wall clock runs past 24:00, on the day that has 25 hours.
        let is_local = |clock: &Self| !matches!(clock.mark, ZoneMark::Offset(_));
        clock.read_suffix(rest).filter(|clock| clock.time <= DAY || is_local(clock))
    }

    fn read_suffix(mut self, text: &str) -> Option<Self> {
        let range = ["- ", " - ", " to ", "/"].iter().find_map(|dash| {
            let (mark, end) = text.split_once(dash)?;
            let end = end.trim_start();
            end.starts_with(|c: char| c.is_ascii_digit()).then_some((mark, end))
        });
        self.range = range.is_some();
        self.mark = parse_mark(range.map_or(text, |(mark, _)| mark))?;
        if let Some((_, end)) = range.filter(|(_, end)| end.len() <= LONGEST_STAMP) {
            let end = Stamp::parse(end).and_then(|end| end.clock).or_else(|| Self::parse(end));
            self.until = end.filter(|end| end.number.is_none()).map(|end| end.time);
        }
        if let ZoneMark::Offset(offset @ ..=0) = self.mark {
            let length = (-i64::from(offset) * SECOND - self.time_or_hour()).rem_euclid(DAY);
            self.offset_or_range = text.starts_with('-') && (1..=HOUR).contains(&length);
        }
        Some(self)
    }
}

fn ascii(text: &str) -> Option<String> {
    let plain = |c| match c {
        '年' | '月' => '-',
        '日' => ' ',
        _ => plain_char(c),
    };
    let text: String = text.chars().map(plain).collect();
    text.is_ascii().then(|| text.trim().to_owned())
}

fn date(year: i16, month: i16, day: i16) -> Option<Date> {
    let century = match year {
        0..70 => 2000,
        70..100 => 1900,
        _ => 0,
    };
    Date::new(century + year, month.try_into().ok()?, day.try_into().ok()?).ok()
}

/// One of the three parts of a date.
enum Part {
    Year(i16),
    Short(i16),
    Month(i16),
}

/// The text still to read.
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    fn run(&mut self, belongs: impl Fn(&u8) -> bool) -> &'a str {
        let (run, rest) = self.0.split_at(self.0.bytes().take_while(belongs).count());
        self.0 = rest;
        run
    }

    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let byte = self.0.bytes().next().filter(|byte| bytes.contains(byte))?;
        self.0 = &self.0[1..];
        Some(byte)
    }

    /// A number, and how many digits it has.
    fn number(&mut self) -> Option<(i64, usize)> {
        let digits = self.run(u8::is_ascii_digit);
        let value = || digits.bytes().fold(0, |value, digit| value * 10 + i64::from(digit - b'0'));
        (1..=8).contains(&digits.len()).then(|| (value(), digits.len()))
    }

    fn two_digits(&mut self) -> Option<i64> {
        self.number().filter(|&(_, digits)| digits == 2).map(|(value, _)| value)
    }

    fn gap(&mut self) -> &'a str {
        self.run(|byte| b"-/., ".contains(byte))
    }

    fn part(&mut self) -> Option<Part> {
        let word = self.run(u8::is_ascii_alphabetic);
        if !word.is_empty() {
            let named = |month: &&str| word.len() >= 3 && without_prefix(month, word).is_some();
            return MONTHS.iter().position(named).map(|index| Part::Month(index as i16 + 1));
        }
        match self.number()? {
            (year, 4) => Some(Part::Year(year as i16)),
            (short, 1 | 2) => Some(Part::Short(short as i16)),
            _ => None,
        }
    }

    fn day(&mut self) -> Option<Day> {
        use Part::{Month, Short, Year};
        if WEEKDAYS.iter().any(|weekday| without_prefix(self.0, weekday).is_some()) {
            self.run(u8::is_ascii_alphabetic);
            self.gap();
        }
        if self.0.bytes().take_while(u8::is_ascii_digit).count() == 8 {
            let (number, _) = self.number()?;
            let [y, m, d] = [number / 10_000, number / 100 % 100, number % 100].map(|n| n as i16);
            return date(y, m, d).filter(|_| (1900..2200).contains(&y)).map(Day::Known);
        }
        let (first, gap, second, _, third) =
            (self.part()?, self.gap(), self.part()?, self.gap(), self.part()?);
        match (first, second, third) {
            (Year(y @ 100..), Short(m) | Month(m), Short(d))
            | (Short(d), Month(m), Year(y) | Short(y))
            | (Month(m), Short(d), Year(y) | Short(y)) => date(y, m, d).map(Day::Known),
            (Short(a), Short(b), Year(c) | Short(c)) if !gap.starts_with([' ', ',']) => {
                Some(Day::Unordered { numbers: [a, b, c], dotted: gap.starts_with('.') })
            }
            _ => None,
        }
    }

    fn clock(&mut self) -> Option<ClockTime> {
        let (first, digits) = self.number()?;
        // Spreadsheets write the hour 7 as 7.0.
        if matches!(self.0, ".0" | ",0") {
            self.0 = "";
        }
        let has_minutes = self.0.as_bytes().get(1).is_some_and(u8::is_ascii_digit);
        let (hour, minute, second) = match digits {
            1 | 2 if has_minutes && self.one_of(b":.h").is_some() => {
                let minute = self.two_digits()?;
                (first, minute, if self.one_of(b":.").is_some() { self.two_digits()? } else { 0 })
            }
            1..=3 => return Some(ClockTime { number: Some(first as u16), ..ClockTime::at(0) }),
            4 => (first / 100, first % 100, 0),
            6 => (first / 10_000, first / 100 % 100, first % 100),
            _ => return None,
        };
        // A leap second is kept within its minute.
        let time = hour * HOUR + minute * MINUTE + second.min(59) * SECOND + self.fraction();
        (minute < 60 && second <= 60 && time <= DAY + HOUR).then(|| ClockTime::at(time))
    }

    /// The fraction of a second, cut to microseconds.
    fn fraction(&mut self) -> i64 {
        if self.one_of(b".,").is_none() {
            return 0;
        }
        let digits = self.run(u8::is_ascii_digit).bytes().chain(std::iter::repeat(b'0')).take(6);
        digits.fold(0, |value, digit| value * 10 + i64::from(digit - b'0'))
    }
}

/// The order of the three numbers of a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DateOrder {
    #[value(alias = "day-first")]
    Dmy,
    #[value(alias = "month-first")]
    Mdy,
    Ymd,
}
