//! The weather that a backtest used, as figures and in words.

use serde::Serialize;

use super::args::Weather;
use super::history::History;
use crate::backtest::{Backtest, Plan};
use crate::series::Variable;

#[derive(Serialize)]
pub struct WeatherUsed {
    weather: Weather,
    /// The sites whose weather was used. Empty if it was the site's own.
    stations: Vec<String>,
    /// The measured weather that the models used.
    variables: Vec<Variable>,
    forecast_variables: Vec<Variable>,
    /// For each lead. Empty with observed weather.
    days_without_weather_forecast: Vec<DaysLeftOut>,
}

/// The days that one lead's scores lack.
#[derive(Serialize)]
struct DaysLeftOut {
    lead: u16,
    days: usize,
}

impl WeatherUsed {
    pub fn new(history: &History, plan: &Plan, backtest: &Backtest) -> Self {
        let left_out = |&lead: &u16| {
            let days = backtest.without_weather.iter().filter(|(at, _)| *at == lead).count();
            history.forecasts.is_some().then_some(DaysLeftOut { lead, days })
        };
        Self {
            weather: if history.forecasts.is_some() {
                Weather::Forecast
            } else {
                Weather::Observed
            },
            stations: history.sites.stations.iter().map(ToString::to_string).collect(),
            variables: history.measured_variables(),
            forecast_variables: history.forecast_variables(),
            days_without_weather_forecast: plan.leads.iter().filter_map(left_out).collect(),
        }
    }

    pub fn notes(&self, history: &History, plan: &Plan) -> Vec<String> {
        let Self { variables, forecast_variables, stations, .. } = self;
        if !variables.iter().chain(forecast_variables).any(|&used| used == Variable::Temperature) {
            return vec![
                "There is no temperature, so the forecasts rest on load and calendar alone.".into(),
            ];
        }
        let place = match &stations[..] {
            [] => "at the site".to_owned(),
            _ => format!("at the stations {}", stations.join(", ")),
        };
        let mut notes = vec![format!("Weather measured {place}: {}.", names(variables))];
        let Some(forecasts) = &history.forecasts else {
            notes
                .push("The forecasts saw the observed weather, which flatters every model.".into());
            return notes;
        };
        let source = if forecasts.serve_every_lead {
            "the files' forecast columns"
        } else {
            "only the weather forecasts issued by then"
        };
        let forecast = names(forecast_variables);
        notes.push(format!("After its issue time, each forecast saw {source}: {forecast}."));
        if forecasts.serve_every_lead && plan.leads.iter().any(|&lead| lead > 24) {
            notes.push(
                "That one forecast serves every lead, which flatters the longer ones.".into(),
            );
        }
        let lacking = stations.iter().zip(&forecasts.stations).filter(|(_, rows)| rows.is_empty());
        let lacking: Vec<_> = lacking.map(|(station, _)| station.as_str()).collect();
        if !lacking.is_empty() {
            notes
                .push(format!("These stations have no weather forecasts: {}.", lacking.join(", ")));
        }
        let left_out = self.days_without_weather_forecast.iter().filter(|at| at.days > 0);
        let left_out: Vec<_> = left_out.map(|at| format!("{} at {} h", at.days, at.lead)).collect();
        notes
            .push(format!("Days left out for want of a weather forecast: {}.", or_none(&left_out)));
        notes
    }
}

fn names(variables: &[Variable]) -> String {
    or_none(&variables.iter().map(|variable| variable.name().to_owned()).collect::<Vec<_>>())
}

fn or_none(items: &[String]) -> String {
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}
