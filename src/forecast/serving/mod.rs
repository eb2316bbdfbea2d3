//! The immutable state that requests read, and the answers made from it.

mod explain;
mod normal_day;
mod remarks;
mod serve;
mod state;
mod weather_listing;
mod weather_remarks;

pub use state::{KnownWeather, ServingState};
pub use weather_listing::{HourInUse, LISTING_LEAD_IN_DAYS, weather_in_use};
