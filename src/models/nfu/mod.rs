//! `nfu` and `fkn`: a network of neuro-fuzzy units, and the fuzzy Kolmogorov network.
//!
//! Source: Bodyanskiy and Popov, "Multilayer network of neuro-fuzzy units in forecasting
//! applications", equations 5 to 7. One network forecasts every hour of the day.

mod inputs;
mod network;

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use fearless_simd::Level;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::{
    Day, HISTORY_DAYS, HOURS, Journal, MAX_GAP, Model, NetworkStatus, Prediction, Predictor, Status,
};
use crate::series::ModelSettings;
use inputs::{Case, Layout, Room};
use network::{Network, Trainer, UNITS};

/// The gaps that the 24 h and the 168 h network serve.
const GAPS: [RangeInclusive<usize>; 2] = [1..=2, 3..=MAX_GAP];
/// Past hours replayed to each network each day.
const STEPS: usize = 480;
const RATE: f32 = 0.08;
/// Brings a change in scaled load to the range of `tanh`.
const GAIN: f32 = 3.0;
const PAPER_UNITS: usize = 10;
const READY_DAYS: u32 = 28;

pub type Nfu = Units<true>;
pub type Fkn = Units<false>;

/// `SQUASHED` says whether the hidden neurons end in `tanh`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Units<const SQUASHED: bool> {
    layout: Layout,
    trainers: [Trainer; 2],
    /// The trailing year's mean at the end of each day, oldest first.
    levels: VecDeque<f32>,
    random: ChaCha8Rng,
    days: u32,
    journal: Journal,
}

impl<const SQUASHED: bool> Model for Units<SQUASHED> {
    type Predictor = UnitsPredictor;

    fn new(settings: &ModelSettings) -> Self {
        let layout = Layout { paper_size: settings.nfu_paper_size };
        let units = if layout.paper_size { PAPER_UNITS } else { UNITS };
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let trainers =
            GAPS.map(|_| Trainer::new(layout.memberships(), units, SQUASHED, &mut random));
        Self {
            layout,
            trainers,
            levels: VecDeque::new(),
            random,
            days: 0,
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        let year = history.iter().rev().take(364).filter_map(|day| day.average);
        let (sum, count) = year.fold((0.0, 0.0), |(sum, count), z| (sum + z, count + 1.0));
        self.levels.push_back(if count > 0.0 { (sum / count) as f32 } else { 0.0 });
        if self.levels.len() > HISTORY_DAYS {
            self.levels.pop_front();
        }
        self.journal.note_hours(day);
        if day.known_hours() == 0 {
            return;
        }
        self.days += 1;
        let (level, mut room) = (Level::new(), Room::default());
        for (trainer, gaps) in self.trainers.iter_mut().zip(GAPS) {
            trainer.forget(0.999);
            for step in 0..STEPS {
                // Every fourth case comes from the last month.
                let reach = if step % 4 == 0 { history.len().min(30) } else { history.len() };
                let index = history.len() - 1 - self.random.random_range(0..reach);
                let (hour, gap) =
                    (self.random.random_range(0..HOURS), self.random.random_range(gaps.clone()));
                let load = history[index].load[hour];
                if index >= gap && load.is_finite() {
                    let (past, day) = (&history[..=index - gap], &history[index]);
                    let case = Case { past, day, gap, hour, level: self.levels[index - gap] };
                    trainer.step(
                        level,
                        self.layout.places(&case, &mut room),
                        (load - case.level) * GAIN,
                        RATE,
                    );
                }
            }
        }
    }

    fn predictor(&self) -> Option<UnitsPredictor> {
        let level = *self.levels.back().filter(|_| self.days >= READY_DAYS)?;
        let networks = self.trainers.each_ref().map(|trainer| trainer.network.clone());
        Some(UnitsPredictor { layout: self.layout, networks, level })
    }

    fn status(&self) -> Status {
        let (rules, inputs) = (self.layout.memberships(), self.layout.names());
        let network =
            |lead| NetworkStatus { lead: Some(lead), measure: None, rules, inputs: inputs.clone() };
        Status { networks: vec![network(24), network(168)], events: self.journal.events() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnitsPredictor {
    layout: Layout,
    networks: [Network; 2],
    level: f32,
}

impl Predictor for UnitsPredictor {
    fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction {
        let (gap, day) = (ahead.len(), &ahead[ahead.len() - 1]);
        let network = &self.networks[usize::from(!GAPS[0].contains(&gap))];
        let (level, mut room) = (Level::new(), Room::default());
        Prediction::of_hours(std::array::from_fn(|hour| {
            let case = Case { past, day, gap, hour, level: self.level };
            self.level + network.output(level, self.layout.places(&case, &mut room)) / GAIN
        }))
    }
}
