//! The models, each behind [`Model`] and [`Predictor`], and the mathematics they share.
//!
//! Models see [`Day`]s whose load is already scaled. They know nothing of the clock or the store.

pub mod daily;
mod day;
mod echo;
mod journal;
pub mod kalman;
mod last_week;
mod nfn;
mod nfu;
mod prediction;
mod registry;
pub mod rules;
mod scale;
pub mod solve;
#[cfg(test)]
mod tests;

pub use day::{Day, DayWeather, OtherWeather, season};
pub use journal::{Event, EventKind, Journal, NetworkStatus, Status};
pub use nfn::Contributions;
pub use prediction::Prediction;
pub use registry::{AnyModel, AnyPredictor};
pub use rules::{RuleSet, Typical};
pub use scale::Scale;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::series::{
    HOURS, Horizon, Hourly, Measure, ModelSettings, fill_holes, highest, lowest, mean,
};

/// The longest usual distance in days from the last whole day to the day forecast.
const MAX_GAP: usize = Horizon::COUNT;
/// How many of the latest days a [`Predictor`] may look at.
pub const RECENT_DAYS: usize = 21;
/// How many of the latest days a [`Model`] is shown.
pub const HISTORY_DAYS: usize = 1461;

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

    /// What forecasting needs of the present state. Taken daily and kept for [`MAX_GAP`] days,
    /// so it is small and cheap to make. `None` while there is too little to learn from.
    fn predictor(&self) -> Option<Self::Predictor>;

    fn status(&self) -> Status;
}

/// A model's forecasting half, fixed at the end of one day.
pub trait Predictor: Clone + Send + Sync + Serialize + DeserializeOwned {
    /// Forecasts the last day of `ahead`.
    ///
    /// `past` ends with the day last learned and holds at most [`RECENT_DAYS`] days. `ahead` is
    /// the days after it, so its length is the gap: at least 1, and more than [`MAX_GAP`] when a
    /// feed has died. Their weather is set; their load must not be read.
    fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction;

    /// The learned rules, if the model has rules that can be put in words.
    fn rules(&self, _typical: &Typical) -> Option<RuleSet> {
        None
    }
}
