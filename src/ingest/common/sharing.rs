//! Options by name, so that each of several files can be read with those that fit it.
//!
//! An option's name is that of its query parameter. A filter's is `filter`, a space and its column.

use super::error::ReadError;
use super::options::{Filter, ReadOptions};
use super::variable_options::OptionNames;
use crate::series::{Variable, quoted};

impl ReadOptions {
    /// The names of the options that were given.
    pub fn given(&self) -> Vec<String> {
        let names = Self::parameters().map(|parameter| parameter.name.to_owned());
        let names = names.chain(self.filter.iter().map(Filter::name));
        names.filter(|name| self.clone().forget(name)).collect()
    }

    pub fn without<'a>(&self, names: impl Iterator<Item = &'a String>) -> Self {
        let mut options = self.clone();
        for name in names {
            options.forget(name);
        }
        options
    }

    /// The option that was given, and names a column, tag or sheet that the input lacks.
    pub fn at_fault(&self, error: &ReadError) -> Option<String> {
        let question = match error {
            ReadError::NoSuchColumn(question) => question,
            ReadError::Ambiguous(questions) => questions
                .iter()
                .find(|question| question.option == "sheet" || question.option.ends_with("_tag"))?,
            _ => return None,
        };
        let given = self.given();
        match question.option {
            "filter" => {
                let opening = |filter: &Filter| format!("--filter {}", quoted(&filter.column));
                let mut filters = self.filter.iter();
                filters
                    .find(|filter| question.message.starts_with(&opening(filter)))
                    .map(Filter::name)
            }
            // With no column of tags, none of the tags fits.
            "tag_column" if self.tag_column.is_none() => {
                given.into_iter().find(|name| name.ends_with("_tag"))
            }
            option => given.into_iter().find(|name| name == option),
        }
    }

    /// An option as it is typed.
    pub fn flag(name: &str) -> String {
        format!("--{}", name.split(' ').next().unwrap_or(name).replace('_', "-"))
    }

    /// Whether a message speaks of this option.
    pub fn is_named_in(name: &str, message: &str) -> bool {
        message.contains(&Self::flag(name))
    }

    /// Drops an option, and returns whether it had been given.
    fn forget(&mut self, name: &str) -> bool {
        for variable in Variable::all() {
            let (names, options) = (OptionNames::of(variable), &mut self.variables);
            match name {
                _ if name == names.column.id => return options.column[variable].take().is_some(),
                _ if name == names.tag.id => return options.tag[variable].take().is_some(),
                _ if name == names.unit.id => return options.unit[variable].take().is_some(),
                _ => {}
            }
        }
        match name {
            "time_column" => self.time_column.take().is_some(),
            "hour_column" => self.hour_column.take().is_some(),
            "tag_column" => self.tag_column.take().is_some(),
            "site_column" => self.site_column.take().is_some(),
            "duplicates" => self.duplicates.take().is_some(),
            "file_timezone" => self.file_timezone.take().is_some(),
            "stamps" => self.stamps.take().is_some(),
            "interval" => self.interval.take().is_some(),
            "date_order" => self.date_order.take().is_some(),
            "decimal" => self.decimal.take().is_some(),
            "unit" => self.unit.take().is_some(),
            "cumulative" => self.cumulative.take().is_some(),
            "sheet" => self.sheet.take().is_some(),
            "measurement" => self.measurement.take().is_some(),
            _ => self.filter.extract_if(.., |filter| filter.name() == name).count() > 0,
        }
    }
}

impl Filter {
    fn name(&self) -> String {
        format!("filter {}", self.column)
    }
}
