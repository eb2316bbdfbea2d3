//! The last stage: asks about whatever would otherwise be a guess.

mod assumptions;
mod keys;
mod overlap;
mod register;
mod selection;
mod series;
mod totals;
mod units;

pub use assumptions::check_assumptions;
pub use selection::check_selection;
pub use series::{check_conflicts, check_series};
pub use units::check_units;
