//! What holds for all of an input's rows.

use crate::ingest::common::cell::{LoadUnit, Name};
use crate::ingest::common::micros::MINUTE;
use crate::ingest::common::{FileZone, ReadOptions, Stamps};
use crate::ingest::detect::{Dialect, Layout, Lengths, Source, StatedUnit};
use crate::series::{PerVariable, Variable};

#[derive(Clone, Debug, Default)]
pub struct Conventions {
    /// The zone of local times, where it is not the site's.
    pub zone: Option<FileZone>,
    /// Whether times end their intervals. `None` where nothing says.
    pub ending: Option<bool>,
    /// The length of an interval, where it is stated.
    pub interval: Option<i64>,
    /// Whether every load is the mean of an interval, whatever its unit.
    pub has_intervals: bool,
    /// Whether some load is an amount of energy.
    pub has_energy: bool,
    /// The rows say which of them are a register's, so the site's setting has no say.
    pub states_metering: bool,
    /// The name of the column or tag of load.
    pub load_name: Option<Name>,
    pub units: PerVariable<StatedUnit>,
    /// The variables whose rows may state their own units.
    pub units_in_rows: PerVariable<bool>,
    /// The variables whose values may cost a row or raise a question.
    pub essential: PerVariable<bool>,
    /// The one variable whose values are means of the interval before their time.
    pub preceding_mean: Option<Variable>,
    /// The input is in the API's own form, whose meaning is not in doubt.
    pub plain: bool,
    pub from_gateway: bool,
    /// The rows are an outside forecast.
    pub is_outside: bool,
}

impl Conventions {
    pub fn of_table(layout: &Layout, dialect: &Dialect, options: &ReadOptions) -> Self {
        let unit = |variable| {
            let stated =
                |source: &&Source| source.variable == variable && source.unit != StatedUnit::None;
            layout.sources.iter().find(stated).map_or(StatedUnit::None, |source| source.unit)
        };
        let stated_interval = options.interval.map(|minutes| i64::from(minutes) * MINUTE);
        Self {
            zone: layout.zone.clone(),
            ending: dialect.ending,
            interval: stated_interval.or(dialect.interval()),
            has_intervals: options.interval.is_some()
                || dialect.ending == Some(true)
                || dialect.ranges
                || layout.lengths.is_some_and(|lengths| !matches!(lengths, Lengths::Plain(_))),
            has_energy: false,
            states_metering: layout.sources.iter().any(|source| source.is_register),
            load_name: layout.load().map(|load| match &load.tag {
                Some(tag) => Name::new(tag),
                None => layout.header.names[load.column].clone(),
            }),
            units_in_rows: PerVariable::default(),
            units: PerVariable::from_fn(unit),
            essential: PerVariable::from_fn(|variable| layout.is_essential(variable)),
            preceding_mean: layout.preceding_mean().filter(|_| dialect.ending != Some(true)),
            plain: layout.plain,
            from_gateway: false,
            is_outside: false,
        }
    }

    pub fn of_gateway(options: &ReadOptions) -> Self {
        let unit = |variable| {
            let field = options.variables.column[variable].as_deref().unwrap_or_default();
            StatedUnit::new(variable, &Name::new(field), options)
        };
        Self {
            zone: None,
            ending: Some(options.stamps == Some(Stamps::End)),
            interval: options.interval.map(|minutes| i64::from(minutes) * MINUTE),
            has_intervals: options.interval.is_some() || options.stamps == Some(Stamps::End),
            has_energy: false,
            states_metering: false,
            load_name: None,
            units_in_rows: PerVariable::default(),
            units: PerVariable::from_fn(unit),
            essential: PerVariable::from_fn(|variable| !variable.is_supplementary()),
            preceding_mean: None,
            plain: true,
            from_gateway: true,
            is_outside: false,
        }
    }

    pub fn load_unit(&self) -> Option<LoadUnit> {
        self.units[Variable::Load].of_load()
    }

    /// Whether the values or times depend on the length of an interval.
    pub fn needs_interval(&self) -> bool {
        self.has_intervals || self.has_energy
    }

    pub fn is_ending(&self) -> bool {
        self.ending == Some(true)
    }
}
