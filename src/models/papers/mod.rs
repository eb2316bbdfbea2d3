//! The papers' comparison models, and the served models' printed forms. They run only on request.

mod comparison;
mod printed_nfu;
mod printed_sfnn;
#[cfg(test)]
mod tests;

pub use comparison::{Ann, Fes2, Fnn1, Fnn2, Fnn3, LearningCurve, learning_curves};
pub use printed_sfnn::PrintedSfnn;

/// The fuzzy Kolmogorov network: `nfu` without `tanh`.
pub type Fkn = super::nfu::UnitModel<false>;
pub type PrintedNfu = printed_nfu::PrintedUnitModel<true>;
pub type PrintedFkn = printed_nfu::PrintedUnitModel<false>;
