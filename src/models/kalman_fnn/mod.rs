//! `kalman-fnn`: a reference day's load, corrected by banks of rules on how the weather
//! differs from that day.
//!
//! As in the papers, each layer has its own filter: one for the consequents and the calendar's
//! offsets, and one for each bank's memberships. All outputs fire the same rules, so they share
//! the consequents' covariance.
//!
//! Where a comment does not name the papers, the settings in this folder were chosen on the data
//! sets of `docs/accuracy.md`.

mod bank;
mod forgetting;
mod network;
#[cfg(test)]
mod tests;

pub type KalmanFnn = super::daily::Adaptive<network::KalmanLearner>;
