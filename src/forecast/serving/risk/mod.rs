//! Chances, from forecasts and their bands: of passing a limit, and of holding a period's peak.
//!
//! `docs/peaks.md` has the method, and how its settings were chosen.

mod contest;
mod limits;
mod spread;
mod unknown_weather;
mod window;

pub use contest::Contest;
pub use limits::{LimitRisk, LimitRisks, limit_risks};
pub use window::peak_window;
