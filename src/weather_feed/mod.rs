//! Fetches forecasts and missing history from Open-Meteo, for the sites that turn that on.
//!
//! Both are stored as weather rows, which the forecaster uses only where there is no reading.
//! What is due is told from the database, so a restart or a second daemon fetches nothing twice.

mod failure;
mod feed;
mod history;
#[cfg(test)]
mod mock;
mod open_meteo;
mod rate_limit;
mod service;
mod source;
#[cfg(test)]
mod tests;

pub use feed::Feed;
pub use service::FeedHealth;
