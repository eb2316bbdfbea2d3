//! Alerts to webhooks.
//!
//! `risks` and `faults` watch the sites, and record a delivery for each event and webhook. The
//! database admits each once, whichever daemon sees it and however often. A `courier` for each
//! webhook then sends what is due, so that a slow receiver holds up only its own alerts.

mod courier;
mod event;
mod faults;
mod handle;
mod receiver;
mod risks;
mod tasks;
#[cfg(test)]
mod tests;
mod wording;

pub use handle::{Alerts, Counts};
pub use receiver::Receiver;
