//! Where a variable's values are in a table.

use super::vocabulary as words;
use crate::ingest::common::cell::{LoadUnit, Name, unit_in};
use crate::ingest::common::{OptionNames, ReadOptions, unit_choices};
use crate::series::{Unit, Variable};

pub struct Source {
    pub variable: Variable,
    /// It is a `*_forecast` column of a backtest's file, and no measurement.
    pub is_forecast: bool,
    /// It is the plain form's `energy_register`, which stands in for load.
    pub is_register: bool,
    pub column: usize,
    /// Only rows with this tag hold it.
    pub tag: Option<String>,
    pub unit: StatedUnit,
}

impl Source {
    pub fn new(variable: Variable, column: usize, name: &Name, options: &ReadOptions) -> Self {
        let unit = StatedUnit::new(variable, name, options);
        Self { variable, is_forecast: false, is_register: false, column, tag: None, unit }
    }

    /// Whether it is a forecast of other than temperature, which never costs a row.
    pub fn is_minor_forecast(&self) -> bool {
        self.is_forecast && self.variable != Variable::Temperature
    }

    /// What it is read as, for the summary.
    pub fn role(&self) -> &'static str {
        if self.is_forecast {
            &OptionNames::of(self.variable).forecast
        } else if self.is_register {
            words::REGISTER
        } else {
            self.variable.name()
        }
    }
}

/// The columns of a day's highest and lowest temperature, in a weather forecast.
pub struct Extremes {
    pub max: Source,
    pub min: Source,
}

/// The unit that an option or a name gives a variable.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum StatedUnit {
    #[default]
    None,
    Load(LoadUnit),
    Weather(&'static Unit),
}

impl StatedUnit {
    pub fn new(variable: Variable, name: &Name, options: &ReadOptions) -> Self {
        if variable == Variable::Load {
            return options.unit.or_else(|| LoadUnit::of(name)).map_or(Self::None, Self::Load);
        }
        let named = unit_in(name, variable).filter(|_| !unit_choices(variable).is_empty());
        options.unit_of(variable, named).map_or(Self::None, Self::Weather)
    }

    pub fn of_load(self) -> Option<LoadUnit> {
        if let Self::Load(unit) = self { Some(unit) } else { None }
    }

    pub fn of_weather(self) -> Option<&'static Unit> {
        if let Self::Weather(unit) = self { Some(unit) } else { None }
    }

    pub fn symbol(self) -> Option<&'static str> {
        self.of_load().map(LoadUnit::label).or(self.of_weather().map(|unit| unit.symbol))
    }
}
