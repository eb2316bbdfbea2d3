//! Samples to hourly means, and the guards against real meters and sensors.
//!
//! The guards look only at the past, and at no model, so that a forecast that misses a heat wave
//! cannot have the heat wave thrown out.

mod episodes;
mod guards;
mod habits;
mod hours;
mod load;
mod meters;
mod outliers;
mod quarters;
mod recent_load;
mod register;
mod regular;
mod repeats;
mod rising;
mod sensors;
mod sentinel;
mod steps;
#[cfg(test)]
mod tests;
mod weather;

pub use guards::{Checked, FlaggedHour, GuardedHour, Guards, SUSPECT_HOURS};
pub use hours::HourBuilder;
pub use meters::MOST_GUARDED_METERS;
pub use sensors::{Failure, Sensors, WeatherHour};
pub use sentinel::looks_like_a_sentinel;
pub use weather::Fault;
