//! Turns a table's rows into drafts.

mod cells;
mod forecasts;

use std::borrow::Cow;

use jiff::civil::Date;

use super::cell::{Name, Stamp, is_bad_quality, number};
use super::draft::{Draft, Drafts, Fault};
use super::layout::{Layout, Source};
use super::survey::Style;
use super::table::{GO_ON, Row, Table};
use super::{ReadError, micros};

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
        let tagged = layout.tag.is_none() || layout.sources.iter().any(|s| holds(s, row, layout));
        if row.fault.is_none() && !(tagged && layout.selects(row)) {
            self.drafts.summary.outcome.ignored += 1;
            return Ok(());
        }
        self.seen.selected += 1;
        let (cells, names) = (row.width(), layout.header.names.len());
        if cells > names {
            let cure = "put quotes around a number with a comma";
            return Err(format!("the row has {cells} cells under {names} names; {cure}").into());
        }
        let filled = |source: &Source| !row.get(source.column).is_empty();
        match &layout.extremes {
            Some(extremes) if layout.sources.is_empty() || extremes.iter().any(filled) => {
                self.daily(row, extremes, stamp)
            }
            _ => self.timed_row(row, stamp?),
        }
    }

    fn timed_row(&mut self, row: &Row, stamp: Stamp) -> Result<(), Fault> {
        let layout = self.layout;
        let (site, date) = (self.site(row)?, self.date(stamp.day, row)?);
        let (series, issued) = (self.series(row, site), self.issued(row, site)?);
        let draft = Draft { row: row.number, series, issued, ..Draft::default() };
        if !layout.time.wide.is_empty() {
            return self.wide_row(row, site, date, draft);
        }
        let (mut draft, bad) = (self.timed(draft, date, stamp.clock, row)?, self.is_bad(row));
        for source in layout.sources.iter().filter(|source| holds(source, row, layout)) {
            self.seen.tags[source.quantity as usize] = true;
            draft.values[source.quantity as usize] =
                if bad { None } else { self.value(row, source.column, source)? };
        }
        self.push(site, date, draft, bad)
    }

    /// A day's values. A bad one costs no other.
    fn wide_row(&mut self, row: &Row, site: u32, date: Date, draft: Draft) -> Result<(), Fault> {
        let (layout, bad) = (self.layout, self.is_bad(row));
        for (&(column, clock), source) in layout.time.wide.iter().zip(layout.sources.iter().cycle())
        {
            let mut draft = self.timed(draft, date, Some(clock), row)?;
            match self.value(row, column, source) {
                Ok(value) => {
                    draft.values[source.quantity as usize] = value.filter(|_| !bad);
                    self.push(site, date, draft, bad)?;
                }
                Err(fault) => self.drafts.summary.outcome.reject(row.number, fault),
            }
        }
        Ok(())
    }

    fn is_bad(&self, row: &Row) -> bool {
        let quality = self.layout.quality.map_or("", |column| row.get(column));
        is_bad_quality(quality, self.style.classic_quality)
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
}

/// Whether a row holds a source's quantity.
fn holds(source: &Source, row: &Row, layout: &Layout) -> bool {
    source
        .tag
        .as_ref()
        .zip(layout.tag)
        .is_none_or(|(tag, column)| tag.eq_ignore_ascii_case(row.get(column)))
}
