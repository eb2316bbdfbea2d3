//! A row's time and values, read in the table's dialect.

use jiff::SignedDuration;
use jiff::civil::Date;

use super::raw::{InputSite, RawReading, RowFault};
use crate::ingest::common::cell::number::{self, Number};
use crate::ingest::common::cell::{
    ClockTime, DateOrder, Day, Decimal, LoadUnit, Name, ZoneMark, parse_mark, unit_in,
};
use crate::ingest::common::{ReadError, accept_value, micros, unit_usage};
use crate::ingest::detect::{Dialect, Layout, Source, StatedUnit, ask_order};
use crate::ingest::table::Row;
use crate::series::{Unit, Variable, quoted};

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
            Some(clock) if dialect.ranges => clock.as_range(),
            Some(clock) => clock,
            None if dialect.timed => ClockTime::at(0),
            None => {
                let cure = "write it as in 2024-01-31T15:00:00Z, or give --hour-column COLUMN";
                return Err(format!("{} has no time of day; {cure}", text()));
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

    /// The length of the row's interval, if it states one.
    pub fn length(&self, row: &Row) -> Result<Option<SignedDuration>, String> {
        let text = self.layout.length.map_or("", |column| row.get(column));
        if text.is_empty() {
            return Ok(None);
        }
        let seconds =
            number::value(text, self.dialect.decimal).filter(|s| (1e-3..=32e6).contains(s));
        let bad = || format!("{} is not the length of an interval; give seconds", quoted(text));
        Ok(Some(SignedDuration::from_micros((seconds.ok_or_else(bad)? * 1e6).round() as i64)))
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

    /// A value. Weather is in its variable's own unit, and load still in the input's.
    pub fn value(&self, row: &Row, column: usize, source: &Source) -> Result<Option<f64>, String> {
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
        let value = match number::parse(digits, decimal) {
            Number::Missing => return Ok(None),
            Number::Plain(value) => value,
            Number::Labelled(value, label) if is_own_unit(&label, source) => value,
            Number::Labelled(..) => {
                let of_load = (variable == Variable::Load).then(|| "--unit UNIT".to_owned());
                let mut cause = "is not a plain number; leave the letters out".to_owned();
                if let Some(usage) = of_load.or_else(|| unit_usage(variable)) {
                    cause += &format!(", or give them as {usage}");
                }
                return Err(bad(&cause));
            }
            Number::Bad => return Err(bad("is not a number; write a number, or leave it empty")),
        };
        accept_value(variable, value, source.unit.of_weather())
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

/// Whether letters after a number only repeat the column's unit.
fn is_own_unit(label: &str, source: &Source) -> bool {
    if source.variable == Variable::Load {
        return LoadUnit::parse(label).is_some_and(|unit| source.unit == StatedUnit::Load(unit));
    }
    unit_in(&Name::new(label), source.variable) == weather_unit(source)
}
