//! The last stage: asks about whatever would otherwise be a guess.

mod assumptions;
mod series;

pub use assumptions::check_assumptions;
pub use series::{check_conflicts, check_selection};
