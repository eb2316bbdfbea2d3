//! What the SFNN and the Kalman FNN each supply.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::example::{DayFeatures, Example};
use super::outputs::{OUTPUTS, Outputs};
use super::references::{ReferenceForecast, References};
use crate::models::vector::{LANES, Vector};
use crate::models::{RuleSet, Typical};

/// What a network knows of how load differs between days.
pub trait Network: Clone + Send + Sync + Serialize + DeserializeOwned {
    /// The part of a day's scaled load that follows from that day alone, up to a constant.
    fn effect(&self, day: &DayFeatures) -> Outputs;

    /// The part that follows from how `target` differs from each reference day.
    fn correction(&self, _references: &References, _target: &DayFeatures) -> [Vector; OUTPUTS] {
        [[0.0; LANES]; OUTPUTS]
    }

    fn rule_count(&self) -> usize;

    fn input_names(&self) -> Vec<String>;

    fn rules(&self, typical: &Typical) -> RuleSet;

    /// The last of `examples`, as this network sees them.
    fn references(&self, examples: &[Example]) -> References {
        References::new(examples, |day| self.effect(day))
    }

    /// What each reference day says of `target`, newest first.
    fn forecasts(&self, references: &References, target: &DayFeatures) -> Vec<ReferenceForecast> {
        references.forecasts(self.effect(target), &self.correction(references, target))
    }
}

/// A network with whatever its training needs.
pub trait Learner: Clone + Send + Sync + Serialize + DeserializeOwned {
    type Network: Network;

    /// Trains a new network on at least a week's examples.
    fn train(examples: &[Example]) -> Self;

    /// Learns the last of `recent`.
    fn adapt(&mut self, recent: &[Example]);

    fn network(&self) -> &Self::Network;
}
