//! `nfu` and `fkn` at the paper's size: ten units on eight features, three of them past load.
//!
//! The memberships and the settings of training were chosen on the data sets of `docs/accuracy.md`.

use fearless_simd::Level;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::models::calendar::same_weekday_lag;
use crate::models::daily::push_bounded;
use crate::models::lead::{Lead, PerLead};
use crate::models::model::{horizon_of, target_day};
use crate::models::nfu::axes::{Axes, Axis, features, weekday};
use crate::models::nfu::network::{LearningRate, Network, Trainer};
use crate::models::nfu::training::{READY_DAYS, Sample, Sampler, mean_load};
use crate::models::{
    Day, HISTORY_DAYS, Journal, Model, NetworkStatus, Prediction, Predictor, RECENT_DAYS, Status,
};
use crate::series::{HOURS, Horizon, ModelSettings};

const UNITS: usize = 10;
const SAMPLER: Sampler = Sampler { samples: 480, recent_days: 30 };
const LEARNING_RATE: LearningRate = LearningRate { rate: 0.08, error_clip: 0.3 };
/// The share of Adagrad's sums of squares that lasts a day.
const SQUARES_PERSISTENCE: f32 = 0.999;
/// Brings a change in scaled load to the range of `tanh`.
const TARGET_SCALE: f32 = 3.0;
/// The mean load of the last 52 weeks is taken off every load.
const MEAN_LOAD_DAYS: usize = 364;

/// The 24 h network serves today and tomorrow.
fn lead_for(horizon: Horizon) -> Lead {
    if horizon.days() <= 2 { Lead::Day } else { Lead::Week }
}

/// The days that were known when a forecast was made, of which there is at least one.
struct KnownDays<'a> {
    days: &'a [Day],
    mean_load: f32,
}

impl KnownDays<'_> {
    /// An hour's load `lag` days before the last day, or failing that on an earlier day.
    fn load(&self, lag: usize, hour: usize) -> f32 {
        let mut loads =
            self.days.iter().rev().take(RECENT_DAYS).skip(lag).map(|day| day.load[hour]);
        loads.find(|load| load.is_finite()).map_or(0.0, |load| load - self.mean_load)
    }
}

const fn load_axis(name: &'static str) -> Axis {
    Axis { name, first: -1.0, spacing: 1.0 / 3.0, count: 7 }
}

features! {
    fn feature_values(past: &KnownDays, day: &Day, horizon: Horizon, hour: usize);

    Hour: Axis::HOUR => hour as f32;
    Weekday: Axis::WEEKDAY => weekday(&day.calendar());
    Temperature: Axis::temperature("the temperature") => day.weather.temperature[hour];
    LastDayTemperature: Axis::temperature("the temperature of the last whole day")
        => past.days[past.days.len() - 1].weather.temperature[hour];
    Mean: Axis::temperature("the day's mean temperature") => day.weather.mean;
    LastDayLoad: load_axis("the load of the last whole day") => past.load(0, hour);
    LatestLoad: load_axis("the latest load") => past.load(0, HOURS - 1);
    LastWeekLoad: load_axis("last week's load") => past.load(same_weekday_lag(horizon), hour);
}

/// `TANH` says whether the hidden neurons end in `tanh`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PrintedUnitModel<const TANH: bool> {
    trainers: PerLead<Trainer>,
    /// The trailing year's mean at the end of each day, oldest first.
    mean_loads: Vec<f32>,
    random: ChaCha8Rng,
    days: u32,
    journal: Journal,
}

impl<const TANH: bool> Model for PrintedUnitModel<TANH> {
    type Predictor = PrintedUnitPredictor;

    fn new(_: &ModelSettings) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let trainers =
            PerLead::from_fn(|_| Trainer::new(AXES.memberships, UNITS, TANH, &mut random));
        Self { trainers, mean_loads: Vec::new(), random, days: 0, journal: Journal::default() }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        let last_year = &history[history.len().saturating_sub(MEAN_LOAD_DAYS)..];
        push_bounded(&mut self.mean_loads, mean_load(last_year), HISTORY_DAYS);
        self.journal.note_hours(day);
        if day.known_hours() == 0 {
            return;
        }
        self.days += 1;
        let simd = Level::new();
        for lead in Lead::BOTH {
            let trainer = &mut self.trainers[lead];
            trainer.decay_squares(SQUARES_PERSISTENCE);
            let horizons = Horizon::all().filter(|&horizon| lead_for(horizon) == lead).cycle();
            let samples = SAMPLER.draw(history, &mut self.random);
            for (Sample { day_index, hour }, horizon) in samples.zip(horizons) {
                let Some(last) = day_index.checked_sub(horizon.days()) else { continue };
                let past = KnownDays { days: &history[..=last], mean_load: self.mean_loads[last] };
                let day = &history[day_index];
                let target = (day.load[hour] - past.mean_load) * TARGET_SCALE;
                let inputs = AXES.fuzzify_all(&feature_values(&past, day, horizon, hour));
                trainer.step(simd, [(&inputs, target)], LEARNING_RATE);
            }
        }
    }

    fn predictor(&self) -> Option<PrintedUnitPredictor> {
        Some(PrintedUnitPredictor {
            mean_load: *self.mean_loads.last().filter(|_| self.days >= READY_DAYS)?,
            networks: PerLead::from_fn(|lead| self.trainers[lead].network.clone()),
        })
    }

    fn status(&self) -> Status {
        let network = |lead: Lead| NetworkStatus {
            lead: Some(lead.hours()),
            measure: None,
            rules: AXES.memberships,
            inputs: AXES.names(),
        };
        Status { networks: Lead::BOTH.map(network).into(), events: self.journal.events() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PrintedUnitPredictor {
    networks: PerLead<Network>,
    mean_load: f32,
}

impl Predictor for PrintedUnitPredictor {
    fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction {
        let simd = Level::new();
        let horizon = horizon_of(ahead);
        let network = &self.networks[lead_for(horizon)];
        let past = KnownDays { days: past, mean_load: self.mean_load };
        Prediction::of_hours(std::array::from_fn(|hour| {
            let inputs = AXES.fuzzify_all(&feature_values(&past, target_day(ahead), horizon, hour));
            self.mean_load + network.output(simd, &inputs) / TARGET_SCALE
        }))
    }
}
