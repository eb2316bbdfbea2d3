//! Backtests: the run of a history through the daemon's forecaster, and the report of its errors.

pub mod report;
mod run;
mod weather;

pub use run::{Backtest, NextHour, Plan, Trial, load_at, run};
pub use weather::WeatherForecasts;
