//! Keeps each site's forecaster up to date with the store, and issues the forecasts of record.
//!
//! Nothing tells the engine of a write. On each request and on a timer, it compares a site's row
//! with the version of the state that it last published. It then learns again from the latest
//! checkpoint that the changes leave standing.

mod catch_up;
mod checkpoints;
mod clock;
mod error;
mod history;
mod hours;
mod issue_policy;
mod learning_run;
mod load_span;
mod parts;
mod peak_answer;
mod read_days;
mod records;
mod refresh;
mod requests;
mod risk;
mod schedule;
mod shared;
mod slot;
mod state_version;
mod stations;
mod status;
mod summaries;
mod summary;
mod summed_hours;
#[cfg(test)]
mod tests;
mod view;
mod warnings;
mod worker_pool;

pub use clock::Clock;
pub use error::EngineError;
pub use hours::Hours;
pub use issue_policy::{is_archive, issue_due, today};
pub use parts::PartLoads;
pub use peak_answer::{DailyPeak, PeakDay, PeakDays, PeakQuery};
pub use records::PastForecast;
pub use requests::view_once;
pub use shared::{Engine, Options};
pub use status::SiteStatus;
pub use summary::{DaySummary, Limits, ModelSummary};
pub use view::View;
pub use warnings::Audience;
