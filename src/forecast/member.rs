//! One running model: its hindcasts, its learning, and its rebuilding after a failure.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::error_history::{ErrorHistory, Hindcast, Hindcasts, RecentFits};
use super::fitted::FittedModel;
use super::history::History;
use super::twin::Twin;
use crate::models::{AnyModel, AnyPredictor, Day, Event, EventKind, Journal, Prediction, Status};
use crate::series::{Horizon, ModelName, ModelSettings};

/// A model that keeps failing is rebuilt ever less often, down to once in this many days.
const LONGEST_WAIT: u32 = 32;

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    pub name: ModelName,
    /// `None` between a failure and the rebuild.
    model: Option<AnyModel>,
    /// Only `nfn` has one: it weighs most, and learns from each day by itself.
    twin: Twin,
    pub errors: ErrorHistory,
    pub failures: u32,
    /// How many days have ended since the last failure. Fits from before it are not scored.
    sound_days: usize,
    days_to_rebuild: u32,
    journal: Journal,
}

/// What one model made of one day.
pub struct ModelDay {
    pub hindcasts: Hindcasts,
    /// The model after it has learned the day.
    pub fitted: Arc<FittedModel>,
}

impl Member {
    pub fn new(name: ModelName, settings: &ModelSettings) -> Option<Self> {
        Some(Self {
            name,
            model: Some(AnyModel::new(name, settings)?),
            twin: Twin::default(),
            errors: ErrorHistory::default(),
            failures: 0,
            sound_days: 0,
            days_to_rebuild: 0,
            journal: Journal::default(),
        })
    }

    pub fn has_failed(&self) -> bool {
        self.model.is_none()
    }

    pub fn status(&self) -> Status {
        let mut status = self.model.as_ref().map(AnyModel::status).unwrap_or_default();
        status.events.extend(self.journal.events());
        status.events.sort_by_key(|event| event.date);
        status
    }

    /// Learns the day at `index` of the history, and scores the forecasts of it that the `fits` of
    /// earlier midnights give.
    pub fn close(
        &mut self,
        history: &History,
        index: usize,
        fits: &RecentFits,
        settings: &ModelSettings,
    ) -> ModelDay {
        let learned = catch_unwind(AssertUnwindSafe(|| {
            let predictor = self.learn(history.shown(index), settings);
            let hindcasts = self.hindcasts(history, index, fits)?;
            let model = self.model.as_ref().filter(|_| self.name == ModelName::Nfn);
            let twin = model.and_then(|model| self.twin.learn(model, history, index));
            Some((hindcasts, predictor, twin))
        }));
        let (hindcasts, predictor, twin) = learned.ok().flatten().unwrap_or_else(|| {
            self.fail();
            (Hindcasts::default(), None, None)
        });
        self.errors.score(history, index, &hindcasts, fits);
        self.sound_days += 1;
        ModelDay { hindcasts, fitted: self.errors.fit(self.name, predictor, twin) }
    }

    /// `None` if any forecast fails.
    fn hindcasts(
        &mut self,
        history: &History,
        index: usize,
        fits: &RecentFits,
    ) -> Option<Hindcasts> {
        let mut hindcasts = Hindcasts::default();
        for (horizon, fitted) in Horizon::all().zip(fits).take(self.sound_days) {
            let Some(days) = history.hindcast_days(index, horizon) else { break };
            if fitted.predictor.is_none() {
                continue;
            }
            let known = self.model.as_ref().and_then(AnyModel::past_forecasts);
            let observed = match known.and_then(|known| known[horizon]) {
                Some(hours) => Some(Prediction::of_hours(hours)).filter(Prediction::is_sane)?,
                None => fitted.predict(days.past, days.observed)?,
            };
            let issued = match days.issued {
                Some(ahead) => {
                    let both = fitted.predict_on_forecast(days.past, ahead)?;
                    self.twin.score(&history.days[index], horizon, &both);
                    Some(both.mixed)
                }
                None => None,
            };
            hindcasts[horizon] = Some(Hindcast { observed, issued });
        }
        Some(hindcasts)
    }

    fn learn(&mut self, days: &[Day], settings: &ModelSettings) -> Option<AnyPredictor> {
        if let Some(model) = &mut self.model {
            model.learn(days);
            return model.predictor();
        }
        if self.days_to_rebuild > 0 {
            self.days_to_rebuild -= 1;
            return None;
        }
        let mut model = AnyModel::new(self.name, settings)?;
        (1..=days.len()).for_each(|end| model.learn(&days[..end]));
        let reason = format!("it failed, and learned the last {} days again", days.len());
        self.journal.note(Event {
            date: days.last()?.date,
            kind: EventKind::Rebuilt,
            lead: None,
            measure: None,
            reason,
        });
        self.model.insert(model).predictor()
    }

    /// Has the model learn a day of infinite heat, as if its arithmetic had gone wrong.
    #[cfg(test)]
    pub fn poison(&mut self, day: &Day) -> Arc<FittedModel> {
        let infinite = [f32::INFINITY; crate::series::HOURS];
        let weather = crate::models::DayWeather::new(infinite, Default::default(), None);
        let predictor = self.learn(&[Day { weather, ..day.clone() }], &ModelSettings::default());
        self.errors.fit(self.name, predictor, None)
    }

    /// Drops the model. It sits out at least the coming day, so that the failure shows.
    fn fail(&mut self) {
        self.days_to_rebuild = 2_u32.saturating_pow(self.failures).min(LONGEST_WAIT) - 1;
        self.failures += 1;
        self.model = None;
        self.twin = Twin::default();
        self.sound_days = 0;
    }
}
