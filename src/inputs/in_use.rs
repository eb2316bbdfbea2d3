//! A day's weather hour by hour, with where each value came from.

use jiff::Timestamp;
use jiff::civil::Date;

use super::as_of::{BuiltDay, Inputs};
use crate::series::{HOURS, PerVariable, Variable, WeatherSource};

/// One variable in one hour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ValueInUse {
    pub value: f32,
    pub source: WeatherSource,
    /// For a value from an issue, when that was made.
    pub issued: Option<Timestamp>,
    /// What the issue gave, where that was corrected.
    pub posted: Option<f32>,
}

/// By clock hour.
pub type DayInUse = [PerVariable<Option<ValueInUse>>; HOURS];

impl Inputs<'_> {
    /// The days that [`Inputs::as_of`] gives the models.
    pub fn in_use(&self, origin: Timestamp, date: Date) -> Vec<(Date, DayInUse)> {
        self.build(origin, date).iter().map(|built| (built.day.date, built.in_use())).collect()
    }
}

impl BuiltDay {
    pub(super) fn in_use(&self) -> DayInUse {
        let value = |variable: Variable, hour: usize| {
            let value = self.day.weather.hourly(variable)?[hour];
            let issued = self.known.from_issues[variable][hour].map(|from| from.issued);
            let source = match issued {
                Some(_) => WeatherSource::Forecast,
                None if self.known.values[variable][hour].is_nan() => WeatherSource::Estimated,
                None => WeatherSource::Observed,
            };
            let posted = issued.and(self.posted.hourly(variable)).map(|hours| hours[hour]);
            Some(ValueInUse {
                value,
                source,
                issued,
                posted: posted.filter(|&posted| posted != value),
            })
        };
        std::array::from_fn(|hour| PerVariable::from_fn(|variable| value(variable, hour)))
    }
}
