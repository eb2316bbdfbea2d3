//! The multilayer perceptron: on plain values it is the ANN, and on the memberships of its inputs
//! and output, FNN1 (section 2 of the 1995 paper).

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::patterns::{Coding, Form, Pattern};
use super::{Network, Training};
use crate::models::daily::kohonen::Gaussian;
use crate::models::rules::{Condition, Rule, RuleSet, Typical};
use crate::series::ModelSettings;

const HIDDEN: usize = 6;
const RATE: f64 = 0.7;
const MOMENTUM: f64 = 0.7;

/// Small, medium and large, on a scale of 0 to 1.
const TERMS: [Gaussian; 3] = [
    Gaussian { centre: 0.0, width: 0.35 },
    Gaussian { centre: 0.5, width: 0.35 },
    Gaussian { centre: 1.0, width: 0.35 },
];

type Hidden = [f64; HIDDEN];

/// One hidden layer, and logistic units throughout. The same shape also holds a step.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Perceptron<const FUZZY: bool> {
    /// From each input node, then the biases.
    lower: Vec<Hidden>,
    /// To each output node, with its bias.
    upper: Vec<(Hidden, f64)>,
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

impl<const FUZZY: bool> Perceptron<FUZZY> {
    const NODES_A_VALUE: usize = if FUZZY { TERMS.len() } else { 1 };

    fn zeros(inputs: usize) -> Self {
        Self {
            lower: vec![[0.0; HIDDEN]; inputs * Self::NODES_A_VALUE + 1],
            upper: vec![([0.0; HIDDEN], 0.0); Self::NODES_A_VALUE],
        }
    }

    fn weights_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let upper = self.upper.iter_mut().flat_map(|(row, bias)| row.iter_mut().chain([bias]));
        self.lower.iter_mut().flatten().chain(upper)
    }

    /// The nodes that stand for a value. Beyond the scale, it stays wholly small or large.
    fn nodes(value: f64) -> impl Iterator<Item = f64> {
        let node = move |term: &Gaussian| {
            if FUZZY { term.membership(value.clamp(0.0, 1.0)) } else { value }
        };
        TERMS[..Self::NODES_A_VALUE].iter().map(node)
    }

    /// Fills `nodes` from `inputs`, centred on zero and with a one for the biases.
    fn encode(inputs: &[f64], nodes: &mut Vec<f64>) {
        nodes.clear();
        let centred = inputs.iter().flat_map(|&x| Self::nodes(x)).map(|node| 2.0 * node - 1.0);
        nodes.extend(centred.chain([1.0]));
    }

    fn hidden(&self, nodes: &[f64]) -> Hidden {
        let add = |sums: Hidden, (row, x): (&Hidden, &f64)| {
            std::array::from_fn(|unit| sums[unit] + row[unit] * x)
        };
        self.lower.iter().zip(nodes).fold([0.0; HIDDEN], add).map(logistic)
    }

    fn outputs(&self, hidden: Hidden) -> impl Iterator<Item = f64> {
        self.upper.iter().map(move |(row, bias)| {
            logistic(bias + row.iter().zip(hidden).map(|(w, h)| w * h).sum::<f64>())
        })
    }

    /// Makes `step` its own `momentum` times, less `rate` times the gradient of half the squared
    /// error of the output nodes.
    fn descend(&self, nodes: &[f64], wanted: f64, [rate, momentum]: [f64; 2], step: &mut Self) {
        let hidden = self.hidden(nodes);
        let mut blame = [0.0; HIDDEN];
        let outputs = self.outputs(hidden).zip(Self::nodes(wanted));
        for (((y, wanted), (row, _)), to) in outputs.zip(&self.upper).zip(&mut step.upper) {
            let delta = rate * (wanted - y) * y * (1.0 - y);
            for unit in 0..HIDDEN {
                blame[unit] += delta * row[unit] * hidden[unit] * (1.0 - hidden[unit]);
                to.0[unit] = momentum * to.0[unit] + delta * hidden[unit];
            }
            to.1 = momentum * to.1 + delta;
        }
        for (to, x) in step.lower.iter_mut().zip(nodes) {
            *to = std::array::from_fn(|unit| momentum * to[unit] + blame[unit] * x);
        }
    }
}

impl<const FUZZY: bool> Network for Perceptron<FUZZY> {
    const FORM: Form = Form::Load;
    const FUZZY: bool = FUZZY;

    fn output(&self, inputs: &[f64]) -> f64 {
        let mut nodes = Vec::new();
        Self::encode(inputs, &mut nodes);
        let outputs = self.outputs(self.hidden(&nodes)).zip(TERMS);
        let (moment, mass) = outputs.fold((0.0, 0.0), |(a, b), (y, t)| (a + y * t.centre, b + y));
        if FUZZY { moment / mass } else { mass }
    }

    fn rule_count(&self) -> usize {
        0
    }

    /// A perceptron holds no rules, so these are read off it: what one input does when it is small
    /// or large and all the others are medium.
    fn describe(&self, coding: &Coding, typical: &Typical, set: &mut RuleSet) {
        let (count, measure) = (coding.inputs.len(), coding.role.measure);
        let load = |index: usize, value: f64| {
            let inputs: Vec<f64> =
                (0..count).map(|k| if k == index { value } else { 0.5 }).collect();
            coding.output.unscale(self.output(&inputs))
        };
        for index in 0..count {
            for term in [0, 2] {
                let change = load(index, TERMS[term].centre) - load(index, 0.5);
                let conditions = vec![Condition { variable: set.variables.len(), term }];
                let effect = typical.effect(measure, change);
                set.rules.push(Rule { lead: None, measure, conditions, effect });
            }
            set.variables.push(coding.variable(index, &TERMS, typical));
        }
    }
}

/// Back-propagation with momentum, from random weights.
#[derive(Clone)]
pub struct Backpropagation<const FUZZY: bool> {
    network: Perceptron<FUZZY>,
    step: Perceptron<FUZZY>,
    nodes: Vec<f64>,
}

impl<const FUZZY: bool> Training for Backpropagation<FUZZY> {
    type Network = Perceptron<FUZZY>;
    const EPOCHS: usize = 40;

    fn start(coding: &Coding, _: &[Pattern], _: &ModelSettings, random: &mut ChaCha8Rng) -> Self {
        let step = Perceptron::zeros(coding.inputs.len());
        let mut network = step.clone();
        network.weights_mut().for_each(|weight| *weight = random.random_range(-0.5..0.5));
        Self { network, step, nodes: Vec::new() }
    }

    fn iterate(&mut self, pattern: &Pattern) {
        Perceptron::<FUZZY>::encode(&pattern.inputs, &mut self.nodes);
        self.network.descend(&self.nodes, pattern.output, [RATE, MOMENTUM], &mut self.step);
        let add =
            |row: &mut Hidden, step: &Hidden| *row = std::array::from_fn(|k| row[k] + step[k]);
        self.network.lower.iter_mut().zip(&self.step.lower).for_each(|(row, step)| add(row, step));
        for ((row, bias), step) in self.network.upper.iter_mut().zip(&self.step.upper) {
            add(row, &step.0);
            *bias += step.1;
        }
    }

    fn network(&self) -> &Self::Network {
        &self.network
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::models::daily::testing::assert_gradient;

    fn check_gradient<const FUZZY: bool>() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let (mut network, mut step) = (Perceptron::<FUZZY>::zeros(3), Perceptron::zeros(3));
        network.weights_mut().for_each(|weight| *weight = random.random_range(-1.0..1.0));
        let mut nodes = Vec::new();
        Perceptron::<FUZZY>::encode(&[0.2, 0.85, 0.4], &mut nodes);
        network.descend(&nodes, 0.7, [1.0, 0.0], &mut step);
        let gradient: Vec<f64> = step.weights_mut().map(|step| -*step).collect();
        assert_gradient(&gradient, 1e-5, 1e-8, |index, by| {
            let mut moved = network.clone();
            *moved.weights_mut().nth(index).unwrap() += by;
            let outputs = moved.outputs(moved.hidden(&nodes)).zip(Perceptron::<FUZZY>::nodes(0.7));
            outputs.map(|(y, wanted)| (wanted - y).powi(2) / 2.0).sum()
        });
    }

    #[test]
    fn the_gradient_of_the_ann_matches_finite_differences() {
        check_gradient::<false>();
    }

    #[test]
    fn the_gradient_of_fnn1_matches_finite_differences() {
        check_gradient::<true>();
    }
}
