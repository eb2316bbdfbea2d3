//! What the SFNN and the Kalman FNN share. They forecast a day's peak and average, and no curve.
//!
//! Where a comment names no paper, the settings in this folder were chosen on the data sets of
//! `docs/accuracy.md`.

mod adaptive;
pub mod calendar_terms;
mod example;
mod network;
mod outputs;
mod pooling;
mod references;
mod retraining;
#[cfg(test)]
mod tests;
mod weather_features;

pub use adaptive::{Adaptive, push_bounded};
pub use example::{DayFeatures, Example};
pub use network::{Learner, Network};
pub use outputs::{OUTPUTS, Outputs, mean_absolute_error, output_of};
pub use references::References;
pub use retraining::RetrainingTrigger;
pub use weather_features::WeatherFeature;
