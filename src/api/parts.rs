//! The `parts` of a total's forecast.

use serde::Serialize;
use utoipa::ToSchema;

use super::App;
use super::wire::Time;
use crate::engine::{Audience, EngineError, PartLoads, View};
use crate::forecast::{DayForecast, ForecastRequest, PartLoad, Warning, WarningCode};
use crate::series::SiteId;

/// A part's own forecast, moved by its share of what all of them lack to the total's.
#[derive(Serialize, ToSchema)]
#[schema(as = PartOfTotal)]
pub struct Part {
    site: String,
    /// Its own highest hour, which need not be the total's. Null for a daily model.
    peak: Option<f64>,
    average: f64,
    /// Empty for a daily model.
    hours: Vec<PartHour>,
}

#[derive(Serialize, ToSchema)]
struct PartHour {
    time: Time,
    value: f64,
}

impl Part {
    /// The parts of a total's `day`, which is told if they are provisional or cannot be had.
    pub async fn all(
        app: &App,
        view: &View,
        request: ForecastRequest,
        day: &mut DayForecast,
    ) -> Vec<Self> {
        if view.audience() != Audience::EveryPart {
            return Vec::new();
        }
        let (parts, trouble) = match app.engine.part_loads(view, request, day).await {
            Ok(PartLoads { loads, learning }) => {
                let trouble = view.audience().names(&learning).map(|names| {
                    format!("The parts' shares are provisional while {names} is being learned.")
                });
                (loads, trouble)
            }
            // As at an archive whose parts end on different days.
            Err(EngineError::NoForecast(why)) => {
                day.notes
                    .push(format!("The parts are left out, since one has no forecast: {why}."));
                (Vec::new(), None)
            }
            Err(why) => {
                (Vec::new(), Some(format!("The parts are left out, since at one of them {why}.")))
            }
        };
        if let Some(message) = trouble {
            match day.warnings.iter_mut().find(|one| one.code == WarningCode::Learning) {
                Some(warning) => warning.message += &format!(" {message}"),
                None => day.warnings.insert(0, Warning { code: WarningCode::Learning, message }),
            }
        }
        let zone = view.head().site.zone();
        let times: Vec<_> = day.hours.iter().map(|hour| Time::new(zone, hour.start)).collect();
        parts.into_iter().map(|(id, load)| Self::new(&id, load, &times)).collect()
    }

    fn new(id: &SiteId, PartLoad { average, hours }: PartLoad, times: &[Time]) -> Self {
        let hour = |(time, &value): (&Time, &f64)| PartHour { time: time.clone(), value };
        Self {
            site: id.to_string(),
            peak: hours.iter().copied().reduce(f64::max),
            average,
            hours: times.iter().zip(&hours).map(hour).collect(),
        }
    }
}
