//! What a site's operators have given it, beside readings and weather.

use super::outside::OutsideIssues;
use crate::series::Adjustment;

#[derive(Clone, Debug, Default)]
pub struct OperatorInputs {
    /// Those that have not been withdrawn, in the order that they were made.
    pub adjustments: Vec<Adjustment>,
    /// For each source in the site's `blend_with`.
    pub outside: Vec<OutsideIssues>,
}

impl OperatorInputs {
    /// Learning and replay know of no override.
    pub fn events(&self) -> Vec<Adjustment> {
        self.adjustments.iter().filter(|one| one.is_event()).cloned().collect()
    }
}
