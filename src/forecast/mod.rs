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
mod member;
mod open_day;
mod pipeline;
mod replay;
mod serving;
mod snapshot;
mod stages;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod training;

pub use answer::*;
pub use forecaster::Forecaster;
pub use serving::{KnownWeather, ServingState};
pub use training::Setup;
