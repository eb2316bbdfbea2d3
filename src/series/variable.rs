//! The variables that a site can measure or have forecast.
//!
//! Each is a row of [`TABLE`], which drives reading, guarding, storing, serving and export.

use std::ops::{Index, IndexMut, RangeInclusive};

use serde::{Deserialize, Serialize};

/// What a value measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Variable {
    Load,
    Temperature,
    Humidity,
    Irradiance,
    Wind,
    Cloud,
}

/// All that the daemon knows of a variable.
pub struct VariableSpec {
    pub variable: Variable,
    /// Its name in JSON, CSV, line protocol and SQL.
    pub name: &'static str,
    /// What it is, for the API's description and the command line's help.
    pub description: &'static str,
    /// `None` for load, whose unit is a setting of the site.
    pub unit: Option<&'static str>,
    /// The values that a sound sensor gives. Others are not learned.
    pub range: RangeInclusive<f64>,
    /// The values that the quantity itself can take. Models see none beyond them.
    pub physical_range: RangeInclusive<f32>,
    /// The most that it changes in an hour, for a variable that moves smoothly and never stands
    /// still for long. Only such a variable is checked for jumps and for a frozen sensor.
    pub largest_step: Option<f64>,
    /// How far a sample must lie from the rest of its hour to be dropped as an outlier.
    pub outlier_distance: Option<f64>,
    /// Whether any model uses it. The others are stored and served.
    pub modelled: bool,
}

/// A row for each variable, in the order of [`Variable`].
const TABLE: &[VariableSpec] = &[
    VariableSpec {
        variable: Variable::Load,
        name: "load",
        description: "Electric load",
        unit: None,
        // Load has no fixed limits, so its guard goes by the site's own history.
        range: f64::MIN..=f64::MAX,
        physical_range: f32::MIN..=f32::MAX,
        largest_step: None,
        outlier_distance: None,
        modelled: true,
    },
    VariableSpec {
        variable: Variable::Temperature,
        name: "temperature",
        description: "Air temperature",
        unit: Some("°C"),
        // The extremes of inhabited places. The sharpest fronts stay under the step.
        range: -70.0..=60.0,
        physical_range: -70.0..=60.0,
        largest_step: Some(18.0),
        outlier_distance: Some(10.0),
        modelled: true,
    },
    VariableSpec {
        variable: Variable::Humidity,
        name: "humidity",
        description: "Relative humidity",
        unit: Some("%"),
        // Sensors in fog read a little over 100.
        range: 0.0..=105.0,
        physical_range: 0.0..=100.0,
        largest_step: None,
        outlier_distance: None,
        modelled: true,
    },
    VariableSpec {
        variable: Variable::Irradiance,
        name: "irradiance",
        description: "Global horizontal irradiance",
        unit: Some("W/m²"),
        // Pyranometers read a little below zero at night, and the edge of a cloud can lift a
        // sample well above the 1,361 W/m² that reach the top of the atmosphere.
        range: -50.0..=2000.0,
        physical_range: 0.0..=1400.0,
        largest_step: None,
        outlier_distance: None,
        modelled: false,
    },
    VariableSpec {
        variable: Variable::Wind,
        name: "wind",
        description: "Wind speed",
        unit: Some("m/s"),
        // The strongest tropical cyclones stay under this.
        range: 0.0..=100.0,
        physical_range: 0.0..=100.0,
        largest_step: None,
        outlier_distance: None,
        modelled: false,
    },
    VariableSpec {
        variable: Variable::Cloud,
        name: "cloud",
        description: "Cloud cover",
        unit: Some("%"),
        range: 0.0..=100.0,
        physical_range: 0.0..=100.0,
        largest_step: None,
        outlier_distance: None,
        modelled: false,
    },
];

impl Variable {
    pub const COUNT: usize = TABLE.len();

    /// Every variable, load first.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        TABLE.iter().map(|spec| spec.variable)
    }

    /// Every variable but load.
    pub fn weather() -> impl Iterator<Item = Self> + Clone {
        Self::all().filter(|&variable| variable != Self::Load)
    }

    pub fn spec(self) -> &'static VariableSpec {
        &TABLE[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// Whether a sound sensor could give this value.
    pub fn is_plausible(self, value: f64) -> bool {
        self.spec().range.contains(&value)
    }
}

/// A `T` for each variable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PerVariable<T>([T; Variable::COUNT]);

/// The values at one time, each in its variable's unit. Every one is finite.
pub type Values = PerVariable<Option<f64>>;

impl<T> PerVariable<T> {
    pub fn from_fn(mut value: impl FnMut(Variable) -> T) -> Self {
        Self(std::array::from_fn(|index| value(TABLE[index].variable)))
    }
}

impl Values {
    /// The given values, and none of the other variables.
    pub fn of(values: impl IntoIterator<Item = (Variable, f64)>) -> Self {
        let with = |all: Self, (variable, value)| all.with(variable, Some(value));
        values.into_iter().fold(Self::default(), with)
    }

    /// The same values, but for one.
    pub fn with(mut self, variable: Variable, value: Option<f64>) -> Self {
        self[variable] = value;
        self
    }

    pub fn load(&self) -> Option<f64> {
        self[Variable::Load]
    }
}

impl<T: Default> Default for PerVariable<T> {
    fn default() -> Self {
        Self::from_fn(|_| T::default())
    }
}

impl<T> Index<Variable> for PerVariable<T> {
    type Output = T;

    fn index(&self, variable: Variable) -> &T {
        &self.0[variable as usize]
    }
}

impl<T> IndexMut<Variable> for PerVariable<T> {
    fn index_mut(&mut self, variable: Variable) -> &mut T {
        &mut self.0[variable as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_stands_at_its_variables_place_and_has_its_name() {
        for (index, spec) in TABLE.iter().enumerate() {
            assert_eq!(spec.variable as usize, index);
            assert_eq!(serde_json::to_value(spec.variable).unwrap(), spec.name);
        }
    }
}
