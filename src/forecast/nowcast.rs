//! Makes today's hours count at once.
//!
//! A model forecasts from the last midnight. How far today has since run from that forecast says
//! how far every later hour will: a regression for each hour of asking and each hour ahead, all
//! worked out on demand from one running covariance of the model's errors.

use std::collections::VecDeque;

use ndarray::{Array2, aview1};
use serde::{Deserialize, Serialize};

use crate::models::solve::Cholesky;
use crate::models::{Day, HOURS, Hourly, MAX_GAP, Prediction, mean};

/// The covariance is an average over about this many days.
const MEMORY_DAYS: f32 = 700.0;
/// How many days' worth of trust goes to [`assumed_correlation`].
const ASSUMED_DAYS: f32 = 10.0;
/// Errors beyond this many standard deviations count as that many.
const LIMIT: f32 = 3.0;
/// Today's errors are summed up as the means of the last so many hours.
const SPANS: [usize; 4] = [1, 2, 5, HOURS];
/// What today says of later days is faint, and easily lost in noise. So for them the regression
/// is damped by this share of each variance, today's errors count for no more than so many
/// standard deviations, and the result is averaged over so many hours either side.
const LATER_RIDGE: f64 = 1.0;
const LATER_LIMIT: f32 = 2.0;
const LATER_BLUR: usize = 2;
const TODAY_RIDGE: f64 = 0.002;

/// A fast and a slow part, each fading with the hours between two errors.
fn assumed_correlation(hours_apart: usize) -> f32 {
    0.6 * 0.9_f32.powi(hours_apart as i32) + 0.4 * 0.98_f32.powi(hours_apart as i32)
}

/// How the errors at one gap go with those of the first day after the same midnight.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Joint {
    /// A row for each hour at this gap, a column for each hour of the first day.
    covariance: [Hourly; HOURS],
    variance: Hourly,
    days: f32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nowcast {
    gaps: Vec<Joint>,
    /// The errors at a gap of one day, newest first.
    first_days: VecDeque<Option<Hourly>>,
}

/// What today's errors say of one day's hours.
pub struct Update {
    pub shift: Hourly,
    /// The share of each hour's error variance that is left.
    pub left: Hourly,
}

impl Update {
    pub const NONE: Self = Self { shift: [0.0; HOURS], left: [1.0; HOURS] };
}

impl Default for Nowcast {
    fn default() -> Self {
        Self { gaps: vec![Joint::default(); MAX_GAP], first_days: VecDeque::new() }
    }
}

impl Nowcast {
    /// Learns from a day that has ended, and its forecasts at gaps 1, 2 and so on.
    pub fn learn<'a>(
        &mut self,
        day: &Day,
        forecasts: impl Iterator<Item = Option<&'a Prediction>>,
    ) {
        for (index, (joint, forecast)) in self.gaps.iter_mut().zip(forecasts).enumerate() {
            let hours = forecast
                .and_then(|forecast| forecast.hours.as_ref())
                .filter(|_| day.known_hours() >= HOURS - 1);
            let errors = hours
                .map(|hours| joint.tamed(std::array::from_fn(|hour| day.load[hour] - hours[hour])));
            if index == 0 {
                self.first_days.push_front(errors);
                self.first_days.truncate(MAX_GAP);
            }
            if let (Some(errors), Some(Some(first))) = (errors, self.first_days.get(index)) {
                joint.learn(&errors, first);
            }
        }
    }

    /// `today` holds the errors of the hours known so far, and NaN elsewhere.
    pub fn update(&self, today: &Hourly, gap: usize) -> Option<Update> {
        let known: Vec<_> = (0..HOURS).rev().filter(|&hour| today[hour].is_finite()).collect();
        let joint = self.gaps.get(gap - 1).filter(|_| !known.is_empty())?;
        let summary = Array2::from_shape_fn((SPANS.len(), known.len()), |(row, back)| {
            if back < SPANS[row] { 1.0 / SPANS[row].min(known.len()) as f64 } else { 0.0 }
        });
        let among = Array2::from_shape_fn((known.len(), known.len()), |(i, j)| {
            self.covariance(1, known[i], known[j])
        });
        let mut normal = summary.dot(&among).dot(&summary.t());
        let ridge = if gap == 1 { TODAY_RIDGE } else { LATER_RIDGE };
        normal.diag_mut().mapv_inplace(|variance| variance * (1.0 + ridge));
        let normal = Cholesky::new(normal)?;
        let errors: Vec<_> = known.iter().map(|&hour| f64::from(today[hour])).collect();
        let signs = summary.dot(&aview1(&errors));

        let across = Array2::from_shape_fn((HOURS, known.len()), |(hour, j)| {
            self.covariance(gap, hour, known[j])
        });
        let mut update = Update::NONE;
        for (hour, link) in across.dot(&summary.t()).rows().into_iter().enumerate() {
            let slopes = normal.solve(link.to_owned());
            update.shift[hour] = slopes.dot(&signs) as f32;
            update.left[hour] =
                (1.0 - slopes.dot(&link) as f32 / joint.variance(hour)).clamp(0.02, 1.0);
        }
        if gap > 1 {
            update.shift = self.tempered(&update.shift, today, &known);
        }
        Some(update)
    }

    fn tempered(&self, shift: &Hourly, today: &Hourly, known: &[usize]) -> Hourly {
        let squares: f32 = known.iter().map(|&hour| today[hour] * today[hour]).sum();
        let usual: f32 = known.iter().map(|&hour| self.gaps[0].variance(hour)).sum();
        let share = (LATER_LIMIT / (squares / usual).sqrt()).min(1.0);
        std::array::from_fn(|hour| {
            share * mean(&shift[hour.saturating_sub(LATER_BLUR)..HOURS.min(hour + LATER_BLUR + 1)])
        })
    }

    fn covariance(&self, gap: usize, hour: usize, first: usize) -> f64 {
        let joint = &self.gaps[gap - 1];
        let spreads = (joint.variance(hour) * self.gaps[0].variance(first)).sqrt();
        let assumed = spreads * assumed_correlation(((gap - 1) * HOURS + hour).abs_diff(first));
        let trust = joint.days / (joint.days + ASSUMED_DAYS);
        f64::from(trust * joint.covariance[hour][first] + (1.0 - trust) * assumed)
    }
}

impl Joint {
    fn variance(&self, hour: usize) -> f32 {
        self.variance[hour].max(1e-8)
    }

    /// A missing hour counts as no error, and a wild day is scaled down whole.
    fn tamed(&self, errors: Hourly) -> Hourly {
        let errors = errors.map(|error| if error.is_finite() { error } else { 0.0 });
        let size =
            (mean(&errors.map(|error| error * error)) / mean(&self.variance).max(1e-8)).sqrt();
        let factor = if self.days >= ASSUMED_DAYS { (LIMIT / size).min(1.0) } else { 1.0 };
        errors.map(|error| error * factor)
    }

    fn learn(&mut self, errors: &Hourly, first: &Hourly) {
        self.days = (self.days + 1.0).min(MEMORY_DAYS);
        let rate = 1.0 / self.days;
        for ((row, variance), error) in
            self.covariance.iter_mut().zip(&mut self.variance).zip(errors)
        {
            *variance += rate * (error * error - *variance);
            row.iter_mut()
                .zip(first)
                .for_each(|(entry, first)| *entry += rate * (error * first - *entry));
        }
    }
}
