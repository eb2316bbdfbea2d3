//! A model's track record in replay, from which its bands and its use of today's hours come.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::bands::{ENOUGH_ERRORS, Errors, Widths};
use super::nowcast::Nowcast;
use crate::models::{Day, MAX_GAP, Measure, Prediction, Scale};

/// The days over which the rolling error is taken.
const ROLLING_DAYS: usize = 30;

/// A day's forecast from one earlier midnight.
#[derive(Clone, Copy, Debug)]
pub struct Replay {
    /// Given the weather that happened.
    pub observed: Prediction,
    /// Given the weather forecast of the time, if there was one.
    pub issued: Option<Prediction>,
}

impl Replay {
    /// The nearest to what would have been served.
    pub fn served(&self) -> &Prediction {
        self.issued.as_ref().unwrap_or(&self.observed)
    }
}

/// One day's replays, at gaps 1, 2 and so on.
pub type Replays = [Option<Replay>; MAX_GAP];

#[derive(Clone, Serialize, Deserialize)]
struct GapTrack {
    observed: Errors,
    issued: Errors,
    /// The absolute error and the absolute load, for peak and average.
    rolling: VecDeque<[[f32; 2]; 2]>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Track {
    gaps: Vec<GapTrack>,
    nowcast: Nowcast,
}

/// What requests need of a track record.
#[derive(Clone)]
pub struct Standing {
    pub gaps: Vec<GapStanding>,
    pub nowcast: Nowcast,
}

#[derive(Clone, Copy)]
pub struct GapStanding {
    pub observed: Widths,
    /// `None` until enough forecasts have been made with real weather forecasts.
    pub issued: Option<Widths>,
    pub rolling_error: Option<[f64; 2]>,
}

impl Default for Track {
    fn default() -> Self {
        let gap = |gap| GapTrack {
            observed: Errors::new(gap),
            issued: Errors::new(gap),
            rolling: VecDeque::new(),
        };
        Self { gaps: (1..=MAX_GAP).map(gap).collect(), nowcast: Nowcast::default() }
    }
}

impl Track {
    /// Scores a day's replays, and returns the bands that each had when it was made.
    pub fn close(&mut self, day: &Day, replays: &Replays, scale: Scale) -> [Widths; MAX_GAP] {
        self.nowcast.learn(
            day,
            replays.iter().map(|replay| replay.as_ref().map(|replay| &replay.observed)),
        );
        std::array::from_fn(|index| self.gaps[index].close(day, replays[index].as_ref(), scale))
    }

    pub fn standing(&self) -> Standing {
        Standing {
            gaps: self.gaps.iter().map(GapTrack::standing).collect(),
            nowcast: self.nowcast.clone(),
        }
    }
}

impl GapTrack {
    fn close(&mut self, day: &Day, replay: Option<&Replay>, scale: Scale) -> Widths {
        if let (Some(replay), Some(peak), Some(average)) = (replay, day.peak, day.average) {
            let entry = |(measure, actual): (Measure, f64)| {
                let actual = scale.load(actual);
                [
                    (scale.load(replay.served().measure(measure)) - actual).abs() as f32,
                    actual.abs() as f32,
                ]
            };
            self.rolling
                .push_front([(Measure::Peak, peak), (Measure::Average, average)].map(entry));
            self.rolling.truncate(ROLLING_DAYS);
        }
        let with_forecast = replay.and_then(|replay| replay.issued.as_ref());
        let issued = self.issued.close(day, with_forecast);
        let observed = self.observed.close(day, replay.map(|replay| &replay.observed));
        if with_forecast.is_some() && issued.errors >= ENOUGH_ERRORS { issued } else { observed }
    }

    fn standing(&self) -> GapStanding {
        let sum = |measure: usize, part: usize| {
            self.rolling.iter().map(|day| f64::from(day[measure][part])).sum::<f64>()
        };
        let rolling_error = [0, 1].map(|measure| sum(measure, 0) / sum(measure, 1));
        GapStanding {
            observed: self.observed.widths(),
            issued: Some(self.issued.widths()).filter(|widths| widths.errors >= ENOUGH_ERRORS),
            rolling_error: Some(rolling_error)
                .filter(|errors| errors.iter().all(|error| error.is_finite())),
        }
    }
}
