//! What each column of a table is, from its header, its first rows and the options.

mod header;
mod time;
mod values;
mod vocabulary;
mod zone;

pub use header::{Header, holds_readings};
pub use time::TimeColumns;
pub use values::Source;
pub use vocabulary::is_tag;

use self::values::Finder;
use self::vocabulary as words;
use super::draft::Manner;
use super::options::FileZone;
use super::summary::Column;
use super::survey::Style;
use super::table::{Row, Table};
use super::{Context, Purpose, ReadError, ReadOptions, Summary};

pub struct Layout {
    pub header: Header,
    pub time: TimeColumns,
    pub sources: Vec<Source>,
    /// A day's highest and lowest temperature, in a weather forecast.
    pub extremes: Option<[Source; 2]>,
    /// The column of those days, where hourly rows have another.
    pub extremes_date: Option<usize>,
    pub site: Option<usize>,
    pub tag: Option<usize>,
    pub quality: Option<usize>,
    pub issued: Option<usize>,
    /// Columns, and the values that a row may have in each.
    pub filters: Vec<(usize, Vec<String>)>,
    /// The columns that are not read.
    pub free: Vec<usize>,
    /// Those of them whose names say that they tell series apart.
    pub keys: Vec<usize>,
    /// The zone of local times, where it is not the site's.
    pub zone: Option<FileZone>,
    /// The table is in the API's own form: `timestamp`, `load`, `temperature`, `humidity`.
    pub plain: bool,
    /// Every row under the header is data.
    pub keyed: bool,
}

impl Layout {
    pub fn find(
        table: &mut dyn Table,
        offset: Option<i32>,
        context: &Context,
    ) -> Result<Self, ReadError> {
        let (options, keyed) = (context.options, table.is_keyed());
        let header = if keyed { Header::keyed(table.head()?) } else { Header::find(table.head()?) };
        let time = TimeColumns::find(&header, options)?;
        let stated = offset.or(header.offset).and_then(FileZone::fixed);
        let forecasts = context.purpose == Purpose::Weather;
        let site = header.chosen("site_column", &options.site_column)?;
        let mut layout = Self {
            sources: Vec::new(),
            extremes: None,
            extremes_date: header.first(|name| forecasts && name.is(&["date"])),
            site: site.or(header.first(|name| name.is(&["site"]))),
            tag: tag_column(&header, options)?,
            quality: header.first(words::is_quality),
            issued: header.first(|name| forecasts && name.is(&["issued", "issuedat", "issuetime"])),
            filters: filters(&header, options)?,
            free: Vec::new(),
            keys: Vec::new(),
            zone: stated.or(time.named_zone(&header)).or(options.file_timezone.clone()),
            plain: false,
            keyed,
            header,
            time,
        };
        layout.find_values(context)?;
        zone::check(&layout, context)?;
        Ok(layout)
    }

    fn find_values(&mut self, context: &Context) -> Result<(), ReadError> {
        let mut taken: Vec<_> = self.roles().into_iter().map(|(_, column)| column).collect();
        taken.extend(self.time.wide.iter().map(|&(column, _)| column).chain(self.extremes_date));
        let free = (0..self.header.names.len()).filter(|column| !taken.contains(column)).collect();
        let mut finder = Finder { header: &self.header, free, context };
        if context.purpose == Purpose::Weather {
            self.extremes = finder.extremes();
        }
        self.sources = match self.time.wide.first() {
            Some(&(column, _)) => vec![finder.by_unit(column)?],
            None if self.tag.is_some() => finder.by_tag()?,
            None => finder.by_column()?,
        };
        let names = &self.header.names;
        let usual =
            |source: &Source| names[source.column].key == source.quantity.name().replace('_', "");
        self.plain =
            names[self.time.date_column()].is(&["timestamp"]) && self.sources.iter().all(usual);
        if self.extremes.is_none() {
            finder.check_enough(&self.sources, self.plain)?;
        }
        self.free = finder.free;
        self.free.retain(|&column| self.sources.iter().all(|source| source.column != column));
        self.keys =
            self.free.iter().copied().filter(|&column| words::is_series(&names[column])).collect();
        Ok(())
    }

    /// Whether the filters let a row through.
    pub fn selects(&self, row: &Row) -> bool {
        let has = |(column, values): &(usize, Vec<String>)| {
            values.iter().any(|value| value.eq_ignore_ascii_case(row.get(*column)))
        };
        self.filters.iter().all(has)
    }

    /// The columns that hold values.
    pub fn value_columns(&self) -> impl Iterator<Item = usize> + '_ {
        let sources = self.sources.iter().chain(self.extremes.iter().flatten());
        sources.map(|source| source.column).chain(self.time.wide.iter().map(|&(column, _)| column))
    }

    pub fn manner(&self, style: &Style, context: &Context) -> Manner {
        let minutes =
            context.options.interval.map(|minutes| i64::from(minutes) * super::micros::MINUTE);
        Manner {
            zone: self.zone.clone(),
            ending: style.ending,
            interval: minutes.or(style.interval()),
            load_unit: self.sources.iter().find_map(|source| source.load_unit),
            temperature_unit: self.sources.iter().find_map(|source| source.temperature_unit),
            plain: self.plain,
            from_gateway: false,
        }
    }

    /// The summary, as far as it is known before the rows are read.
    pub fn summary(&self, format: String, style: &Style) -> Summary {
        let column = |(role, column)| Column { role, name: self.header.text(column), unit: None };
        let mut columns: Vec<_> = self.roles().into_iter().map(column).collect();
        let extremes = self.extremes.iter().flatten().zip(["temperature_max", "temperature_min"]);
        let sources = self.sources.iter().map(|source| (source, source.quantity.name()));
        for (source, role) in sources.chain(extremes) {
            let mut name = source.tag.clone().unwrap_or_else(|| self.header.text(source.column));
            if let Some(&(last, _)) = self.time.wide.last() {
                name = format!("{name} to {}", self.header.text(last));
            }
            columns.push(Column { role, name, unit: source.unit_label() });
        }
        let mut summary = Summary { format, columns, notes: style.notes(), ..Summary::default() };
        let names = self.free.iter().map(|&column| self.header.names[column].text.clone());
        summary.outcome.ignored_columns = names.filter(|name| !name.is_empty()).collect();
        summary
    }

    /// The columns that are read but hold no values.
    fn roles(&self) -> Vec<(&'static str, usize)> {
        let others = [
            ("site", self.site),
            ("tag", self.tag),
            ("quality", self.quality),
            ("issued", self.issued),
        ];
        let mut roles = self.time.roles();
        roles.extend(others.into_iter().filter_map(|(role, column)| Some((role, column?))));
        roles.extend(self.filters.iter().map(|&(column, _)| ("filter", column)));
        roles
    }
}

fn filters(header: &Header, options: &ReadOptions) -> Result<Vec<(usize, Vec<String>)>, ReadError> {
    let mut filters = std::collections::BTreeMap::<usize, Vec<String>>::new();
    for filter in &options.filter {
        filters
            .entry(header.named("filter", &filter.column)?)
            .or_default()
            .push(filter.value.clone());
    }
    Ok(filters.into_iter().collect())
}

/// The column of the tags that the options name, if they name any.
fn tag_column(header: &Header, options: &ReadOptions) -> Result<Option<usize>, ReadError> {
    if options.tags().next().is_none() {
        return Ok(None);
    }
    let is_given =
        |cell: &str| options.tags().any(|(_, tag)| tag.trim().eq_ignore_ascii_case(cell));
    let found = (header.chosen("tag_column", &options.tag_column)?)
        .or_else(|| (0..header.names.len()).find(|&column| header.cells(column).any(is_given)))
        .or_else(|| header.first(words::is_tag))
        .or_else(|| header.first(|name| name.is(&["name"])));
    let question = || time::which("tag_column", "the tags", header.texts(0..header.names.len()));
    found.map(Some).ok_or_else(|| ReadError::NoSuchColumn(question()))
}
