//! The models that forecast a day's peak and average, without an hourly curve.

mod adaptive;
mod kalman_fnn;
mod kohonen;
mod lanes;
mod sfnn;
mod wording;

/// The self-organising fuzzy neural network, on the real-time schedule.
pub type Sfnn = adaptive::Adaptive<sfnn::Learner>;
/// The Kalman fuzzy neural network, on the real-time schedule.
pub type KalmanFnn = adaptive::Adaptive<kalman_fnn::Learner>;

/// Why a day is skipped.
const ABNORMAL: &str = "too many of the day's hours were missing, flagged or excluded";
