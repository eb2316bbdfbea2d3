//! Turns a table's rows into drafts.

use std::borrow::Cow;

use jiff::civil::Date;

use super::ReadError;
use super::cell::number::{self, Number};
use super::cell::{
    Clock, Day, LoadUnit, Mark, Name, Stamp, TemperatureUnit, is_bad_quality, parse_mark,
};
use super::draft::{Draft, Drafts, Fault, Quantity};
use super::layout::{Layout, Source};
use super::micros::{self, HOUR, SECOND};
use super::options::DateOrder;
use super::settle::{check_forecast_temperature, check_forecast_time};
use super::survey::{Style, ask_order};
use super::table::{GO_ON, Row, Table};
use crate::series::{WeatherRow, WeatherValue, quoted};

const TOTALS: [&str; 12] = [
    "total",
    "totals",
    "sum",
    "summe",
    "gesamt",
    "average",
    "mean",
    "min",
    "max",
    "minimum",
    "maximum",
    "grandtotal",
];

/// What the rows showed of the series in the table.
#[derive(Default)]
pub struct Seen {
    /// Rows that the filters let through.
    pub selected: u64,
    /// Which quantities' tags were met.
    pub tags: [bool; 4],
    /// Whether one site's rows differ in a column that tells series apart.
    pub several_series: bool,
}

pub fn read(
    table: &mut dyn Table,
    layout: &Layout,
    style: &Style,
    drafts: &mut Drafts,
) -> Result<Seen, ReadError> {
    let mut reader = Reader {
        layout,
        style,
        drafts,
        seen: Seen::default(),
        series: Vec::new(),
        texts: Vec::new(),
        begun: false,
    };
    table.scan(&mut |row| {
        if row.number > layout.header.ends {
            reader.row(row)?;
        }
        GO_ON
    })?;
    Ok(reader.seen)
}

struct Reader<'a, 'b> {
    layout: &'a Layout,
    style: &'a Style,
    drafts: &'a mut Drafts<'b>,
    seen: Seen,
    /// The first series of each site.
    series: Vec<Option<u32>>,
    /// Rows of words since the last row of data. They are a footer unless more data follows.
    texts: Vec<(u32, String)>,
    begun: bool,
}

impl Reader<'_, '_> {
    fn row(&mut self, row: &Row) -> Result<(), ReadError> {
        let stamp = row.fault.clone().map_or_else(|| self.layout.time.stamp(row), Err);
        if let Err(fault) = &stamp
            && !self.layout.keyed
            && self.skips(row, fault)
        {
            return Ok(());
        }
        self.begun = true;
        for (number, fault) in std::mem::take(&mut self.texts) {
            self.drafts.count(number, Err(fault.into()))?;
        }
        let result = self.data(row, stamp);
        self.drafts.count(row.number, result)
    }

    /// Whether a row with no time is a comment, a total, a repeated header or perhaps a footer.
    fn skips(&mut self, row: &Row, fault: &str) -> bool {
        let (layout, first) = (self.layout, row.filled().next().unwrap_or_default());
        let time = layout.time.date_column();
        if first.starts_with('#')
            || Name::new(first).is(&TOTALS)
            || row.get(time).eq_ignore_ascii_case(&layout.header.names[time].text)
        {
            return true;
        }
        let has_number = layout.value_columns().any(|column| number::is_number(row.get(column)));
        let like_time = row.get(time).bytes().take(10).filter(u8::is_ascii_digit).count() >= 6;
        let words = !has_number && !like_time && (!layout.plain || row.filled().count() == 1);
        if words && self.begun && layout.selects(row) {
            self.texts.push((row.number, fault.to_owned()));
        }
        words && self.texts.len() <= 100
    }

    fn data(&mut self, row: &Row, stamp: Result<Stamp, String>) -> Result<(), Fault> {
        let layout = self.layout;
        let tagged = |source: &Source| holds(source, row, layout);
        if row.fault.is_none()
            && !(layout.selects(row) && (layout.tag.is_none() || layout.sources.iter().any(tagged)))
        {
            self.drafts.summary.outcome.ignored += 1;
            return Ok(());
        }
        self.seen.selected += 1;
        if row.width() > layout.header.names.len() {
            let counts = format!("{} cells under {} names", row.width(), layout.header.names.len());
            return Err(
                format!("the row has {counts}; put quotes around a number with a comma").into()
            );
        }
        if let Some(extremes) = &layout.extremes
            && (extremes.iter().any(|source| !row.get(source.column).is_empty())
                || layout.sources.is_empty())
        {
            return self.daily(row, extremes, stamp);
        }
        let stamp = stamp?;
        let (site, date) = (self.site(row)?, self.date(stamp.day, row)?);
        let draft = Draft {
            row: row.number,
            series: self.series(row, site),
            issued: self.issued(row, site)?,
            ..Draft::default()
        };
        let bad = layout
            .quality
            .is_some_and(|column| is_bad_quality(row.get(column), self.style.classic_quality));
        if layout.time.wide.is_empty() {
            let mut draft = self.timed(draft, date, stamp.clock, row)?;
            for source in layout.sources.iter().filter(|source| tagged(source)) {
                self.seen.tags[source.quantity as usize] = true;
                draft.values[source.quantity as usize] =
                    if bad { None } else { self.value(row, source.column, source)? };
            }
            return self.push(site, date, draft, bad);
        }
        for (&(column, clock), source) in layout.time.wide.iter().zip(layout.sources.iter().cycle())
        {
            let mut draft = self.timed(draft, date, Some(clock), row)?;
            match self.value(row, column, source) {
                Ok(value) => draft.values[source.quantity as usize] = value.filter(|_| !bad),
                Err(fault) => {
                    self.drafts.summary.outcome.reject(row.number, fault);
                    continue;
                }
            }
            self.push(site, date, draft, bad)?;
        }
        Ok(())
    }

    fn push(&mut self, site: u32, date: Date, draft: Draft, bad: bool) -> Result<(), Fault> {
        self.drafts.push(site, micros::midnight(date), draft)?;
        let outcome = &mut self.drafts.summary.outcome;
        outcome.bad_quality += u64::from(bad);
        outcome.accept_empty(!bad && !draft.has_values());
        Ok(())
    }

    fn site(&mut self, row: &Row) -> Result<u32, Fault> {
        let name = self.layout.site.map_or("", |column| row.get(column));
        if self.drafts.context.options.site_column.is_none() {
            return self.drafts.site(name);
        }
        if name.is_empty() {
            return Err("the cell of --site-column is empty".to_owned().into());
        }
        // "HUD VL" is a good name for a zone, though not an id.
        let id = if name.contains(' ') { Cow::Owned(name.replace(' ', "_")) } else { name.into() };
        self.drafts.site(&id)
    }

    fn series(&mut self, row: &Row, site: u32) -> u32 {
        let hash = |columns: &mut dyn Iterator<Item = usize>| {
            columns.fold(0_u32, |hash, column| {
                hash.rotate_left(5) ^ crc32fast::hash(row.get(column).as_bytes())
            })
        };
        let keys = hash(&mut self.layout.keys.iter().copied());
        if !self.layout.keys.is_empty() && self.layout.tag.is_none() {
            self.series.resize(self.series.len().max(site as usize + 1), None);
            self.seen.several_series |= *self.series[site as usize].get_or_insert(keys) != keys;
        }
        let filtered = self.layout.filters.iter().filter(|(_, values)| values.len() > 1);
        keys ^ hash(&mut filtered.map(|&(column, _)| column).chain(self.layout.tag))
    }

    fn date(&self, day: Day, row: &Row) -> Result<Date, Fault> {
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
    fn timed(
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
            let own = |place: &super::draft::Place| {
                place.clock.as_ref().is_some_and(|clock| clock.name == zone)
            };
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
    fn value(&self, row: &Row, column: usize, source: &Source) -> Result<Option<f64>, String> {
        let (text, quantity) = (row.get(column), source.quantity);
        let decimal =
            if row.is_typed(column) { super::options::Decimal::Point } else { self.style.decimal };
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

    fn issued(&self, row: &Row, site: u32) -> Result<Option<i64>, String> {
        let Some(text) =
            self.layout.issued.map(|column| row.get(column)).filter(|text| !text.is_empty())
        else {
            return Ok(None);
        };
        let bad = |cause: &str| format!("issued {} {cause}", quoted(text));
        let unreadable = || bad("is not a timestamp; use RFC 3339 such as 2024-01-31T06:00:00Z");
        let stamp = Stamp::parse(text).ok_or_else(unreadable)?;
        let clock = stamp.clock.filter(|clock| clock.number.is_none()).ok_or_else(unreadable)?;
        let wall =
            micros::midnight(self.style.date(stamp.day).ok_or_else(unreadable)?) + clock.time;
        let time = match clock.mark {
            Mark::Offset(seconds) => wall - i64::from(seconds) * SECOND,
            _ => {
                let time = self.drafts.clock(site)?.rules.to_timestamp(micros::civil(wall));
                time.map_err(|_| unreadable())?.as_microsecond()
            }
        };
        match time {
            ..0 => Err(bad("is before 1970")),
            _ if time > self.drafts.context.now.as_microsecond() + HOUR => {
                Err(bad("is in the future; it is when the forecast was made, and defaults to now"))
            }
            _ => Ok(Some(time)),
        }
    }

    /// A weather forecast of a day's high and low.
    fn daily(
        &mut self,
        row: &Row,
        extremes: &[Source; 2],
        stamp: Result<Stamp, String>,
    ) -> Result<(), Fault> {
        let own = self.layout.extremes_date.and_then(|column| Stamp::parse(row.get(column)));
        let (site, day) = (self.site(row)?, own.map_or(stamp, Ok)?.day);
        let date = self.date(day, row)?;
        let (max, min) =
            match extremes.each_ref().map(|source| self.value(row, source.column, source)) {
                [Err(fault), _] | [_, Err(fault)] => return Err(fault.into()),
                [Ok(Some(max)), Ok(Some(min))] => (max, min),
                [Ok(None), Ok(None)] => {
                    self.drafts.summary.outcome.accept_empty(true);
                    return Ok(());
                }
                _ => {
                    return Err("a day needs both temperature_max and temperature_min"
                        .to_owned()
                        .into());
                }
            };
        if max < min {
            return Err(format!("temperature_max {max} is below temperature_min {min}").into());
        }
        let now = self.drafts.context.now;
        [max, min].into_iter().try_for_each(check_forecast_temperature)?;
        check_forecast_time(micros::midnight(date), now)?;
        let issued = self.issued(row, site)?.map_or(now, micros::timestamp);
        let value = WeatherValue::Daily { date, temperature_max: max, temperature_min: min };
        self.drafts.daily.entry(site).or_default().push(WeatherRow { issued, value });
        self.drafts.summary.outcome.accepted += 1;
        Ok(())
    }
}

/// Whether a row holds a source's quantity.
fn holds(source: &Source, row: &Row, layout: &Layout) -> bool {
    source
        .tag
        .as_ref()
        .zip(layout.tag)
        .is_none_or(|(tag, column)| tag.eq_ignore_ascii_case(row.get(column)))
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
