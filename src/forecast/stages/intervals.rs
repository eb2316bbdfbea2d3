//! Prediction intervals, from a model's recent errors at one horizon. Users know them as bands.
//!
//! Each side of the 90% band is a quantile of the last errors. Other coverages scale it as the
//! logistic distribution would. A [`ConformalScale`], nudged after each outcome, corrects what
//! those two miss (adaptive conformal inference). The settings were chosen on the data sets of
//! `docs/accuracy.md`.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::difficulty::Factors;
use crate::models::{Day, Prediction};
use crate::series::{HOURS, Hourly, Measure, PerMeasure, mean};

/// How many days' errors the quantiles are taken from.
pub const KEPT_ERRORS: usize = 120;
/// With fewer errors than this, a band leans on [`FIRST_HALF_WIDTH`].
const ENOUGH_ERRORS: usize = 30;
/// In scaled load, so about 15%.
const FIRST_HALF_WIDTH: f32 = 0.15;
const LEAST_HALF_WIDTH: f32 = 1e-4;
/// Each tail of the 90% band holds one error in so many.
const ERRORS_PER_TAIL: usize = 20;
/// However biased the errors were, each side has at least one part in so many of the whole width.
const PARTS_OF_WIDTH: f32 = 8.0;
/// The 90% bound of a logistic distribution over its mean absolute value.
const BOUND_PER_MEAN: f32 = 2.12;

/// A coverage that has a conformal scale of its own.
struct Anchor {
    coverage: f64,
    /// How far an outcome nudges the scale.
    learning_rate: f32,
}

const NARROW: Anchor = Anchor { coverage: 0.5, learning_rate: 0.03 };
const USUAL: Anchor = Anchor { coverage: 0.9, learning_rate: 0.05 };
const WIDE: Anchor = Anchor { coverage: 0.99, learning_rate: 0.15 };

/// The half-width that holds `coverage` of a logistic distribution whose standard deviation is one.
pub fn standard_half_width(coverage: f64) -> f64 {
    ((1.0 + coverage) / (1.0 - coverage)).ln() * 3.0_f64.sqrt() / std::f64::consts::PI
}

/// The width at each anchor, over the width that the errors give for 90%.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct ConformalScale {
    narrow: f32,
    usual: f32,
    wide: f32,
}

impl Default for ConformalScale {
    fn default() -> Self {
        let logistic = |anchor: Anchor| {
            (standard_half_width(anchor.coverage) / standard_half_width(USUAL.coverage)) as f32
        };
        Self { narrow: logistic(NARROW), usual: logistic(USUAL), wide: logistic(WIDE) }
    }
}

impl ConformalScale {
    fn at(&self, coverage: f64) -> f64 {
        let between = |from: Anchor, low: f32, to: Anchor, high: f32| {
            let [x, from, to] = [coverage, from.coverage, to.coverage].map(standard_half_width);
            f64::from(low) + (f64::from(high) - f64::from(low)) * (x - from) / (to - from)
        };
        if coverage <= USUAL.coverage {
            between(NARROW, self.narrow, USUAL, self.usual)
        } else {
            between(USUAL, self.usual, WIDE, self.wide)
        }
    }

    /// `errors` are shares of the unscaled width, and `served` is the scale that went with it.
    fn nudge(&mut self, served: &Self, errors: &[f32]) {
        let known = errors.iter().filter(|error| error.is_finite()).count() as f32;
        if known == 0.0 {
            return;
        }
        let nudged = |scale: f32, served: f32, anchor: Anchor| {
            let outside = errors.iter().filter(|&&error| error > served).count() as f32 / known;
            scale * (1.0 + anchor.learning_rate * (outside - (1.0 - anchor.coverage as f32)))
        };
        // The bounds keep the three bands nested, and a run of misses from doing lasting harm.
        self.usual = nudged(self.usual, served.usual, USUAL).clamp(0.5, 3.0);
        let usual = self.usual;
        self.narrow = nudged(self.narrow, served.narrow, NARROW).clamp(0.15 * usual, 0.8 * usual);
        self.wide = nudged(self.wide, served.wide, WIDE).clamp(1.3 * usual, 3.5 * usual);
    }
}

/// How far a band reaches either side of its value.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sides<T> {
    pub below: T,
    pub above: T,
}

impl<T> Sides<T> {
    pub fn map<U>(self, change: impl Fn(T) -> U) -> Sides<U> {
        Sides { below: change(self.below), above: change(self.above) }
    }
}

/// The bands of one forecast, in scaled load.
#[derive(Clone, Copy)]
pub struct HalfWidths {
    pub measures: PerMeasure<Sides<f64>>,
    pub hours: [f64; HOURS],
}

impl HalfWidths {
    /// The wider of the two, side by side and hour by hour.
    pub fn at_least(&self, other: &Self) -> Self {
        let measures = PerMeasure::from_fn(|measure| Sides {
            below: self.measures[measure].below.max(other.measures[measure].below),
            above: self.measures[measure].above.max(other.measures[measure].above),
        });
        Self { measures, hours: std::array::from_fn(|h| self.hours[h].max(other.hours[h])) }
    }
}

/// What a model's errors at one horizon said of its bands at the end of one day.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Calibration {
    /// The 90% bands of an easy day, before their conformal scales.
    sides: PerMeasure<Sides<f32>>,
    hours: Hourly,
    measure_scales: PerMeasure<ConformalScale>,
    hourly_scale: ConformalScale,
    /// How many days' errors they rest on.
    errors: usize,
}

impl Calibration {
    /// Whether it rests on enough errors to be trusted.
    pub fn is_settled(&self) -> bool {
        self.errors >= ENOUGH_ERRORS
    }

    pub fn half_widths(&self, coverage: f64, factors: &Factors) -> HalfWidths {
        let measures = PerMeasure::from_fn(|measure| {
            let scale = self.measure_scales[measure].at(coverage) * factors.measures[measure];
            self.sides[measure].map(|side| f64::from(side) * scale)
        });
        let scale = self.hourly_scale.at(coverage);
        HalfWidths {
            measures,
            hours: std::array::from_fn(|h| f64::from(self.hours[h] * factors.hours[h]) * scale),
        }
    }
}

/// The last errors, in order of time and of size.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct ErrorWindow {
    by_time: VecDeque<f32>,
    by_size: Vec<f32>,
}

impl ErrorWindow {
    fn push(&mut self, error: f32) {
        // Counting so few is quicker than a search, whose every step waits for the one before.
        let place = |sorted: &[f32], error: f32| {
            sorted.iter().map(|&other| u32::from(other < error)).sum::<u32>() as usize
        };
        if self.by_time.len() == KEPT_ERRORS
            && let Some(oldest) = self.by_time.pop_front()
        {
            self.by_size.remove(place(&self.by_size, oldest));
        }
        self.by_time.push_back(error);
        self.by_size.insert(place(&self.by_size, error), error);
    }

    fn sides(&self) -> Sides<f32> {
        let sorted = &self.by_size;
        let Some(last) = sorted.len().checked_sub(1) else {
            return Sides { below: FIRST_HALF_WIDTH, above: FIRST_HALF_WIDTH };
        };
        let tail = (sorted.len() / ERRORS_PER_TAIL).saturating_sub(1);
        let sides = Sides { below: -sorted[tail], above: sorted[last - tail] };
        let least = ((sides.below + sides.above) / PARTS_OF_WIDTH).max(LEAST_HALF_WIDTH);
        sides.map(|side| cautious(side.max(least), sorted.len()))
    }
}

/// A half-width that leans on [`FIRST_HALF_WIDTH`] while it rests on few errors.
fn cautious(width: f32, errors: usize) -> f32 {
    let trust = (errors as f32 / ENOUGH_ERRORS as f32).min(1.0);
    trust * width + (1.0 - trust) * FIRST_HALF_WIDTH.max(width)
}

/// Learns a [`Calibration`] from a model's errors at one horizon.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Calibrator {
    daily: PerMeasure<ErrorWindow>,
    /// Each hour's mean absolute error over the last month or so.
    hours: Hourly,
    hourly_days: usize,
    measure_scales: PerMeasure<ConformalScale>,
    hourly_scale: ConformalScale,
}

impl Calibrator {
    pub fn calibration(&self) -> Calibration {
        let around = |hour: usize| mean(&self.hours[hour.saturating_sub(1)..HOURS.min(hour + 2)]);
        Calibration {
            sides: PerMeasure::from_fn(|measure| self.daily[measure].sides()),
            hours: std::array::from_fn(|hour| {
                cautious((around(hour) * BOUND_PER_MEAN).max(LEAST_HALF_WIDTH), self.hourly_days)
            }),
            measure_scales: self.measure_scales,
            hourly_scale: self.hourly_scale,
            errors: self.daily.peak.by_time.len(),
        }
    }

    /// Scores a forecast of a day that has ended. `served` and `factors` gave that forecast its
    /// bands.
    pub fn score(
        &mut self,
        day: &Day,
        forecast: &Prediction,
        served: &Calibration,
        factors: &Factors,
    ) {
        for measure in Measure::BOTH {
            let Some(actual) = day.measure(measure) else { continue };
            let error = ((actual - forecast.measure(measure)) / factors.measures[measure]) as f32;
            self.daily[measure].push(error);
            if served.is_settled() {
                let Sides { below, above } = served.sides[measure];
                let share = error.abs() / if error > 0.0 { above } else { below };
                self.measure_scales[measure].nudge(&served.measure_scales[measure], &[share]);
            }
        }
        let Some(hours) = forecast.hours.as_ref().filter(|_| day.known_hours() > 0) else { return };
        let errors: Hourly =
            std::array::from_fn(|hour| (day.load[hour] - hours[hour]).abs() / factors.hours[hour]);
        self.hourly_days += 1;
        let rate = 1.0 / self.hourly_days.min(ENOUGH_ERRORS) as f32;
        for (average, error) in self.hours.iter_mut().zip(errors) {
            if error.is_finite() {
                *average += rate * (error - *average);
            }
        }
        if served.is_settled() {
            let shares: Hourly = std::array::from_fn(|hour| errors[hour] / served.hours[hour]);
            self.hourly_scale.nudge(&served.hourly_scale, &shares);
        }
    }
}
