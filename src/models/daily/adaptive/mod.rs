//! The real-time paper's operation, which the SFNN and the Kalman FNN share.
//!
//! A network adapts at the end of each normal day and serves the short leads. At the end of each
//! week the 168 h network takes up that week's learning. A rising error or a doubled history
//! trains a new network, which has to beat the old one on days that neither was fitted to.

pub mod calendar;
mod example;
mod predictor;
mod references;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use jiff::civil::Date;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use calendar::NamedHolidays;
pub use example::{Example, Inputs, OUTPUTS, Outputs, Weather};
use predictor::{Edition, Forecasts};
pub use references::References;
use references::{Opinion, Pool, plain_forecast};

use super::lanes::{LANES, Lanes};
use super::retraining::Watch;
use super::{LEADS, ends_week, event, push_within, skipped};
use crate::models::{
    Day, EventKind, Journal, MAX_GAP, Model, NetworkStatus, RuleSet, Status, Typical,
};
use crate::series::ModelSettings;

/// The normal days needed for a first network.
const FIRST_DAYS: usize = 7;
/// The most days on which a retrained network is tried against the old one.
const TRIAL_DAYS: usize = 28;
/// Enough normal days to fill the lanes of references at the longest gap.
const KEPT_DAYS: usize = LANES + MAX_GAP;

/// What a network knows of how load differs between days.
pub trait Network: Clone + Send + Sync + Serialize + DeserializeOwned {
    /// The part of a day's scaled load that follows from that day alone, up to a constant.
    fn effect(&self, day: &Inputs) -> Outputs;

    /// The part that follows from how `target` differs from each reference day.
    fn correction(&self, _references: &References, _target: &Inputs) -> [Lanes; OUTPUTS] {
        [[0.0; LANES]; OUTPUTS]
    }

    fn rule_count(&self) -> usize;

    fn input_names(&self) -> Vec<String>;

    fn rules(&self, typical: &Typical) -> RuleSet;
}

/// A network with whatever its training needs.
pub trait Learner: Clone + Send + Sync + Serialize + DeserializeOwned {
    type Network: Network;

    /// Trains a new network on at least [`FIRST_DAYS`] examples.
    fn train(examples: &[Example]) -> Self;

    /// Learns the last of `recent`.
    fn adapt(&mut self, recent: &[Example]);

    fn network(&self) -> &Self::Network;
}

/// A [`Learner`] on the schedule.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Adaptive<L: Learner> {
    learner: Option<Arc<L>>,
    weekly: Option<Edition<L::Network>>,
    pool: Pool,
    holidays: NamedHolidays,
    /// The latest normal days, however long ago they were.
    recent: Vec<Example>,
    /// The network's error on each of the latest normal days, from before it learned the day.
    errors: Vec<f32>,
    watch: Watch,
    /// Normal days since the week began.
    days_this_week: usize,
    journal: Journal,
}

impl<L: Learner> Adaptive<L> {
    fn note(&mut self, date: Date, kind: EventKind, lead: Option<u16>, reason: String) {
        self.journal.note(event(date, kind, lead, reason));
    }

    fn edition(&self) -> Option<Edition<L::Network>> {
        let network = Arc::new(self.learner.as_ref()?.network().clone());
        Some(Edition { network, poolings: self.pool.poolings() })
    }

    /// Scores the newest of the recent days, then learns it.
    fn adapt(&mut self) {
        let (Some(learner), Some((today, before))) = (&mut self.learner, self.recent.split_last())
        else {
            return;
        };
        let opinions = opinions(learner.network(), before, today);
        let error = error(&opinions, today);
        self.pool.learn(&opinions, today);
        Arc::make_mut(learner).adapt(&self.recent);
        push_within(&mut self.errors, error, TRIAL_DAYS);
        self.watch.observe(error);
        let reason = format!("the day ended; the network had missed it by {:.1}%", 100.0 * error);
        self.note(today.inputs.date, EventKind::Adapted, Some(LEADS[0]), reason);
    }

    fn end_week(&mut self, date: Date) {
        let days = std::mem::take(&mut self.days_this_week);
        if days > 0 && self.learner.is_some() {
            self.weekly = self.edition();
            let reason = format!("the week ended; {days} of its days could be learned");
            self.note(date, EventKind::Adapted, Some(LEADS[1]), reason);
        }
    }

    /// Trains a new network, and puts it in use if it beats the old one.
    fn train(&mut self, history: &[Day], reason: String) {
        let normal = history.iter().filter_map(|day| Example::new(day, &self.holidays));
        let mut examples: Vec<Example> = normal.collect();
        // Years of abnormal days can push the last normal ones out of the history.
        if examples.len() < self.recent.len() {
            examples.clone_from(&self.recent);
        }

        let days = (examples.len() / 4).min(self.errors.len());
        let (candidate, errors) = trial::<L>(&examples, days);
        let old_errors = self.errors.len() - days..;
        let percent = |errors: &[f32]| 100.0 * errors.iter().sum::<f32>() / days as f32;
        let (new, old) = (percent(&errors), percent(&self.errors[old_errors.clone()]));
        let tried = format!("over the last {days} days a new network missed by {new:.2}%");
        let verdict =
            if days == 0 { reason } else { format!("{reason}; {tried} and the old by {old:.2}%") };
        let date = history[history.len() - 1].date;
        if days == 0 || new < old || old.is_nan() {
            self.errors.splice(old_errors, errors);
            self.learner = Some(Arc::new(candidate));
            self.weekly = self.edition();
            self.note(date, EventKind::Retrained, None, verdict);
        } else {
            self.note(date, EventKind::Kept, None, verdict);
        }
    }
}

/// Trains a network without the last `days` examples, then has it forecast and learn those one by
/// one, as the network in use did. Returns it with its errors.
fn trial<L: Learner>(examples: &[Example], days: usize) -> (L, Vec<f32>) {
    let fitted = examples.len() - days;
    let mut learner = L::train(&examples[..fitted]);
    let step = |index: usize| {
        let today = &examples[index];
        let error = error(&opinions(learner.network(), &examples[..index], today), today);
        learner.adapt(&examples[..=index]);
        error
    };
    let errors = (fitted..examples.len()).map(step).collect();
    (learner, errors)
}

/// What the latest days `before` say of `today`, newest first.
fn opinions(network: &impl Network, before: &[Example], today: &Example) -> Vec<Opinion> {
    let latest = &before[before.len().saturating_sub(KEPT_DAYS - 1)..];
    let of = |days| References::new(network, days).opinions(network, &today.inputs);
    latest.rchunks(LANES).flat_map(of).collect()
}

/// The plain forecast's absolute error, as a mean over peak and average.
fn error(opinions: &[Opinion], today: &Example) -> f32 {
    let forecast = plain_forecast(opinions);
    ((today.load[0] - forecast[0]).abs() + (today.load[1] - forecast[1]).abs()) / 2.0
}

impl<L: Learner> Model for Adaptive<L> {
    type Predictor = Forecasts<L::Network>;

    fn new(_settings: &ModelSettings) -> Self {
        Self {
            learner: None,
            weekly: None,
            pool: Pool::new(),
            holidays: NamedHolidays::default(),
            recent: Vec::new(),
            errors: Vec::new(),
            watch: Watch::default(),
            days_this_week: 0,
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.holidays.note(day);
        if let Some(example) = Example::new(day, &self.holidays) {
            push_within(&mut self.recent, example, KEPT_DAYS);
            self.days_this_week += 1;
            self.adapt();
            if let Some(reason) = self.watch.end_day(FIRST_DAYS) {
                self.train(history, reason);
            }
        } else {
            self.journal.note(skipped(day));
        }
        if ends_week(day) {
            self.end_week(day.date);
        }
    }

    fn predictor(&self) -> Option<Self::Predictor> {
        let editions = [self.edition()?, self.weekly.clone()?];
        Some(Forecasts::new(editions, self.holidays.clone(), &self.recent))
    }

    fn status(&self) -> Status {
        let daily = self.learner.iter().map(|learner| (LEADS[0], learner.network()));
        let weekly = self.weekly.iter().map(|edition| (LEADS[1], &*edition.network));
        let networks = daily.chain(weekly).map(|(lead, network)| NetworkStatus {
            lead: Some(lead),
            measure: None,
            rules: network.rule_count(),
            inputs: network.input_names(),
        });
        Status { networks: networks.collect(), events: self.journal.events() }
    }
}
