//! The immutable state that requests read, and the forecasts made from it.

mod estimate;
mod explain;
mod remarks;
mod scene;
mod serve;

use std::sync::Arc;

use jiff::Timestamp;

use super::blend::Weights;
use super::forecaster::State;
use super::open_day::OpenDay;
use super::track::Standing;
use super::weather::Climate;
use super::{GapState, ModelState, NoForecast, WeatherBook};
use crate::models::{
    AnyPredictor, Day, Measure, Predictor, RECENT_DAYS, RuleSet, Scale, Status, Typical,
};
use crate::series::{Calendar, Flag, Hour, ModelName, ModelSettings};
use explain::PastDay;

/// What is known of the weather after the last hour learned.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub weather: &'a WeatherBook,
    /// Closed hours that have weather but no load yet, in time order.
    pub later: &'a [Hour],
}

/// A site's forecaster as of one hour, without the bulk that only learning needs.
pub struct Outlook {
    calendar: Calendar,
    settings: ModelSettings,
    learned_through: Option<Timestamp>,
    suspects: Vec<(Timestamp, Flag)>,
    today: Option<OpenDay>,
    yesterday: Option<OpenDay>,
    recent: Vec<Day>,
    /// Every normal day, oldest first.
    normal_days: Vec<PastDay>,
    days_with_load: usize,
    scale: Scale,
    climate: Climate,
    blind_days: i32,
    /// The blend first.
    models: Vec<Published>,
    weights: Vec<Weights>,
}

struct Published {
    name: ModelName,
    predictor: Option<Arc<AnyPredictor>>,
    failed: bool,
    failures: u32,
    status: Status,
    standing: Standing,
}

impl Outlook {
    pub(super) fn new(calendar: &Calendar, settings: &ModelSettings, state: &State) -> Self {
        let (past, days) = (&state.past, &state.past.history.days);
        let blend = Published {
            name: ModelName::Blend,
            predictor: None,
            failed: false,
            failures: 0,
            status: Status::default(),
            standing: past.ensemble.blend_track.standing(),
        };
        let members = past.ensemble.members.iter().map(|member| Published {
            name: member.name,
            predictor: member.predictor(),
            failed: member.has_failed(),
            failures: member.failures,
            status: member.status(),
            standing: member.track.standing(),
        });
        Self {
            calendar: calendar.clone(),
            settings: settings.clone(),
            learned_through: state.learned_through,
            suspects: state.suspects.clone(),
            today: state.today.clone(),
            yesterday: past.last.clone(),
            recent: days[days.len().saturating_sub(RECENT_DAYS)..].to_vec(),
            normal_days: days.iter().filter_map(PastDay::of).collect(),
            days_with_load: past.history.days_with_load(),
            scale: past.history.scale,
            climate: past.climate.clone(),
            blind_days: past.blind_days,
            models: [blend].into_iter().chain(members).collect(),
            weights: past.ensemble.blend.weights(),
        }
    }

    /// The start of the newest hour learned.
    pub fn learned_through(&self) -> Option<Timestamp> {
        self.learned_through
    }

    pub fn models(&self) -> Vec<ModelState> {
        let present = ModelName::MEMBERS.map(|name| self.predictor(name).is_some());
        let hourly =
            [ModelName::Nfn, ModelName::Nfu].iter().any(|&name| self.predictor(name).is_some());
        let state = |model: &Published| {
            let place = ModelName::MEMBERS.iter().position(|&name| name == model.name);
            let gaps = model.standing.gaps.iter().zip(&self.weights).zip(1..).map(
                |((standing, weights), gap)| GapState {
                    gap,
                    share: place.map(|place| {
                        Measure::BOTH.map(|measure| weights.shares(measure, present)[place])
                    }),
                    recent_error: standing.rolling_error,
                },
            );
            ModelState {
                name: model.name,
                ready: model.predictor.is_some() || (model.name == ModelName::Blend && hourly),
                failures: model.failures,
                status: model.status.clone(),
                gaps: gaps.collect(),
            }
        };
        self.models.iter().map(state).collect()
    }

    /// `None` for a model that has no rules to put in words, or has not learned any yet.
    pub fn rules(&self, model: ModelName) -> Result<Option<RuleSet>, NoForecast> {
        self.check_running(model)?;
        let latest = &self.normal_days[self.normal_days.len().saturating_sub(28)..];
        let level = [0, 1].map(|measure| {
            latest.iter().map(|day| f64::from(day.load[measure])).sum::<f64>()
                / latest.len().max(1) as f64
        });
        Ok(self
            .predictor(model)
            .and_then(|predictor| predictor.rules(&Typical { scale: self.scale, level })))
    }

    fn check_running(&self, model: ModelName) -> Result<(), NoForecast> {
        if self.settings.runs(model) { Ok(()) } else { Err(NoForecast::ModelOff(model)) }
    }

    fn model(&self, name: ModelName) -> Option<&Published> {
        self.models.iter().find(|model| model.name == name)
    }

    fn predictor(&self, name: ModelName) -> Option<&AnyPredictor> {
        self.model(name)?.predictor.as_deref()
    }
}
