//! `nfn`: a neo-fuzzy neuron for each hour of the day, trained by a Kalman filter.
//!
//! Source: Bodyanskiy and Popov, "Multilayer network of neuro-fuzzy units in forecasting
//! applications", equations 1 to 4. Triangular memberships make the neuron linear in its
//! weights, so the filter trains it exactly, in one pass.

mod describe;
mod layout;
mod shock;
mod synapses;

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::echo::{Correction, Echo};
use super::kalman::kernels::{LANES, Lanes};
use super::kalman::{Filter, Noise, Prior, dot};
use super::{
    Day, Event, EventKind, HOURS, Hourly, Journal, MAX_GAP, Model, Prediction, Predictor, RuleSet,
    Status, Typical, mean,
};
use crate::series::ModelSettings;
pub use describe::Contributions;
use layout::{LEVEL, SIZE, WEEKS, WORKING, fading};
use shock::Shock;
use synapses::{Names, Synapses};

const NOISE: Noise = Noise { std_dev: 0.018, huber_k: 2.0 };
const READY_DAYS: u32 = 12;

static PRIOR: LazyLock<Prior> = LazyLock::new(layout::prior);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nfn {
    neurons: Vec<Filter>,
    names: Names,
    /// The weights at the end of each recent day, newest first.
    published: VecDeque<Weights>,
    echo: Echo,
    shock: Shock,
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

    /// A neuron's output, with `left` of each of its first weights.
    fn output(&self, hour: usize, inputs: &[f64; SIZE], left: &Lanes) -> f32 {
        let weights = self.of(hour);
        let first: f64 = (0..LANES).map(|i| weights[i] * left[i] * inputs[i]).sum();
        (first + dot(&weights[LANES..], &inputs[LANES..])) as f32
    }
}

impl Model for Nfn {
    type Predictor = NfnPredictor;

    fn new(_: &ModelSettings) -> Self {
        Self {
            neurons: vec![Filter::new(&PRIOR); HOURS],
            names: Names::default(),
            published: VecDeque::new(),
            echo: Echo::default(),
            shock: Shock::default(),
            days: 0,
            humid: false,
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.names.meet(day);
        let left: [Lanes; MAX_GAP] = std::array::from_fn(|back| fading(back + 1));
        let mut synapses = Synapses::new(day, &self.names);
        let mut inputs = [[0.0; SIZE]; HOURS];
        inputs.iter_mut().enumerate().for_each(|(hour, inputs)| *inputs = *synapses.at(hour));
        let mut forecasts = [[0.0; HOURS]; MAX_GAP];
        for ((forecast, then), left) in forecasts.iter_mut().zip(&self.published).zip(&left) {
            *forecast = std::array::from_fn(|hour| then.output(hour, &inputs[hour], left));
        }
        let shocked = self.watch_level(day, &forecasts[0]);

        let mut weights = Vec::with_capacity(HOURS * SIZE);
        for ((neuron, inputs), load) in self.neurons.iter_mut().zip(&inputs).zip(day.load) {
            if load.is_finite() {
                neuron.update(inputs, f64::from(load) - neuron.predict(inputs), NOISE);
            }
            weights.extend_from_slice(neuron.weights());
            // Tomorrow's step is taken now, while the covariance is in the cache.
            neuron.fade(left[0]);
            neuron.drift(&PRIOR, 1.0);
        }
        self.echo.learn(day, &forecasts[..self.published.len()]);
        if shocked {
            self.echo.forget_misses();
        }
        self.published.push_front(Weights(Arc::new(weights)));
        self.published.truncate(MAX_GAP);
        self.days += u32::from(day.known_hours() >= HOURS / 2);
        self.humid = day.weather.hourly(crate::series::Variable::Humidity).is_some();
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

impl Nfn {
    /// After a shock the level is made uncertain again, so that the next days settle it afresh.
    fn watch_level(&mut self, day: &Day, forecast: &Hourly) -> bool {
        let ordinary = !(-1..=1).any(|days| day.kind.holiday_in(days));
        let error = f64::from(mean(&day.load) - mean(forecast));
        if !(ordinary && error.is_finite() && self.days >= READY_DAYS && self.shock.strikes(error))
        {
            return false;
        }
        for neuron in &mut self.neurons {
            for (weight, share) in [
                (WEEKS.start, 1.0),
                (LEVEL.start, 0.5),
                (WORKING.start, 0.05),
                (WORKING.start + 1, 0.05),
            ] {
                neuron.loosen(weight, share * error * error);
            }
        }
        let side = if error > 0.0 { "above" } else { "below" };
        let reason =
            format!("load stayed far {side} the forecast for days, so its level is learned afresh");
        self.journal.note(Event {
            date: day.date,
            kind: EventKind::Retrained,
            lead: None,
            measure: None,
            reason,
        });
        true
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
        let (mut synapses, left) =
            (Synapses::new(&ahead[ahead.len() - 1], &self.names), fading(ahead.len()));
        let mut hours = self.correction.of(ahead);
        for (hour, load) in hours.iter_mut().enumerate() {
            *load += self.weights.output(hour, synapses.at(hour), &left);
        }
        Prediction::of_hours(hours)
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        Some(describe::rules(&self.weights, typical))
    }
}
