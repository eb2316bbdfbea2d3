//! Which column holds a variable that no option names, and when there is more than one that could.

use super::header::prefer;
use super::values::{Finder, SITE_OF_EACH};
use super::vocabulary as words;
use crate::ingest::common::cell::{LoadUnit, Name, is_in, number, other_unit, unit_in};
use crate::ingest::common::{OptionNames, Question};
use crate::ingest::table::Row;
use crate::series::Variable;

/// Two loads of one grid are at least so well correlated. A judgement.
const LEAST_CORRELATION: f64 = 0.8;
/// A column this much smaller is only a part of the one that is named as load. A judgement.
const LEAST_SHARE: f64 = 0.5;
/// Weather services' short names for the air's temperature.
const SHORT_TEMPERATURES: &str = "t ta tt tl";

impl Finder<'_> {
    pub fn find(&self, variable: Variable) -> Result<Option<usize>, Question> {
        if self.context.purpose.is_outside() { self.outside_load() } else { self.usual(variable) }
    }

    /// Goes by the variable's usual names.
    pub fn usual(&self, variable: Variable) -> Result<Option<usize>, Question> {
        let names = &self.header.names;
        let mut found = match variable {
            Variable::Load => self.loads(),
            Variable::Temperature => self.temperatures(),
            _ => self.named(|name| words::names(variable, name)),
        };
        let is_plain = self.header.first(|name| name.is("timestamp")).is_some();
        let has_outdoors = variable == Variable::Temperature
            && found.iter().any(|&c| words::is_outdoors(&names[c]));
        prefer(&mut found, |column| {
            self.context.purpose.is_weather() && words::is_forecast(&names[column])
        });
        prefer(&mut found, |column| {
            names[column].is(variable.name()) && (is_plain || !has_outdoors)
        });
        if let [only] = found[..] {
            found.extend(self.rivals(variable, only));
            found.sort_unstable();
        }
        let option = &OptionNames::of(variable).column.id;
        self.header.only(found, option, variable.name()).map_err(|mut question| {
            if variable == Variable::Load {
                question.message += SITE_OF_EACH;
            }
            question
        })
    }

    /// The free columns of numbers that are not known as something else.
    pub fn possible_loads(&self) -> Vec<usize> {
        self.matching(|column, name| self.header.is_numeric(column) && words::may_be_load(name))
    }

    /// The free columns with such a name, but for forecasts where measurements are wanted.
    fn named(&self, test: impl Fn(&Name) -> bool) -> Vec<usize> {
        let forecasts = self.context.purpose.is_weather();
        self.matching(|_, name| test(name) && (forecasts || !words::is_forecast(name)))
    }

    pub fn loads(&self) -> Vec<usize> {
        let is_bare = |name: &Name| {
            words::is_bare_value(name) && unit_in(name, Variable::Temperature).is_none()
        };
        let named = self.named(|name| words::names(Variable::Load, name));
        let mut found = Vec::new();
        for mut more in [named, self.named(words::is_power), self.named(is_bare)] {
            more.retain(|&column| {
                !(self.header.names[column].is("state") && self.header.is_text(column))
            });
            // Words and reactive power are the last resort.
            if !found.iter().any(|&column| self.is_real_power(column)) {
                found.extend(
                    more.into_iter().filter(|column| !found.contains(column)).collect::<Vec<_>>(),
                );
            }
        }
        prefer(&mut found, |column| self.is_real_power(column));
        found
    }

    fn is_real_power(&self, column: usize) -> bool {
        !self.header.is_text(column) && other_unit(&self.header.full_name(column)).is_none()
    }

    fn temperatures(&self) -> Vec<usize> {
        let found = self.named(|name| words::names(Variable::Temperature, name));
        if !found.is_empty() {
            return found;
        }
        let of_station = self.header.first(words::is_station).is_some();
        self.named(|name| {
            let is_short = name.words.first().is_some_and(|first| is_in(SHORT_TEMPERATURES, first));
            let has_unit = name.words.len() == 2 && name.has("degc degf");
            is_short
                && (has_unit
                    || (of_station && name.words[1..].iter().all(|word| number::is_number(word))))
        })
    }

    /// The columns with unknown names that could as well be meant as one with a qualified name.
    fn rivals(&self, variable: Variable, found: usize) -> Vec<usize> {
        let name = &self.header.names[found];
        let mut rivals = match variable {
            Variable::Load if !words::is_only_load(name) && !words::is_bare_value(name) => {
                let mut possible = self.possible_loads();
                possible.retain(|&column| self.is_like(column, found));
                possible
            }
            Variable::Temperature if !words::is_outdoors(name) => self.named(|other| {
                other.has("degc degf")
                    && words::is_outdoors(other)
                    && !words::excludes(variable, other)
            }),
            _ => Vec::new(),
        };
        rivals.retain(|&column| column != found);
        rivals
    }

    /// Whether a column is about as large as the load or larger, and is power or moves with it.
    fn is_like(&self, column: usize, load: usize) -> bool {
        let both = |row: &Row| number::likely(row.get(column)).zip(number::likely(row.get(load)));
        let pairs: Vec<_> = self.header.sample.iter().filter_map(both).collect();
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            pairs.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / pairs.len() as f64
        };
        let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
        let spreads = mean(&|x, _| (x - mean_x).powi(2)) * mean(&|_, y| (y - mean_y).powi(2));
        let correlation = mean(&|x, y| (x - mean_x) * (y - mean_y)) / spreads.sqrt();
        let units = [column, load].map(|column| LoadUnit::of(&self.header.full_name(column)));
        let size = units[0].zip(units[1]).map_or(mean_x, |(from, to)| from.rescale(mean_x, to));
        size >= LEAST_SHARE * mean_y && (units[0].is_some() || correlation >= LEAST_CORRELATION)
    }
}
