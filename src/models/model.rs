//! What every model implements.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::day::Day;
use super::journal::Status;
use super::prediction::Prediction;
use super::rules::{RuleSet, Typical};
use crate::series::{Horizon, Hourly, ModelSettings, PerHorizon};

/// How many of the latest days a [`Predictor`] may look at.
pub const RECENT_DAYS: usize = 21;
/// How many of the latest days a [`Model`] is shown: four years.
pub const HISTORY_DAYS: usize = 1461;

/// A day's hours as they were forecast from each earlier midnight.
pub type PastForecasts = PerHorizon<Option<Hourly>>;

/// A model that learns a day at a time. Its state depends only on the days it was shown.
///
/// The forecaster clones a model for each checkpoint, so large parts belong behind an `Arc`.
pub trait Model: Clone + Send + Sync + Serialize + DeserializeOwned {
    type Predictor: Predictor;

    fn new(settings: &ModelSettings) -> Self;

    /// Learns the last day of `history`, which has just ended. Called once for every day, also
    /// for one without load. `history` is oldest first, at most [`HISTORY_DAYS`] long, and has no
    /// holes, except that an outage of months is cut to a few weeks of days without load.
    fn learn(&mut self, history: &[Day]);

    /// What its predictors give for the day just learned, if learning had to work that out. They
    /// are then not asked for it again.
    fn past_forecasts(&self) -> Option<&PastForecasts> {
        None
    }

    /// What forecasting needs of the present state. One is taken daily and kept for each horizon,
    /// so it is small and cheap to make. `None` while there is too little to learn from.
    fn predictor(&self) -> Option<Self::Predictor>;

    fn status(&self) -> Status;
}

/// A model's forecasting half, fixed at the end of one day.
pub trait Predictor: Clone + Send + Sync + Serialize + DeserializeOwned {
    /// Forecasts the last day of `ahead`.
    ///
    /// `past` ends with the day last learned and holds at most [`RECENT_DAYS`] days. `ahead` is
    /// the days after it, so its length is the horizon: at least 1, and beyond
    /// [`Horizon::LONGEST`] when a feed has died. Their weather is set, and their load must not
    /// be read.
    fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction;

    /// The learned rules, if the model has rules that can be put in words.
    fn rules(&self, _typical: &Typical) -> Option<RuleSet> {
        None
    }
}

/// The day that [`Predictor::predict`] is asked for.
pub fn target_day(ahead: &[Day]) -> &Day {
    &ahead[ahead.len() - 1]
}

/// The horizon of that day.
pub fn horizon_of(ahead: &[Day]) -> Horizon {
    Horizon::of_days(ahead.len())
}
