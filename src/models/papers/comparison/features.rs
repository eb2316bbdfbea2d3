//! The features from which a comparison model forecasts one day, given a reference day.

use serde::{Deserialize, Serialize};

use crate::models::Day;
use crate::models::wording::Quantity;
use crate::series::{Measure, Variable, highest, lowest};

/// The weather that the papers use.
const VARIABLES: [Variable; 2] = [Variable::Temperature, Variable::Humidity];

/// A day to forecast, and the day that the forecast starts from.
pub struct DayPair<'a> {
    pub reference: &'a Day,
    pub reference_load: f64,
    pub day: &'a Day,
}

/// A variable's highest or lowest hour of the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Extreme {
    Highest(Variable),
    Lowest(Variable),
}

impl Extreme {
    /// Those that a measure is forecast from: sections 5.1 and 5.2 of the 1995 paper.
    pub fn list(measure: Measure) -> impl Iterator<Item = Self> {
        VARIABLES.into_iter().flat_map(move |variable| {
            let lowest = (measure == Measure::Average).then_some(Self::Lowest(variable));
            std::iter::once(Self::Highest(variable)).chain(lowest)
        })
    }

    pub fn variable(self) -> Variable {
        let (Self::Highest(variable) | Self::Lowest(variable)) = self;
        variable
    }

    /// NaN on a day that lacks the variable.
    fn of(self, day: &Day) -> f64 {
        let Some(hours) = day.weather.hourly(self.variable()) else { return f64::NAN };
        f64::from(match self {
            Self::Highest(_) => highest(hours),
            Self::Lowest(_) => lowest(hours),
        })
    }

    fn name(self) -> String {
        match self {
            Self::Highest(Variable::Temperature) => "high".into(),
            Self::Lowest(Variable::Temperature) => "low".into(),
            Self::Highest(variable) => format!("highest {}", variable.name()),
            Self::Lowest(variable) => format!("lowest {}", variable.name()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Feature {
    ReferenceLoad,
    Reference(Extreme),
    Forecast(Extreme),
    Change(Extreme),
}

impl Feature {
    pub fn of(self, pair: &DayPair) -> f64 {
        match self {
            Self::ReferenceLoad => pair.reference_load,
            Self::Reference(extreme) => extreme.of(pair.reference),
            Self::Forecast(extreme) => extreme.of(pair.day),
            Self::Change(extreme) => extreme.of(pair.day) - extreme.of(pair.reference),
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::ReferenceLoad => "reference day's load".into(),
            Self::Reference(extreme) => format!("reference day's {}", extreme.name()),
            Self::Forecast(extreme) => extreme.name(),
            Self::Change(extreme) => format!("{} against the reference day", extreme.name()),
        }
    }

    pub fn quantity(self, usual_load: f64) -> Quantity {
        match self {
            Self::ReferenceLoad => Quantity::Load { usual: usual_load },
            Self::Reference(extreme) | Self::Forecast(extreme) => {
                Quantity::Weather(extreme.variable())
            }
            Self::Change(extreme) => Quantity::WeatherChange(extreme.variable()),
        }
    }
}
