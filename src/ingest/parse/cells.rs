//! A row's time and values, read in the table's dialect.

use jiff::civil::Date;
use jiff::tz::TimeZone;

use super::raw::{InputSite, RawReading, RowFault};
use crate::ingest::common::cell::number::{self, Number};
use crate::ingest::common::cell::{
    ClockTime, DateOrder, Day, Decimal, Name, ZoneMark, parse_mark, unit_in,
};
use crate::ingest::common::micros::{self, DAY, HOUR, SECOND, YEAR};
use crate::ingest::common::{ReadError, accept_value, is_no_value_code, unit_usage};
use crate::ingest::detect::{Dialect, Layout, Lengths, Source, ask_order, between, including_end};
use crate::ingest::table::Row;
use crate::series::{Unit, quoted};

/// Reads the cells of a table's rows.
#[derive(Clone, Copy)]
pub struct CellReader<'a> {
    pub layout: &'a Layout,
    pub dialect: &'a Dialect,
}

impl CellReader<'_> {
    pub fn date(&self, day: Day, row: &Row) -> Result<Date, RowFault> {
        self.dialect.date(day).ok_or_else(|| {
            let text = quoted(row.get(self.layout.time.date_column()));
            let in_other_order =
                [DateOrder::Dmy, DateOrder::Mdy].iter().any(|&order| day.in_order(order).is_some());
            // The dates already read in the inferred order are then in doubt too.
            if in_other_order && self.dialect.order_inferred {
                return ReadError::from(ask_order(&text)).into();
            }
            format!("{text} is not a date in the order of this file's").into()
        })
    }

    /// The raw reading with its time as written.
    pub fn with_time(
        &self,
        raw: RawReading,
        date: Date,
        clock: Option<ClockTime>,
        row: &Row,
        sites: &[InputSite],
    ) -> Result<RawReading, String> {
        let Self { layout: Layout { time, .. }, dialect } = self;
        let text = || quoted(row.get(time.hour.unwrap_or(time.date_column())));
        let clock = match clock {
            Some(clock) if dialect.dashes_are_ranges => clock.as_range(),
            Some(clock) => clock,
            None if dialect.timed => ClockTime::at(0),
            None => {
                let cure = "write it as in 2024-01-31T15:00:00Z, or give --hour-column COLUMN";
                return Err(format!(
                    "{} has no time of day, and daily rows are not read; {cure}",
                    text()
                ));
            }
        };
        let (after_midnight, counting) =
            dialect.time(clock).ok_or_else(|| format!("{} is not a time of day", text()))?;
        let mark = if clock.mark == ZoneMark::None { self.mark(row, sites)? } else { clock.mark };
        if matches!(mark, ZoneMark::Offset(seconds) if seconds.abs() > 14 * 3600) {
            return Err(format!("the offset of {} is more than 14 hours", text()));
        }
        Ok(RawReading { wall: micros::midnight(date) + after_midnight, mark, counting, ..raw })
    }

    /// The length of the interval that starts at a row's time, if the row states it.
    pub fn length(
        &self,
        row: &Row,
        raw: &RawReading,
        clock: Option<ClockTime>,
        rules: &TimeZone,
    ) -> Result<Option<i64>, String> {
        let length = match self.layout.lengths {
            None if !self.dialect.ranges => return Ok(None),
            None => {
                let until = clock.and_then(|clock| clock.as_range().until);
                until.and_then(|end| between(raw.wall, end))
            }
            Some(Lengths::Ends(column)) => self.until(row.get(column), raw),
            Some(lengths) => {
                let (column, text) = (lengths.column(), row.get(lengths.column()));
                let decimal =
                    if row.is_typed(column) { Decimal::Point } else { self.dialect.decimal };
                let bad =
                    || format!("{} is not the length of an interval, up to a year", quoted(text));
                return (!text.is_empty())
                    .then(|| lengths.duration(text, decimal).ok_or_else(bad))
                    .transpose();
            }
        };
        // Beside a change of the clocks, files write an interval's end in every way.
        let is_local = !matches!(raw.mark, ZoneMark::Offset(_));
        Ok(length.filter(|length| (1..=YEAR).contains(length)).and_then(|length| {
            let (start, end) = (raw.wall, raw.wall + length);
            if !is_local || !micros::changes_between(rules, start - 2 * HOUR, end + 2 * HOUR) {
                return Some(length);
            }
            let elapsed = micros::instant(rules, end) - micros::instant(rules, start);
            (length >= DAY && elapsed > 0).then_some(elapsed)
        }))
    }

    /// How long it is from a row's time to that in a cell.
    fn until(&self, text: &str, raw: &RawReading) -> Option<i64> {
        let clock = self.layout.time.clock_in(text)?;
        let shift = match (raw.mark, clock.mark) {
            (ZoneMark::Offset(start), ZoneMark::Offset(end)) => i64::from(start - end) * SECOND,
            _ => 0,
        };
        let end = self.dialect.time(clock)?.0 + shift;
        let date = self.layout.time.parse(text).and_then(|stamp| self.dialect.date(stamp.day));
        match date {
            Some(date) => Some(including_end(micros::midnight(date) + end - raw.wall)),
            None => between(raw.wall, end),
        }
    }

    /// What the columns beside the time say of its offset.
    fn mark(&self, row: &Row, sites: &[InputSite]) -> Result<ZoneMark, String> {
        let cell = |column: Option<usize>| column.map_or("", |column| row.get(column));
        let zone = cell(self.layout.time.zone);
        let flag = cell(self.layout.time.flag);
        if !zone.is_empty() {
            let own =
                |site: &InputSite| site.clock.as_ref().is_some_and(|clock| clock.name == zone);
            let named = || sites.iter().any(own).then_some(ZoneMark::None);
            let cure =
                "is not the file's zone, an abbreviation or an offset; give --file-timezone ZONE";
            return parse_mark(zone)
                .or_else(named)
                .ok_or_else(|| format!("{} {cure}", quoted(zone)));
        }
        let set =
            ["y", "yes", "true", "1", "x", "*"].iter().any(|word| word.eq_ignore_ascii_case(flag));
        Ok(if flag.is_empty() { ZoneMark::None } else { ZoneMark::Flag(set) })
    }

    /// A cell's number, and the letters after it.
    pub fn number(
        &self,
        row: &Row,
        column: usize,
        source: &Source,
    ) -> Result<Option<(f64, Option<String>)>, String> {
        let text = row.get(column);
        let variable = source.variable;
        let bad = |cause: &str| format!("{} {} {cause}", source.role(), quoted(text));
        let digits = if variable.is_supplementary() { without_unit(text, source) } else { text };
        let decimal = if row.is_typed(column) {
            Decimal::Point
        } else if !variable.is_supplementary() || self.layout.is_essential(variable) {
            self.dialect.decimal
        } else {
            let unclear =
                || bad("may have a decimal mark or thousands; give --decimal point|comma");
            self.dialect.decimal_of(digits).ok_or_else(unclear)?
        };
        match number::parse(digits, decimal) {
            Number::Missing => Ok(None),
            Number::Plain(value) => Ok(Some((value, None))),
            Number::Labelled(value, label) => Ok(Some((value, Some(label)))),
            Number::Bad => Err(bad("is not a number; write a number, or leave it empty")),
        }
    }

    /// A weather value, in its variable's own unit.
    pub fn value(&self, row: &Row, column: usize, source: &Source) -> Result<Option<f64>, String> {
        let Some((value, label)) = self.number(row, column, source)? else { return Ok(None) };
        let variable = source.variable;
        let beside =
            source.unit_column.map(|column| row.get(column)).filter(|text| !text.is_empty());
        let own = label.as_deref().or(beside).and_then(|text| unit_in(&Name::new(text), variable));
        // A supplementary variable's column is read only in the unit that it was screened in.
        if label.is_some()
            && (own.is_none() || (variable.is_supplementary() && own != weather_unit(source)))
        {
            let usage = unit_usage(variable).map(|usage| format!(", or give them as {usage}"));
            return Err(format!(
                "{} {} is not a plain number; leave the letters out{}",
                source.role(),
                quoted(row.get(column)),
                usage.unwrap_or_default()
            ));
        }
        if is_no_value_code(variable, value) {
            return Ok(None);
        }
        accept_value(variable, value * source.factor(), own.or(source.unit.of_weather()))
    }
}

/// The unit that a weather variable's column is read in.
fn weather_unit(source: &Source) -> Option<&'static Unit> {
    source.unit.of_weather().or(source.variable.notation().units.first())
}

/// Takes the column's unit off a cell such as `12 km/h`, which is more than a number and a word.
fn without_unit<'a>(text: &'a str, source: &Source) -> &'a str {
    let digits = weather_unit(source)
        .and_then(|unit| text.strip_suffix(unit.symbol).or(text.strip_suffix(unit.name)));
    digits.map_or(text, str::trim_end)
}
