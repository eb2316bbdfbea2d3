//! What a network is trained on each day: a sample of past hours, less their mean.

use rand_chacha::ChaCha8Rng;

use crate::models::Day;
use crate::models::random::draw_index;
use crate::series::{HOURS, mean};

/// The days with load that are needed for a first forecast.
pub const READY_DAYS: u32 = 28;
/// One sample in so many is a recent one.
const SAMPLES_PER_RECENT: usize = 4;

pub struct Sampler {
    pub samples: usize,
    /// How far back a recent sample may lie.
    pub recent_days: usize,
}

/// An hour of the history that has load.
#[derive(Clone, Copy)]
pub struct Sample {
    pub day_index: usize,
    pub hour: usize,
}

impl Sampler {
    pub fn draw(&self, history: &[Day], random: &mut ChaCha8Rng) -> impl Iterator<Item = Sample> {
        let sample = move |number: usize| {
            let recent = number.is_multiple_of(SAMPLES_PER_RECENT);
            let days = if recent { history.len().min(self.recent_days) } else { history.len() };
            let back = draw_index(random, days * HOURS);
            Sample { day_index: history.len() - 1 - back / HOURS, hour: back % HOURS }
        };
        let has_load = |sample: &Sample| history[sample.day_index].load[sample.hour].is_finite();
        (0..self.samples).map(sample).filter(has_load)
    }
}

/// The mean of the normal days' averages, or failing those of any hour with load.
pub fn mean_load(days: &[Day]) -> f32 {
    let averages = days.iter().filter_map(|day| day.average);
    let (sum, count) = averages.fold((0.0, 0.0), |(sum, count), load| (sum + load, count + 1.0));
    if count > 0.0 {
        return (sum / count) as f32;
    }
    let hours: Vec<_> =
        days.iter().flat_map(|day| day.load).filter(|load| load.is_finite()).collect();
    if hours.is_empty() { 0.0 } else { mean(&hours) }
}
