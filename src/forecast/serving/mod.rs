//! The immutable state that requests read, and the answers made from it.

mod explain;
mod normal_day;
mod remarks;
mod risk;
mod serve;
mod state;
mod weather_listing;
mod weather_remarks;

pub use risk::{Contest, LimitRisk, LimitRisks, limit_risks, peak_window};
pub use state::{KnownWeather, ServingState};
pub use weather_listing::{HourInUse, LISTING_LEAD_IN_DAYS, weather_in_use};
