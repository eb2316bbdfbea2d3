//! Finds the columns that options name, and those of the variables that are not supplementary.

use super::header::{Header, prefer};
use super::source::{Extremes, Source, StatedUnit};
use super::vocabulary as words;
use crate::ingest::common::cell::{LoadUnit, Name, site_id};
use crate::ingest::common::{
    Context, OptionNames, Purpose, Question, ReadError, listed, refuse_if_any, unit_choices,
    unit_usage,
};
use crate::series::{PerVariable, Variable, quoted};

/// The end of a question about several columns of load.
pub const SITE_OF_EACH: &str = "; or make a site of each with --site-per-column all";

/// Chooses among the columns that have no other role.
pub struct Finder<'a> {
    pub header: &'a Header,
    pub free: Vec<usize>,
    pub context: &'a Context<'a>,
    /// Why columns in doubt are not read.
    pub warnings: Vec<String>,
    /// What was taken from outside the columns.
    pub notes: Vec<String>,
}

impl Finder<'_> {
    /// The sources of a table with a column for each variable.
    pub fn by_column(&mut self) -> Result<Vec<Source>, ReadError> {
        let wanted = &self.context.options.variables.column;
        let mut chosen = PerVariable::<Option<usize>>::default();
        // Columns that the user names are taken first, so that no other variable claims them.
        for variable in Variable::all() {
            if !wanted[variable].as_ref().is_some_and(|wanted| wanted.eq_ignore_ascii_case("none"))
            {
                chosen[variable] =
                    self.header.chosen(&OptionNames::of(variable).column.id, &wanted[variable])?;
                if let Some(column) = chosen[variable] {
                    self.check_number(variable, column)?;
                }
                self.free.retain(|&column| Some(column) != chosen[variable]);
            }
        }
        let mut sources = Vec::new();
        let register = self.register(chosen[Variable::Load]);
        let per_site = self.site_per_column()?;
        let mut questions = Vec::new();
        for variable in Variable::all() {
            let found = match chosen[variable] {
                _ if !self.context.purpose.reads(variable) => None,
                _ if variable == Variable::Load && !per_site.is_empty() => None,
                None if wanted[variable].is_none() && !variable.is_supplementary() => {
                    self.find(variable).map_err(|question| questions.push(question)).unwrap_or(None)
                }
                chosen => chosen,
            };
            let Some(column) = found else { continue };
            self.free.retain(|&other| other != column);
            let source = self.source(variable, column);
            questions.extend(ask_unit(&source, &self.header.full_name(column)));
            sources.push(source);
        }
        refuse_if_any(questions)?;
        sources.retain(|source| register.as_ref().is_none_or(|own| own.column != source.column));
        sources.extend(register.into_iter().chain(per_site));
        sources.extend(self.forecast(Variable::Temperature, &sources));
        Ok(sources)
    }

    /// Takes the plain form's column of a register's readings, unless another is chosen as load.
    fn register(&mut self, chosen: Option<usize>) -> Option<Source> {
        let column = self.header.first(|name| name.text.eq_ignore_ascii_case(words::REGISTER))?;
        let Context { options, purpose, .. } = self.context;
        let is_wanted =
            options.variables.column[Variable::Load].is_none() || chosen == Some(column);
        (is_wanted && !purpose.is_forecast()).then(|| {
            self.free.retain(|&other| other != column);
            Source { is_register: true, ..self.source(Variable::Load, column) }
        })
    }

    /// Takes the columns that are each to be the load of a site.
    fn site_per_column(&mut self) -> Result<Vec<Source>, ReadError> {
        let Context { options, purpose, .. } = self.context;
        let wanted = options.site_per_column.as_deref().filter(|_| !purpose.is_weather());
        let columns = match wanted {
            None => return Ok(Vec::new()),
            Some(all) if all.eq_ignore_ascii_case("all") => {
                let forecasts = self.load_forecasts();
                if forecasts.is_empty() { self.possible_loads() } else { forecasts }
            }
            Some(names) => {
                let named = names.split(',').map(|name| self.header.named("site_per_column", name));
                named.collect::<Result<_, _>>()?
            }
        };
        self.free.retain(|column| !columns.contains(column));
        let mut sources = Vec::<Source>::new();
        for column in columns {
            let mut id = site_of_column(&self.header.names[column], *purpose);
            if id.is_empty() || sources.iter().any(|source| source.site.as_ref() == Some(&id)) {
                id = format!("{id}_{}", column + 1);
            }
            sources.push(Source { site: Some(id), ..self.source(Variable::Load, column) });
        }
        Ok(sources)
    }

    /// A column's number fits any file. Among several, it is not meant for one in which that
    /// column is named as another variable.
    fn check_number(&self, variable: Variable, column: usize) -> Result<(), ReadError> {
        let options = self.context.options;
        let name = &self.header.names[column];
        let number = (column + 1).to_string();
        let by_number = options.variables.column[variable].as_ref() == Some(&number);
        let is_another =
            !words::names(variable, name) && Variable::all().any(|other| words::names(other, name));
        if !(options.shared && by_number && is_another) {
            return Ok(());
        }
        let option = &OptionNames::of(variable).column;
        let message = format!(
            "--{} {number} is {}, which is not named as {}; give the column by its name",
            option.long,
            quoted(&name.text),
            variable.name()
        );
        Err(ReadError::NoSuchColumn(Question::new(&option.id, message)))
    }

    /// The sources of a table with a value a row, and a tag that says what it is.
    pub fn by_tag(&self) -> Result<Vec<Source>, ReadError> {
        let options = self.context.options;
        let chosen = &options.variables.column[Variable::Load];
        let column = match self.header.chosen("load_column", chosen)? {
            Some(column) => column,
            None => {
                let mut found = self.matching(|column, _| self.header.is_numeric(column));
                prefer(&mut found, |column| words::is_bare_value(&self.header.names[column]));
                self.header.only(found, "load_column", "load")?.ok_or_else(|| self.no_values())?
            }
        };
        let source = |(variable, tag): (Variable, &str)| Source {
            tag: Some(tag.trim().to_owned()),
            ..Source::new(variable, column, &Name::new(tag), options)
        };
        let is_wanted = |&(variable, _): &(Variable, &str)| {
            variable == Variable::Load || self.context.purpose.reads(variable)
        };
        Ok(options.variables.tags().filter(is_wanted).map(source).collect())
    }

    /// The source of a table with a day a row, whose names do not say what it holds.
    pub fn by_unit(&self, column: usize) -> Result<Source, Question> {
        let options = self.context.options;
        let variables = Variable::all().filter(|&variable| self.context.purpose.reads(variable));
        let mut sources =
            variables.map(|variable| Source::new(variable, column, &Name::new(""), options));
        let load = || {
            (self.states_load_unit() && !self.context.purpose.is_weather())
                .then(|| Source::new(Variable::Load, column, &Name::new(""), options))
        };
        sources.find(|source| source.unit != StatedUnit::None).or_else(load).ok_or_else(|| {
            let message = "a table with a day a row does not say what it holds; give --unit MW \
                           (or kW, MWh, kWh) for load, or --temperature-unit C (or F)";
            Question::new("unit", message).choices(["MW", "kW", "MWh", "kWh"])
        })
    }

    pub fn extremes(&mut self) -> Option<Extremes> {
        let max = *self.matching(|_, name| words::is_daily_high(name)).first()?;
        let min = *self.matching(|_, name| words::is_daily_low(name)).first()?;
        self.free.retain(|&column| column != max && column != min);
        let source = |column| self.source(Variable::Temperature, column);
        Some(Extremes { max: source(max), min: source(min) })
    }

    /// Refuses a table whose load may be in a column that was not recognised.
    pub fn check_enough(&self, sources: &[Source], plain: bool) -> Result<(), Question> {
        let has_load = sources.iter().any(|source| source.variable == Variable::Load);
        let wants_load = !self.context.purpose.is_weather()
            && self.context.options.variables.column[Variable::Load].is_none();
        let is_sure = plain && sources.iter().any(|source| !source.variable.is_supplementary());
        let unknown = |column, name: &Name| {
            self.header.is_numeric(column)
                && !words::is_other_weather(name)
                && !words::is_forecast(name)
        };
        let of_station = self.header.first(words::is_station).is_some();
        let overlooked = || {
            !has_load && wants_load && !is_sure && !of_station && !self.matching(unknown).is_empty()
        };
        let nothing =
            sources.is_empty() && self.free.iter().any(|&c| !self.header.names[c].text.is_empty());
        if nothing || overlooked() { Err(self.no_values()) } else { Ok(()) }
    }

    fn no_values(&self) -> Question {
        let mut others = self.free.clone();
        prefer(&mut others, |column| self.header.is_numeric(column));
        let others = self.header.texts(others);
        let list = listed(&others);
        let (variable, cure) = match self.context.purpose {
            Purpose::Weather | Purpose::WeatherArchive => (
                Variable::Temperature,
                "send temperature, or temperature_max with temperature_min, or choose with \
                 --temperature-column COLUMN",
            ),
            Purpose::Outside { .. } => (Variable::Load, "choose with --load-column COLUMN"),
            _ => (
                Variable::Load,
                "choose with --load-column COLUMN, or for a file of weather give --load-column \
                 none and --temperature-column COLUMN",
            ),
        };
        let mut message =
            format!("none of the columns {list} is known as {}; {cure}", variable.name());
        let mut possible = self.possible_loads();
        prefer(&mut possible, |column| self.header.varies(column));
        let possible = self.header.texts(possible);
        if variable == Variable::Load && possible.len() > 1 {
            message += SITE_OF_EACH;
        }
        message.extend(self.warnings.iter().map(|warning| format!("; {warning}")));
        let option = &OptionNames::of(variable).column.id;
        Question::new(option, message).choices(others).likely(option, possible.first())
    }

    pub fn source(&self, variable: Variable, column: usize) -> Source {
        let (header, options) = (self.header, self.context.options);
        if variable.is_supplementary() {
            return Source::new(variable, column, &header.full_name(column), options);
        }
        let own = Source::new(variable, column, &header.names[column], options);
        match header.subheader.get(column) {
            "" => own,
            under => {
                let both = Name::new(&format!("{} ({under})", header.names[column].text));
                let source = Source::new(variable, column, &both, options);
                if source.unit == StatedUnit::None && own.unit != StatedUnit::None {
                    own
                } else {
                    source
                }
            }
        }
    }

    /// The free columns that pass.
    pub fn matching(&self, test: impl Fn(usize, &Name) -> bool) -> Vec<usize> {
        self.header.matching(|column, name| self.free.contains(&column) && test(column, name))
    }

    /// A variable's forecast, which is in the unit of the measured one unless it names its own.
    pub fn forecast(&self, variable: Variable, measured: &[Source]) -> Option<Source> {
        let is_wanted = self.context.purpose == Purpose::History;
        let column = *self
            .matching(|_, name| {
                is_wanted && words::names(variable, name) && words::is_forecast(name)
            })
            .first()?;
        let mut source = Source { is_forecast: true, ..self.source(variable, column) };
        if source.unit == StatedUnit::None {
            source.unit = measured_unit(variable, measured);
        }
        Some(source)
    }
}

/// A site's id from its column's name, less the unit and an outside forecast's word for itself.
fn site_of_column(name: &Name, purpose: Purpose) -> String {
    let is_unit = |part: &str| LoadUnit::spelled(&part.to_lowercase()).is_some() && part.len() > 1;
    let parts = name.text.split([' ', '_', '(', ')', '[', ']']);
    let parts =
        parts.filter(|part| !(purpose.is_outside() && words::is_forecast(&Name::new(part))));
    site_id(&parts.filter(|part| !part.is_empty() && !is_unit(part)).collect::<Vec<_>>().join("_"))
}

pub fn measured_unit(variable: Variable, sources: &[Source]) -> StatedUnit {
    let measured = sources.iter().find(|source| source.variable == variable);
    measured.map_or(StatedUnit::None, |source| source.unit)
}

/// Asks for the unit of a supplementary variable's column, if its name has one that is not known.
fn ask_unit(source: &Source, name: &Name) -> Option<Question> {
    let variable = source.variable;
    let usage = unit_usage(variable)?;
    let has_unit = name.text.contains(['(', '[', '/']) || LoadUnit::of(name).is_some();
    (variable.is_supplementary() && has_unit && source.unit == StatedUnit::None).then(|| {
        let column = quoted(&name.text);
        let message = format!("{column} is in no known unit of {}; give {usage}", variable.name());
        let choices = unit_choices(variable).iter().map(|unit| unit.name);
        Question::new(&OptionNames::of(variable).unit.id, message).choices(choices)
    })
}
