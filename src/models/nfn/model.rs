//! How the neurons learn each day.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use super::features::Features;
use super::groups::{self, DAY_OFF, LEVEL, SIZE, WEEKS_DISTURBANCE, WORKING_DAY, Weights};
use super::groups::{AROUND_BREAKS, NAMED_HOLIDAY, WEEKDAY};
use super::level_shift::LevelShift;
use super::predictor::NfnPredictor;
use super::rules::feature_names;
use crate::models::holidays::KnownHolidays;
use crate::models::kalman::{ActiveWeights, Filter, Noise, Prior, gather};
use crate::models::residual_corrector::ResidualCorrector;
use crate::models::{Day, Event, EventKind, Journal, Model, NetworkStatus, PastForecasts, Status};
use crate::series::{HOURS, Horizon, ModelSettings, PerHorizon, Variable, mean};

const NOISE: Noise = Noise { std_dev: 0.018, huber_k: 2.0 };
/// The days with load that are needed for a first forecast.
const READY_DAYS: u32 = 12;
/// The weights that take up a level shift, each with the share of the squared residual that is
/// added to its variance.
const LEVEL_SHIFT_SHARES: [(usize, f64); 4] =
    [(WEEKS_DISTURBANCE.start, 1.0), (LEVEL.start, 0.5), (DAY_OFF, 0.05), (WORKING_DAY, 0.05)];

/// A day is far off beyond so many standard deviations of an ordinary day's residual.
const SURPRISE: f64 = 4.0;
/// Each holiday weight that such a day has gets at least this share of the rest as its variance.
const SURPRISE_SHARE: f64 = 0.3;
const OWN_HOLIDAYS: Range<usize> = NAMED_HOLIDAY.start..AROUND_BREAKS.range().end;
/// A day whose terms around long breaks add up to more than this says nothing of the level.
const NEAR_BREAK: f32 = 0.8;

static PRIOR: LazyLock<Prior> = LazyLock::new(groups::prior);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nfn {
    neurons: Vec<Filter>,
    active: ActiveWeights,
    holidays: KnownHolidays,
    /// The weights at the end of each recent day, newest first.
    published: VecDeque<Arc<Weights>>,
    corrector: ResidualCorrector,
    past_forecasts: PastForecasts,
    level_shift: LevelShift,
    days: u32,
    /// The weather besides temperature that the last day had.
    optional_variables: Vec<Variable>,
    journal: Journal,
}

impl Model for Nfn {
    type Predictor = NfnPredictor;

    fn new(_: &ModelSettings) -> Self {
        Self {
            neurons: vec![Filter::default(); HOURS],
            active: ActiveWeights::default(),
            holidays: KnownHolidays::default(),
            published: VecDeque::new(),
            corrector: ResidualCorrector::default(),
            past_forecasts: PastForecasts::default(),
            level_shift: LevelShift::default(),
            days: 0,
            optional_variables: Vec::new(),
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.holidays.learn(&day.kind);
        let features = self.admit_features(day);
        let features: Vec<_> = features.chunks_exact(self.active.places().len()).collect();
        let forecasts = PerHorizon::from_fn(|horizon| {
            let weights = self.published.get(horizon.index())?;
            let decay = groups::decay(horizon);
            Some(std::array::from_fn(|hour| weights.output(hour, features[hour], &decay)))
        });
        let residual =
            forecasts[Horizon::FIRST].map(|hours| f64::from(mean(&day.load) - mean(&hours)));
        let residual = residual.filter(|residual| residual.is_finite() && self.days >= READY_DAYS);
        let shifted = residual.is_some_and(|residual| {
            self.follow_holiday(features[0], residual);
            self.follow_level_shift(day, residual)
        });

        let daily_decay = groups::decay(Horizon::FIRST);
        let mut weights = Vec::with_capacity(HOURS * self.active.places().len());
        for ((neuron, features), load) in self.neurons.iter_mut().zip(features).zip(day.load) {
            if load.is_finite() {
                neuron.update(features, f64::from(load) - neuron.predict(features), NOISE);
            }
            weights.extend(neuron.weights().iter().map(|&weight| weight as f32));
            // Tomorrow's step is taken now, while the covariance is in the cache.
            neuron.decay(daily_decay);
            neuron.add_process_noise(self.active.prior());
        }
        self.past_forecasts = self.corrector.learn(day, &forecasts);
        if shifted {
            self.corrector.clear_residuals();
        }
        self.published.push_front(Arc::new(Weights {
            places: self.active.places().to_vec(),
            values: weights,
        }));
        self.published.truncate(Horizon::COUNT);
        self.days += u32::from(day.known_hours() >= HOURS / 2);
        let present = |&variable: &Variable| day.weather.hourly(variable).is_some();
        self.optional_variables =
            Variable::weather().filter(|&v| v != Variable::Temperature).filter(present).collect();
        self.journal.note_hours(day);
    }

    fn past_forecasts(&self) -> Option<&PastForecasts> {
        Some(&self.past_forecasts)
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
        let network = NetworkStatus {
            lead: None,
            measure: None,
            rules: HOURS * self.active.places().len(),
            inputs,
        };
        Status { networks: vec![network], events: self.journal.events() }
    }
}

impl Nfn {
    /// Gives weights to the features that the day is the first to have. Returns its active
    /// features, one hour after another.
    fn admit_features(&mut self, day: &Day) -> Vec<f64> {
        let mut builder = Features::new(day, &self.holidays);
        // The first groups are always active, so that they keep their places.
        let mut sizes: [f64; SIZE] =
            std::array::from_fn(|place| f64::from(place < WEEKDAY.range().end));
        loop {
            let count = self.active.places().len();
            let mut features = Vec::with_capacity(HOURS * count);
            for hour in 0..HOURS {
                let all = builder.at(hour);
                sizes.iter_mut().zip(all).for_each(|(size, value)| *size += value.abs());
                gather(self.active.places(), all, &mut features);
            }
            self.active.admit(&PRIOR, |place| sizes[place] != 0.0);
            if self.active.places().len() == count {
                return features;
            }
            self.neurons.iter_mut().for_each(|neuron| neuron.grow(self.active.prior()));
        }
    }

    /// Most holidays do little to the days around them, and a few halve the load for weeks. So
    /// their weights start narrow, and a day that is far off widens those that it has.
    fn follow_holiday(&mut self, features: &[f64], residual: f64) {
        let unexplained = residual * residual - SURPRISE * SURPRISE * self.level_shift.variance();
        for (weight, (&place, &feature)) in self.active.places().iter().zip(features).enumerate() {
            if unexplained > 0.0 && feature != 0.0 && OWN_HOLIDAYS.contains(&place.into()) {
                for neuron in &mut self.neurons {
                    neuron.inflate_variance(
                        weight,
                        (SURPRISE_SHARE * unexplained - neuron.variance(weight)).max(0.0),
                    );
                }
            }
        }
    }

    /// Returns whether the level has shifted. It is then made uncertain again, so that the next
    /// days settle it afresh.
    fn follow_level_shift(&mut self, day: &Day, residual: f64) -> bool {
        let calendar = day.calendar();
        let near_break =
            self.holidays.break_terms(&day.kind).map(|term| term.value).sum::<f32>() > NEAR_BREAK;
        let ordinary =
            calendar.kind.holiday.is_none() && !calendar.near_holiday.adjacent && !near_break;
        if !(ordinary && self.level_shift.update(residual)) {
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
