//! What each column of a table is, from its header, its first rows and the options.

use std::collections::{BTreeMap, BTreeSet};

use super::header::Header;
use super::length::Lengths;
use super::outside::issue_column;
use super::source::{Extremes, Source};
use super::suspects::{Hint, MOST_SUSPECTS, Suspect};
use super::time::{TimeColumns, zone_in};
use super::units::is_exponent;
use super::values::Finder;
use super::vocabulary as words;
use crate::ingest::common::{Column, Context, FileZone, Filter, ReadError, ReadOptions, Summary};
use crate::ingest::table::{Row, Table, stop_if};
use crate::series::{Variable, quoted};

pub struct Layout {
    pub header: Header,
    pub time: TimeColumns,
    pub sources: Vec<Source>,
    pub extremes: Option<Extremes>,
    /// The column of the extremes' days, where hourly rows have another.
    pub extremes_date: Option<usize>,
    pub site: Option<usize>,
    pub tag: Option<usize>,
    pub quality: Option<usize>,
    pub issued: Option<usize>,
    /// The zone of the issue times, if their column names its own.
    pub issued_zone: Option<FileZone>,
    pub lengths: Option<Lengths>,
    /// The column by which load is multiplied.
    pub multiplier: Option<usize>,
    /// That column holds powers of ten.
    pub multiplies_by_power: bool,
    /// By column.
    pub filters: BTreeMap<usize, Vec<Filter>>,
    /// The columns that are not read.
    pub free: Vec<usize>,
    pub suspects: Vec<Suspect>,
    /// The zone of local times, where it is not the site's.
    pub zone: Option<FileZone>,
    /// The table is in the API's own form: `timestamp`, and the variables by their names.
    pub plain: bool,
    /// Every row under the header is data.
    pub keyed: bool,
    /// Why columns in doubt are not read.
    pub warnings: Vec<String>,
    notes: Vec<String>,
}

impl Layout {
    pub fn find(table: &mut dyn Table, context: &Context) -> Result<Self, ReadError> {
        let options = context.options;
        let keyed = table.is_keyed();
        let header = if keyed { Header::keyed(table.head()?) } else { Header::find(table.head()?) };
        let time = TimeColumns::find(&header, context)?;
        let stated = table.utc_offset().or(header.offset()).and_then(FileZone::fixed);
        let purpose = context.purpose;
        let issued = header
            .first(|name| purpose.is_forecast() && name.is("issued issuedat issuetime"))
            .or_else(|| issue_column(&header, &time).filter(|_| purpose.is_outside()));
        let site = header.chosen("site_column", &options.site_column)?;
        let mut layout = Self {
            sources: Vec::new(),
            extremes: None,
            extremes_date: header.first(|name| purpose.is_weather() && name.is("date")),
            site: site.or(header.first(|name| name.is("site"))),
            tag: tag_column(table, &header, options)?,
            quality: header.first(words::is_quality),
            issued,
            issued_zone: issued.and_then(|column| zone_in(&header.names[column])),
            lengths: Lengths::find(&header, &time),
            multiplier: None,
            multiplies_by_power: false,
            filters: filters(&header, options)?,
            free: Vec::new(),
            suspects: Vec::new(),
            zone: stated.or(time.named_zone(&header)).or(options.file_timezone.clone()),
            plain: false,
            warnings: Vec::new(),
            notes: Vec::new(),
            keyed,
            header,
            time,
        };
        layout.find_values(table, context)?;
        Ok(layout)
    }

    fn find_values(&mut self, table: &mut dyn Table, context: &Context) -> Result<(), ReadError> {
        let mut taken: Vec<_> = self.roles().into_iter().map(|(_, column)| column).collect();
        taken.extend(self.time.wide.iter().map(|wide| wide.column).chain(self.extremes_date));
        let free = (0..self.header.names.len()).filter(|column| !taken.contains(column)).collect();
        let mut finder =
            Finder { header: &self.header, free, context, warnings: Vec::new(), notes: Vec::new() };
        if context.purpose.is_weather() {
            self.extremes = finder.extremes();
        }
        self.sources = match self.time.wide.first() {
            Some(wide) => vec![finder.by_unit(wide.column)?],
            None if self.tag.is_some() => finder.by_tag()?,
            None => finder.by_column()?,
        };
        let names = &self.header.names;
        let is_usual = |source: &Source| {
            source.variable.is_supplementary()
                || names[source.column].key == source.role().replace('_', "")
        };
        self.plain =
            names[self.time.date_column()].is("timestamp") && self.sources.iter().all(is_usual);
        finder.free.retain(|&column| self.sources.iter().all(|source| source.column != column));

        let by_column = self.time.wide.is_empty() && self.tag.is_none();
        for variable in Variable::all().filter(|&variable| context.purpose.reads(variable)) {
            if by_column && context.options.variables.column[variable].is_none() {
                self.sources.extend(finder.supplementary(variable, self.plain, None, table)?);
            }
        }
        if self.sources.iter().any(|source| source.is_forecast) {
            add_minor_forecasts(&mut self.sources, &mut finder, self.plain, table)?;
        }
        if self.extremes.is_none() {
            finder.check_enough(&self.sources, self.plain)?;
        }
        let labels: Vec<_> = self.filters.keys().copied().chain(self.site).collect();
        for source in self.sources.iter_mut().filter(|source| !source.is_forecast) {
            finder.find_unit(source, &labels, self.plain)?;
        }
        if self.load().is_some() {
            self.multiplier = finder.multiplier_column()?;
            self.multiplies_by_power =
                self.multiplier.is_some_and(|column| is_exponent(&self.header.names[column]));
        }
        (self.free, self.warnings, self.notes) = (finder.free, finder.warnings, finder.notes);
        self.suspects = self.find_suspects();
        self.free
            .retain(|&column| self.sources.iter().all(|source| source.unit_column != Some(column)));
        Ok(())
    }

    fn find_suspects(&self) -> Vec<Suspect> {
        let lets_several =
            |filters: &[Filter]| filters.len() > 1 || filters.iter().any(|one| one.excludes);
        let filtered = self.filters.iter().filter(|(_, filters)| lets_several(filters));
        let quality = self.quality.iter().filter(|column| !self.filters.contains_key(column));
        let columns = self.free.iter().chain(quality).chain(filtered.map(|(column, _)| column));
        let mut suspects = Suspect::among(&self.header, columns.copied());
        let is_unit = |column| self.sources.iter().any(|source| source.unit_column == Some(column));
        // In the API's own form a later row corrects an earlier one, and may say so.
        suspects.retain(|suspect| {
            !self.plain || suspect.hint != Hint::Description || is_unit(suspect.column)
        });
        // Some files have each day's total among its hours.
        if let Some(Lengths::Plain(column) | Lengths::Durations { column, .. }) = self.lengths
            && !self.is_export()
            && suspects.len() < MOST_SUSPECTS
        {
            suspects.push(Suspect { column, hint: Hint::Description });
        }
        suspects
    }

    pub fn load(&self) -> Option<&Source> {
        self.sources.iter().find(|source| source.variable == Variable::Load)
    }

    /// Whether it is as `export` writes, and so holds exactly what was once stored.
    pub fn is_export(&self) -> bool {
        let has =
            |variable: Variable| self.header.first(|name| name.text == variable.name()).is_some();
        self.plain
            && (Variable::all().all(has) || self.sources.iter().any(|source| source.is_register))
    }

    /// Whether the filters let a row through.
    pub fn selects(&self, row: &Row) -> bool {
        self.filters.iter().all(|(&column, filters)| Filter::pass(filters.iter(), row.get(column)))
    }

    /// Whether a variable's values may cost a row or raise a question. A supplementary one's may
    /// only where the table holds nothing else.
    pub fn is_essential(&self, variable: Variable) -> bool {
        !variable.is_supplementary()
            || (self.extremes.is_none()
                && self.sources.iter().all(|source| source.variable.is_supplementary()))
    }

    /// Whether a bad value in this column costs its row.
    pub fn costs_row(&self, source: &Source) -> bool {
        self.is_essential(source.variable) && !source.is_minor_forecast()
    }

    /// The variable whose values are means of the interval before their time, as in a table from
    /// Open-Meteo its `shortwave_radiation` is.
    pub fn preceding_mean(&self) -> Option<Variable> {
        let name = |column: usize| &self.header.names[column];
        let is_of_weather = self.sources.iter().all(|source| source.variable != Variable::Load);
        let is_radiation = |source: &&Source| {
            let text = &name(source.column).text;
            text.split(' ').next() == Some("shortwave_radiation") && source.tag.is_none()
        };
        let is_open_meteo = is_of_weather && name(self.time.date_column()).is("time");
        self.sources.iter().find(is_radiation).filter(|_| is_open_meteo).map(|found| found.variable)
    }

    /// The columns that hold essential values.
    pub fn value_columns(&self) -> impl Iterator<Item = usize> + '_ {
        let essential = self.sources.iter().filter(|source| self.costs_row(source));
        let extremes = self.extremes.iter().flat_map(|extremes| [&extremes.max, &extremes.min]);
        essential
            .chain(extremes)
            .map(|source| source.column)
            .chain(self.time.wide.iter().map(|wide| wide.column))
    }

    /// The summary, as far as it is known before the rows are read.
    pub fn summary(&self, format: String, mut notes: Vec<String>) -> Summary {
        notes.extend(self.notes.iter().cloned());
        let column = |(role, column)| Column { role, name: self.header.text(column), unit: None };
        let mut columns: Vec<_> = self.roles().into_iter().map(column).collect();
        let extremes = self
            .extremes
            .iter()
            .flat_map(|Extremes { max, min }| [(max, "temperature_max"), (min, "temperature_min")]);
        let sources = self.sources.iter().map(|source| (source, source.role()));
        for (source, role) in sources.chain(extremes) {
            let mut name = source.tag.clone().unwrap_or_else(|| self.header.text(source.column));
            if let Some(last) = self.time.wide.last() {
                name = format!("{name} to {}", self.header.text(last.column));
            }
            if source.factor() != 1.0 {
                notes.push(format!("{} is multiplied by {}", quoted(&name), source.factor()));
            }
            columns.push(Column { role, name, unit: source.unit.symbol() });
        }
        let mut summary = Summary { format, columns, notes, ..Summary::default() };
        let names = self.free.iter().map(|&column| self.header.names[column].text.clone());
        summary.outcome.warnings.clone_from(&self.warnings);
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
            ("interval", self.lengths.map(Lengths::column)),
            ("multiplier", self.multiplier),
        ];
        let mut roles = self.time.roles();
        roles.extend(others.into_iter().filter_map(|(role, column)| Some((role, column?))));
        let units: BTreeSet<_> =
            self.sources.iter().filter_map(|source| source.unit_column).collect();
        roles.extend(units.into_iter().map(|column| ("unit", column)));
        roles.extend(self.filters.keys().map(|&column| ("filter", column)));
        roles
    }
}

/// Adds the forecasts of the other variables to that of temperature.
fn add_minor_forecasts(
    sources: &mut Vec<Source>,
    finder: &mut Finder,
    plain: bool,
    table: &mut dyn Table,
) -> Result<(), ReadError> {
    for variable in Variable::weather().filter(|&variable| variable != Variable::Temperature) {
        let chosen = finder.context.options.variables.column[variable].as_ref();
        let found = if chosen.is_some_and(|column| column.eq_ignore_ascii_case("none")) {
            None
        } else if variable.is_supplementary() {
            finder.supplementary(variable, plain, Some(sources), table)?
        } else {
            finder.forecast(variable, sources)
        };
        finder.free.retain(|&column| found.as_ref().is_none_or(|source| source.column != column));
        sources.extend(found);
    }
    Ok(())
}

fn filters(
    header: &Header,
    options: &ReadOptions,
) -> Result<BTreeMap<usize, Vec<Filter>>, ReadError> {
    let mut filters = BTreeMap::<usize, Vec<Filter>>::new();
    for filter in &options.filter {
        let column = header.named("filter", &filter.column)?;
        filters.entry(column).or_default().push(filter.clone());
    }
    Ok(filters)
}

/// The column of the tags that the options name, if they name any.
fn tag_column(
    table: &mut dyn Table,
    header: &Header,
    options: &ReadOptions,
) -> Result<Option<usize>, ReadError> {
    if options.variables.tags().next().is_none() {
        return Ok(None);
    }
    let is_given =
        |cell: &str| options.variables.tags().any(|(_, tag)| tag.trim().eq_ignore_ascii_case(cell));
    let mut found = (header.chosen("tag_column", &options.tag_column)?)
        .or_else(|| (0..header.names.len()).find(|&column| header.cells(column).any(is_given)))
        .or_else(|| header.first(words::is_tag));
    if found.is_none() {
        // Where each tag's rows come together, the first rows have only one.
        table.scan(&mut |row| {
            let cells = row.cells().take(header.names.len());
            found = cells.into_iter().position(is_given).filter(|_| row.number > header.ends);
            stop_if(found.is_some())
        })?;
    }
    let found = found.or_else(|| header.first(|name| name.is("name sensor channel entityid")));
    let question =
        || header.ask_column((0..header.names.len()).collect(), "tag_column", "the tags");
    found.map(Some).ok_or_else(|| ReadError::NoSuchColumn(question()))
}
