//! The forecaster through its own interface, on a synthetic site.

mod answers;
mod guards;
mod hard_cases;
mod invariants;
mod replay;
mod weather;
