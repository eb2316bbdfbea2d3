//! What a reader must know of the weather that a backtest used.

use super::findings::Findings;
use super::history::History;
use crate::series::Variable;

pub fn notes(findings: &Findings, history: &History) -> Vec<String> {
    let Findings { variables, forecast_variables, stations, .. } = findings;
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
        notes.push("The forecasts saw the observed weather, which flatters every model.".into());
        return notes;
    };
    let source = if forecasts.serve_every_lead {
        "the files' forecast columns"
    } else {
        "only the weather forecasts issued by then"
    };
    let forecast = names(forecast_variables);
    notes.push(format!("After its issue time, each forecast saw {source}: {forecast}."));
    if forecasts.serve_every_lead && findings.scores.iter().any(|score| score.lead > 24) {
        notes.push("That one forecast serves every lead, which flatters the longer ones.".into());
    }
    let lacking = stations.iter().zip(&forecasts.stations).filter(|(_, rows)| rows.is_empty());
    let lacking: Vec<_> = lacking.map(|(station, _)| station.as_str()).collect();
    if !lacking.is_empty() {
        notes.push(format!("These stations have no weather forecasts: {}.", lacking.join(", ")));
    }
    let left_out = findings.days_without_weather_forecast.iter();
    let left_out: Vec<_> = left_out.map(|at| format!("{} at {} h", at.days, at.lead)).collect();
    notes.push(format!("Days left out for want of a weather forecast: {}.", left_out.join(", ")));
    notes
}

fn names(variables: &[Variable]) -> String {
    let names: Vec<_> = variables.iter().map(|variable| variable.name()).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}
