//! `sfnn`: the self-organising fuzzy neural network, on the real-time schedule.
//!
//! Its rules read a day's weather, season and type. With the calendar's offsets they give the
//! day's load up to a level, which the reference days supply.
//!
//! Where a comment does not name the paper, the settings in this folder were chosen on the data
//! sets of `docs/accuracy.md`.

pub mod features;
pub mod layer;
mod network;
mod rms_prop;
pub mod rule_base;

pub type Sfnn = super::daily::Adaptive<network::SfnnLearner>;
