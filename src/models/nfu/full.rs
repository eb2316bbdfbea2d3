//! The networks as the daemon runs them: on weather and calendar alone, under the error filter.
//!
//! Past load is no input, so one network serves every gap. The blend gains from them where
//! inputs act together in ways that the neuron of `nfn` cannot add up.

use std::collections::VecDeque;
use std::sync::Arc;

use fearless_simd::Level;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::axes::{Axes, Axis, weekday};
use super::network::{Network, Pace, Place, Trainer, UNITS};
use super::{READY_DAYS, Replay, mean_load};
use crate::models::echo::{Correction, Echo};
use crate::models::{
    Day, HISTORY_DAYS, Journal, MAX_GAP, Model, NetworkStatus, Prediction, Predictor, Status,
};
use crate::series::{DayPattern, HOURS, Hourly, ModelSettings};

/// Networks that start from different weights err differently, so their mean is served.
const NETWORKS: usize = 2;
const REPLAY: Replay = Replay { steps: 440, recent_days: 10 };
const PACE: Pace = Pace { rate: 0.04, limit: 0.04 };
/// Brings a change in scaled load to the range of `tanh`.
const GAIN: f32 = 2.0;
/// How far the served weights move towards the trained ones each day, which averages out the
/// noise of the last steps.
const FOLLOW: f32 = 0.1;
/// The days between the memberships of the era, the input through which load may change over the years.
const ERA_DAYS: usize = 60;
const ERAS: usize = HISTORY_DAYS / ERA_DAYS + 3;

const INPUTS: usize = 18;
const CALENDAR: [usize; 3] = [3, 4, 5];
const SEASON: usize = 6;
const ERA: usize = 7;
const AXES: Axes<INPUTS> = Axes::new([
    Axis::HOUR,
    Axis("the time of day", 0.0, 4.0, 7),
    Axis("the hour of a working day or a day off", 0.0, 1.0, 49),
    Axis::WEEKDAY,
    Axis("the kind of day", 0.0, 1.0, 6),
    Axis("summer time", 0.0, 1.0, 2),
    Axis("the season", 0.0, 20.4, 19),
    Axis("the era", 0.0, ERA_DAYS as f32, ERAS as u16),
    Axis::degrees("the temperature"),
    Axis::degrees("the last few hours' temperature"),
    Axis::degrees("the last half day's temperature"),
    Axis::degrees("the last two days' temperature"),
    Axis::degrees("the high"),
    Axis::degrees("the day's mean temperature"),
    Axis("the day's range of temperature", 0.0, 6.0, 5),
    Axis("the rise of the last three hours", -6.0, 3.0, 5),
    Axis("the rise towards midday", -3.0, 4.0, 5),
    Axis("the humidity", 0.0, 25.0, 5),
]);

/// `era` counts days from the first membership of that input.
#[inline(always)]
fn places(day: &Day, hour: usize, era: usize) -> [Place; INPUTS] {
    let (kind, weather, clock) = (day.kind, &day.weather, hour as f32);
    let date = (day.date.month(), day.date.day());
    let sort = match kind.pattern {
        DayPattern::Sunday => 0.0,
        DayPattern::Saturday => 1.0,
        DayPattern::Weekday if date >= (12, 23) || date <= (1, 2) => 2.0,
        DayPattern::Weekday if kind.before_holiday || kind.after_holiday => 3.0,
        DayPattern::Weekday => 4.0,
    };
    AXES.places([
        clock,
        clock,
        if kind.working() { clock } else { clock + 24.0 },
        weekday(day),
        sort,
        f32::from(kind.summer_time),
        f32::from(day.date.day_of_year()),
        era as f32,
        weather.temperature[hour],
        weather.smoothed[0][hour],
        weather.smoothed[1][hour],
        weather.smoothed[2][hour],
        weather.high,
        weather.mean,
        weather.high - weather.low,
        weather.rise(hour),
        weather.midday_rise(),
        weather.hourly(crate::series::Variable::Humidity).map_or(65.0, |humidity| humidity[hour]),
    ])
}

/// The networks as served at the end of one day.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Served {
    networks: [Network; NETWORKS],
    /// The mean of the history, which is taken off every load.
    level: f32,
    /// That day's. The days ahead are taken to be of the same era.
    era: usize,
}

impl Served {
    fn forecast(&self, inputs: &mut [[Place; INPUTS]; HOURS]) -> Hourly {
        let (simd, era) = (Level::new(), AXES.place(ERA, self.era as f32));
        inputs.each_mut().map(|places| {
            places[ERA] = era;
            let sum: f32 = self.networks.iter().map(|network| network.output(simd, places)).sum();
            self.level + sum / (GAIN * NETWORKS as f32)
        })
    }
}

fn inputs(day: &Day) -> [[Place; INPUTS]; HOURS] {
    std::array::from_fn(|hour| places(day, hour, 0))
}

/// `SQUASHED` says whether the hidden neurons end in `tanh`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Units<const SQUASHED: bool> {
    trainers: [Trainer; NETWORKS],
    current: Served,
    /// What was served at the end of each recent day, newest first.
    published: VecDeque<Arc<Served>>,
    echo: Echo,
    random: ChaCha8Rng,
    days: u32,
    journal: Journal,
}

impl<const SQUASHED: bool> Model for Units<SQUASHED> {
    type Predictor = UnitsPredictor;

    fn new(_: &ModelSettings) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let trainers = std::array::from_fn(|_| {
            let mut trainer = Trainer::new(AXES.memberships, UNITS, SQUASHED, &mut random);
            trainer.network.shrink(AXES.rows(ERA), 0.0);
            trainer
        });
        let current = Served {
            networks: trainers.each_ref().map(|trainer| trainer.network.clone()),
            level: 0.0,
            era: 0,
        };
        Self {
            trainers,
            current,
            published: VecDeque::new(),
            echo: Echo::default(),
            random,
            days: 0,
            journal: Journal::default(),
        }
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last() else { return };
        let (mut inputs, mut forecasts) = (inputs(day), [[0.0; HOURS]; MAX_GAP]);
        forecasts
            .iter_mut()
            .zip(&self.published)
            .for_each(|(forecast, then)| *forecast = then.forecast(&mut inputs));
        self.echo.learn(day, &forecasts[..self.published.len()]);
        self.age();
        if day.known_hours() > 0 {
            self.train(history);
        }
        self.published.push_front(Arc::new(self.current.clone()));
        self.published.truncate(MAX_GAP);
        self.journal.note_hours(day);
    }

    fn predictor(&self) -> Option<UnitsPredictor> {
        let served = self.published.front().filter(|_| self.days >= READY_DAYS)?.clone();
        Some(UnitsPredictor { served, correction: self.echo.correction() })
    }

    fn status(&self) -> Status {
        let network = NetworkStatus {
            lead: None,
            measure: None,
            rules: AXES.memberships,
            inputs: AXES.names(),
        };
        Status { networks: vec![network; NETWORKS], events: self.journal.events() }
    }
}

impl<const SQUASHED: bool> Units<SQUASHED> {
    /// Moves on a day. At the last membership of the era, the oldest is let go to make room.
    fn age(&mut self) {
        self.current.era += 1;
        if self.current.era == (ERAS - 1) * ERA_DAYS {
            self.current.era -= ERA_DAYS;
            self.trainers.iter_mut().for_each(|trainer| trainer.shift(AXES.rows(ERA)));
            self.current.networks.iter_mut().for_each(|network| network.shift(AXES.rows(ERA)));
        }
    }

    fn train(&mut self, history: &[Day]) {
        self.days += 1;
        self.current.level = mean_load(history);
        let (simd, Served { networks, level, era }) = (Level::new(), &mut self.current);
        for (trainer, served) in self.trainers.iter_mut().zip(networks) {
            trainer.forget(0.99);
            for (index, hour) in REPLAY.cases(history, &mut self.random) {
                let (day, era) = (&history[index], *era - (history.len() - 1 - index));
                trainer.step(simd, &places(day, hour, era), (day.load[hour] - *level) * GAIN, PACE);
            }
            // These inputs single out a few days, and would otherwise learn those days' noise.
            CALENDAR.iter().for_each(|&axis| trainer.network.shrink(AXES.rows(axis), 0.998));
            trainer.network.shrink(AXES.rows(ERA), 0.99);
            trainer.network.smooth(AXES.rows(SEASON), 0.005);
            served.approach(&trainer.network, if self.days <= 20 { 1.0 } else { FOLLOW });
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnitsPredictor {
    served: Arc<Served>,
    correction: Correction,
}

impl Predictor for UnitsPredictor {
    fn predict(&self, _: &[Day], ahead: &[Day]) -> Prediction {
        let (hours, correction) =
            (self.served.forecast(&mut inputs(&ahead[ahead.len() - 1])), self.correction.of(ahead));
        Prediction::of_hours(std::array::from_fn(|hour| hours[hour] + correction[hour]))
    }
}
