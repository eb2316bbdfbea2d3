//! Options by name, so that each of several files can be read with those that fit it.
//!
//! An option's name is that of its query parameter. A filter's is `filter`, a space and its column.

use std::mem::take;

use super::cell::Name;
use super::error::{Question, ReadError};
use super::options::{Filter, ReadOptions};
use super::variable_options::OptionNames;
use crate::series::Variable;

impl ReadOptions {
    /// The names of the options that were given.
    pub fn given(&self) -> Vec<String> {
        let names = Self::parameters().map(|parameter| parameter.name.to_owned());
        let names = names.chain(self.filter.iter().map(Filter::name));
        let mut left = self.clone();
        names.filter(|name| left.hand_over(name, &mut Self::default())).collect()
    }

    pub fn without<'a>(&self, names: impl Iterator<Item = &'a String>) -> Self {
        let mut options = self.clone();
        for name in names {
            options.hand_over(name, &mut Self::default());
        }
        options
    }

    /// These options, with those that `own` has in their place.
    pub fn overlaid(mut self, own: &Self) -> Self {
        let mut left = own.clone();
        for name in own.given() {
            left.hand_over(&name, &mut self);
        }
        self
    }

    /// The option that was given, and names a column, tag, sheet or member that the input lacks.
    pub fn at_fault(&self, error: &ReadError) -> Option<String> {
        let names_part = |question: &&Question| {
            matches!(error, ReadError::NoSuchColumn(_))
                || question.option == "sheet"
                || question.option.ends_with("_tag")
        };
        let question = error.questions().iter().find(names_part)?;
        let given = self.given();
        match question.option {
            // The choices are the input's columns.
            "filter" => {
                let is_there = |filter: &&Filter| {
                    let (key, count) = (Name::new(&filter.column).key, question.choices.len());
                    question.choices.iter().any(|column| Name::new(column).key == key)
                        || key.parse().is_ok_and(|number| (1..=count).contains(&number))
                };
                self.filter.iter().find(|filter| !is_there(filter)).map(Filter::name)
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

    /// Moves an option to `to`, and returns whether it had been given.
    fn hand_over(&mut self, name: &str, to: &mut Self) -> bool {
        for variable in Variable::all() {
            let (names, from, to) =
                (OptionNames::of(variable), &mut self.variables, &mut to.variables);
            if name == names.column.id {
                return moved(&mut from.column[variable], &mut to.column[variable]);
            } else if name == names.tag.id {
                return moved(&mut from.tag[variable], &mut to.tag[variable]);
            } else if name == names.unit.id {
                return moved(&mut from.unit[variable], &mut to.unit[variable]);
            }
        }
        match name {
            "time_column" => moved(&mut self.time_column, &mut to.time_column),
            "hour_column" => moved(&mut self.hour_column, &mut to.hour_column),
            "tag_column" => moved(&mut self.tag_column, &mut to.tag_column),
            "site_column" => moved(&mut self.site_column, &mut to.site_column),
            "site_per_column" => moved(&mut self.site_per_column, &mut to.site_per_column),
            "multiplier" => moved(&mut self.multiplier, &mut to.multiplier),
            "duplicates" => moved(&mut self.duplicates, &mut to.duplicates),
            "file_timezone" => moved(&mut self.file_timezone, &mut to.file_timezone),
            "stamps" => moved(&mut self.stamps, &mut to.stamps),
            "interval" => moved(&mut self.interval, &mut to.interval),
            "date_order" => moved(&mut self.date_order, &mut to.date_order),
            "decimal" => moved(&mut self.decimal, &mut to.decimal),
            "unit" => moved(&mut self.unit, &mut to.unit),
            "cumulative" => moved(&mut self.cumulative, &mut to.cumulative),
            "sheet" => moved(&mut self.sheet, &mut to.sheet),
            "measurement" => moved(&mut self.measurement, &mut to.measurement),
            "precision" => moved(&mut self.precision, &mut to.precision),
            "member" => {
                to.member = take(&mut self.member);
                !to.member.is_empty()
            }
            _ => {
                let before = to.filter.len();
                to.filter.extend(self.filter.extract_if(.., |filter| filter.name() == name));
                to.filter.len() > before
            }
        }
    }
}

fn moved<T>(from: &mut Option<T>, to: &mut Option<T>) -> bool {
    *to = from.take();
    to.is_some()
}

impl Filter {
    fn name(&self) -> String {
        format!("filter {}", self.column)
    }
}
