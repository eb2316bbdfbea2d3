//! Turns a table's rows into raw readings.

use jiff::SignedDuration;
use jiff::civil::Date;

use super::cells::CellReader;
use super::conventions::Conventions;
use super::loads::{LoadReader, UnitsSeen};
use super::raw::{RawReading, RawReadings, RowFault};
use super::survey::Survey;
use crate::ingest::common::cell::{Name, Stamp, is_bad_quality, number, site_id};
use crate::ingest::common::{Context, Duplicates, ReadError, RowError, micros};
use crate::ingest::detect::{Dialect, Extremes, Layout, Source, units_in_text};
use crate::ingest::table::{CONTINUE, Row, Table};
use crate::series::{Metering, PerVariable, Variable};

/// What the first cell of a row of totals says.
const TOTALS: &str =
    "total totals sum summe gesamt average mean min max minimum maximum grandtotal";
/// A footer has at most this many rows. A judgement.
const LONGEST_FOOTER: usize = 100;

/// What the rows showed of the series and the units in the table.
pub struct Seen {
    /// Rows that the filters let through.
    pub selected: u64,
    /// Which variables' tags were met.
    pub tags: PerVariable<bool>,
    pub survey: Survey,
    pub units: UnitsSeen,
}

/// `keys` are the columns that tell series apart, once they are known.
pub fn parse_rows<'a>(
    table: &mut dyn Table,
    layout: &Layout,
    dialect: &Dialect,
    keys: &[usize],
    context: &'a Context,
) -> Result<(RawReadings<'a>, Seen), ReadError> {
    let options = context.options;
    let mut readings = RawReadings::new(context, Conventions::of_table(layout, dialect, options));
    readings.summary = layout.summary(table.describe(), dialect.notes());
    readings.summary.date_order = dialect.order;
    let cells = CellReader { layout, dialect };
    let is_summed = options.duplicates == Some(Duplicates::Sum);
    let mut reader = RowReader {
        layout,
        cells,
        loads: LoadReader { cells, options, seen: UnitsSeen::default() },
        readings,
        keys,
        surveys: keys.is_empty() && (is_summed || !layout.suspects.is_empty()),
        survey: Survey::new(&layout.suspects),
        selected: 0,
        tags: PerVariable::default(),
        footer: Vec::new(),
        begun: false,
    };
    table.scan(&mut |row| {
        if row.number > layout.header.ends {
            reader.row(row)?;
        }
        CONTINUE
    })?;
    let RowReader { mut readings, selected, tags, survey, loads, .. } = reader;
    for source in &layout.sources {
        let has_letters =
            |cell: &str| number::is_number(cell) && cell.ends_with(char::is_alphabetic);
        readings.conventions.units_in_rows[source.variable] |= match source.variable {
            Variable::Load => loads.seen.known().next().is_some(),
            _ => source.unit_column.is_some() || layout.header.mostly(source.column, has_letters),
        };
    }
    Ok((readings, Seen { selected, tags, survey, units: loads.seen }))
}

struct RowReader<'a, 'b> {
    layout: &'a Layout,
    cells: CellReader<'a>,
    loads: LoadReader<'a>,
    readings: RawReadings<'b>,
    keys: &'a [usize],
    /// Whether the survey is wanted.
    surveys: bool,
    survey: Survey,
    selected: u64,
    tags: PerVariable<bool>,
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
        if words {
            let in_footer = &mut self.loads.seen.in_footer;
            *in_footer = in_footer.or_else(|| units_in_text(first).pop());
        }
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
        self.selected += 1;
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
        let site = self.site(row, None)?;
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
        let mut own_sites =
            layout.sources.iter().filter_map(|source| source.site.as_deref()).peekable();
        if own_sites.peek().is_none() {
            return self.site_row(row, stamp, None);
        }
        // Each column of load is a row of its site, with the weather. A bad one costs no other.
        for name in own_sites {
            match self.site_row(row, stamp, Some(name)) {
                Err(RowFault::Row(fault)) => {
                    self.readings.summary.outcome.reject(row.number, fault)
                }
                result => result?,
            }
        }
        Ok(())
    }

    /// `own_site` chooses the column of load, where each has its site.
    fn site_row(
        &mut self,
        row: &Row,
        stamp: Stamp,
        own_site: Option<&str>,
    ) -> Result<(), RowFault> {
        let layout = self.layout;
        let site = self.site(row, own_site)?;
        let date = self.cells.date(stamp.day, row)?;
        let issued = self.cells.issued(row, site, &self.readings)?;
        let raw = RawReading {
            row: row.number,
            series: self.series(row),
            issued,
            ..RawReading::default()
        };
        if !layout.time.wide.is_empty() {
            return self.wide_row(row, site, date, raw);
        }
        let mut raw = self.cells.with_time(raw, date, stamp.clock, row, &self.readings.sites)?;
        let rules = self.readings.sites[site as usize].rules();
        if let Some(length) = self.cells.length(row, &raw, stamp.clock, rules)? {
            raw.values.metering = Metering::Interval(SignedDuration::from_micros(length));
        }
        let bad = self.is_bad(row);
        raw.aside = layout.tag.is_some();
        let is_held = |source: &&Source| {
            holds(source, row, layout)
                && (source.site.is_none() || source.site.as_deref() == own_site)
        };
        for source in layout.sources.iter().filter(is_held) {
            raw.aside &= !layout.is_essential(source.variable);
            self.tags[source.variable] = true;
            match if bad { Ok(()) } else { self.take(&mut raw, site, row, source.column, source) } {
                Ok(()) => {}
                Err(cause) if layout.costs_row(source) => return Err(cause.into()),
                Err(cause) => {
                    self.readings.summary.outcome.omit(row.number, source.variable, cause)
                }
            }
        }
        self.push(row, site, date, raw, bad)
    }

    /// Puts a cell's value in a raw reading.
    fn take(
        &mut self,
        raw: &mut RawReading,
        site: u32,
        row: &Row,
        column: usize,
        source: &Source,
    ) -> Result<(), String> {
        let values = &mut raw.values;
        let forecast_of = self.readings.forecast_of(site);
        if source.variable != Variable::Load {
            let kind = if source.is_forecast { &mut values.forecast } else { &mut values.measured };
            kind[source.variable] = self.cells.value(row, column, source)?;
        } else if let Some((load, unit)) = self.loads.read(row, column, source, forecast_of)? {
            if values.measured[Variable::Load].replace(load).is_some() {
                let cure = "leave one out, or choose with --load-column COLUMN";
                return Err(format!("the row has both load and energy_register; {cure}"));
            }
            if source.is_register {
                values.metering = Metering::Register;
            }
            raw.unit = unit;
        }
        Ok(())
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
            match if bad { Ok(()) } else { self.take(&mut raw, site, row, wide.column, source) } {
                Ok(()) => self.push(row, site, date, raw, bad)?,
                Err(fault) => self.readings.summary.outcome.reject(row.number, fault),
            }
        }
        Ok(())
    }

    fn is_bad(&self, row: &Row) -> bool {
        let quality = self.layout.quality.map_or("", |column| row.get(column));
        is_bad_quality(quality, self.cells.dialect.classic_quality)
    }

    fn push(
        &mut self,
        row: &Row,
        site: u32,
        date: Date,
        raw: RawReading,
        bad: bool,
    ) -> Result<(), RowFault> {
        self.readings.push(site, micros::midnight(date), raw)?;
        if self.surveys {
            self.survey.note(site, &raw, row, &self.layout.suspects).map_err(ReadError::Io)?;
        }
        let outcome = &mut self.readings.summary.outcome;
        outcome.bad_quality += u64::from(bad);
        outcome.accept_empty(!bad && raw.values.is_empty());
        Ok(())
    }

    fn site(&mut self, row: &Row, own_site: Option<&str>) -> Result<u32, RowFault> {
        let name = self.layout.site.map_or("", |column| row.get(column));
        let is_chosen = self.readings.context.options.site_column.is_some();
        match (name, own_site) {
            ("", _) if is_chosen => Err("the cell of --site-column is empty".to_owned().into()),
            ("", Some(own)) => self.readings.site(own),
            (_, Some(own)) => self.readings.site(&format!("{}.{own}", site_id(name))),
            (_, None) if is_chosen => self.readings.site(&site_id(name)),
            (_, None) => self.readings.site(name),
        }
    }

    fn series(&self, row: &Row) -> u32 {
        self.keys.iter().chain(&self.layout.tag).fold(0, |hash, &column| {
            hash.rotate_left(5) ^ crc32fast::hash(row.get(column).as_bytes())
        })
    }
}

/// Whether a row holds a source's variable.
fn holds(source: &Source, row: &Row, layout: &Layout) -> bool {
    let Some((tag, column)) = source.tag.as_ref().zip(layout.tag) else { return true };
    tag.eq_ignore_ascii_case(row.get(column))
}
