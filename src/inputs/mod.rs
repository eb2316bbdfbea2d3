//! What was known of a day at an instant: its weather from readings, issues and, for what neither
//! covers, the site's climate.
//!
//! [`Inputs::as_of`] is the one path. Serving, replay, backtests and learning all take it.

mod as_of;
mod climate;
mod correction;
mod doubt;
mod estimates;
mod horizon_inputs;
mod in_use;
mod issues;
mod known_day;
mod learning;
mod operator;
mod outside;
mod partial_day;
mod provenance;
mod state;
mod stations;

pub use as_of::{Inputs, LATEST};
pub use correction::CorrectionLearner;
pub use doubt::Doubt;
pub use horizon_inputs::HorizonInputs;
pub use in_use::{DayInUse, ValueInUse};
pub use issues::WeatherIssues;
pub use learning::PastIssue;
pub use operator::OperatorInputs;
pub use outside::OutsideIssues;
pub use provenance::Provenance;
pub use state::WeatherState;
