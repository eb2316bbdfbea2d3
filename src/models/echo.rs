//! The error filter: what a model's recent misses say about its next ones.

use std::collections::VecDeque;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::kalman::{Filter, Noise, Prior};
use super::{Day, HOURS, Hourly, MAX_GAP, Scale, mean};

const SIGNS: usize = 12;
const NOISE: Noise = Noise { std_dev: 0.03, huber_k: 4.0 };
/// A young model misses for want of data, which says nothing of how misses persist.
const SETTLING_DAYS: u32 = 14;
const KEPT_DAYS: usize = 28;
/// How much of the correction survives each day beyond the longest gap.
const FADE: f32 = 0.9;

static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    let mut prior = Prior::default();
    prior.independent(SIGNS, 0.1, 0.035);
    prior
});

/// A small Kalman filter for each number of hours ahead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Echo {
    /// The misses one day ahead, newest first.
    misses: VecDeque<Hourly>,
    /// The latest of them on a day off, and on a working day.
    by_kind: [Hourly; 2],
    /// What was known at the end of each recent day, newest first.
    signs: VecDeque<Signs>,
    filters: Vec<Filter>,
    days: u32,
}

/// What to add to each hour of the coming days, if they are days off or working days.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Correction([[Hourly; 2]; MAX_GAP]);

impl Correction {
    /// For the last day of `ahead`.
    pub fn of(&self, ahead: &[Day]) -> Hourly {
        let (gap, working) = (ahead.len(), ahead[ahead.len() - 1].kind.working());
        let fade = FADE.powi(gap.saturating_sub(MAX_GAP) as i32);
        self.0[gap.min(MAX_GAP) - 1][usize::from(working)].map(|amount| amount * fade)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Signs {
    days: [Hourly; 8],
    by_kind: [Hourly; 2],
    week: Hourly,
    /// Four weeks' mean of each weekday, the last whole day's first and then backwards.
    weekdays: [Hourly; 7],
    means: [f32; 4],
}

impl Signs {
    fn new(misses: &VecDeque<Hourly>, by_kind: [Hourly; 2]) -> Self {
        let average = |first: usize, step: usize, count: usize| {
            let mut sum = [0.0; HOURS];
            for day in misses.iter().skip(first).step_by(step).take(count) {
                sum.iter_mut().zip(day).for_each(|(sum, miss)| *sum += miss / count as f32);
            }
            sum
        };
        let days: [Hourly; 8] =
            std::array::from_fn(|back| misses.get(back).copied().unwrap_or_default());
        let (week, weekdays) = (average(0, 1, 7), std::array::from_fn(|back| average(back, 7, 4)));
        let means = [mean(&days[0][18..22]), mean(&days[0]), mean(&days[1]), mean(&week)];
        Self { days, by_kind, week, weekdays, means }
    }

    /// The miss on the last day of the same kind comes first.
    fn at(&self, gap: usize, hour: usize, working: bool) -> [f64; SIGNS] {
        let ([last, before, ..], [a, b, c, d], back) = (&self.days, self.means, 7 - gap % 7);
        let (alike, week) = (self.by_kind[usize::from(working)][hour], self.week[hour]);
        let (weekday, weekdays) = (self.days[back][hour], self.weekdays[back % 7][hour]);
        [alike, last[hour], last[23], last[22], before[hour], week, weekday, weekdays, a, b, c, d]
            .map(f64::from)
    }
}

impl Default for Echo {
    fn default() -> Self {
        let filters = vec![Filter::new(&PRIOR); MAX_GAP * HOURS];
        Self {
            misses: VecDeque::new(),
            by_kind: [[0.0; HOURS]; 2],
            signs: VecDeque::new(),
            filters,
            days: 0,
        }
    }
}

impl Echo {
    /// Learns from a day and the model's own forecasts of it, at gaps 1, 2 and so on.
    pub fn learn(&mut self, day: &Day, forecasts: &[Hourly]) {
        let (settled, working) = (self.days >= SETTLING_DAYS, day.kind.working());
        self.days += u32::from(day.known_hours() > 0);
        let pairs = forecasts.iter().zip(&self.signs).zip(self.filters.chunks_exact_mut(HOURS));
        for (((forecast, signs), filters), gap) in pairs.zip(1..) {
            for (hour, filter) in filters.iter_mut().enumerate() {
                let miss = f64::from(day.load[hour] - forecast[hour]);
                if miss.is_finite() {
                    let signs = signs.at(gap, hour, working);
                    filter.drift(&PRIOR, 1.0);
                    filter.update(&signs, miss - filter.predict(&signs), NOISE);
                }
            }
        }
        let known = |miss: f32| {
            if settled && miss.is_finite() {
                miss.clamp(-Scale::LARGEST_RESIDUAL, Scale::LARGEST_RESIDUAL)
            } else {
                0.0
            }
        };
        let miss = forecasts
            .first()
            .map(|forecast| std::array::from_fn(|hour| known(day.load[hour] - forecast[hour])));
        self.by_kind[usize::from(working)] = miss.unwrap_or_default();
        self.misses.push_front(miss.unwrap_or_default());
        self.misses.truncate(KEPT_DAYS);
        self.signs.push_front(Signs::new(&self.misses, self.by_kind));
        self.signs.truncate(MAX_GAP);
    }

    /// For when the model has itself made up for its recent misses.
    pub fn forget_misses(&mut self) {
        self.misses.clear();
        self.by_kind = [[0.0; HOURS]; 2];
        if let Some(signs) = self.signs.front_mut() {
            *signs = Signs::new(&self.misses, self.by_kind);
        }
    }

    pub fn correction(&self) -> Correction {
        let mut correction = [[[0.0; HOURS]; 2]; MAX_GAP];
        let Some(signs) = self.signs.front() else { return Correction(correction) };
        for (([off, working], filters), gap) in
            correction.iter_mut().zip(self.filters.chunks_exact(HOURS)).zip(1..)
        {
            for (hour, filter) in filters.iter().enumerate() {
                off[hour] = filter.predict(&signs.at(gap, hour, false)) as f32;
                working[hour] = off[hour]
                    + filter.weights()[0] as f32
                        * (signs.by_kind[1][hour] - signs.by_kind[0][hour]);
            }
        }
        Correction(correction)
    }
}
