//! How the neurons learn each day.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::features::{Features, OPTIONAL_VARIABLES};
use super::groups::{self, DAY_OFF, LEVEL, SIZE, WEEKS_DISTURBANCE, WORKING_DAY, Weights};
use super::level_shift::LevelShift;
use super::predictor::NfnPredictor;
use super::rules::feature_names;
use crate::models::calendar::NamedHolidays;
use crate::models::kalman::{Filter, Noise, Prior};
use crate::models::residual_corrector::ResidualCorrector;
use crate::models::{Day, Event, EventKind, Journal, Model, NetworkStatus, Status};
use crate::series::{HOURS, Horizon, Hourly, ModelSettings, PerHorizon, Variable, mean};

const NOISE: Noise = Noise { std_dev: 0.018, huber_k: 2.0 };
/// The days with load that are needed for a first forecast.
const READY_DAYS: u32 = 12;
/// The weights that take up a level shift, each with the share of the squared residual that is
/// added to its variance.
const LEVEL_SHIFT_SHARES: [(usize, f64); 4] =
    [(WEEKS_DISTURBANCE.start, 1.0), (LEVEL.start, 0.5), (DAY_OFF, 0.05), (WORKING_DAY, 0.05)];

static PRIOR: LazyLock<Prior> = LazyLock::new(groups::prior);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nfn {
    neurons: Vec<Filter>,
    holidays: NamedHolidays,
    /// The weights at the end of each recent day, newest first.
    published: VecDeque<Weights>,
    corrector: ResidualCorrector,
    level_shift: LevelShift,
    days: u32,
    /// Those of [`OPTIONAL_VARIABLES`] that the last day had.
    optional_variables: Vec<Variable>,
    journal: Journal,
}

impl Model for Nfn {
    type Predictor = NfnPredictor;

    fn new(_: &ModelSettings) -> Self {
        Self {
            neurons: vec![Filter::new(&PRIOR); HOURS],
            holidays: NamedHolidays::default(),
            published: VecDeque::new(),
            corrector: ResidualCorrector::default(),
            level_shift: LevelShift::default(),
            days: 0,
            optional_variables: Vec::new(),
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.holidays.learn(&day.calendar());
        let mut builder = Features::new(day, &self.holidays);
        let mut features = [[0.0; SIZE]; HOURS];
        features.iter_mut().enumerate().for_each(|(hour, row)| *row = *builder.at(hour));
        let forecasts = PerHorizon::from_fn(|horizon| {
            let weights = self.published.get(horizon.index())?;
            let decay = groups::decay(horizon);
            Some(std::array::from_fn(|hour| weights.output(hour, &features[hour], &decay)))
        });
        let shifted =
            forecasts[Horizon::FIRST].is_some_and(|hours| self.follow_level_shift(day, &hours));

        let daily_decay = groups::decay(Horizon::FIRST);
        let mut weights = Vec::with_capacity(HOURS * SIZE);
        for ((neuron, features), load) in self.neurons.iter_mut().zip(&features).zip(day.load) {
            if load.is_finite() {
                neuron.update(features, f64::from(load) - neuron.predict(features), NOISE);
            }
            weights.extend_from_slice(neuron.weights());
            // Tomorrow's step is taken now, while the covariance is in the cache.
            neuron.decay(daily_decay);
            neuron.add_process_noise(&PRIOR);
        }
        self.corrector.learn(day, &forecasts);
        if shifted {
            self.corrector.clear_residuals();
        }
        self.published.push_front(Weights(Arc::new(weights)));
        self.published.truncate(Horizon::COUNT);
        self.days += u32::from(day.known_hours() >= HOURS / 2);
        let present = |&variable: &Variable| day.weather.hourly(variable).is_some();
        self.optional_variables = OPTIONAL_VARIABLES.into_iter().filter(present).collect();
        self.journal.note_hours(day);
    }

    fn predictor(&self) -> Option<NfnPredictor> {
        Some(NfnPredictor {
            weights: self.published.front().filter(|_| self.days >= READY_DAYS)?.clone(),
            holidays: self.holidays.clone(),
            correction: self.corrector.correction(),
        })
    }

    fn status(&self) -> Status {
        let inputs = feature_names(&self.optional_variables);
        let network = NetworkStatus { lead: None, measure: None, rules: HOURS * SIZE, inputs };
        Status { networks: vec![network], events: self.journal.events() }
    }
}

impl Nfn {
    /// Returns whether the level has shifted. It is then made uncertain again, so that the next
    /// days settle it afresh.
    fn follow_level_shift(&mut self, day: &Day, forecast: &Hourly) -> bool {
        let calendar = day.calendar();
        let ordinary = calendar.kind.holiday.is_none() && !calendar.near_holiday.adjacent;
        let residual = f64::from(mean(&day.load) - mean(forecast));
        let counts = ordinary && residual.is_finite() && self.days >= READY_DAYS;
        if !(counts && self.level_shift.update(residual)) {
            return false;
        }
        for neuron in &mut self.neurons {
            for (weight, share) in LEVEL_SHIFT_SHARES {
                neuron.inflate_variance(weight, share * residual * residual);
            }
        }
        let side = if residual > 0.0 { "above" } else { "below" };
        let reason =
            format!("load stayed far {side} the forecast for days, so its level is learned afresh");
        self.journal.note(Event::new(day.date, EventKind::Retrained, None, reason));
        true
    }
}
