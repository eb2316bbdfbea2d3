//! The papers' comparison models: a network for each lead, day type and measure, trained afresh at
//! the end of each week on a window of days.
//!
//! Where a comment names no paper, a setting is our choice.

mod curves;
mod features;
mod five_layer;
mod model;
pub mod patterns;
mod perceptron;
mod rule_learning;
mod supervised;
mod training;

pub use curves::{LearningCurve, learning_curves};
use model::Comparison;

/// A multilayer perceptron.
pub type Ann = Comparison<perceptron::Backpropagation<false>>;
/// A perceptron on the memberships of its inputs and output.
pub type Fnn1 = Comparison<perceptron::Backpropagation<true>>;
/// The five-layer network, trained by back-propagation.
pub type Fnn2 = Comparison<supervised::Backpropagation>;
/// The five-layer network, trained by the Kalman filter.
pub type Fnn3 = Comparison<supervised::Kalman<false>>;
/// The same, with forgetting that follows the error, and an extra gain.
pub type Fes2 = Comparison<supervised::Kalman<true>>;
