//! Whether the operator's overrides helped.
//!
//! They are judged on the blend's day-ahead forecast, whether they were made before it was issued
//! or after. An adjustment counts in an hour if it stood when that hour's load began to arrive.

use std::collections::BTreeMap;
use std::ops::Range;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::errors::mean;
use crate::series::Adjustment;

/// One day's forecast before any adjustment, beside what happened.
pub struct DayAhead {
    pub hours: Vec<OwnHour>,
    /// `None` unless every hour has sound load.
    pub actual_peak: Option<f64>,
}

pub struct OwnHour {
    pub period: Range<Timestamp>,
    pub forecast: f64,
    pub actual: Option<f64>,
}

/// Mean absolute errors in the site's unit. The overrides helped if `with` is less.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = OverrideErrors)]
pub struct Comparison {
    pub with: f64,
    pub without: f64,
}

/// The errors of each hour, or each day, that overrides changed.
#[derive(Default)]
pub struct Comparisons(Vec<Comparison>);

impl Comparisons {
    fn add(&mut self, with: f64, without: f64, actual: f64) {
        self.0.push(Comparison { with: (with - actual).abs(), without: (without - actual).abs() });
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn mean(&self) -> Option<Comparison> {
        let with = mean(self.0.iter().map(|one| one.with))?;
        Some(Comparison { with, without: mean(self.0.iter().map(|one| one.without))? })
    }
}

#[derive(Default)]
pub struct OverrideScores {
    /// How many days have an hour that was scored.
    pub days: usize,
    pub hourly: Comparisons,
    pub peak: Comparisons,
    /// By id: the errors in its own hours, with every other adjustment left in place.
    pub each: BTreeMap<i64, Comparisons>,
}

impl OverrideScores {
    /// `adjustments` are in the order that they were made, withdrawn ones too.
    pub fn of(days: &[DayAhead], adjustments: &[Adjustment]) -> Self {
        let mut scores = Self::default();
        days.iter().for_each(|day| scores.add_day(day, adjustments));
        scores
    }

    fn add_day(&mut self, day: &DayAhead, adjustments: &[Adjustment]) {
        let hours_before = self.hourly.count();
        let mut peak = Comparison { with: f64::MIN, without: f64::MIN };
        for OwnHour { period, forecast, actual } in &day.hours {
            let stood =
                |one: &&Adjustment| one.terms.overlaps(period) && one.stood_before(period.start);
            let standing: Vec<_> = adjustments.iter().filter(stood).collect();
            let with_only = |keep: &dyn Fn(&Adjustment) -> bool| {
                let kept = standing.iter().copied().filter(|one| keep(one));
                Adjustment::combined(kept, period).apply(*forecast)
            };
            let (with, without) = (with_only(&|_| true), with_only(&Adjustment::is_event));
            peak = Comparison { with: peak.with.max(with), without: peak.without.max(without) };

            let overrides: Vec<_> = standing.iter().filter(|one| !one.is_event()).collect();
            let Some(actual) = actual.filter(|_| !overrides.is_empty()) else { continue };
            self.hourly.add(with, without, actual);
            for &&Adjustment { id, .. } in overrides {
                let without_it = with_only(&|other| other.id != id);
                self.each.entry(id).or_default().add(with, without_it, actual);
            }
        }
        if self.hourly.count() > hours_before {
            self.days += 1;
            if let Some(actual) = day.actual_peak {
                self.peak.add(peak.with, peak.without, actual);
            }
        }
    }
}
