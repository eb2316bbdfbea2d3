//! One site's forecaster: guards, inputs, adaptation, blend, bands, scores and replay.
//!
//! [`Forecaster`] learns hours and [`Outlook`] answers questions. Neither knows the time.

mod answer;
pub mod backtest;
mod bands;
mod blend;
mod ensemble;
mod forecaster;
mod guard;
mod history;
mod member;
mod nowcast;
mod open_day;
mod outlook;
mod past;
mod record;
mod snapshot;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod track;
mod weather;

pub use answer::*;
pub use forecaster::Forecaster;
pub use guard::HourBuilder;
pub use outlook::{Known, Outlook};
pub use record::*;
pub use snapshot::BadSnapshot;
pub use weather::WeatherBook;
