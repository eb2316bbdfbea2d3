//! Bands from a model's recent errors at one gap.
//!
//! Each side of the 90% band is a quantile of the last errors. Other coverages scale it as the
//! logistic distribution would. A stretch, nudged after each outcome, corrects what those two
//! miss (adaptive conformal inference).

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::models::{Day, HOURS, Hourly, Measure, Prediction, mean};

const KEPT_ERRORS: usize = 120;
/// With fewer errors than this, a band leans on [`FIRST_WIDTH`].
pub const ENOUGH_ERRORS: usize = 30;
const FIRST_WIDTH: f32 = 0.15;
/// The coverages that have a stretch of their own, each with how far an outcome nudges it.
const ANCHORS: [(f64, f32); 3] = [(0.5, 0.03), (0.9, 0.05), (0.99, 0.15)];
/// The 90% bound of a logistic distribution over its mean absolute value.
const BOUND_PER_MEAN: f32 = 2.12;

/// The half-width that holds `coverage` of a logistic distribution whose standard deviation is one.
pub fn deviations(coverage: f64) -> f64 {
    ((1.0 + coverage) / (1.0 - coverage)).ln() * 3.0_f64.sqrt() / std::f64::consts::PI
}

/// The width at each anchor, over the width that the errors give for 90%.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Stretch([f32; ANCHORS.len()]);

impl Stretch {
    fn logistic() -> Self {
        Self(ANCHORS.map(|(coverage, _)| (deviations(coverage) / deviations(0.9)) as f32))
    }

    fn at(&self, coverage: f64) -> f64 {
        let upper = if coverage <= ANCHORS[1].0 { 1 } else { 2 };
        let [x, from, to] = [coverage, ANCHORS[upper - 1].0, ANCHORS[upper].0].map(deviations);
        let (low, high) = (f64::from(self.0[upper - 1]), f64::from(self.0[upper]));
        low + (high - low) * (x - from) / (to - from)
    }

    /// `errors` are shares of the unstretched width, and `then` the stretch that was served with it.
    fn nudge(&mut self, then: &Self, errors: &[f32]) {
        let known = errors.iter().filter(|error| error.is_finite()).count() as f32;
        if known == 0.0 {
            return;
        }
        for ((now, then), (coverage, rate)) in self.0.iter_mut().zip(then.0).zip(ANCHORS) {
            let outside = errors.iter().filter(|&&error| error > then).count() as f32 / known;
            *now *= 1.0 + rate * (outside - (1.0 - coverage as f32));
        }
        let middle = self.0[1].clamp(0.5, 3.0);
        self.0 = [
            self.0[0].clamp(0.15 * middle, 0.8 * middle),
            middle,
            self.0[2].clamp(1.3 * middle, 3.5 * middle),
        ];
    }
}

/// The bands for one gap as they stood at the end of a day, in scaled load.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Widths {
    /// Below and above, for peak and average.
    sides: [[f32; 2]; 2],
    hours: Hourly,
    /// For peak, average and hours.
    stretch: [Stretch; 3],
    /// How many days' errors they rest on.
    pub errors: usize,
}

impl Widths {
    pub fn sides(&self, measure: Measure, coverage: f64) -> [f64; 2] {
        let stretch = self.stretch[measure as usize].at(coverage);
        self.sides[measure as usize].map(|side| f64::from(side) * stretch)
    }

    pub fn hours(&self, coverage: f64) -> [f64; HOURS] {
        let stretch = self.stretch[2].at(coverage);
        self.hours.map(|width| f64::from(width) * stretch)
    }
}

/// The last errors, in order of time and of size.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Window {
    by_time: VecDeque<f32>,
    by_size: Vec<f32>,
}

impl Window {
    fn push(&mut self, error: f32) {
        let place = |sorted: &[f32], error: f32| sorted.partition_point(|&other| other < error);
        if self.by_time.len() == KEPT_ERRORS
            && let Some(oldest) = self.by_time.pop_front()
        {
            self.by_size.remove(place(&self.by_size, oldest));
        }
        self.by_time.push_back(error);
        self.by_size.insert(place(&self.by_size, error), error);
    }

    fn sides(&self) -> [f32; 2] {
        let sorted = &self.by_size;
        let Some(last) = sorted.len().checked_sub(1) else { return [FIRST_WIDTH; 2] };
        let tail = (sorted.len() / 20).saturating_sub(1);
        let (below, above) = (-sorted[tail], sorted[last - tail]);
        // However biased the errors were, the band holds the forecast.
        let least = ((below + above) / 8.0).max(1e-4);
        [below, above].map(|side| leaning(side.max(least), sorted.len()))
    }
}

fn leaning(width: f32, errors: usize) -> f32 {
    let trust = (errors as f32 / ENOUGH_ERRORS as f32).min(1.0);
    trust * width + (1.0 - trust) * FIRST_WIDTH.max(width)
}

/// A model's errors at one gap.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Errors {
    daily: [Window; 2],
    /// Each hour's mean absolute error over the last month or so.
    hours: Hourly,
    hourly_days: usize,
    stretch: [Stretch; 3],
    /// The bands of the forecasts that still await their day, oldest first.
    waiting: VecDeque<Widths>,
}

impl Errors {
    pub fn new(gap: usize) -> Self {
        let stretch = [Stretch::logistic(); 3];
        let mut errors = Self {
            daily: Default::default(),
            hours: [0.0; HOURS],
            hourly_days: 0,
            stretch,
            waiting: VecDeque::new(),
        };
        errors.waiting = vec![errors.widths(); gap].into();
        errors
    }

    pub fn widths(&self) -> Widths {
        let around = |hour: usize| mean(&self.hours[hour.saturating_sub(1)..HOURS.min(hour + 2)]);
        Widths {
            sides: self.daily.each_ref().map(Window::sides),
            hours: std::array::from_fn(|hour| {
                leaning((around(hour) * BOUND_PER_MEAN).max(1e-4), self.hourly_days)
            }),
            stretch: self.stretch,
            errors: self.daily[0].by_time.len(),
        }
    }

    /// Ends a day, scoring the forecast for it if there was one. Returns the bands that it had.
    pub fn close(&mut self, day: &Day, forecast: Option<&Prediction>) -> Widths {
        let then = self.waiting[0];
        if let Some(forecast) = forecast {
            self.score(day, forecast, &then);
        }
        self.waiting.pop_front();
        self.waiting.push_back(self.widths());
        then
    }

    fn score(&mut self, day: &Day, forecast: &Prediction, then: &Widths) {
        let settled = then.errors >= ENOUGH_ERRORS;
        for measure in Measure::BOTH {
            let Some(actual) = day.measure(measure) else { continue };
            let (error, index) = ((actual - forecast.measure(measure)) as f32, measure as usize);
            self.daily[index].push(error);
            if settled {
                let side = then.sides[index][usize::from(error > 0.0)];
                self.stretch[index].nudge(&then.stretch[index], &[error.abs() / side]);
            }
        }
        let Some(hours) = forecast.hours.as_ref().filter(|_| day.known_hours() > 0) else { return };
        let errors: Hourly = std::array::from_fn(|hour| (day.load[hour] - hours[hour]).abs());
        self.hourly_days += 1;
        let rate = 1.0 / self.hourly_days.min(ENOUGH_ERRORS) as f32;
        for (average, error) in
            self.hours.iter_mut().zip(errors).filter(|(_, error)| error.is_finite())
        {
            *average += rate * (error - *average);
        }
        if settled {
            let shares: Hourly = std::array::from_fn(|hour| errors[hour] / then.hours[hour]);
            self.stretch[2].nudge(&then.stretch[2], &shares);
        }
    }
}
