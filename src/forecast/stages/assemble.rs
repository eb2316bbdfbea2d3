//! Makes the answer of a day's load, with the operator's adjustments applied.

use super::draft::{Draft, DraftHour};
use super::local_day::LocalDay;
use crate::forecast::answer::{Adjusted, DayForecast, HourForecast, WeatherUsed};
use crate::inputs::{HorizonInputs, Provenance};
use crate::models::DayWeather;
use crate::series::{Adjustment, Horizon, ModelName, PerMeasure, WeatherSource};

/// All of a forecast but its load.
pub struct Frame<'a> {
    pub day: &'a LocalDay,
    pub model: ModelName,
    pub horizon: Option<Horizon>,
    pub weather: &'a DayWeather,
    pub provenance: &'a Provenance,
}

impl<'a> Frame<'a> {
    pub fn new(day: &'a LocalDay, model: ModelName, inputs: &'a HorizonInputs) -> Self {
        Self {
            day,
            model,
            horizon: Some(inputs.horizon(day.date)),
            weather: &inputs.day(day.date).weather,
            provenance: inputs.provenance(day.date),
        }
    }

    /// The forecast, with those of the adjustments applied that touch an hour still to come.
    pub fn assemble(&self, mut draft: Draft, adjustments: &[Adjustment]) -> DayForecast {
        let own = self.forecast_of(&draft);
        let applies = |one: &&Adjustment| {
            one.terms.overlaps(&self.day.period)
                && draft.hours_to_come().any(|hour| one.terms.overlaps(&hour.period))
        };
        let adjustments: Vec<_> = adjustments.iter().filter(applies).cloned().collect();
        if adjustments.is_empty() {
            return own;
        }
        draft.change(|hour| Adjustment::combined(&adjustments, &hour.period));
        let adjusted = Some(Box::new(Adjusted { adjustments, before: own }));
        DayForecast { adjusted, ..self.forecast_of(&draft) }
    }

    fn forecast_of(&self, draft: &Draft) -> DayForecast {
        let hour = |hour: &DraftHour| HourForecast {
            start: hour.period.start,
            load: hour.load,
            temperature: self.shown(self.weather.temperature[hour.clock]),
        };
        let hours: Vec<_> =
            if draft.is_daily { Vec::new() } else { draft.hours.iter().map(hour).collect() };
        let highest = hours
            .iter()
            .reduce(|best, next| if next.load.value > best.load.value { next } else { best });
        let PerMeasure { peak, average } = draft.measures();
        DayForecast {
            date: self.day.date,
            model: self.model,
            day_type: self.day.day_type,
            holiday: self.day.holiday,
            horizon: self.horizon,
            peak,
            peak_time: highest.map(|hour| hour.start),
            average,
            hours,
            weather: WeatherUsed {
                source: self.provenance.source,
                temperature_max: self.shown(self.weather.high),
                temperature_min: self.shown(self.weather.low),
                issued: self.provenance.issued,
            },
            outside: Vec::new(),
            adjusted: None,
            warnings: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn shown(&self, celsius: f32) -> Option<f64> {
        (self.provenance.source != WeatherSource::None).then(|| rounded(celsius))
    }
}

/// To a hundredth, which hides that models hold weather in single precision.
pub fn rounded(value: f32) -> f64 {
    (f64::from(value) * 100.0).round() / 100.0
}
