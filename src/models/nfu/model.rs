//! The networks as the daemon runs them: on weather and calendar, under a residual corrector.
//!
//! Past load is no feature, so one network serves every horizon. The blend gains from them where
//! features act together in ways that the neuron of `nfn` cannot add up.

use std::collections::VecDeque;
use std::sync::Arc;

use fearless_simd::{Level, Simd, dispatch};
use fearless_simd_macros::simd;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::features::{AXES, DayTraits, ERA_DAYS, ERAS, FEATURES, Feature, Inputs, feature_values};
use super::network::{LearningRate, Network, Trainer, UNITS};
use super::training::{READY_DAYS, Sample, Sampler, mean_load};
use crate::models::holidays::KnownHolidays;
use crate::models::model::target_day;
use crate::models::residual_corrector::{Correction, ResidualCorrector};
use crate::models::{
    Day, Journal, Model, NetworkStatus, PastForecasts, Prediction, Predictor, Status,
};
use crate::series::{HOURS, Horizon, Hourly, ModelSettings, PerHorizon};

/// Networks that start from different weights err differently, so their mean is served.
const NETWORKS: usize = 2;
const SAMPLER: Sampler = Sampler { samples: 320, recent_days: 10 };
/// Samples to a step. The processor works on them side by side.
const BATCH: usize = 4;
const LEARNING_RATE: LearningRate = LearningRate { rate: 0.05, error_clip: 0.04 };
/// The share of Adagrad's sums of squares that lasts a day.
const SQUARES_PERSISTENCE: f32 = 0.99;
/// Brings a change in scaled load to the range of `tanh`.
const TARGET_SCALE: f32 = 2.0;
/// How far the served weights move towards the trained ones each day, which averages out the
/// noise of the last steps. In the first days they go all the way.
const AVERAGING_RATE: f32 = 0.1;
const DAYS_WITHOUT_AVERAGING: u32 = 20;
/// Some features single out a few days, and would learn those days' noise. So each day their
/// weights keep only these shares, and the season's lose a share of each bend.
const CALENDAR_PERSISTENCE: f32 = 0.998;
const ERA_PERSISTENCE: f32 = 0.99;
const SEASON_SMOOTHING: f32 = 0.005;

const ERA: usize = Feature::Era as usize;

/// The networks as served at the end of one day.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct AveragedNetworks {
    networks: [Network; NETWORKS],
    /// The mean of the history, which is taken off every load.
    mean_load: f32,
    /// That day's era. The days ahead are taken to be of the same.
    era: usize,
}

/// Each hour's features.
type DayInputs = [Inputs; HOURS];

/// The era is left for [`AveragedNetworks::forecast`] to set.
fn day_inputs(day: &Day, traits: &DayTraits) -> DayInputs {
    let mut all = DayInputs::default();
    for (hour, inputs) in all.iter_mut().enumerate() {
        inputs.set(&feature_values(traits, &day.kind, &day.weather, hour, 0));
    }
    all
}

impl AveragedNetworks {
    fn forecast(&self, inputs: &mut DayInputs) -> Hourly {
        let simd = Level::new();
        let era = AXES.fuzzify(ERA, self.era as f32);
        inputs.each_mut().map(|inputs| {
            inputs.set_era(era);
            let inputs = inputs.present();
            let sum: f32 = self.networks.iter().map(|network| network.output(simd, inputs)).sum();
            self.mean_load + sum / (TARGET_SCALE * NETWORKS as f32)
        })
    }
}

/// `TANH` says whether the hidden neurons end in `tanh`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnitModel<const TANH: bool> {
    trainers: [Trainer; NETWORKS],
    current: AveragedNetworks,
    /// What was served at the end of each recent day, newest first.
    published: VecDeque<Arc<AveragedNetworks>>,
    corrector: ResidualCorrector,
    past_forecasts: PastForecasts,
    holidays: KnownHolidays,
    /// Of each day of the history, oldest first.
    traits: VecDeque<DayTraits>,
    /// Which features the site has had.
    features_seen: [bool; FEATURES],
    random: ChaCha8Rng,
    days: u32,
    journal: Journal,
}

impl<const TANH: bool> Model for UnitModel<TANH> {
    type Predictor = UnitPredictor;

    fn new(_: &ModelSettings) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let trainers = std::array::from_fn(|_| {
            let mut trainer = Trainer::new(AXES.memberships, UNITS, TANH, &mut random);
            // A feature that comes into play later must not disturb what has been learned.
            for feature in (Inputs::FIRST_OPTIONAL..FEATURES).chain([ERA]) {
                trainer.network.decay(AXES.rows(feature), 0.0);
            }
            trainer
        });
        let networks = trainers.each_ref().map(|trainer| trainer.network.clone());
        Self {
            trainers,
            current: AveragedNetworks { networks, mean_load: 0.0, era: 0 },
            published: VecDeque::new(),
            corrector: ResidualCorrector::default(),
            past_forecasts: PastForecasts::default(),
            holidays: KnownHolidays::default(),
            traits: VecDeque::new(),
            features_seen: [false; FEATURES],
            random,
            days: 0,
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.holidays.learn(&day.kind);
        let traits = DayTraits::of(day, &self.holidays);
        self.traits.push_back(traits);
        self.traits.drain(..self.traits.len().saturating_sub(history.len()));
        let first_hour = feature_values(&traits, &day.kind, &day.weather, 0, 0);
        for (seen, value) in self.features_seen.iter_mut().zip(first_hour) {
            *seen |= !value.is_nan();
        }
        let mut inputs = day_inputs(day, &traits);
        let forecasts = PerHorizon::from_fn(|horizon| {
            Some(self.published.get(horizon.index())?.forecast(&mut inputs))
        });
        self.past_forecasts = self.corrector.learn(day, &forecasts);
        self.advance_era();
        if day.known_hours() > 0 {
            self.train(&history[history.len() - self.traits.len()..]);
        }
        self.published.push_front(Arc::new(self.current.clone()));
        self.published.truncate(Horizon::COUNT);
        self.journal.note_hours(day);
    }

    fn past_forecasts(&self) -> Option<&PastForecasts> {
        Some(&self.past_forecasts)
    }

    fn predictor(&self) -> Option<UnitPredictor> {
        let served = self.published.front().filter(|_| self.days >= READY_DAYS)?.clone();
        Some(UnitPredictor {
            served,
            holidays: self.holidays.clone(),
            correction: self.corrector.correction(),
        })
    }

    fn status(&self) -> Status {
        let mut inputs = AXES.names();
        let mut seen = self.features_seen.iter();
        inputs.retain(|_| seen.next() == Some(&true));
        let network = NetworkStatus { lead: None, measure: None, rules: AXES.memberships, inputs };
        Status { networks: vec![network; NETWORKS], events: self.journal.events() }
    }
}

impl<const TANH: bool> UnitModel<TANH> {
    /// Moves on a day. At the last membership of the era, the oldest is let go to make room.
    fn advance_era(&mut self) {
        self.current.era += 1;
        if self.current.era == (ERAS - 1) * ERA_DAYS {
            self.current.era -= ERA_DAYS;
            self.trainers.iter_mut().for_each(|trainer| trainer.shift(AXES.rows(ERA)));
            self.current.networks.iter_mut().for_each(|network| network.shift(AXES.rows(ERA)));
        }
    }

    fn train(&mut self, history: &[Day]) {
        self.days += 1;
        self.current.mean_load = mean_load(history);
        let traits = &self.traits;
        let mut samples = Vec::with_capacity(SAMPLER.samples);
        let mut examples = Vec::with_capacity(SAMPLER.samples);
        let AveragedNetworks { networks, mean_load, era } = &mut self.current;
        let averaging_rate = if self.days <= DAYS_WITHOUT_AVERAGING { 1.0 } else { AVERAGING_RATE };
        for (trainer, averaged) in self.trainers.iter_mut().zip(networks) {
            trainer.decay_squares(SQUARES_PERSISTENCE);
            // The samples are scattered in memory. Fetching them all first lets the waits overlap.
            let example = |Sample { day_index, hour }| {
                let Day { kind, weather, load, .. } = &history[day_index];
                let age = history.len() - 1 - day_index;
                Example {
                    values: feature_values(&traits[day_index], kind, weather, hour, *era - age),
                    target: (load[hour] - *mean_load) * TARGET_SCALE,
                }
            };
            samples.clear();
            samples.extend(SAMPLER.draw(history, &mut self.random));
            examples.clear();
            examples.extend(samples.iter().copied().map(example));
            dispatch!(Level::new(), simd => descend(simd, trainer, &examples));
            regularise(&mut trainer.network);
            averaged.move_towards(&trainer.network, averaging_rate);
        }
    }
}

/// A past hour as a network is trained on it.
struct Example {
    values: [f32; FEATURES],
    target: f32,
}

/// Takes a step on each batch of the examples.
#[simd]
fn descend<S: Simd>(simd: S, trainer: &mut Trainer, examples: &[Example]) {
    let mut inputs = [Inputs::default(); BATCH];
    for batch in examples.as_chunks::<BATCH>().0 {
        for (inputs, example) in inputs.iter_mut().zip(batch) {
            inputs.set(&example.values);
        }
        let batch: [_; BATCH] = std::array::from_fn(|k| (inputs[k].present(), batch[k].target));
        trainer.step(simd.level(), batch, LEARNING_RATE);
    }
}

fn regularise(network: &mut Network) {
    for feature in [Feature::Weekday, Feature::KindOfDay, Feature::SummerTime, Feature::AroundBreak]
    {
        network.decay(AXES.rows(feature as usize), CALENDAR_PERSISTENCE);
    }
    network.decay(AXES.rows(ERA), ERA_PERSISTENCE);
    network.smooth(AXES.rows(Feature::Season as usize), SEASON_SMOOTHING);
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnitPredictor {
    served: Arc<AveragedNetworks>,
    holidays: KnownHolidays,
    correction: Correction,
}

impl Predictor for UnitPredictor {
    fn predict(&self, _: &[Day], ahead: &[Day]) -> Prediction {
        let day = target_day(ahead);
        let hours = self.served.forecast(&mut day_inputs(day, &DayTraits::of(day, &self.holidays)));
        let correction = self.correction.of(ahead);
        Prediction::of_hours(std::array::from_fn(|hour| hours[hour] + correction[hour]))
    }
}
