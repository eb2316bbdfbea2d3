//! The immutable state that requests read, and the answers made from it.

mod explain;
mod normal_day;
mod remarks;
mod serve;
mod state;

pub use state::{KnownWeather, ServingState};
