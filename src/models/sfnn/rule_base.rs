//! A layer of rules with the inputs that it reads: standardising, pruning and describing.

use fearless_simd::{Level, dispatch};
use serde::{Deserialize, Serialize};

use super::features::{FEATURES, FeatureVector};
use super::layer::{self, ForwardPass, Layer};
use crate::models::daily::Outputs;
use crate::models::rules::{Condition, RuleSet, Typical};
use crate::models::value_range::ValueRange;
use crate::models::vector::LANES;
use crate::models::wording::Wording;
use crate::series::Measure;

/// A rule that never moves scaled load by this much is pruned.
const IDLE_RULE: f32 = 0.001;
/// An input whose memberships never fall below this is pruned.
const IDLE_INPUT: f32 = 0.98;
/// A rule's sentence names at most this many inputs: those whose memberships vary most.
const MOST_CONDITIONS: usize = 4;
/// Nor does it name an input whose membership varies less than this.
const LEAST_VARIATION: f32 = 0.2;

/// An input, which the layer sees as `(value - mean) / unit`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// Its index in [`FeatureVector`].
    pub slot: usize,
    mean: f32,
    unit: f32,
    /// The lowest and highest value seen. `None` while it has been unknown.
    range: Option<ValueRange>,
}

impl Input {
    pub fn new(slot: usize, unit: f32, days: &[FeatureVector]) -> Self {
        let known = || days.iter().map(|values| values[slot]).filter(|value| value.is_finite());
        let count = known().count();
        let range = (count > 0).then(|| ValueRange::of(known().map(f64::from), 0.0));
        Self { slot, mean: known().sum::<f32>() / count as f32, unit, range }
    }

    /// Widens the range to take in a day. Returns whether it had to.
    pub fn observe(&mut self, values: &FeatureVector) -> bool {
        let value = values[self.slot];
        let before = self.range;
        if value.is_finite() {
            self.range =
                Some(before.unwrap_or(ValueRange::point(value.into())).including(value.into()));
            self.mean = if before.is_some() { self.mean } else { value };
        }
        self.range != before
    }

    #[inline(always)]
    fn standardise(&self, value: f32) -> f32 {
        let x = (value - self.mean) / self.unit;
        if x.is_nan() { 0.0 } else { x }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RuleBase {
    /// One for each of the layer's synapses.
    pub inputs: Vec<Input>,
    pub layer: Layer,
    exemplars: [Exemplar; LANES],
}

/// The day on which a rule fired most strongly. A rule is put in words by this day, as its
/// memberships' summits may lie on a mix of weather that never comes.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct Exemplar {
    values: FeatureVector,
    strength: f32,
}

impl RuleBase {
    pub fn new(inputs: Vec<Input>) -> Self {
        Self { layer: Layer::new(inputs.len()), inputs, exemplars: Default::default() }
    }

    #[inline(always)]
    pub fn standardise(&self, values: &FeatureVector) -> [f32; FEATURES] {
        let mut x = [0.0; FEATURES];
        for (x, input) in x.iter_mut().zip(&self.inputs) {
            *x = input.standardise(values[input.slot]);
        }
        x
    }

    pub fn fire(&self, values: &FeatureVector, pass: &mut ForwardPass) -> Outputs {
        let x = self.standardise(values);
        dispatch!(Level::new(), simd => layer::forward(simd, &self.layer, &x, pass))
    }

    fn strength(&self, rule: usize, values: &FeatureVector) -> f32 {
        let mut pass = ForwardPass::default();
        self.fire(values, &mut pass);
        pass.strengths[rule]
    }

    /// Adds a rule centred on a day, if there is room.
    pub fn add_rule(&mut self, values: &FeatureVector, steepness: f32) {
        if let Some(rule) = self.layer.add_rule(&self.standardise(values), steepness) {
            self.exemplars[rule] = Exemplar { values: *values, strength: 0.0 };
        }
    }

    /// Takes a day into the inputs' ranges and the exemplars. Returns its highest strength.
    pub fn observe(&mut self, values: &FeatureVector) -> f32 {
        /// Rules move as they adapt, so an exemplar's old strength counts for less each day.
        const PERSISTENCE: f32 = 0.999;
        for input in &mut self.inputs {
            input.observe(values);
        }
        let mut pass = ForwardPass::default();
        self.fire(values, &mut pass);
        for (exemplar, strength) in self.exemplars.iter_mut().zip(pass.strengths) {
            exemplar.strength *= PERSISTENCE;
            if strength > exemplar.strength {
                *exemplar = Exemplar { values: *values, strength };
            }
        }
        pass.strengths.into_iter().fold(0.0, f32::max)
    }

    pub fn add_input(&mut self, input: Input) {
        self.inputs.push(input);
        self.layer.add_input();
    }

    /// The lowest membership of an input in a rule, over the values seen. A membership has one
    /// summit, so that is at an end of the range.
    fn lowest_membership(&self, index: usize, rule: usize) -> f32 {
        let input = &self.inputs[index];
        let synapse = &self.layer.synapses[index];
        let ends = input.range.iter().flat_map(|range| [range.low as f32, range.high as f32]);
        ends.map(|end| synapse.membership(rule, input.standardise(end))).fold(1.0, f32::min)
    }

    /// The paper's section 3.2: drops the rules that give next to nothing on all of `days`, then
    /// the inputs whose memberships are always near one. Returns those inputs.
    pub fn prune(&mut self, days: &[FeatureVector]) -> Vec<Input> {
        self.exemplars.iter_mut().for_each(|exemplar| exemplar.strength = 0.0);
        for values in days {
            self.observe(values);
        }
        for (rule, Exemplar { values, .. }) in self.exemplars.into_iter().enumerate() {
            let strength = self.strength(rule, &values);
            if self.layer.v.iter().all(|v| v[rule].abs() * strength < IDLE_RULE) {
                self.layer.in_use[rule] = 0.0;
            }
        }
        let mut pruned = Vec::new();
        for index in (0..self.inputs.len()).rev() {
            if self.layer.rules().all(|rule| self.lowest_membership(index, rule) > IDLE_INPUT) {
                self.layer.synapses.remove(index);
                pruned.push(self.inputs.remove(index));
            }
        }
        pruned
    }

    /// The indices of the inputs that a rule's sentence names.
    fn inputs_to_name(&self, rule: usize) -> Vec<usize> {
        let variation = |&index: &usize| {
            let input = &self.inputs[index];
            let x = input.standardise(self.exemplars[rule].values[input.slot]);
            1.0 - self.lowest_membership(index, rule)
                / self.layer.synapses[index].membership(rule, x)
        };
        let mut chosen: Vec<_> =
            (0..self.inputs.len()).filter(|index| variation(index) > LEAST_VARIATION).collect();
        chosen.sort_by(|a, b| variation(b).total_cmp(&variation(a)));
        chosen.truncate(MOST_CONDITIONS);
        chosen
    }

    /// Adds the rules to `set`, each with its effect on its exemplar. `measures` names the
    /// outputs in order, and `wording` takes an input's slot.
    pub fn describe(
        &self,
        set: &mut RuleSet,
        typical: &Typical,
        measures: &[Measure],
        wording: impl Fn(usize) -> Wording,
    ) {
        let start = |rule| (rule, self.inputs_to_name(rule), Vec::new());
        let mut rules: Vec<_> = self.layer.rules().map(start).collect();
        for (index, (input, synapse)) in self.inputs.iter().zip(&self.layer.synapses).enumerate() {
            let Wording { name, quantity } = wording(input.slot);
            let range = input.range.unwrap_or_default();
            let mut terms = Vec::new();
            for (rule, _, conditions) in
                rules.iter_mut().filter(|(_, named, _)| named.contains(&index))
            {
                let membership = |x: f64| synapse.membership(*rule, input.standardise(x as f32));
                let value = self.exemplars[*rule].values[input.slot];
                let value = if value.is_nan() { input.mean } else { value };
                conditions.push(Condition { variable: set.variables.len(), term: terms.len() });
                terms.push(quantity.term(value.into(), range, |x| membership(x).into(), |x| x));
            }
            if !terms.is_empty() {
                set.variables.push(quantity.variable(name, terms));
            }
        }
        for (&measure, v) in measures.iter().zip(&self.layer.v) {
            set.rules.extend(rules.iter().map(|(rule, _, conditions)| {
                let change = v[*rule] * self.strength(*rule, &self.exemplars[*rule].values);
                typical.rule(measure, conditions.clone(), change.into())
            }));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::testing::TYPICAL;
    use crate::models::wording::Quantity;

    /// A temperature from 0 to 30, and a second input that never moves.
    fn days() -> Vec<FeatureVector> {
        let day = |degrees: u8| std::array::from_fn(|k| if k == 0 { degrees.into() } else { 5.0 });
        (0..=30).map(day).collect()
    }

    /// A rule on hot days, and one on days far hotter than any.
    fn base() -> RuleBase {
        let mut base = RuleBase::new([0, 1].map(|slot| Input::new(slot, 10.0, &days())).into());
        for centre in [28.0, 200.0] {
            base.add_rule(&std::array::from_fn(|k| if k == 0 { centre } else { 5.0 }), 1.0);
        }
        base.layer.v[0][..2].fill(0.1_f32.ln_1p());
        base
    }

    #[test]
    fn pruning_drops_the_silent_rule_and_the_idle_input_without_changing_the_output() {
        let whole = base();
        let mut base = base();
        let pruned = base.prune(&days());
        assert_eq!(pruned.iter().map(|input| input.slot).collect::<Vec<_>>(), [1]);
        assert_eq!(base.layer.rules().collect::<Vec<_>>(), [0]);
        for day in days() {
            let [before, after] =
                [&whole, &base].map(|b| b.fire(&day, &mut ForwardPass::default())[0]);
            assert!((before - after).abs() < 1e-6);
        }
    }

    #[test]
    fn a_rule_reads_as_a_sentence_without_its_idle_input() {
        let mut set = RuleSet::default();
        let wording = |_| Quantity::TEMPERATURE.called("high");
        base().describe(&mut set, &TYPICAL, &[Measure::Peak], wording);
        let text = set.text(&set.rules[0], "MW");
        assert_eq!(text, "if the high is hot (28 °C), add 100 MW to the peak");
    }
}
