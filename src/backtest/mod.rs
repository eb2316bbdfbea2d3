//! Backtests: the run of a history through the daemon's forecaster, and the report of its errors.

mod plan;
pub mod report;
mod run;
mod weather;

pub use plan::Plan;
pub use run::{Backtest, NextHour, Trial, load_at, run};
pub use weather::WeatherForecasts;
