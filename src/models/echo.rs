//! The error filter: what a model's recent misses say about its next ones.

use std::collections::VecDeque;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::kalman::{Filter, Noise, Prior};
use super::{HOURS, Hourly, MAX_GAP, mean};

const SIGNS: usize = 10;
const NOISE: Noise = Noise { spread: 0.03, limit: 2.5 };
/// A young model misses for want of data, which says nothing of how misses persist.
const SETTLING_DAYS: u32 = 14;
/// How much of the correction survives each day beyond the longest gap.
const FADE: f32 = 0.9;

static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    let mut prior = Prior::default();
    prior.independent(SIGNS, 0.1, 0.04);
    prior
});

/// A small Kalman filter for each number of hours ahead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Echo {
    /// The misses one day ahead, newest first.
    misses: VecDeque<Hourly>,
    /// What was known at the end of each recent day, newest first.
    signs: VecDeque<Signs>,
    filters: Vec<Filter>,
    days: u32,
}

/// What to add to each hour of the coming days.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Correction([Hourly; MAX_GAP]);

impl Correction {
    pub fn at(&self, gap: usize) -> Hourly {
        let fade = FADE.powi(gap.saturating_sub(MAX_GAP) as i32);
        self.0[gap.min(MAX_GAP) - 1].map(|amount| amount * fade)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Signs {
    days: [Hourly; 8],
    week: Hourly,
    means: [f32; 4],
}

impl Signs {
    fn new(misses: &VecDeque<Hourly>) -> Self {
        let days: [Hourly; 8] =
            std::array::from_fn(|back| misses.get(back).copied().unwrap_or_default());
        let week: Hourly =
            std::array::from_fn(|h| days[..7].iter().map(|day| day[h]).sum::<f32>() / 7.0);
        let means = [mean(&days[0][18..22]), mean(&days[0]), mean(&days[1]), mean(&week)];
        Self { days, week, means }
    }

    fn at(&self, gap: usize, hour: usize) -> [f64; SIGNS] {
        let ([last, before, ..], [a, b, c, d]) = (&self.days, self.means);
        let same_weekday = self.days[7 - gap % 7][hour];
        [last[hour], last[23], last[22], before[hour], self.week[hour], same_weekday, a, b, c, d]
            .map(f64::from)
    }
}

impl Echo {
    pub fn new() -> Self {
        let filters = vec![Filter::new(&PRIOR); MAX_GAP * HOURS];
        Self { misses: VecDeque::new(), signs: VecDeque::new(), filters, days: 0 }
    }

    /// Learns from a day's `load` and the model's own forecasts of it, at gaps 1, 2 and so on.
    pub fn learn(&mut self, load: &Hourly, forecasts: &[Hourly]) {
        let settled = self.days >= SETTLING_DAYS;
        self.days += u32::from(load.iter().any(|z| z.is_finite()));
        let pairs = forecasts.iter().zip(&self.signs).zip(self.filters.chunks_exact_mut(HOURS));
        for (index, ((forecast, signs), filters)) in pairs.enumerate() {
            for (hour, filter) in filters.iter_mut().enumerate() {
                let miss = f64::from(load[hour] - forecast[hour]);
                if miss.is_finite() {
                    let signs = signs.at(index + 1, hour);
                    filter.drift(&PRIOR, 1.0);
                    filter.update(&signs, miss - filter.predict(&signs), NOISE);
                }
            }
        }
        let known = |miss: f32| if settled && miss.is_finite() { miss } else { 0.0 };
        let miss =
            forecasts.first().map(|forecast| std::array::from_fn(|h| known(load[h] - forecast[h])));
        self.misses.push_front(miss.unwrap_or_default());
        self.misses.truncate(8);
        self.signs.push_front(Signs::new(&self.misses));
        self.signs.truncate(MAX_GAP);
    }

    pub fn correction(&self) -> Correction {
        Correction(std::array::from_fn(|index| {
            std::array::from_fn(|hour| {
                let filter = &self.filters[index * HOURS + hour];
                self.signs
                    .front()
                    .map_or(0.0, |signs| filter.predict(&signs.at(index + 1, hour)) as f32)
            })
        }))
    }
}
