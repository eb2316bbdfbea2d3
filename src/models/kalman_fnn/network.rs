//! The Kalman FNN's banks of rules and its calendar offsets.

use fearless_simd::{Level, dispatch};
use serde::{Deserialize, Serialize};

use super::bank::{self, Bank, RULES};
use crate::models::daily::{DayFeatures, Network, OUTPUTS, Outputs, References};
use crate::models::vector::{LANES, Vector};
use crate::models::{RuleSet, Typical};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KalmanNetwork {
    /// One for each weather feature.
    pub banks: Vec<Bank>,
    /// Rows of calendar offsets for each output.
    pub offsets: Vec<Vector>,
}

impl KalmanNetwork {
    fn active_banks(&self) -> impl Iterator<Item = &Bank> {
        self.banks.iter().filter(|bank| bank.active)
    }
}

impl Network for KalmanNetwork {
    fn effect(&self, day: &DayFeatures) -> Outputs {
        day.calendar.apply(&self.offsets)
    }

    fn correction(&self, references: &References, target: &DayFeatures) -> [Vector; OUTPUTS] {
        let level = Level::new();
        let mut sum = [[0.0; LANES]; OUTPUTS];
        for bank in self.active_banks() {
            dispatch!(level, simd => bank::correct(simd, bank, references, target, &mut sum));
        }
        sum
    }

    fn rule_count(&self) -> usize {
        self.active_banks().count() * RULES
    }

    fn input_names(&self) -> Vec<String> {
        let banks = self.active_banks().map(|bank| format!("change in {}", bank.feature.name()));
        banks.chain(["calendar".into()]).collect()
    }

    fn rules(&self, typical: &Typical) -> RuleSet {
        let mut set = RuleSet::default();
        self.active_banks().for_each(|bank| bank.describe(typical, &mut set));
        set
    }
}
