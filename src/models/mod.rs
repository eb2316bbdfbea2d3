//! The models, each behind [`Model`] and [`Predictor`], and the mathematics they share.
//!
//! Models see [`Day`]s whose load is already scaled. They know nothing of the clock or the store.
//! The served models import nothing from [`papers`].

// The served models.
mod kalman_fnn;
mod last_week;
mod nfn;
mod nfu;
mod sfnn;

pub mod papers;

// What goes into a model, and what comes out.
mod calendar;
mod day;
mod holidays;
mod journal;
mod model;
mod prediction;
mod registry;
pub mod rules;
mod scale;

// What several models are built from.
mod daily;
pub mod kalman;
mod kohonen;
mod lead;
mod random;
mod residual_corrector;
pub mod solve;
mod value_range;
mod vector;
mod wording;

#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use calendar::{WEEK_DAYS, season};
pub use day::{Day, DayWeather, OtherWeather};
pub use journal::{Event, EventKind, Journal, NetworkStatus, Status};
pub use model::{HISTORY_DAYS, Model, PastForecasts, Predictor, RECENT_DAYS, horizon_of};
pub use nfn::Contributions;
pub use prediction::Prediction;
pub use registry::{AnyModel, AnyPredictor};
pub use rules::{RuleSet, Typical};
pub use scale::Scale;
