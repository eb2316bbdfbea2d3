//! The intraday update, which makes today's hours count at once.
//!
//! A model forecasts from the last midnight. How far today has since run from that forecast says
//! how far every later hour will. That is a regression for each hour of asking and each hour
//! ahead, all worked out on demand from one running covariance of the model's residuals. The
//! settings were chosen on the data sets of `docs/accuracy.md`.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use ndarray::{Array2, aview1};
use serde::{Deserialize, Serialize};

use crate::models::Day;
use crate::models::solve::Cholesky;
use crate::series::{HOURS, Horizon, Hourly, PerHorizon, mean};

/// The covariance is an average over about this many days.
const MEMORY_DAYS: f32 = 700.0;
/// After so many days it moves so little that it comes into force only at the end of each week.
const YOUNG_DAYS: f32 = 60.0;
/// How many days' worth of trust goes to [`PRIOR_CORRELATION`].
const PRIOR_DAYS: f32 = 10.0;
/// A day's residuals beyond this many standard deviations count as that many.
const HUBER_K: f32 = 3.0;
/// Today's residuals are summed up as the means of the last so many hours.
const SPANS: [usize; 4] = [1, 2, 5, HOURS];
/// The regression is damped by this share of each variance.
const TODAY_RIDGE: f64 = 0.002;
/// What today says of later days is faint, and easily lost in noise. So for them the regression
/// is damped more, today's residuals count for no more than so many standard deviations, and the
/// result is averaged over so many hours either side.
const LATER_RIDGE: f64 = 1.0;
const LATER_HUBER_K: f32 = 2.0;
const LATER_SMOOTHING_HOURS: usize = 2;
/// However well today is known, this share of an hour's variance remains.
const LEAST_REMAINING_VARIANCE: f32 = 0.02;
/// A variance is kept above this, so that constant load divides nothing by zero.
const LEAST_VARIANCE: f32 = 1e-8;

/// The correlation assumed between two residuals, by the hours between them. It has a fast part
/// and a slow part, each with its share and with how much of it lasts an hour.
static PRIOR_CORRELATION: LazyLock<Vec<f32>> = LazyLock::new(|| {
    const FAST_SHARE: f32 = 0.6;
    const FAST_PERSISTENCE: f32 = 0.9;
    const SLOW_SHARE: f32 = 0.4;
    const SLOW_PERSISTENCE: f32 = 0.98;
    let at = |hours: i32| {
        FAST_SHARE * FAST_PERSISTENCE.powi(hours) + SLOW_SHARE * SLOW_PERSISTENCE.powi(hours)
    };
    (0..(Horizon::COUNT * HOURS) as i32).map(at).collect()
});

/// How the residuals at one horizon go with those of the first day after the same midnight.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct ErrorCovariance {
    /// A row for each hour at this horizon, and a column for each hour of the first day.
    covariance: [Hourly; HOURS],
    variance: Hourly,
    days: f32,
}

/// All that the update needs of a model's past.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct IntradayModel(PerHorizon<ErrorCovariance>);

/// Learns an [`IntradayModel`] from a model's replays.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct IntradayLearner {
    /// `None` for a model that has never forecast hours.
    model: Option<Box<IntradayModel>>,
    /// A copy of that, which the fits of several midnights share.
    published: Option<Arc<IntradayModel>>,
    /// The residuals at the first horizon, newest first.
    first_days: VecDeque<Option<Hourly>>,
}

/// What today's residuals say of one day's hours.
pub struct IntradayUpdate {
    pub shift: Hourly,
    /// The share of each hour's error variance that remains.
    pub remaining_variance: Hourly,
}

impl IntradayUpdate {
    pub const NONE: Self = Self { shift: [0.0; HOURS], remaining_variance: [1.0; HOURS] };
}

impl IntradayLearner {
    pub fn model(&self) -> Option<Arc<IntradayModel>> {
        self.published.clone()
    }

    /// Learns from a day that has ended, and the forecasts of its hours.
    pub fn learn(&mut self, day: &Day, forecasts: PerHorizon<Option<&Hourly>>) {
        // The day on which the clocks go forward has 23.
        let whole = day.known_hours() >= HOURS - 1;
        self.first_days.push_front(None);
        self.first_days.truncate(Horizon::COUNT);
        for horizon in Horizon::all() {
            let Some(forecast) = forecasts[horizon].filter(|_| whole) else { continue };
            let errors = &mut self.model.get_or_insert_default().0[horizon];
            let residuals = errors.clipped(std::array::from_fn(|h| day.load[h] - forecast[h]));
            if horizon == Horizon::FIRST {
                self.first_days[0] = Some(residuals);
            }
            if let Some(Some(first_day)) = self.first_days.get(horizon.index()) {
                errors.learn(&residuals, first_day);
            }
        }
        let Some(model) = &self.model else { return };
        if model.0[Horizon::LONGEST].days < YOUNG_DAYS || day.calendar().ends_week() {
            self.published = Some(Arc::new(IntradayModel::clone(model)));
        }
    }
}

impl IntradayModel {
    /// `today` holds the residuals of the hours known so far, and NaN elsewhere.
    pub fn update(&self, today: &Hourly, horizon: Horizon) -> Option<IntradayUpdate> {
        let known: Vec<_> = (0..HOURS).rev().filter(|&hour| today[hour].is_finite()).collect();
        if known.is_empty() || horizon > Horizon::LONGEST {
            return None;
        }
        // Each row turns the known hours' residuals into one feature.
        let summary = Array2::from_shape_fn((SPANS.len(), known.len()), |(row, back)| {
            if back < SPANS[row] { 1.0 / SPANS[row].min(known.len()) as f64 } else { 0.0 }
        });
        let among_known = Array2::from_shape_fn((known.len(), known.len()), |(i, j)| {
            self.covariance(Horizon::FIRST, known[i], known[j])
        });
        let mut normal_matrix = summary.dot(&among_known).dot(&summary.t());
        let ridge = if horizon == Horizon::FIRST { TODAY_RIDGE } else { LATER_RIDGE };
        normal_matrix.diag_mut().mapv_inplace(|variance| variance * (1.0 + ridge));
        let normal_matrix = Cholesky::new(normal_matrix)?;
        let residuals: Vec<_> = known.iter().map(|&hour| f64::from(today[hour])).collect();
        let features = summary.dot(&aview1(&residuals));

        let with_known = Array2::from_shape_fn((HOURS, known.len()), |(hour, j)| {
            self.covariance(horizon, hour, known[j])
        });
        let mut update = IntradayUpdate::NONE;
        for (hour, with_features) in with_known.dot(&summary.t()).rows().into_iter().enumerate() {
            let slopes = normal_matrix.solve(with_features.to_owned());
            let explained = slopes.dot(&with_features) as f32 / self.0[horizon].variance(hour);
            update.shift[hour] = slopes.dot(&features) as f32;
            update.remaining_variance[hour] =
                (1.0 - explained).clamp(LEAST_REMAINING_VARIANCE, 1.0);
        }
        if horizon > Horizon::FIRST {
            update.shift = self.damped(&update.shift, today, &known);
        }
        Some(update)
    }

    fn damped(&self, shift: &Hourly, today: &Hourly, known: &[usize]) -> Hourly {
        let squares: f32 = known.iter().map(|&hour| today[hour] * today[hour]).sum();
        let usual: f32 = known.iter().map(|&hour| self.0[Horizon::FIRST].variance(hour)).sum();
        let share = (LATER_HUBER_K / (squares / usual).sqrt()).min(1.0);
        std::array::from_fn(|hour| {
            let first = hour.saturating_sub(LATER_SMOOTHING_HOURS);
            share * mean(&shift[first..HOURS.min(hour + LATER_SMOOTHING_HOURS + 1)])
        })
    }

    /// Of an `hour` at this horizon with an hour of the first day.
    fn covariance(&self, horizon: Horizon, hour: usize, first_day_hour: usize) -> f64 {
        let errors = &self.0[horizon];
        let std_devs =
            (errors.variance(hour) * self.0[Horizon::FIRST].variance(first_day_hour)).sqrt();
        let hours_apart = (horizon.index() * HOURS + hour).abs_diff(first_day_hour);
        let prior = std_devs * PRIOR_CORRELATION[hours_apart];
        let trust = errors.days / (errors.days + PRIOR_DAYS);
        f64::from(trust * errors.covariance[hour][first_day_hour] + (1.0 - trust) * prior)
    }
}

impl ErrorCovariance {
    fn variance(&self, hour: usize) -> f32 {
        self.variance[hour].max(LEAST_VARIANCE)
    }

    /// A missing hour counts as no error, and a wild day is scaled down whole.
    fn clipped(&self, residuals: Hourly) -> Hourly {
        let residuals = residuals.map(|residual| if residual.is_finite() { residual } else { 0.0 });
        let mean_square = mean(&residuals.map(|residual| residual * residual));
        let std_devs = (mean_square / mean(&self.variance).max(LEAST_VARIANCE)).sqrt();
        let factor = if self.days >= PRIOR_DAYS { (HUBER_K / std_devs).min(1.0) } else { 1.0 };
        residuals.map(|residual| residual * factor)
    }

    fn learn(&mut self, residuals: &Hourly, first_day: &Hourly) {
        self.days = (self.days + 1.0).min(MEMORY_DAYS);
        let rate = 1.0 / self.days;
        for (hour, &residual) in residuals.iter().enumerate() {
            self.variance[hour] += rate * (residual * residual - self.variance[hour]);
            let row = &self.covariance[hour];
            self.covariance[hour] =
                std::array::from_fn(|k| row[k] + rate * (residual * first_day[k] - row[k]));
        }
    }
}
