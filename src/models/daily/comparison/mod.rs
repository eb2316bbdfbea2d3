//! The papers' comparison models: a network for each lead, day type and measure, trained afresh at
//! the end of each week on a window of days.

mod curves;
mod five_layer;
mod patterns;
mod perceptron;
mod rule_learning;
mod supervised;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rand_chacha::ChaCha8Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use curves::{LearningCurve, learning_curves};
use patterns::{Class, Coding, Form, Pair, Pattern, Role};

use super::wording::label;
use super::{LEADS, draw, ends_week, event, lead_for, seeded, skipped};
use crate::models::{
    Day, EventKind, Journal, Model, NetworkStatus, Prediction, Predictor, RuleSet, Status, Typical,
};
use crate::series::{Measure, ModelSettings};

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

/// A function of scaled inputs.
pub trait Network: Clone + Send + Sync + Serialize + DeserializeOwned {
    const FORM: Form;
    const FUZZY: bool;

    fn output(&self, inputs: &[f64]) -> f64;

    fn rule_count(&self) -> usize;

    /// Adds the rules and terms to `set`.
    fn describe(&self, coding: &Coding, typical: &Typical, set: &mut RuleSet);
}

/// A way to train a network, one pattern at a time.
pub trait Training: Clone {
    type Network: Network;
    /// How many times each pattern is shown, on average.
    const EPOCHS: usize;

    /// Sets a network up, with any unsupervised learning.
    fn start(
        coding: &Coding,
        patterns: &[Pattern],
        settings: &ModelSettings,
        random: &mut ChaCha8Rng,
    ) -> Self;

    fn iterate(&mut self, pattern: &Pattern);

    fn network(&self) -> &Self::Network;
}

/// The patterns over and over, each time in a new order.
fn shuffled<'a>(
    patterns: &'a [Pattern],
    random: &'a mut ChaCha8Rng,
) -> impl Iterator<Item = &'a Pattern> {
    let mut order: Vec<&Pattern> = patterns.iter().collect();
    (0..patterns.len()).cycle().map(move |next| {
        order.swap(next, next + draw(random, patterns.len() - next));
        order[next]
    })
}

/// One network for each [`Role`], and the last normal day's load for when `past` has none.
#[derive(Clone, Serialize, Deserialize)]
pub struct Networks<N> {
    networks: Arc<Vec<(Coding, N)>>,
    last_load: [f64; 2],
}

impl<N: Network> Networks<N> {
    /// Forecasts `days[index]` as a day of `class`, where the first `known` days have ended.
    ///
    /// A reference day without a usable load, because it is ahead, abnormal or a holiday, is itself
    /// forecast. So the 24 h networks in a chain serve the gaps that the papers have none for.
    fn forecast(&self, days: &[&Day], known: usize, target: Class, measure: Measure) -> f64 {
        let usable = |index: usize| {
            let ordinary = index < known && Class::of(days[index]) != Class::Holiday;
            days[index].measure(measure).filter(|_| ordinary)
        };
        let (mut chain, mut index, mut class) = (Vec::new(), days.len() - 1, target);
        let start = loop {
            let lead = lead_for((index + 1).saturating_sub(known));
            let Some(reference) = index.checked_sub(usize::from(lead / 24)) else {
                break self.last_load[measure as usize];
            };
            chain.push((Role { lead, class, measure }, days[reference], days[index]));
            if let Some(load) = usable(reference) {
                break load;
            }
            (index, class) = (reference, Class::without_holiday(days[reference]));
        };
        chain.into_iter().rev().fold(start, |reference_load, (role, reference, day)| {
            let pair = Pair { reference, reference_load, day };
            let found = self.networks.iter().find(|(coding, _)| coding.role == role);
            found.map_or(reference_load, |(coding, network)| {
                coding.decode(&pair, network.output(&coding.encode(&pair)))
            })
        })
    }
}

impl<N: Network> Predictor for Networks<N> {
    fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction {
        let days: Vec<&Day> = past.iter().chain(ahead).collect();
        let class = Class::of(days[days.len() - 1]);
        let [peak, average] = Measure::BOTH.map(|m| self.forecast(&days, past.len(), class, m));
        Prediction { peak, average, hours: None }
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        let mut set = RuleSet::default();
        for (coding, network) in self.networks.iter().filter(|_| N::FUZZY) {
            let Role { lead, measure, .. } = coding.role;
            label(&mut set, lead, measure, |set| network.describe(coding, typical, set));
        }
        N::FUZZY.then_some(set)
    }
}

/// A comparison model.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Comparison<T: Training> {
    settings: ModelSettings,
    current: Networks<T::Network>,
    journal: Journal,
}

impl<T: Training> Comparison<T> {
    /// `None` if some network has too few patterns.
    fn train(&self, history: &[Day], today: &Day) -> Option<Vec<(Coding, T::Network)>> {
        let mut random = seeded(today.date);
        let mut networks = Vec::new();
        // The longer lead is the first to lack patterns, so it goes first.
        for lead in LEADS.into_iter().rev() {
            for (class, measure) in Class::ALL.iter().flat_map(|&c| Measure::BOTH.map(|m| (c, m))) {
                let role = Role { lead, class, measure };
                let (coding, patterns) =
                    Coding::fit(T::Network::FORM, role, history, &self.settings)?;
                let mut training = T::start(&coding, &patterns, &self.settings, &mut random);
                for pattern in shuffled(&patterns, &mut random).take(T::EPOCHS * patterns.len()) {
                    training.iterate(pattern);
                }
                networks.push((coding, training.network().clone()));
            }
        }
        networks.sort_by_key(|(coding, _)| coding.role.lead);
        Some(networks)
    }
}

impl<T: Training> Model for Comparison<T> {
    type Predictor = Networks<T::Network>;

    fn new(settings: &ModelSettings) -> Self {
        let current = Networks { networks: Arc::default(), last_load: [0.0; 2] };
        Self { settings: settings.clone(), current, journal: Journal::default() }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        match day.peak.zip(day.average) {
            Some(load) => self.current.last_load = load.into(),
            None => self.journal.note(skipped(day)),
        }
        let first = self.current.networks.is_empty();
        if (first || ends_week(day))
            && let Some(networks) = self.train(history, day)
        {
            self.current.networks = Arc::new(networks);
            let reason = if first { "first training" } else { "the week ended" };
            self.journal.note(event(day.date, EventKind::Retrained, None, reason.into()));
        }
    }

    fn predictor(&self) -> Option<Self::Predictor> {
        (!self.current.networks.is_empty()).then(|| self.current.clone())
    }

    /// The six day types' networks of one lead and measure are told as one.
    fn status(&self) -> Status {
        let mut networks: Vec<NetworkStatus> = Vec::new();
        for (coding, network) in self.current.networks.iter() {
            let (lead, measure) = (Some(coding.role.lead), Some(coding.role.measure));
            match networks.iter_mut().find(|told| (told.lead, told.measure) == (lead, measure)) {
                Some(told) => told.rules += network.rule_count(),
                None => {
                    let inputs = coding.inputs.iter().map(|(input, _)| input.name()).collect();
                    networks.push(NetworkStatus {
                        lead,
                        measure,
                        rules: network.rule_count(),
                        inputs,
                    });
                }
            }
        }
        Status { networks, events: self.journal.events() }
    }
}
