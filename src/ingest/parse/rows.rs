//! Turns a table's rows into raw readings.

use std::borrow::Cow;

use jiff::civil::Date;

use super::cells::CellReader;
use super::raw::{Conventions, RawReading, RawReadings, RowFault};
use crate::ingest::common::cell::{Name, Stamp, is_bad_quality, number};
use crate::ingest::common::{Context, ReadError, RowError, micros};
use crate::ingest::detect::{Dialect, Extremes, Layout, Source};
use crate::ingest::table::{CONTINUE, Row, Table};
use crate::series::{Metering, PerVariable};

/// What the first cell of a row of totals says.
const TOTALS: &str =
    "total totals sum summe gesamt average mean min max minimum maximum grandtotal";
/// A footer has at most this many rows. A judgement.
const LONGEST_FOOTER: usize = 100;

/// What the rows showed of the series in the table.
#[derive(Default)]
pub struct SeriesSeen {
    /// Rows that the filters let through.
    pub selected: u64,
    /// Which variables' tags were met.
    pub tags: PerVariable<bool>,
    /// Whether one site's rows differ in a column that tells series apart.
    pub several_series: bool,
}

pub fn parse_rows<'a>(
    table: &mut dyn Table,
    layout: &Layout,
    dialect: &Dialect,
    context: &'a Context,
) -> Result<(RawReadings<'a>, SeriesSeen), ReadError> {
    let mut readings =
        RawReadings::new(context, Conventions::of_table(layout, dialect, context.options));
    readings.summary = layout.summary(table.describe(), dialect.notes());
    let mut reader = RowReader {
        layout,
        cells: CellReader { layout, dialect },
        readings,
        seen: SeriesSeen::default(),
        series: Vec::new(),
        footer: Vec::new(),
        begun: false,
    };
    table.scan(&mut |row| {
        if row.number > layout.header.ends {
            reader.row(row)?;
        }
        CONTINUE
    })?;
    Ok((reader.readings, reader.seen))
}

struct RowReader<'a, 'b> {
    layout: &'a Layout,
    cells: CellReader<'a>,
    readings: RawReadings<'b>,
    seen: SeriesSeen,
    /// The first series of each site.
    series: Vec<Option<u32>>,
    /// Rows of words since the last row of data. They are rejected if more data follows.
    footer: Vec<RowError>,
    begun: bool,
}

impl RowReader<'_, '_> {
    fn row(&mut self, row: &Row) -> Result<(), ReadError> {
        let stamp = row.fault.clone().map_or_else(|| self.layout.time.stamp(row), Err);
        if let Err(fault) = &stamp
            && !self.layout.keyed
            && self.skips(row, fault)
        {
            return Ok(());
        }
        self.begun = true;
        for RowError { row, message } in std::mem::take(&mut self.footer) {
            self.readings.count(row, Err(message.into()))?;
        }
        let result = self.data(row, stamp);
        self.readings.count(row.number, result)
    }

    /// Whether a row with no time is a comment, a total, a repeated header or perhaps a footer.
    fn skips(&mut self, row: &Row, fault: &str) -> bool {
        let layout = self.layout;
        let first = row.filled().next().unwrap_or_default();
        let time = layout.time.date_column();
        if first.starts_with('#')
            || Name::new(first).is(TOTALS)
            || row.get(time).eq_ignore_ascii_case(&layout.header.names[time].text)
        {
            return true;
        }
        let has_number = layout.value_columns().any(|column| number::is_number(row.get(column)));
        let like_time = row.get(time).bytes().take(10).filter(u8::is_ascii_digit).count() >= 6;
        let words = !has_number && !like_time && (!layout.plain || row.filled().count() == 1);
        if words && self.begun && layout.selects(row) {
            self.footer.push(RowError { row: row.number, message: fault.to_owned() });
        }
        words && self.footer.len() <= LONGEST_FOOTER
    }

    fn data(&mut self, row: &Row, stamp: Result<Stamp, String>) -> Result<(), RowFault> {
        let layout = self.layout;
        let tagged = layout.tag.is_none() || layout.sources.iter().any(|s| holds(s, row, layout));
        if row.fault.is_none() && !(tagged && layout.selects(row)) {
            self.readings.summary.outcome.ignored += 1;
            return Ok(());
        }
        self.seen.selected += 1;
        let cells = row.width();
        let names = layout.header.names.len();
        if cells > names {
            let cure = "put quotes around a number with a comma";
            return Err(format!("the row has {cells} cells under {names} names; {cure}").into());
        }
        let is_filled = |source: &Source| !row.get(source.column).is_empty();
        let has_clock = stamp.as_ref().is_ok_and(|stamp| stamp.clock.is_some());
        let is_hourly = |source: &Source| {
            !source.variable.is_supplementary() || (has_clock && is_filled(source))
        };
        match &layout.extremes {
            Some(extremes)
                if is_filled(&extremes.max)
                    || is_filled(&extremes.min)
                    || !layout.sources.iter().any(is_hourly) =>
            {
                self.daily_row(row, extremes, stamp)
            }
            _ => self.timed_row(row, stamp?),
        }
    }

    fn daily_row(
        &mut self,
        row: &Row,
        extremes: &Extremes,
        stamp: Result<Stamp, String>,
    ) -> Result<(), RowFault> {
        let site = self.site(row)?;
        let day = self.cells.daily(row, extremes, stamp, site, &self.readings)?;
        self.readings.lacks_issue_times |= self.cells.issued(row, site, &self.readings) == Ok(None);
        let outcome = &mut self.readings.summary.outcome;
        let supplementary =
            self.layout.sources.iter().filter(|source| source.variable.is_supplementary());
        for source in supplementary.filter(|source| !row.get(source.column).is_empty()) {
            let cause = "a day's row gives only temperatures; send hourly rows";
            outcome.omit(row.number, source.variable, cause);
        }
        outcome.accept_empty(day.is_none());
        if let Some(day) = day {
            outcome.accepted += 1;
            self.readings.daily.entry(site).or_default().push(day);
        }
        Ok(())
    }

    fn timed_row(&mut self, row: &Row, stamp: Stamp) -> Result<(), RowFault> {
        let layout = self.layout;
        let site = self.site(row)?;
        let date = self.cells.date(stamp.day, row)?;
        let series = self.series(row, site);
        let issued = self.cells.issued(row, site, &self.readings)?;
        let raw = RawReading { row: row.number, series, issued, ..RawReading::default() };
        if !layout.time.wide.is_empty() {
            return self.wide_row(row, site, date, raw);
        }
        let mut raw = self.cells.with_time(raw, date, stamp.clock, row, &self.readings.sites)?;
        let bad = self.is_bad(row);
        raw.aside = layout.tag.is_some();
        raw.values.metering = self.cells.length(row)?.map_or(Metering::Sample, Metering::Interval);
        for source in layout.sources.iter().filter(|source| holds(source, row, layout)) {
            raw.aside &= !layout.is_essential(source.variable);
            self.seen.tags[source.variable] = true;
            match if bad { Ok(None) } else { self.cells.value(row, source.column, source) } {
                Ok(value) if source.is_forecast => raw.values.forecast[source.variable] = value,
                Ok(None) => {}
                Ok(Some(_)) if source.is_register && raw.values.measured.load().is_some() => {
                    let cure = "leave one out, or choose with --load-column COLUMN";
                    return Err(format!("the row has both load and energy_register; {cure}").into());
                }
                Ok(value) => {
                    raw.values.measured[source.variable] = value;
                    if source.is_register {
                        raw.values.metering = Metering::Register;
                    }
                }
                Err(cause) if layout.costs_row(source) => return Err(cause.into()),
                Err(cause) => {
                    self.readings.summary.outcome.omit(row.number, source.variable, cause)
                }
            }
        }
        self.push(site, date, raw, bad)
    }

    /// A day's values. A bad one costs no other.
    fn wide_row(
        &mut self,
        row: &Row,
        site: u32,
        date: Date,
        raw: RawReading,
    ) -> Result<(), RowFault> {
        let layout = self.layout;
        let bad = self.is_bad(row);
        for (wide, source) in layout.time.wide.iter().zip(layout.sources.iter().cycle()) {
            let mut raw =
                self.cells.with_time(raw, date, Some(wide.clock), row, &self.readings.sites)?;
            match self.cells.value(row, wide.column, source) {
                Ok(value) => {
                    raw.values.measured[source.variable] = value.filter(|_| !bad);
                    self.push(site, date, raw, bad)?;
                }
                Err(fault) => self.readings.summary.outcome.reject(row.number, fault),
            }
        }
        Ok(())
    }

    fn is_bad(&self, row: &Row) -> bool {
        let quality = self.layout.quality.map_or("", |column| row.get(column));
        is_bad_quality(quality, self.cells.dialect.classic_quality)
    }

    fn push(&mut self, site: u32, date: Date, raw: RawReading, bad: bool) -> Result<(), RowFault> {
        self.readings.push(site, micros::midnight(date), raw)?;
        let outcome = &mut self.readings.summary.outcome;
        outcome.bad_quality += u64::from(bad);
        outcome.accept_empty(!bad && raw.values.is_empty());
        Ok(())
    }

    fn site(&mut self, row: &Row) -> Result<u32, RowFault> {
        let name = self.layout.site.map_or("", |column| row.get(column));
        if self.readings.context.options.site_column.is_none() {
            return self.readings.site(name);
        }
        if name.is_empty() {
            return Err("the cell of --site-column is empty".to_owned().into());
        }
        // "HUD VL" is a good name for a zone, though not an id.
        let id = if name.contains(' ') { Cow::Owned(name.replace(' ', "_")) } else { name.into() };
        self.readings.site(&id)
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
        keys ^ hash(&mut filtered.map(|(&column, _)| column).chain(self.layout.tag))
    }
}

/// Whether a row holds a source's variable.
fn holds(source: &Source, row: &Row, layout: &Layout) -> bool {
    let Some((tag, column)) = source.tag.as_ref().zip(layout.tag) else { return true };
    tag.eq_ignore_ascii_case(row.get(column))
}
