//! What each comparison model supplies: a network, and a way to train it.

use rand_chacha::ChaCha8Rng;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::patterns::{Encoding, Pattern, Target, TrainingSet};
use crate::models::random::draw_index;
use crate::models::{RuleSet, Typical};
use crate::series::ModelSettings;

/// A function of scaled inputs.
pub trait Network: Clone + Send + Sync + Serialize + DeserializeOwned {
    const TARGET: Target;
    const FUZZY: bool;

    fn output(&self, inputs: &[f64]) -> f64;

    fn rule_count(&self) -> usize;

    /// Adds the rules and terms to `set`.
    fn describe(&self, encoding: &Encoding, typical: &Typical, set: &mut RuleSet);
}

/// A way to train a network, one pattern at a time.
pub trait Training: Clone {
    type Network: Network;
    /// How many times each pattern is shown, on average.
    const EPOCHS: usize;

    /// Sets a network up, with any unsupervised learning.
    fn start(set: &TrainingSet, settings: &ModelSettings, random: &mut ChaCha8Rng) -> Self;

    fn iterate(&mut self, pattern: &Pattern);

    fn network(&self) -> &Self::Network;
}

/// The patterns over and over, each time in a new order.
pub fn shuffled<'a>(
    patterns: &'a [Pattern],
    random: &'a mut ChaCha8Rng,
) -> impl Iterator<Item = &'a Pattern> {
    let mut order: Vec<&Pattern> = patterns.iter().collect();
    (0..patterns.len()).cycle().map(move |next| {
        order.swap(next, next + draw_index(random, patterns.len() - next));
        order[next]
    })
}
