//! What was known of a day at an instant: its weather from readings, issues and, for what neither
//! covers, the site's climate.
//!
//! [`Inputs::as_of`] is the one path. Serving, replay, backtests and learning all take it.

mod as_of;
mod climate;
mod horizon_inputs;
mod issues;
mod partial_day;
mod provenance;
mod state;

pub use as_of::{Inputs, LATEST, learn_weather};
pub use horizon_inputs::HorizonInputs;
pub use issues::WeatherIssues;
pub use provenance::Provenance;
pub use state::WeatherState;
