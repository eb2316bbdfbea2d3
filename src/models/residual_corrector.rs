//! Corrects an hourly model's forecasts by a regression on its recent residuals.
//!
//! The settings were chosen on the data sets of `docs/accuracy.md`.

use std::collections::VecDeque;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::calendar::{WEEK_DAYS, same_weekday_lag};
use super::kalman::{HourlyFilters, Noise};
use super::model::{PastForecasts, horizon_of, target_day};
use super::{Day, Scale};
use crate::series::{HOURS, Horizon, Hourly, PerHorizon, mean};

const NOISE: Noise = Noise { std_dev: 0.03, huber_k: 4.0 };
/// The prior of each weight, and the daily step of its random walk as a share of that.
const WEIGHT_STD_DEV: f32 = 0.1;
const WEIGHT_STEP_SHARE: f32 = 0.035;
/// A young model errs for want of data, which says nothing of how residuals persist.
const WARM_UP_DAYS: u32 = 14;
const KEPT_WEEKS: usize = 4;
const EVENING: Range<usize> = 18..22;
/// The share of the correction that lasts each day beyond the longest horizon.
const PERSISTENCE: f32 = 0.9;

/// A small Kalman filter for each number of hours ahead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ResidualCorrector {
    /// The residuals at the first horizon, newest first.
    residuals: VecDeque<Hourly>,
    latest_by_day_type: ByDayType,
    /// As of the end of each recent day, newest first.
    features: VecDeque<LagFeatures>,
    /// Likewise.
    corrections: VecDeque<Correction>,
    filters: PerHorizon<HourlyFilters>,
    days: u32,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct ByDayType {
    off: Hourly,
    working: Hourly,
}

impl ByDayType {
    fn get(&self, working: bool) -> &Hourly {
        if working { &self.working } else { &self.off }
    }
}

/// What to add to each hour of the coming days.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Correction(PerHorizon<ByDayType>);

impl Correction {
    /// For the last day of `ahead`.
    pub fn of(&self, ahead: &[Day]) -> Hourly {
        let horizon = horizon_of(ahead);
        let share = PERSISTENCE.powi(horizon.days().saturating_sub(Horizon::COUNT) as i32);
        self.0[horizon].get(target_day(ahead).calendar().working).map(|amount| amount * share)
    }
}

/// The residuals that were known at the end of one day.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct LagFeatures {
    /// By the number of days before that day.
    by_lag: [Hourly; WEEK_DAYS + 1],
    /// Likewise, each averaged with the same weekday of the weeks before.
    weekday_means: [Hourly; WEEK_DAYS],
    latest_by_day_type: ByDayType,
    /// Each hour's mean over the last week.
    week: Hourly,
    evening_mean: f32,
    last_day_mean: f32,
    day_before_mean: f32,
    week_mean: f32,
}

impl LagFeatures {
    const COUNT: usize = 12;
    /// The index of the only feature that depends on the type of the day forecast.
    const SAME_DAY_TYPE: usize = 0;

    fn new(residuals: &VecDeque<Hourly>, latest_by_day_type: ByDayType) -> Self {
        let average = |first_lag: usize, step: usize, count: usize| {
            let mut sum = [0.0; HOURS];
            for day in residuals.iter().skip(first_lag).step_by(step).take(count) {
                sum.iter_mut().zip(day).for_each(|(sum, residual)| *sum += residual / count as f32);
            }
            sum
        };
        let by_lag: [Hourly; WEEK_DAYS + 1] =
            std::array::from_fn(|lag| residuals.get(lag).copied().unwrap_or_default());
        let [last_day, day_before, ..] = &by_lag;
        let week = average(0, 1, WEEK_DAYS);
        Self {
            by_lag,
            weekday_means: std::array::from_fn(|lag| average(lag, WEEK_DAYS, KEPT_WEEKS)),
            latest_by_day_type,
            week,
            evening_mean: mean(&last_day[EVENING]),
            last_day_mean: mean(last_day),
            day_before_mean: mean(day_before),
            week_mean: mean(&week),
        }
    }

    /// The features for each hour of a day ahead.
    #[inline]
    fn at(&self, horizon: Horizon, working: bool) -> [Hourly; Self::COUNT] {
        let [last_day, day_before, ..] = self.by_lag;
        let [.., hour_before_last, last_hour] = last_day;
        let same_weekday = same_weekday_lag(horizon);
        [
            *self.latest_by_day_type.get(working),
            last_day,
            [last_hour; HOURS],
            [hour_before_last; HOURS],
            day_before,
            self.week,
            self.by_lag[same_weekday],
            self.weekday_means[same_weekday % WEEK_DAYS],
            [self.evening_mean; HOURS],
            [self.last_day_mean; HOURS],
            [self.day_before_mean; HOURS],
            [self.week_mean; HOURS],
        ]
    }
}

impl Default for ResidualCorrector {
    fn default() -> Self {
        Self {
            residuals: VecDeque::new(),
            latest_by_day_type: ByDayType::default(),
            features: VecDeque::new(),
            corrections: VecDeque::new(),
            filters: PerHorizon::from_fn(|_| {
                HourlyFilters::new(LagFeatures::COUNT, WEIGHT_STD_DEV, WEIGHT_STEP_SHARE)
            }),
            days: 0,
        }
    }
}

impl ResidualCorrector {
    /// Learns from a day and the model's own uncorrected forecasts of it. Returns those with the
    /// corrections of their time.
    pub fn learn(&mut self, day: &Day, forecasts: &PastForecasts) -> PastForecasts {
        let working = day.calendar().working;
        let mut corrected = PastForecasts::default();
        let earlier = self.features.iter().zip(&self.corrections);
        for (horizon, (lag_features, Correction(correction))) in Horizon::all().zip(earlier) {
            let Some(forecast) = &forecasts[horizon] else { continue };
            let correction = correction[horizon].get(working);
            corrected[horizon] =
                Some(std::array::from_fn(|hour| forecast[hour] + correction[hour]));
            let residuals = std::array::from_fn(|hour| day.load[hour] - forecast[hour]);
            self.filters[horizon].learn(&lag_features.at(horizon, working), &residuals, NOISE);
        }

        let forecast = forecasts[Horizon::FIRST].filter(|_| self.days >= WARM_UP_DAYS);
        let residuals: Hourly = std::array::from_fn(|hour| {
            let residual = forecast.as_ref().map(|forecast| day.load[hour] - forecast[hour]);
            let residual = residual.filter(|residual| residual.is_finite()).unwrap_or(0.0);
            residual.clamp(-Scale::LARGEST_RESIDUAL, Scale::LARGEST_RESIDUAL)
        });
        self.days += u32::from(day.known_hours() > 0);
        if working {
            self.latest_by_day_type.working = residuals;
        } else {
            self.latest_by_day_type.off = residuals;
        }
        self.residuals.push_front(residuals);
        self.residuals.truncate(KEPT_WEEKS * WEEK_DAYS);
        self.publish();
        corrected
    }

    /// Forgets the recent residuals, once the model has itself made up for them.
    pub fn clear_residuals(&mut self) {
        self.residuals.clear();
        self.latest_by_day_type = ByDayType::default();
        if self.features.pop_front().and(self.corrections.pop_front()).is_some() {
            self.publish();
        }
    }

    pub fn correction(&self) -> Correction {
        self.corrections.front().cloned().unwrap_or_default()
    }

    /// Works out the features and the corrections as of the end of the last day.
    fn publish(&mut self) {
        let features = LagFeatures::new(&self.residuals, self.latest_by_day_type);
        let latest = &self.latest_by_day_type;
        let correction = PerHorizon::from_fn(|horizon| {
            let filters = &self.filters[horizon];
            let off = filters.predict(&features.at(horizon, false));
            let weights = &filters.weights()[LagFeatures::SAME_DAY_TYPE];
            let working = std::array::from_fn(|hour| {
                off[hour] + weights[hour] * (latest.working[hour] - latest.off[hour])
            });
            ByDayType { off, working }
        });
        self.corrections.truncate(Horizon::COUNT - 1);
        self.corrections.push_front(Correction(correction));
        self.features.truncate(Horizon::COUNT - 1);
        self.features.push_front(features);
    }
}
