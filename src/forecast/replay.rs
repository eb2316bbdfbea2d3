//! Replay: the forecasts that a site would have issued for the days that have ended.
//!
//! Each is made from the site's issue time, with the models, bands, readings and weather issues of
//! that instant, by the code that serves requests. A day for which no weather had been issued
//! by then is replayed on the weather that happened, and labelled so. Events are part of the
//! history, so they apply whenever they were entered. Overrides never do.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::answer::ForecastRequest;
use super::ensemble::{EnsembleDay, PARALLEL_DAYS};
use super::fitted::FittedEnsemble;
use super::history::History;
use super::open_day::OpenDay;
use super::pipeline::{Advice, Pipeline, StagedForecast};
use super::regime::Regime;
use super::stages::draft::Draft;
use super::stages::local_day::LocalDay;
use super::stages::outside::OutsideFits;
use crate::inputs::{HorizonInputs, Inputs, OutsideIssues, PastIssue, WeatherIssues, WeatherState};
use crate::series::{
    Adjustment, Calendar, Curve, IssueTime, ModelName, Record, days_between, leads,
};

/// What a site knew at its issue time on one day.
#[derive(Clone, Serialize, Deserialize)]
pub struct Origin {
    pub time: Timestamp,
    /// The hours read by then.
    pub today: OpenDay,
    /// As of that day's start.
    pub weather: WeatherState,
    /// Likewise.
    pub regime: Regime,
    /// Likewise.
    pub outside: Arc<OutsideFits>,
    /// The models of that day's start, if they have since learned again from nothing. They keep
    /// their place here, since the new ones know what came later.
    pub superseded: Option<Arc<FittedEnsemble>>,
}

impl Origin {
    /// The days from this origin to `date`, or `None` if no weather had been issued for `date`.
    pub fn as_issued(
        &self,
        calendar: &Calendar,
        issues: &WeatherIssues,
        date: Date,
    ) -> Option<(HorizonInputs, Option<PastIssue>)> {
        let inputs = Inputs {
            calendar,
            state: &self.weather,
            first_date: self.today.date,
            learned: &self.today.weather,
            later: &[],
            issues,
        };
        issues.any_as_of(self.time, date).then(|| inputs.as_issued(self.time, date))
    }
}

/// The replay of some consecutive days that the models have just scored.
pub struct Replay<'a> {
    pub issue_time: IssueTime,
    pub history: &'a History,
    pub days: &'a [LocalDay],
    /// For each of `days`.
    pub scored: &'a [EnsembleDay],
    /// The models at each midnight from which one of them was forecast.
    pub fits: &'a [Arc<FittedEnsemble>],
    pub events: &'a [Adjustment],
    pub outside: &'a [OutsideIssues],
}

/// One model's forecast of one day from one origin.
pub struct Replayed {
    pub record: Record,
    /// The blend's alone.
    pub hours: Option<ReplayedHours>,
}

pub struct ReplayedHours {
    pub curve: Curve,
    /// Before outside forecasts and events.
    pub own: Draft,
}

impl Replay<'_> {
    /// The days' records from these origins, in no order.
    pub fn records(&self, origins: &[Arc<Origin>]) -> Vec<Replayed> {
        let from = |origin: &Arc<Origin>| self.records_from(origin).unwrap_or_default();
        if self.days.len() < PARALLEL_DAYS {
            origins.iter().flat_map(from).collect()
        } else {
            origins.par_iter().flat_map_iter(from).collect()
        }
    }

    fn records_from(&self, origin: &Origin) -> Option<Vec<Replayed>> {
        let first_date = origin.today.date;
        let scored_fit = self.fits.iter().find(|fitted| fitted.first_date() == Some(first_date));
        let fitted = origin.superseded.as_ref().or(scored_fit)?;

        let ended = Some(self.history.days_from(first_date)).filter(|days| !days.is_empty())?;
        let observed = HorizonInputs::observed(ended);
        let as_issued = self.history.as_issued.get(&first_date);
        let on_observed = Pipeline::new(fitted, &origin.regime, &origin.today, &observed);
        let on_issued =
            as_issued.map(|inputs| Pipeline::new(fitted, &origin.regime, &origin.today, inputs));

        let mut wanted = Vec::new();
        for (day, scored) in self.days.iter().zip(self.scored) {
            let ahead = days_between(first_date, day.date);
            if !(0..ended.len() as i32).contains(&ahead) {
                continue;
            }
            let horizon = observed.horizon(day.date);
            // Scoring has asked the same models the same question already.
            for (model, hindcasts) in
                scored.hindcasts.iter().filter(|_| origin.superseded.is_none())
            {
                let Some(hindcast) = hindcasts[horizon] else { continue };
                on_observed.reuse(*model, day.date, hindcast.observed);
                if let Some((pipeline, prediction)) = on_issued.as_ref().zip(hindcast.issued) {
                    pipeline.reuse(*model, day.date, prediction);
                }
            }
            let lead = leads().find(|&lead| self.issue_time.horizon(lead) == horizon);
            wanted.extend(lead.map(|lead| (day, lead)));
        }

        let advice = Advice {
            adjustments: self.events,
            outside: self.outside,
            outside_fits: &origin.outside,
            origin: origin.time,
        };
        let mut records = Vec::new();
        for (day, lead) in wanted {
            let has_issue = as_issued.is_some_and(|inputs| inputs.has_issue_for(day.date));
            let pipeline = on_issued.as_ref().filter(|_| has_issue).unwrap_or(&on_observed);
            for model in &fitted.models {
                let staged =
                    pipeline.run(model.name, day, ForecastRequest::DEFAULT_COVERAGE, &advice);
                records.extend(staged.map(|StagedForecast { forecast, own, .. }| {
                    Replayed {
                        record: forecast.record(lead),
                        hours: (model.name == ModelName::Blend)
                            .then(|| ReplayedHours { curve: forecast.curve(), own }),
                    }
                }));
            }
        }
        Some(records)
    }
}
