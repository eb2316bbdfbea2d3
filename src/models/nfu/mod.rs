//! `nfu`: a network of neuro-fuzzy units, which forecasts every hour of the day.
//!
//! Source: Bodyanskiy and Popov, "Multilayer network of neuro-fuzzy units in forecasting
//! applications", equations 5 to 7. The memberships and settings in this folder were chosen on the
//! data sets of `docs/accuracy.md`.

pub mod axes;
mod features;
mod model;
pub mod network;
pub mod training;

pub use model::UnitModel;

pub type Nfu = UnitModel<true>;
