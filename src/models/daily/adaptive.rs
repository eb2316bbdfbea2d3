//! The real-time paper's schedule, which the SFNN and the Kalman FNN share.
//!
//! A network adapts at the end of each normal day and serves the short leads. At the end of each
//! week the 168 h network takes up that week's learning. A rising error or a doubled history
//! trains a new network, which has to beat the old one on days that neither was fitted to.

use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::example::{DayFeatures, Example};
use super::network::{Learner, Network};
use super::outputs::mean_absolute_error;
use super::pooling::{PoolingLearner, PoolingWeights};
use super::references::{REFERENCE_DAYS, ReferenceForecast, References, plain_forecast};
use super::retraining::RetrainingTrigger;
use crate::models::holidays::KnownHolidays;
use crate::models::lead::{Lead, PerLead};
use crate::models::model::{horizon_of, target_day};
use crate::models::{
    Day, Event, EventKind, Journal, Model, NetworkStatus, Prediction, Predictor, RuleSet, Status,
    Typical,
};
use crate::series::{Horizon, ModelSettings, PerHorizon};

/// The normal days needed for a first network.
const FIRST_DAYS: usize = 7;
/// The most days on which a retrained network is tried against the old one, and the most as one
/// part in so many of the history.
const TRIAL_DAYS: usize = 28;
const DAYS_PER_TRIAL_DAY: usize = 4;
/// Enough normal days to have all the reference days at the longest horizon.
const KEPT_DAYS: usize = REFERENCE_DAYS + Horizon::COUNT;

/// A [`Learner`] on the schedule.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Adaptive<L: Learner> {
    learner: Option<Arc<L>>,
    weekly: Option<PublishedNetwork<L::Network>>,
    pooling: PoolingLearner,
    holidays: KnownHolidays,
    /// The latest normal days, however long ago they were.
    recent: Vec<Example>,
    /// The network's error on each of the latest normal days, from before it learned the day.
    errors: Vec<f32>,
    trigger: RetrainingTrigger,
    /// Normal days since the week began.
    days_this_week: usize,
    journal: Journal,
}

impl<L: Learner> Adaptive<L> {
    fn note(&mut self, date: Date, kind: EventKind, lead: Option<Lead>, reason: String) {
        self.journal.note(Event::new(date, kind, lead.map(Lead::hours), reason));
    }

    fn published(&self) -> Option<PublishedNetwork<L::Network>> {
        let network = Arc::new(self.learner.as_ref()?.network().clone());
        Some(PublishedNetwork { network, pooling: self.pooling.weights() })
    }

    /// Scores the newest of the recent days, then learns it.
    fn adapt(&mut self) {
        let Some(learner) = &mut self.learner else { return };
        let Some((today, before)) = self.recent.split_last() else { return };
        let forecasts = reference_forecasts(learner.network(), before, today);
        let error = plain_error(&forecasts, today);
        self.pooling.learn(&forecasts, today);
        Arc::make_mut(learner).adapt(&self.recent);
        push_bounded(&mut self.errors, error, TRIAL_DAYS);
        self.trigger.observe(error);
        let reason = format!("the day ended; the network had missed it by {:.1}%", 100.0 * error);
        self.note(today.date(), EventKind::Adapted, Some(Lead::Day), reason);
    }

    fn end_week(&mut self, date: Date) {
        let days = std::mem::take(&mut self.days_this_week);
        if days > 0 && self.learner.is_some() {
            self.weekly = self.published();
            let reason = format!("the week ended; {days} of its days could be learned");
            self.note(date, EventKind::Adapted, Some(Lead::Week), reason);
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

        let days = (examples.len() / DAYS_PER_TRIAL_DAY).min(self.errors.len());
        let (candidate, errors) = trial::<L>(&examples, days);
        let old_errors = self.errors.len() - days..;
        let percent = |errors: &[f32]| 100.0 * errors.iter().sum::<f32>() / days as f32;
        let new = percent(&errors);
        let old = percent(&self.errors[old_errors.clone()]);
        let tried = format!("over the last {days} days a new network missed by {new:.2}%");
        let verdict =
            if days == 0 { reason } else { format!("{reason}; {tried} and the old by {old:.2}%") };
        let date = history[history.len() - 1].date;
        if days == 0 || new < old || old.is_nan() {
            self.errors.splice(old_errors, errors);
            self.learner = Some(Arc::new(candidate));
            self.weekly = self.published();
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
        let error =
            plain_error(&reference_forecasts(learner.network(), &examples[..index], today), today);
        learner.adapt(&examples[..=index]);
        error
    };
    let errors = (fitted..examples.len()).map(step).collect();
    (learner, errors)
}

/// What the latest days `before` say of `today`, newest first.
fn reference_forecasts(
    network: &impl Network,
    before: &[Example],
    today: &Example,
) -> Vec<ReferenceForecast> {
    let latest = &before[before.len().saturating_sub(KEPT_DAYS - 1)..];
    let of = |days| network.forecasts(&network.references(days), &today.features);
    latest.rchunks(REFERENCE_DAYS).flat_map(of).collect()
}

/// The plain forecast's absolute error, as a mean over peak and average.
fn plain_error(forecasts: &[ReferenceForecast], today: &Example) -> f32 {
    mean_absolute_error(today.load, plain_forecast(forecasts))
}

impl<L: Learner> Model for Adaptive<L> {
    type Predictor = DailyPredictor<L::Network>;

    fn new(_settings: &ModelSettings) -> Self {
        Self {
            learner: None,
            weekly: None,
            pooling: PoolingLearner::new(),
            holidays: KnownHolidays::default(),
            recent: Vec::new(),
            errors: Vec::new(),
            trigger: RetrainingTrigger::default(),
            days_this_week: 0,
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.holidays.learn(&day.kind);
        if let Some(example) = Example::new(day, &self.holidays) {
            push_bounded(&mut self.recent, example, KEPT_DAYS);
            self.days_this_week += 1;
            self.adapt();
            if let Some(reason) = self.trigger.end_day(FIRST_DAYS) {
                self.train(history, reason);
            }
        } else {
            self.journal.note_abnormal(day);
        }
        if day.calendar().ends_week() {
            self.end_week(day.date);
        }
    }

    fn predictor(&self) -> Option<Self::Predictor> {
        let daily = self.published()?;
        let weekly = self.weekly.as_ref()?;
        let networks =
            PerLead::from_fn(|lead| if lead == Lead::Day { &daily } else { weekly }.clone());
        let references = PerLead::from_fn(|lead| networks[lead].network.references(&self.recent));
        Some(DailyPredictor { holidays: self.holidays.clone(), networks, references })
    }

    fn status(&self) -> Status {
        let daily = self.learner.iter().map(|learner| (Lead::Day, learner.network()));
        let weekly = self.weekly.iter().map(|published| (Lead::Week, &*published.network));
        let networks = daily.chain(weekly).map(|(lead, network)| NetworkStatus {
            lead: Some(lead.hours()),
            measure: None,
            rules: network.rule_count(),
            inputs: network.input_names(),
        });
        Status { networks: networks.collect(), events: self.journal.events() }
    }
}

/// A network and its pooling, as they stood at the end of some day.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct PublishedNetwork<N> {
    network: Arc<N>,
    pooling: PerHorizon<PoolingWeights>,
}

/// The 24 h and the 168 h network, each with the freshest reference days.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DailyPredictor<N> {
    holidays: KnownHolidays,
    networks: PerLead<PublishedNetwork<N>>,
    references: PerLead<References>,
}

impl<N: Network> Predictor for DailyPredictor<N> {
    fn predict(&self, _past: &[Day], ahead: &[Day]) -> Prediction {
        let lead = Lead::within(horizon_of(ahead));
        let PublishedNetwork { network, pooling } = &self.networks[lead];
        let references = &self.references[lead];
        let target = DayFeatures::new(target_day(ahead), &self.holidays);
        // After abnormal days, the newest reference is older than the last day learned.
        let weights = &pooling[references.horizon_of(target.label.date)];
        Prediction::of_measures(weights.pool(&network.forecasts(references, &target), target.label))
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        Some(self.networks[Lead::Day].network.rules(typical))
    }
}

/// Appends to a list that keeps its last `most` items, and can still be read as one slice.
pub fn push_bounded<T>(list: &mut Vec<T>, item: T, most: usize) {
    if list.len() >= most {
        list.remove(0);
    }
    list.push(item);
}
