//! `nfn`: a neo-fuzzy neuron for each hour of the day, trained by a Kalman filter.
//!
//! Source: Bodyanskiy and Popov, "Multilayer network of neuro-fuzzy units in forecasting
//! applications", equations 1 to 4. Triangular memberships make the neuron linear in its
//! weights, so the filter trains it exactly, in one pass.
//!
//! The priors and settings in this folder were chosen on the data sets of `docs/accuracy.md`.

mod features;
mod groups;
mod level_shift;
mod model;
mod predictor;
mod rules;
mod sky;

pub use model::Nfn;
pub use predictor::Contributions;
