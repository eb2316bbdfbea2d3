//! The figures that sum up a day's weather. Both daily networks read every row of [`TABLE`].

use serde::{Deserialize, Serialize};

use crate::models::DayWeather;
use crate::series::{Variable, mean};

/// How the networks size their rules for a variable, in its own unit.
pub struct VariableScale {
    pub variable: Variable,
    /// How much of it the SFNN's rules take as one unit.
    pub rule_unit: f32,
    /// The Kalman FNN's terms for its change between days cover at least this much.
    pub least_change_span: f64,
    /// One unit of it is expected to move load as much as this many degrees.
    pub degrees_per_unit: f64,
}

const TEMPERATURE: VariableScale = VariableScale {
    variable: Variable::Temperature,
    rule_unit: 8.0,
    least_change_span: 12.0,
    degrees_per_unit: 1.0,
};
const HUMIDITY: VariableScale = VariableScale {
    variable: Variable::Humidity,
    rule_unit: 20.0,
    least_change_span: 60.0,
    degrees_per_unit: 0.2,
};

const IRRADIANCE: VariableScale = VariableScale {
    variable: Variable::Irradiance,
    rule_unit: 120.0,
    least_change_span: 240.0,
    degrees_per_unit: 0.04,
};
const WIND: VariableScale = VariableScale {
    variable: Variable::Wind,
    rule_unit: 4.0,
    least_change_span: 8.0,
    degrees_per_unit: 0.8,
};
const CLOUD: VariableScale = VariableScale {
    variable: Variable::Cloud,
    rule_unit: 70.0,
    least_change_span: 120.0,
    degrees_per_unit: 0.03,
};

/// Clock hours.
const MORNING: usize = 7;
const NOON: usize = 12;
const EVENING: usize = 17;
const LATE_EVENING: usize = 23;

struct FeatureSpec {
    name: &'static str,
    scale: VariableScale,
    /// NaN at a site that lacks the variable.
    value: fn(&DayWeather) -> f32,
}

const fn temperature(name: &'static str, value: fn(&DayWeather) -> f32) -> FeatureSpec {
    FeatureSpec { name, scale: TEMPERATURE, value }
}

fn daily_mean(day: &DayWeather, variable: Variable) -> f32 {
    day.hourly(variable).map_or(f32::NAN, |hours| mean(hours))
}

const TABLE: &[FeatureSpec] = &[
    temperature("high", |day| day.high),
    temperature("low", |day| day.low),
    temperature("mean temperature", |day| day.mean),
    temperature("morning temperature", |day| day.smoothed.last_hours[MORNING]),
    temperature("evening temperature", |day| day.smoothed.last_hours[EVENING]),
    temperature("late evening temperature", |day| day.smoothed.last_hours[LATE_EVENING]),
    temperature("temperature of the day and the night before", |day| {
        mean(&day.smoothed.last_half_day)
    }),
    temperature("temperature of the last few days", |day| day.smoothed.last_days[NOON]),
    FeatureSpec {
        name: "humidity",
        scale: HUMIDITY,
        value: |day| daily_mean(day, Variable::Humidity),
    },
    FeatureSpec {
        name: "irradiance",
        scale: IRRADIANCE,
        value: |day| daily_mean(day, Variable::Irradiance),
    },
    FeatureSpec { name: "wind", scale: WIND, value: |day| daily_mean(day, Variable::Wind) },
    FeatureSpec {
        name: "cloud cover",
        scale: CLOUD,
        value: |day| daily_mean(day, Variable::Cloud),
    },
];

/// A row of [`TABLE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WeatherFeature(usize);

impl WeatherFeature {
    pub const COUNT: usize = TABLE.len();
    pub const MEAN_TEMPERATURE: Self = Self(2);

    pub fn all() -> [Self; Self::COUNT] {
        std::array::from_fn(Self)
    }

    pub fn at(index: usize) -> Self {
        Self(index)
    }

    pub fn index(self) -> usize {
        self.0
    }

    pub fn name(self) -> &'static str {
        TABLE[self.0].name
    }

    #[inline]
    pub fn scale(self) -> &'static VariableScale {
        &TABLE[self.0].scale
    }

    #[inline]
    pub fn variable(self) -> Variable {
        self.scale().variable
    }

    #[inline]
    pub fn of(self, weather: &DayWeather) -> f32 {
        (TABLE[self.0].value)(weather)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_temperature_names_its_own_row() {
        assert_eq!(WeatherFeature::MEAN_TEMPERATURE.name(), "mean temperature");
    }
}
