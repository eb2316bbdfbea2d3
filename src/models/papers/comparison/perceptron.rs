//! The multilayer perceptron: on plain values it is the ANN, and on the memberships of its inputs
//! and output, FNN1 (section 2 of the 1995 paper).

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::patterns::{Encoding, MinMaxScaler, Pattern, Target, TrainingSet};
use super::training::{Network, Training};
use crate::models::kohonen::Gaussian;
use crate::models::rules::{Condition, RuleSet, Typical};
use crate::series::ModelSettings;

const HIDDEN_UNITS: usize = 6;
const DESCENT: Descent = Descent { rate: 0.7, momentum: 0.7 };
/// The first weights are drawn within this bound.
const FIRST_WEIGHT_BOUND: f64 = 0.5;

#[derive(Clone, Copy)]
struct Descent {
    rate: f64,
    momentum: f64,
}

/// Small, medium and large, on a scale of 0 to 1.
const TERMS: [Gaussian; 3] = [
    Gaussian { centre: 0.0, width: 0.35 },
    Gaussian { centre: 0.5, width: 0.35 },
    Gaussian { centre: 1.0, width: 0.35 },
];
const SMALL: usize = 0;
const LARGE: usize = 2;

type Hidden = [f64; HIDDEN_UNITS];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct OutputNode {
    weights: Hidden,
    bias: f64,
}

/// One hidden layer, and logistic units throughout. The same shape also holds a step.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Perceptron<const FUZZY: bool> {
    /// From each input node, then the biases.
    to_hidden: Vec<Hidden>,
    to_output: Vec<OutputNode>,
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

impl<const FUZZY: bool> Perceptron<FUZZY> {
    const NODES_PER_VALUE: usize = if FUZZY { TERMS.len() } else { 1 };

    fn zeros(inputs: usize) -> Self {
        Self {
            to_hidden: vec![[0.0; HIDDEN_UNITS]; inputs * Self::NODES_PER_VALUE + 1],
            to_output: vec![OutputNode::default(); Self::NODES_PER_VALUE],
        }
    }

    fn weights_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let nodes = self.to_output.iter_mut();
        let to_output = nodes.flat_map(|node| node.weights.iter_mut().chain([&mut node.bias]));
        self.to_hidden.iter_mut().flatten().chain(to_output)
    }

    /// The nodes that stand for a value. Beyond the scale, it stays wholly small or large.
    fn nodes(value: f64) -> impl Iterator<Item = f64> {
        let node = move |term: &Gaussian| {
            if FUZZY { term.membership(value.clamp(0.0, 1.0)) } else { value }
        };
        TERMS[..Self::NODES_PER_VALUE].iter().map(node)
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
        self.to_hidden.iter().zip(nodes).fold([0.0; HIDDEN_UNITS], add).map(logistic)
    }

    fn outputs(&self, hidden: Hidden) -> impl Iterator<Item = f64> {
        self.to_output.iter().map(move |node| {
            logistic(node.bias + node.weights.iter().zip(hidden).map(|(w, h)| w * h).sum::<f64>())
        })
    }

    /// Makes `step` its own `momentum` times, less `rate` times the gradient of half the squared
    /// error of the output nodes.
    fn descend(&self, nodes: &[f64], wanted: f64, descent: Descent, step: &mut Self) {
        let Descent { rate, momentum } = descent;
        let hidden = self.hidden(nodes);
        let mut by_hidden = [0.0; HIDDEN_UNITS];
        let outputs = self.outputs(hidden).zip(Self::nodes(wanted));
        for (((y, wanted), node), to) in outputs.zip(&self.to_output).zip(&mut step.to_output) {
            let delta = rate * (wanted - y) * y * (1.0 - y);
            for unit in 0..HIDDEN_UNITS {
                by_hidden[unit] += delta * node.weights[unit] * hidden[unit] * (1.0 - hidden[unit]);
                to.weights[unit] = momentum * to.weights[unit] + delta * hidden[unit];
            }
            to.bias = momentum * to.bias + delta;
        }
        for (to, x) in step.to_hidden.iter_mut().zip(nodes) {
            *to = std::array::from_fn(|unit| momentum * to[unit] + by_hidden[unit] * x);
        }
    }
}

impl<const FUZZY: bool> Network for Perceptron<FUZZY> {
    const TARGET: Target = Target::Load;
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
    fn describe(&self, encoding: &Encoding, typical: &Typical, set: &mut RuleSet) {
        let count = encoding.inputs.len();
        let measure = encoding.role.measure;
        let load = |index: usize, value: f64| {
            let inputs: Vec<f64> =
                (0..count).map(|k| if k == index { value } else { MinMaxScaler::MIDDLE }).collect();
            encoding.output.unscale(self.output(&inputs))
        };
        for index in 0..count {
            for term in [SMALL, LARGE] {
                let change = load(index, TERMS[term].centre) - load(index, MinMaxScaler::MIDDLE);
                let conditions = vec![Condition { variable: set.variables.len(), term }];
                set.rules.push(typical.rule(measure, conditions, change));
            }
            set.variables.push(encoding.variable(index, &TERMS, typical));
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

    fn start(set: &TrainingSet, _: &ModelSettings, random: &mut ChaCha8Rng) -> Self {
        let step = Perceptron::zeros(set.encoding.inputs.len());
        let mut network = step.clone();
        network.weights_mut().for_each(|weight| {
            *weight = random.random_range(-FIRST_WEIGHT_BOUND..FIRST_WEIGHT_BOUND)
        });
        Self { network, step, nodes: Vec::new() }
    }

    fn iterate(&mut self, pattern: &Pattern) {
        Perceptron::<FUZZY>::encode(&pattern.inputs, &mut self.nodes);
        self.network.descend(&self.nodes, pattern.output, DESCENT, &mut self.step);
        let add =
            |row: &mut Hidden, step: &Hidden| *row = std::array::from_fn(|k| row[k] + step[k]);
        for (row, step) in self.network.to_hidden.iter_mut().zip(&self.step.to_hidden) {
            add(row, step);
        }
        for (node, step) in self.network.to_output.iter_mut().zip(&self.step.to_output) {
            add(&mut node.weights, &step.weights);
            node.bias += step.bias;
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
    use crate::models::testing::assert_gradient;

    fn check_gradient<const FUZZY: bool>() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut network = Perceptron::<FUZZY>::zeros(3);
        let mut step = Perceptron::zeros(3);
        network.weights_mut().for_each(|weight| *weight = random.random_range(-1.0..1.0));
        let mut nodes = Vec::new();
        Perceptron::<FUZZY>::encode(&[0.2, 0.85, 0.4], &mut nodes);
        network.descend(&nodes, 0.7, Descent { rate: 1.0, momentum: 0.0 }, &mut step);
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
