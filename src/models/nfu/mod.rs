//! `nfu` and `fkn`: a network of neuro-fuzzy units, and the fuzzy Kolmogorov network.
//!
//! Source: Bodyanskiy and Popov, "Multilayer network of neuro-fuzzy units in forecasting
//! applications", equations 5 to 7. One network forecasts every hour of the day.

mod axes;
mod full;
mod network;
mod paper;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::{Day, HOURS, mean};

pub type Nfu = full::Units<true>;
pub type Fkn = full::Units<false>;
pub type PaperNfu = paper::PaperUnits<true>;
pub type PaperFkn = paper::PaperUnits<false>;

const READY_DAYS: u32 = 28;

/// How past hours are shown to a network each day.
struct Replay {
    steps: usize,
    /// Every fourth hour comes from the last so many days.
    recent_days: usize,
}

impl Replay {
    /// The day's index and the hour of each case, leaving out those without load.
    fn cases(
        &self,
        history: &[Day],
        random: &mut ChaCha8Rng,
    ) -> impl Iterator<Item = (usize, usize)> {
        let case = move |step: usize| {
            let days = if step.is_multiple_of(4) {
                history.len().min(self.recent_days)
            } else {
                history.len()
            };
            let back = random.random_range(0..(days * HOURS) as u32) as usize;
            (history.len() - 1 - back / HOURS, back % HOURS)
        };
        (0..self.steps).map(case).filter(|&(index, hour)| history[index].load[hour].is_finite())
    }
}

/// The mean of the normal days' averages. Failing those, of any hour with load.
fn mean_load(days: &[Day]) -> f32 {
    let (sum, count) = days
        .iter()
        .filter_map(|day| day.average)
        .fold((0.0, 0.0), |(sum, count), z| (sum + z, count + 1.0));
    if count > 0.0 {
        return (sum / count) as f32;
    }
    let hours: Vec<_> =
        days.iter().flat_map(|day| day.load).filter(|load| load.is_finite()).collect();
    if hours.is_empty() { 0.0 } else { mean(&hours) }
}
