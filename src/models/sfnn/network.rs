//! The SFNN's rules and calendar offsets, which together give a day's effect on load.

use serde::{Deserialize, Serialize};

use super::features::{Feature, feature_vector};
use super::layer::ForwardPass;
use super::rule_base::{RuleBase, Wording};
use crate::models::daily::{DayFeatures, Network, Outputs};
use crate::models::vector::Vector;
use crate::models::{RuleSet, Typical};
use crate::series::Measure;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SfnnNetwork {
    pub base: RuleBase,
    /// Rows of calendar offsets for each output.
    pub offsets: Vec<Vector>,
}

impl Network for SfnnNetwork {
    fn effect(&self, day: &DayFeatures) -> Outputs {
        let rules = self.base.fire(&feature_vector(day), &mut ForwardPass::default());
        let calendar = day.calendar.apply(&self.offsets);
        std::array::from_fn(|k| rules[k] + calendar[k])
    }

    fn rule_count(&self) -> usize {
        self.base.layer.rules().count()
    }

    fn input_names(&self) -> Vec<String> {
        let names = self.base.inputs.iter().map(|input| Feature::at(input.slot).name());
        names.chain(["calendar"]).map(String::from).collect()
    }

    fn rules(&self, typical: &Typical) -> RuleSet {
        let mut set = RuleSet::default();
        self.base.describe(&mut set, typical, &Measure::BOTH, |slot| {
            let feature = Feature::at(slot);
            let name = format!("the {}", feature.subject());
            Wording { name, quantity: feature.quantity(), convert: Box::new(|value| value) }
        });
        set
    }
}
