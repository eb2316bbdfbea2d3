//! A row's time and values, read in the table's style.

use jiff::civil::Date;

use super::Reader;
use crate::ingest::cell::number::{self, Number};
use crate::ingest::cell::{Clock, Day, LoadUnit, Mark, Name, TemperatureUnit, parse_mark};
use crate::ingest::draft::{Draft, Fault, Place, Quantity};
use crate::ingest::layout::Source;
use crate::ingest::options::{DateOrder, Decimal};
use crate::ingest::survey::ask_order;
use crate::ingest::table::Row;
use crate::ingest::{ReadError, micros};
use crate::series::quoted;

impl Reader<'_, '_> {
    pub(super) fn date(&self, day: Day, row: &Row) -> Result<Date, Fault> {
        self.style.date(day).ok_or_else(|| {
            let text = quoted(row.get(self.layout.time.date_column()));
            let in_other_order =
                [DateOrder::Dmy, DateOrder::Mdy].iter().any(|&order| day.in_order(order).is_some());
            // The dates already read in the inferred order are then in doubt too.
            if in_other_order && self.style.order_inferred {
                return ReadError::from(ask_order(&text)).into();
            }
            format!("{text} is not a date in the order of this file's").into()
        })
    }

    /// The draft with its time.
    pub(super) fn timed(
        &self,
        draft: Draft,
        date: Date,
        clock: Option<Clock>,
        row: &Row,
    ) -> Result<Draft, String> {
        let (time, style) = (&self.layout.time, self.style);
        let text = || quoted(row.get(time.hour.unwrap_or(time.date_column())));
        let clock = match clock {
            Some(clock) if style.ranges => clock.as_range(),
            Some(clock) => clock,
            None if style.timed => Clock::at(0),
            None => {
                let cure = "write it as in 2024-01-31T15:00:00Z, or give --hour-column COLUMN";
                return Err(format!("{} has no time of day; {cure}", text()));
            }
        };
        let (after_midnight, counting) =
            style.time(clock).ok_or_else(|| format!("{} is not a time of day", text()))?;
        let mark = if clock.mark == Mark::None { self.mark(row)? } else { clock.mark };
        if matches!(mark, Mark::Offset(seconds) if seconds.abs() > 14 * 3600) {
            return Err(format!("the offset of {} is more than 14 hours", text()));
        }
        Ok(Draft { wall: micros::midnight(date) + after_midnight, mark, counting, ..draft })
    }

    /// What the columns beside the time say of its offset.
    fn mark(&self, row: &Row) -> Result<Mark, String> {
        let cell = |column: Option<usize>| column.map_or("", |column| row.get(column));
        let (zone, flag) = (cell(self.layout.time.zone), cell(self.layout.time.flag));
        if !zone.is_empty() {
            let own = |place: &Place| place.clock.as_ref().is_some_and(|clock| clock.name == zone);
            let named = || self.drafts.places.iter().any(own).then_some(Mark::None);
            let cure =
                "is not the file's zone, an abbreviation or an offset; give --file-timezone ZONE";
            return parse_mark(zone)
                .or_else(named)
                .ok_or_else(|| format!("{} {cure}", quoted(zone)));
        }
        let set =
            ["y", "yes", "true", "1", "x", "*"].iter().any(|word| word.eq_ignore_ascii_case(flag));
        Ok(if flag.is_empty() { Mark::None } else { Mark::Flag(set) })
    }

    /// A value, with temperatures in °C.
    pub(super) fn value(
        &self,
        row: &Row,
        column: usize,
        source: &Source,
    ) -> Result<Option<f64>, String> {
        let (text, quantity) = (row.get(column), source.quantity);
        let decimal = if row.is_typed(column) { Decimal::Point } else { self.style.decimal };
        let value = match number::parse(text, decimal) {
            Number::Missing => return Ok(None),
            Number::Plain(value) => value,
            Number::Labelled(value, label) if is_own_unit(&label, source) => value,
            Number::Labelled(..) => {
                let flag = if quantity == Quantity::Load { "unit" } else { "temperature-unit" };
                let cure = format!("leave the letters out, or give them as --{flag} UNIT");
                return Err(format!(
                    "{} {} is not a plain number; {cure}",
                    quantity.name(),
                    quoted(text)
                ));
            }
            Number::Bad => {
                let cure = "write a number, or leave it empty";
                return Err(format!(
                    "{} {} is not a number; {cure}",
                    quantity.name(),
                    quoted(text)
                ));
            }
        };
        quantity.check(source.temperature_unit.map_or(value, |unit| unit.to_celsius(value)))
    }
}

/// Whether letters after a number only repeat the column's unit.
fn is_own_unit(label: &str, source: &Source) -> bool {
    match source.quantity {
        Quantity::Load => source.load_unit.is_some() && LoadUnit::parse(label) == source.load_unit,
        Quantity::Humidity => label == "%",
        _ => {
            let own = source.temperature_unit.unwrap_or(TemperatureUnit::Celsius);
            TemperatureUnit::of(&Name::new(label)) == Some(own)
        }
    }
}
