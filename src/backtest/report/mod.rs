//! Forecasts scored against what happened, in the terms that the papers use.
//!
//! `GET /accuracy` and `backtest` both report these figures. An error is the forecast less the
//! actual load, so a positive bias is an over-forecast.

mod case;
mod errors;
mod overrides;
mod periods;
mod scores;
#[cfg(test)]
mod tests;

pub use case::Case;
pub use errors::{Errors, MeanErrors, mean_errors};
pub use overrides::{Comparison, DayAhead, OverrideScores, OwnHour};
pub use periods::PeriodErrors;
pub use scores::{Rules, Score, scores, suits_percentages};
