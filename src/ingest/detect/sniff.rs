//! How a table writes its dates, hours and numbers. It is read until it has shown that, or ends.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::clocks::{Clocks, Numbering, Succession, whole_minute};
use super::layout::Layout;
use super::length::Lengths;
use crate::ingest::common::cell::number::{self, DecimalEvidence};
use crate::ingest::common::cell::{ClockTime, DateOrder, Day, Decimal, LoadUnit, ZoneMark};
use crate::ingest::common::micros::{DAY, HOUR, MINUTE};
use crate::ingest::common::{Context, Question, ReadError, Stamps};
use crate::ingest::table::{CONTINUE, Table, stop_if};
use crate::series::quoted;

/// How many rows are read at the least, so that one odd row does not decide.
const LEAST_ROWS: u32 = 2000;

/// How a time within the day was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Counting {
    #[default]
    Clock,
    /// An hour's number, which follows the clock in some files and counts from midnight in others.
    Hours,
    /// A period's number, which counts from midnight.
    Periods,
}

/// How a table writes its dates, hours and numbers.
pub struct Dialect {
    /// `None` where every date shows its own order.
    pub order: Option<DateOrder>,
    /// Whether the order was found from the dates, and not given.
    pub order_inferred: bool,
    pub decimal: Decimal,
    /// Whether an option or a number showed that mark, which is otherwise only the likelier one.
    decimal_shown: bool,
    favours_point: bool,
    pub numbering: Numbering,
    pub ending: Option<bool>,
    /// What looks like an offset is the end of a range.
    pub dashes_are_ranges: bool,
    /// The times are ranges, written in whatever way.
    pub ranges: bool,
    /// `00:00` stands for `24:00` of its date.
    late_midnight: bool,
    /// Times within milliseconds of a whole minute are that minute.
    rounds: bool,
    /// Some rows have a time of day, so a date alone is midnight.
    pub timed: bool,
    /// Qualities are classic OPC's.
    pub classic_quality: bool,
}

impl Dialect {
    pub fn interval(&self) -> Option<i64> {
        match self.numbering {
            Numbering::Hours => Some(HOUR),
            Numbering::Periods(length) => Some(length),
            Numbering::None | Numbering::Clock => None,
        }
    }

    pub fn date(&self, day: Day) -> Option<Date> {
        match (self.order, day.in_order(DateOrder::Dmy), day.in_order(DateOrder::Mdy)) {
            (Some(order), ..) => day.in_order(order),
            (None, Some(one), Some(other)) => (one == other).then_some(one),
            (None, one, other) => one.or(other),
        }
    }

    /// A clock's time after midnight.
    pub fn time(&self, clock: ClockTime) -> Option<(i64, Counting)> {
        if self.late_midnight && clock.time_or_hour() == 0 {
            let counting = if clock.number.is_some() { Counting::Hours } else { Counting::Clock };
            return Some((DAY, counting));
        }
        let Some(number) = clock.number.map(i64::from) else {
            let rounded = self.rounds.then(|| whole_minute(clock.time)).flatten();
            return Some((rounded.unwrap_or(clock.time), Counting::Clock));
        };
        let (time, counting) = match self.numbering {
            Numbering::Clock if number % 100 >= 60 => return None,
            Numbering::Clock => (number / 100 * HOUR + number % 100 * MINUTE, Counting::Clock),
            Numbering::Periods(length) => (number * length, Counting::Periods),
            Numbering::None | Numbering::Hours => (number * HOUR, Counting::Hours),
        };
        (time <= DAY + HOUR).then_some((time, counting))
    }

    /// The decimal mark of a number in a column that had no say in the dialect.
    pub fn decimal_of(&self, text: &str) -> Option<Decimal> {
        if self.decimal_shown
            || (self.favours_point && self.decimal == Decimal::Point && !text.contains(','))
        {
            return Some(self.decimal);
        }
        match number::evidence(text) {
            DecimalEvidence::Only(mark) => Some(mark),
            DecimalEvidence::Either(_) => None,
            DecimalEvidence::Small | DecimalEvidence::Nothing => Some(self.decimal),
        }
    }

    pub fn notes(&self) -> Vec<String> {
        let order = self.order.map(|order| match order {
            DateOrder::Dmy => "dates are day, month, year",
            DateOrder::Mdy => "dates are month, day, year",
            DateOrder::Ymd => "dates are year, month, day",
        });
        let comma = (self.decimal == Decimal::Comma).then_some("the decimal mark is a comma");
        let midnight = self
            .late_midnight
            .then_some("00:00 follows a date's other times, and is taken as its 24:00");
        order.into_iter().chain(comma).chain(midnight).map(str::to_owned).collect()
    }
}

pub fn sniff(
    table: &mut dyn Table,
    layout: &Layout,
    context: &Context,
) -> Result<Dialect, ReadError> {
    let options = context.options;
    let favours_point = table.favours_point();
    let mut rows = 0;
    let mut dates = Dates::default();
    let mut numbers = Numbers::default();
    let mut clocks = Clocks::default();
    let mut succession = Succession::default();
    let mut classic_quality = false;
    layout.time.wide.iter().for_each(|wide| clocks.note(wide.clock));
    table.scan(&mut |row| {
        let stamp = layout.time.stamp(row).ok().filter(|_| row.number > layout.header.ends);
        let Some(stamp) = stamp else { return CONTINUE };
        rows += 1;
        dates.note(stamp.day, row.get(layout.time.date_column()));
        stamp.clock.into_iter().for_each(|clock| clocks.note(clock));
        let is_local = stamp.clock.is_none_or(|clock| !matches!(clock.mark, ZoneMark::Offset(_)));
        if is_local {
            succession.note(stamp);
        }
        for column in layout.value_columns().filter(|&column| !row.is_typed(column)) {
            numbers.note(row.get(column));
        }
        classic_quality |= layout.quality.is_some_and(|column| row.get(column) == "192");
        let has_order = options.date_order.is_some() || dates.is_decided();
        let has_mark = options.decimal.is_some() || numbers.is_decided(favours_point);
        let has_clocks = clocks.count > 0 && (!is_local || succession.has_passed_midnight());
        stop_if(rows >= LEAST_ROWS && has_order && has_mark && has_clocks)
    })?;

    let order = options.date_order.map_or_else(|| dates.order(), |order| Ok(Some(order)));
    let decimal = options.decimal.map_or_else(|| numbers.decimal(favours_point), Ok);
    let numbering = clocks.numbering(options);
    let is_clock = matches!(numbering, Ok(Numbering::None | Numbering::Hours | Numbering::Clock));
    let late_midnight = is_clock && !clocks.are_ranges() && succession.midnight_ends_its_date();
    if late_midnight {
        clocks.move_midnight();
    }
    let has_starts = matches!(layout.lengths, Some(Lengths::Plain(_) | Lengths::Ends(_)));
    let said = options.stamps.map(|stamps| stamps == Stamps::End);
    let said = said.or(layout.time.named_ending(&layout.header)).or(has_starts.then_some(false));
    let ending = clocks.ending(said, layout.plain);
    match (order, decimal, numbering, ending) {
        (Ok(order), Ok(decimal), Ok(numbering), Ok(ending)) => Ok(Dialect {
            order,
            order_inferred: options.date_order.is_none(),
            decimal,
            decimal_shown: options.decimal.is_some() || numbers.shows_mark(),
            favours_point,
            numbering,
            ending,
            dashes_are_ranges: clocks.dashes_are_ranges(),
            ranges: clocks.are_ranges(),
            late_midnight,
            rounds: clocks.are_whole_minutes()
                && !layout.is_export()
                && (rows > 1 || succession.has_local_times()),
            timed: clocks.count > 0,
            classic_quality,
        }),
        (order, decimal, numbering, ending) => {
            let questions = [order.err(), decimal.err(), numbering.err(), ending.err()];
            Err(ReadError::Ambiguous(questions.into_iter().flatten().collect()))
        }
    }
}

/// Dates of three plain numbers.
#[derive(Default)]
struct Dates {
    example: Option<String>,
    last: Option<[i16; 3]>,
    dotted: bool,
    /// How many can be read only with the day first, and only with the month first.
    only_day_first: u32,
    only_month_first: u32,
    /// The last number changes alone, as a day would in 24/01/31.
    year_may_lead: bool,
    /// How often the first number changes, less how often the second does.
    first_changes: i32,
}

impl Dates {
    fn note(&mut self, day: Day, text: &str) {
        let Day::Unordered { numbers, dotted } = day else { return };
        self.example.get_or_insert_with(|| quoted(text));
        self.dotted = dotted;
        let last = self.last.replace(numbers).unwrap_or(numbers);
        self.year_may_lead |= numbers[2] <= 31 && last[..2] == numbers[..2] && last != numbers;
        self.first_changes += i32::from(last[0] != numbers[0]) - i32::from(last[1] != numbers[1]);
        match (day.in_order(DateOrder::Dmy), day.in_order(DateOrder::Mdy)) {
            (Some(_), None) => self.only_day_first += 1,
            (None, Some(_)) => self.only_month_first += 1,
            _ => {}
        }
    }

    fn is_decided(&self) -> bool {
        self.example.is_none() || self.only_day_first + self.only_month_first > 0
    }

    fn order(&self) -> Result<Option<DateOrder>, Question> {
        let Some(example) = &self.example else { return Ok(None) };
        match (self.only_day_first, self.only_month_first) {
            _ if self.year_may_lead => {}
            (1.., 0) => return Ok(Some(DateOrder::Dmy)),
            (0, 1..) => return Ok(Some(DateOrder::Mdy)),
            // No country that writes dots puts the month first.
            (0, 0) if self.dotted => return Ok(Some(DateOrder::Dmy)),
            _ => {}
        }
        // It is the day that changes most often.
        let likely = match self.first_changes {
            _ if self.year_may_lead => "ymd",
            ..0 => "mdy",
            _ => "dmy",
        };
        Err(ask_order(example).likely("date_order", Some(likely)))
    }
}

pub fn ask_order(example: &str) -> Question {
    let message = format!(
        "the dates, such as {example}, do not show whether the day or the month is first; give \
         --date-order dmy, mdy or ymd"
    );
    Question::new("date_order", message).choices(["dmy", "mdy", "ymd"])
}

#[derive(Default)]
struct Numbers {
    point: MarkEvidence,
    comma: MarkEvidence,
    /// How many are whole and under 1000.
    small: u32,
    /// How many have a mark that could also group thousands.
    ambiguous: u32,
    /// The unit in the first cell that has one, and whether another cell has another prefix.
    unit: Option<LoadUnit>,
    prefix_changes: bool,
}

#[derive(Default)]
struct MarkEvidence {
    /// How many numbers can only have this as their decimal mark.
    certain: u32,
    /// A number in which it could also group thousands.
    ambiguous: Option<String>,
}

impl Numbers {
    fn note(&mut self, text: &str) {
        let letters = &text[text.trim_end_matches(char::is_alphabetic).len()..];
        if let Some(unit) = LoadUnit::parse(letters) {
            self.prefix_changes |= !unit.has_prefix_of(*self.unit.get_or_insert(unit));
        }
        match number::evidence(text) {
            DecimalEvidence::Only(mark) => self.of(mark).certain += 1,
            DecimalEvidence::Either(mark) => {
                self.of(mark).ambiguous.get_or_insert_with(|| quoted(text));
                self.ambiguous += 1;
            }
            DecimalEvidence::Small => self.small += 1,
            DecimalEvidence::Nothing => {}
        }
    }

    fn of(&mut self, mark: Decimal) -> &mut MarkEvidence {
        if mark == Decimal::Point { &mut self.point } else { &mut self.comma }
    }

    fn shows_mark(&self) -> bool {
        self.point.certain > 0 || self.comma.certain > 0
    }

    fn is_decided(&self, favours_point: bool) -> bool {
        self.shows_mark() || (favours_point && self.comma.ambiguous.is_none())
    }

    fn decimal(&self, favours_point: bool) -> Result<Decimal, Question> {
        let Self { point, comma, small, ambiguous, .. } = self;
        // Where the prefix changes with the size, no number reaches the thousands.
        if self.prefix_changes
            && !self.shows_mark()
            && point.ambiguous.is_some() != comma.ambiguous.is_some()
        {
            return Ok(if comma.ambiguous.is_some() { Decimal::Comma } else { Decimal::Point });
        }
        // One "12,5" among whole numbers, between commas, is a slip and not a dialect.
        if comma.certain > point.certain && (comma.certain > 1 || !favours_point || *small == 0) {
            return Ok(Decimal::Comma);
        }
        let example = match &point.ambiguous {
            _ if point.certain > 0 => None,
            Some(example) if !favours_point => Some(example),
            // Beside many whole numbers under 1000, commas between commas group thousands.
            _ => comma.ambiguous.as_ref().filter(|_| !favours_point || small * 20 < *ambiguous),
        };
        example.map_or(Ok(Decimal::Point), |example| {
            let message = format!(
                "the numbers, such as {example}, do not show whether that mark is decimal \
                 or groups thousands; give --decimal point or --decimal comma"
            );
            Err(Question::new("decimal", message).choices(["point", "comma"]))
        })
    }
}
