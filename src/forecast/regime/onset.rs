//! Finds the hour at which load left what the models expected.
//!
//! Weather that the models misjudge builds up over many hours, and they must learn from it, as from
//! holidays. So a change must come as a step, or be a drop that is larger than such errors are. The
//! thresholds are round values, checked on the data sets of `docs/accuracy.md`.

use super::comparison::{ComparedHour, Scatter, WINDOW, mean_residual, quantile};
use crate::models::Day;

/// A step is at least this share of the load, and so many standard deviations.
const LEAST_STEP: f32 = 0.12;
const STEP_STD_DEVS: f32 = 3.0;
/// This share of it shows between the means of so many hours on either side.
const SUDDEN_SHARE: f32 = 0.7;
const SUDDEN_HOURS: usize = 2;
/// The same two for a drop that comes in any way, as a storm or new solar brings.
const LEAST_DROP: f32 = 0.3;
const DROP_STD_DEVS: f32 = 5.0;
/// A smaller one counts if a quarter of the day is within this share of what was expected.
const LEAST_PARTIAL_DROP: f32 = 0.25;
const UNMOVED: f32 = 0.04;
/// A drop of most of a day needs no more of those than a step.
const LONG_DROP_HOURS: usize = 3 * WINDOW;
/// A site whose residuals are as large as this has wild days too often for one to be told.
const LARGEST_STD_DEV: f32 = 0.25;
/// A holiday's drop shows before this hour.
const WORK_STARTS_BY: usize = 9;
/// On either side of a step in the holidays, load keeps its level to within this share of it.
const FLAT_SHARE: f32 = 0.25;
/// A long break is felt for so many days on either side, for each of its holidays.
const REACH_PER_HOLIDAY: u8 = 3;
/// Near a break of so many, load may sink to anything. Near others it drops by no more than this.
const DEEP_BREAK_HOLIDAYS: u8 = 4;
const LARGEST_DROP_NEAR_HOLIDAY: f32 = 0.4;

pub struct Onset {
    /// The place of its first hour.
    pub first: usize,
    pub is_step: bool,
}

/// The hours from the place `today` on are those of `day`. `was_flagged` is whether the guards
/// had flagged the load of the day before for hours, which shows that neither a holiday nor
/// chance is the cause.
pub fn find(
    hours: &[ComparedHour],
    today: usize,
    day: &Day,
    scatter: &Scatter,
    was_flagged: bool,
) -> Option<Onset> {
    if today == hours.len() || scatter.over(hours) > LARGEST_STD_DEV {
        return None;
    }
    let calendar = day.calendar();
    let near_break_of = |holidays: u8| {
        day.kind.nearby().any(|near| {
            let reach = near.break_days.saturating_mul(REACH_PER_HOLIDAY);
            near.break_days >= holidays && near.days_after.unsigned_abs() < reach
        })
    };
    let in_holidays =
        day.kind.holiday.is_some() || calendar.within_break || near_break_of(DEEP_BREAK_HOLIDAYS);
    let near_holiday =
        day.kind.partial_holiday.is_some() || calendar.near_holiday.adjacent || near_break_of(1);
    let is_special = (in_holidays || near_holiday) && !was_flagged;

    let found = step(hours, scatter, was_flagged);
    if let Some(first) = found.filter(|&first| !is_special || is_unlike_a_holiday(hours, first)) {
        return Some(Onset { first, is_step: true });
    }
    let is_partial = quantile(hours[today..].iter().map(ComparedHour::residual), 0.75) > -UNMOVED;
    let least = match (is_special, in_holidays) {
        (true, true) => return None,
        (true, false) => LARGEST_DROP_NEAR_HOLIDAY,
        (false, _) if is_partial => LEAST_PARTIAL_DROP,
        (false, _) => LEAST_DROP,
    };
    Some(Onset { first: today + drop(&hours[today..], least, scatter)?, is_step: false })
}

/// A holiday starts at midnight or with the day's work, and otherwise moves load over some hours.
fn is_unlike_a_holiday(hours: &[ComparedHour], first: usize) -> bool {
    let before = mean_residual(&hours[first - WINDOW..first]);
    let jump = mean_residual(&hours[first..]) - before;
    let is_flat = |hours: &[ComparedHour], level: f32| {
        hours.iter().all(|hour| (hour.residual() - level).abs() < FLAT_SHARE * jump.abs())
    };
    let clock = hours[first].clock();
    clock > 0
        && (clock >= WORK_STARTS_BY || jump > 0.0)
        && is_flat(&hours[first - WINDOW..first - 1], before)
        && is_flat(&hours[first + 1..first + WINDOW], before + jump)
}

/// The largest step that has lasted to the end.
fn step(hours: &[ComparedHour], scatter: &Scatter, was_flagged: bool) -> Option<usize> {
    let last = hours.len().checked_sub(WINDOW)?;
    let latest = mean_residual(&hours[last..]);
    let jump_at = |at: usize| {
        let (before, after) = (&hours[at - WINDOW..at], &hours[at..][..WINDOW]);
        let jump = mean_residual(after) - mean_residual(before);
        let sudden =
            mean_residual(&after[..SUDDEN_HOURS]) - mean_residual(&before[WINDOW - SUDDEN_HOURS..]);
        let since = mean_residual(&hours[at..]);
        let least = STEP_STD_DEVS * scatter.over(&hours[at - WINDOW..at + WINDOW]);
        // Where the models were already further off than the step is high, it is their error.
        let is_clear =
            jump.abs() > least.max(mean_residual(before).abs()) && sudden / jump > SUDDEN_SHARE;
        let follows_flags =
            was_flagged && after[0].number - before[WINDOW - 1].number > WINDOW as i64;
        // The models may have been off to the other side before, so less of it need remain.
        let is_step = jump.abs() > LEAST_STEP
            && !is_trough(after)
            && (is_clear || follows_flags)
            && since / jump > 0.5
            && latest / since > 0.5;
        is_step.then_some((at, sudden.abs()))
    };
    let steps = (WINDOW..=last).filter_map(jump_at);
    steps.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}

fn drop(hours: &[ComparedHour], least: f32, scatter: &Scatter) -> Option<usize> {
    let drop_over = |length: usize, std_devs: f32| {
        let least = |window| least.max(std_devs * scatter.over(window));
        hours
            .windows(length)
            .find(|&window| -mean_residual(window) > least(window) && !is_trough(window))
    };
    let window = drop_over(WINDOW, DROP_STD_DEVS).or(drop_over(LONG_DROP_HOURS, STEP_STD_DEVS))?;
    hours.iter().position(|hour| hour.residual() / mean_residual(window) > 0.5)
}

/// Whether most hours were expected far below the day's highest. Near zero the models' logarithm
/// makes them err, and they must learn those hours to find a better scale.
fn is_trough(hours: &[ComparedHour]) -> bool {
    2 * hours.iter().filter(|hour| hour.expected < hour.size).count() > hours.len()
}
