//! Errors by week, month, weekday and type of day.

use std::collections::BTreeMap;

use jiff::civil::Weekday;
use serde::Serialize;
use utoipa::ToSchema;

use super::case::Case;
use super::errors::{MeanErrors, mean_errors};
use crate::series::Site;

/// The same days, grouped in four ways. A group without days is left out.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Breakdown {
    /// By ISO week, such as `2026-W03`.
    pub by_week: Vec<PeriodErrors>,
    /// By month, such as `2026-01`.
    pub by_month: Vec<PeriodErrors>,
    /// From `monday` to `sunday`.
    pub by_weekday: Vec<PeriodErrors>,
    /// `weekday`, `weekend` and `holiday`.
    pub by_day_type: Vec<PeriodErrors>,
}

/// The errors on one group of days.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PeriodErrors {
    pub period: String,
    pub peak: MeanErrors,
    pub average: MeanErrors,
}

impl Breakdown {
    pub(super) fn of(cases: &[Case], percentages: bool) -> Self {
        let week = |case: &Case| {
            let week = case.record.date.iso_week_date();
            (week.year(), week.week())
        };
        let month = |case: &Case| (case.record.date.year(), case.record.date.month());
        let weekday = |case: &Case| case.record.date.weekday().to_monday_zero_offset();
        let weekday_name = |offset| Site::weekday_name(Weekday::Monday + offset).into();
        Self {
            by_week: grouped(cases, percentages, week, |(year, n)| format!("{year}-W{n:02}")),
            by_month: grouped(cases, percentages, month, |(year, n)| format!("{year}-{n:02}")),
            by_weekday: grouped(cases, percentages, weekday, weekday_name),
            by_day_type: grouped(cases, percentages, |c| c.day_type, |kind| kind.as_str().into()),
        }
    }
}

fn grouped<K: Ord>(
    cases: &[Case],
    percentages: bool,
    key: impl Fn(&Case) -> K,
    name: impl Fn(K) -> String,
) -> Vec<PeriodErrors> {
    let mut groups: BTreeMap<K, Vec<&Case>> = BTreeMap::new();
    for case in cases {
        groups.entry(key(case)).or_default().push(case);
    }
    let errors = |(key, days): (K, Vec<&Case>)| {
        Some(PeriodErrors {
            period: name(key),
            peak: mean_errors(days.iter().map(|day| day.peak().pair()), percentages)?,
            average: mean_errors(days.iter().map(|day| day.average().pair()), percentages)?,
        })
    };
    groups.into_iter().filter_map(errors).collect()
}
