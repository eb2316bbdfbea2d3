//! The networks at the paper's size: ten units on eight inputs, three of them past load.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use fearless_simd::Level;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::axes::{Axes, Axis, weekday};
use super::network::{Network, Pace, Place, Trainer};
use super::{READY_DAYS, Replay, mean_load};
use crate::models::{
    Day, HISTORY_DAYS, Journal, MAX_GAP, Model, NetworkStatus, Prediction, Predictor, RECENT_DAYS,
    Status,
};
use crate::series::ModelSettings;

const UNITS: usize = 10;
/// The gaps that the 24 h and the 168 h network serve.
const GAPS: [RangeInclusive<usize>; 2] = [1..=2, 3..=MAX_GAP];
const REPLAY: Replay = Replay { steps: 480, recent_days: 30 };
const PACE: Pace = Pace { rate: 0.08, limit: 0.3 };
/// Brings a change in scaled load to the range of `tanh`.
const GAIN: f32 = 3.0;

const fn load(name: &'static str) -> Axis {
    Axis(name, -1.0, 1.0 / 3.0, 7)
}

const AXES: Axes<8> = Axes::new([
    Axis::HOUR,
    Axis::WEEKDAY,
    Axis::degrees("the temperature"),
    Axis::degrees("the temperature of the last whole day"),
    Axis::degrees("the day's mean temperature"),
    load("the load of the last whole day"),
    load("the latest load"),
    load("last week's load"),
]);

/// `level` is the trailing year's mean, which is taken off every load.
fn places(past: &[Day], day: &Day, gap: usize, hour: usize, level: f32) -> [Place; 8] {
    let latest = |back: usize, hour: usize| {
        let mut loads = past.iter().rev().take(RECENT_DAYS).skip(back).map(|day| day.load[hour]);
        loads.find(|load| load.is_finite()).map_or(0.0, |load| load - level)
    };
    let (now, then) = (&day.weather, &past[past.len() - 1].weather);
    let temperatures = (now.temperature[hour], then.temperature[hour]);
    let loads = (latest(0, hour), latest(0, 23), latest(7 - gap % 7, hour));
    AXES.places([
        hour as f32,
        weekday(day),
        temperatures.0,
        temperatures.1,
        now.mean,
        loads.0,
        loads.1,
        loads.2,
    ])
}

/// `SQUASHED` says whether the hidden neurons end in `tanh`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PaperUnits<const SQUASHED: bool> {
    trainers: [Trainer; 2],
    /// The trailing year's mean at the end of each day, oldest first.
    levels: VecDeque<f32>,
    random: ChaCha8Rng,
    days: u32,
    journal: Journal,
}

impl<const SQUASHED: bool> Model for PaperUnits<SQUASHED> {
    type Predictor = PaperPredictor;

    fn new(_: &ModelSettings) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let trainers = GAPS.map(|_| Trainer::new(AXES.memberships, UNITS, SQUASHED, &mut random));
        Self { trainers, levels: VecDeque::new(), random, days: 0, journal: Journal::default() }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        self.levels.push_back(mean_load(&history[history.len().saturating_sub(364)..]));
        if self.levels.len() > HISTORY_DAYS {
            self.levels.pop_front();
        }
        self.journal.note_hours(day);
        if day.known_hours() == 0 {
            return;
        }
        self.days += 1;
        let simd = Level::new();
        for (trainer, gaps) in self.trainers.iter_mut().zip(GAPS) {
            trainer.forget(0.999);
            for ((index, hour), gap) in REPLAY.cases(history, &mut self.random).zip(gaps.cycle()) {
                let Some(last) = index.checked_sub(gap) else { continue };
                let (level, day) = (self.levels[last], &history[index]);
                trainer.step(
                    simd,
                    &places(&history[..=last], day, gap, hour, level),
                    (day.load[hour] - level) * GAIN,
                    PACE,
                );
            }
        }
    }

    fn predictor(&self) -> Option<PaperPredictor> {
        let level = *self.levels.back().filter(|_| self.days >= READY_DAYS)?;
        Some(PaperPredictor {
            networks: self.trainers.each_ref().map(|trainer| trainer.network.clone()),
            level,
        })
    }

    fn status(&self) -> Status {
        let network = |lead| NetworkStatus {
            lead: Some(lead),
            measure: None,
            rules: AXES.memberships,
            inputs: AXES.names(),
        };
        Status { networks: vec![network(24), network(168)], events: self.journal.events() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PaperPredictor {
    networks: [Network; 2],
    level: f32,
}

impl Predictor for PaperPredictor {
    fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction {
        let (gap, day, simd) = (ahead.len(), &ahead[ahead.len() - 1], Level::new());
        let network = &self.networks[usize::from(!GAPS[0].contains(&gap))];
        let output = |hour| network.output(simd, &places(past, day, gap, hour, self.level));
        Prediction::of_hours(std::array::from_fn(|hour| self.level + output(hour) / GAIN))
    }
}
