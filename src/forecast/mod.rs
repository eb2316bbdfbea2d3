//! One site's forecaster: it learns hours, replays what it would have issued, and serves requests.
//!
//! [`Forecaster`] learns and [`ServingState`] answers. Neither knows the time. Both take a
//! forecast through the same [`stages`].

mod answer;
mod ensemble;
mod error_history;
mod fitted;
mod forecaster;
mod history;
mod intake;
mod member;
mod open_day;
mod pipeline;
mod regime;
mod replay;
mod serving;
mod snapshot;
mod stages;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod training;
mod twin;
mod weather_judge;

pub use answer::*;
pub use forecaster::Forecaster;
pub use intake::Intake;
pub use serving::{Contest, LimitRisk, LimitRisks, limit_risks, peak_window};
pub use serving::{HourInUse, KnownWeather, LISTING_LEAD_IN_DAYS, ServingState, weather_in_use};
pub use stages::assemble::rounded;
pub use stages::reconcile::{PartLoad, reconcile};
pub use training::Setup;
