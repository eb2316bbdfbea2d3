//! One running model: its replays, its learning, and its rebuilding after a failure.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ensemble::{Ended, Scored};
use super::history::History;
use super::track::{Replay, Replays, Track};
use crate::models::{
    AnyModel, AnyPredictor, Day, Event, EventKind, Journal, MAX_GAP, Prediction, Predictor, Status,
};
use crate::series::{ModelName, ModelSettings};

/// A model that keeps failing is rebuilt ever less often, down to once in this many days.
const LONGEST_WAIT: u32 = 32;

#[derive(Clone, Serialize, Deserialize)]
pub struct Member {
    pub name: ModelName,
    /// `None` between a failure and the rebuild.
    model: Option<AnyModel>,
    /// What it had learned at the end of each recent day, newest first.
    predictors: VecDeque<Option<Arc<AnyPredictor>>>,
    pub track: Track,
    pub failures: u32,
    days_to_rebuild: u32,
    journal: Journal,
}

/// A prediction, unless the model panics or gives nonsense.
pub fn predict(predictor: &AnyPredictor, past: &[Day], ahead: &[Day]) -> Option<Prediction> {
    catch_unwind(AssertUnwindSafe(|| predictor.predict(past, ahead)))
        .ok()
        .filter(Prediction::is_sane)
}

impl Member {
    pub fn new(name: ModelName, settings: &ModelSettings) -> Option<Self> {
        Some(Self {
            name,
            model: Some(AnyModel::new(name, settings)?),
            predictors: VecDeque::new(),
            track: Track::default(),
            failures: 0,
            days_to_rebuild: 0,
            journal: Journal::default(),
        })
    }

    pub fn predictor(&self) -> Option<Arc<AnyPredictor>> {
        self.predictors.front().cloned().flatten()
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

    /// Scores the forecasts for a day that has ended, and only then learns it.
    pub fn close(&mut self, history: &History, ended: &Ended, settings: &ModelSettings) -> Scored {
        let replays = self.replay(history, ended).unwrap_or_else(|| {
            self.fail();
            [None; MAX_GAP]
        });
        let widths = self.track.close(&history.days[ended.index], &replays, history.scale);
        let predictor =
            catch_unwind(AssertUnwindSafe(|| self.learn(history.shown(ended.index), settings)));
        let predictor = predictor.unwrap_or_else(|_| {
            self.fail();
            None
        });
        self.predictors.push_front(predictor.map(Arc::new));
        self.predictors.truncate(MAX_GAP);
        Scored { replays, widths }
    }

    /// `None` if any forecast fails.
    fn replay(&self, history: &History, ended: &Ended) -> Option<Replays> {
        let mut replays = [None; MAX_GAP];
        for (back, predictor) in self.predictors.iter().enumerate().take(ended.reach) {
            let Some(predictor) = predictor else { continue };
            let past = history.recent(ended.index - back - 1);
            let observed =
                predict(predictor, past, &history.days[ended.index - back..=ended.index])?;
            let issued = match &ended.as_issued[back] {
                Some(ahead) => Some(predict(predictor, past, ahead)?),
                None => None,
            };
            replays[back] = Some(Replay { observed, issued });
        }
        Some(replays)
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
    pub fn poison(&mut self, mut day: Day) {
        day.weather.smoothed[0].fill(f32::INFINITY);
        self.predictors[0] = self.learn(&[day], &ModelSettings::default()).map(Arc::new);
    }

    /// Drops the model. It sits out at least the coming day, so that the failure shows.
    fn fail(&mut self) {
        self.days_to_rebuild = 2_u32.saturating_pow(self.failures).min(LONGEST_WAIT);
        self.failures += 1;
        self.model = None;
        self.predictors.clear();
    }
}
