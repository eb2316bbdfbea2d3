//! `nfn`: a neo-fuzzy neuron for each hour of the day, trained by a Kalman filter.
//!
//! Source: Bodyanskiy and Popov, "Multilayer network of neuro-fuzzy units in forecasting
//! applications", equations 1 to 4. Triangular memberships make the neuron linear in its
//! weights, so the filter trains it exactly, in one pass.

mod describe;
mod synapses;

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::echo::{Correction, Echo};
use super::kalman::{Filter, Noise, Prior, dot};
use super::{
    Day, HOURS, Hourly, Journal, MAX_GAP, Model, Prediction, Predictor, RuleSet, Status, Typical,
};
use crate::series::ModelSettings;
pub use describe::Contributions;
use synapses::{Names, SIZE, Synapses};

/// Each hour has a neuron for each of these multiples of the usual drift, and takes their mean.
const SPEEDS: [f64; 3] = [0.3, 1.0, 3.0];
const NOISE: Noise = Noise { spread: 0.03, limit: 2.5 };
const READY_DAYS: u32 = 12;

static PRIOR: LazyLock<Prior> = LazyLock::new(synapses::prior);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nfn {
    neurons: Vec<[Filter; SPEEDS.len()]>,
    names: Names,
    /// The weights at the end of each recent day, newest first.
    published: VecDeque<Weights>,
    echo: Echo,
    days: u32,
    humid: bool,
    journal: Journal,
}

/// Every hour's weights, one hour after another.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Weights(Arc<Vec<f64>>);

impl Weights {
    fn of(&self, hour: usize) -> &[f64] {
        &self.0[hour * SIZE..][..SIZE]
    }
}

impl Model for Nfn {
    type Predictor = NfnPredictor;

    fn new(_: &ModelSettings) -> Self {
        Self {
            neurons: vec![SPEEDS.map(|_| Filter::new(&PRIOR)); HOURS],
            names: Names::default(),
            published: VecDeque::new(),
            echo: Echo::new(),
            days: 0,
            humid: false,
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.names.meet(day);
        let mut synapses = Synapses::new(day, &self.names);
        let mut forecasts = [[0.0; HOURS]; MAX_GAP];
        let mut weights = vec![0.0; HOURS * SIZE];
        for (hour, (neurons, mean)) in
            self.neurons.iter_mut().zip(weights.chunks_exact_mut(SIZE)).enumerate()
        {
            let inputs = synapses.at(hour);
            for (forecast, then) in forecasts.iter_mut().zip(&self.published) {
                forecast[hour] = dot(then.of(hour), inputs) as f32;
            }
            let load = f64::from(day.load[hour]);
            for (neuron, speed) in neurons.iter_mut().zip(SPEEDS) {
                neuron.drift(&PRIOR, speed);
                if load.is_finite() {
                    neuron.update(inputs, load - neuron.predict(inputs), NOISE);
                }
                let share = 1.0 / SPEEDS.len() as f64;
                mean.iter_mut()
                    .zip(neuron.weights())
                    .for_each(|(mean, weight)| *mean += weight * share);
            }
        }
        self.echo.learn(&day.load, &forecasts[..self.published.len()]);
        self.published.push_front(Weights(Arc::new(weights)));
        self.published.truncate(MAX_GAP);
        self.days += u32::from(day.known_hours() >= HOURS / 2);
        self.humid = day.weather.humidity.is_some();
        self.journal.note_hours(day);
    }

    fn predictor(&self) -> Option<NfnPredictor> {
        let weights = self.published.front().filter(|_| self.days >= READY_DAYS)?.clone();
        Some(NfnPredictor {
            weights,
            names: self.names.clone(),
            correction: self.echo.correction(),
        })
    }

    fn status(&self) -> Status {
        Status { networks: vec![describe::network(self.humid)], events: self.journal.events() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NfnPredictor {
    weights: Weights,
    names: Names,
    correction: Correction,
}

impl Predictor for NfnPredictor {
    fn predict(&self, _: &[Day], ahead: &[Day]) -> Prediction {
        let mut synapses = Synapses::new(&ahead[ahead.len() - 1], &self.names);
        let mut hours: Hourly = self.correction.at(ahead.len());
        for (hour, load) in hours.iter_mut().enumerate() {
            *load += dot(self.weights.of(hour), synapses.at(hour)) as f32;
        }
        Prediction::of_hours(hours)
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        Some(describe::rules(&self.weights, typical))
    }
}
