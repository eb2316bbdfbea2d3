//! Where a variable's values are in a table.

use super::vocabulary as words;
use crate::ingest::common::cell::{LoadUnit, Name, Scale, other_unit, unit_in};
use crate::ingest::common::{Multiplier, OptionNames, ReadOptions, unit_choices};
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
    /// The site that the column is the load of, where each has its own.
    pub site: Option<String>,
    pub unit: StatedUnit,
    /// What its numbers are multiplied by, to be in that unit.
    pub scale: Scale,
    /// A unit that is stated for load, and that it cannot be converted from.
    pub other_unit: Option<String>,
    /// The column in which each row states its unit.
    pub unit_column: Option<usize>,
}

impl Source {
    pub fn new(variable: Variable, column: usize, name: &Name, options: &ReadOptions) -> Self {
        let unit = StatedUnit::new(variable, name, options);
        let is_open = variable == Variable::Load && unit == StatedUnit::None;
        Self {
            variable,
            is_forecast: false,
            is_register: false,
            column,
            tag: None,
            site: None,
            unit,
            scale: scale(variable, name, options),
            other_unit: other_unit(name).filter(|_| is_open),
            unit_column: None,
        }
    }

    pub fn factor(&self) -> f64 {
        if let Scale::By(factor) = self.scale { factor } else { 1.0 }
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

/// The multiplier that an option or a name gives a variable.
fn scale(variable: Variable, name: &Name, options: &ReadOptions) -> Scale {
    const NONE: Scale = Scale::By(1.0);
    if variable == Variable::Load {
        // `--unit MW` says what `kW x1000` comes to, where `--unit kW` only repeats a part of it.
        let is_replaced = options
            .unit
            .zip(LoadUnit::of(name))
            .is_some_and(|(given, named)| !given.has_prefix_of(named));
        return match options.multiplier {
            Some(Multiplier::Number(factor)) => Scale::By(factor),
            Some(Multiplier::Column(_)) => NONE,
            None if is_replaced => NONE,
            None => Scale::of(&name.text),
        };
    }
    let given = options.variables.unit[variable];
    let is_in_tenths = given.is_some_and(|unit| unit.name == "tenths");
    match Scale::of(&name.text) {
        _ if variable == Variable::Cloud || is_in_tenths => NONE,
        Scale::By(fraction @ ..1.0) => Scale::By(fraction),
        // Weather is never so small that it is written in tens.
        Scale::Unclear(factor @ 1.0..) => Scale::By(1.0 / factor),
        _ => NONE,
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
