//! Finds a site's schedule in its first two weeks, before there is a model to compare with.

use super::comparison::quantile;
use super::schedule::{Entry, LEAST_HOURS, Schedule};
use crate::models::WEEK_DAYS;
use crate::series::{DayKind, HOURS, Hourly};

pub const DAYS: usize = 2 * WEEK_DAYS;
/// An hour is on the schedule if its load is under this share of the running load, in both weeks.
const LOW_SHARE: f32 = 0.7;
/// It must also lie so many times as far below it as one week usually lies from the other.
const LEAST_DIFFERENCES: f32 = 4.0;
/// Hours whose running load is under this share of the highest are left to the models.
const LEAST_RUNNING_SHARE: f32 = 0.1;

/// `days` are [`DAYS`] days in a row, as they were read.
pub fn schedule(days: &[(DayKind, Hourly)]) -> Schedule {
    let (first_week, second_week) = days.split_at(WEEK_DAYS);
    // What each weekday had at least, and at most.
    let pairs = |clock: usize| {
        let pairs = first_week.iter().zip(second_week).map(move |((kind, first), (_, second))| {
            (usize::from(kind.weekday), [first[clock], second[clock]])
        });
        pairs.filter(|(_, loads)| loads.iter().all(|load| load.is_finite()))
    };
    let lower = |(_, [a, b]): (usize, [f32; 2])| a.min(b);
    let highest: Hourly = std::array::from_fn(|clock| pairs(clock).map(lower).fold(0.0, f32::max));
    let size = crate::series::highest(&highest);

    let mut schedule = Schedule::default();
    for clock in (0..HOURS).filter(|&clock| highest[clock] > LEAST_RUNNING_SHARE * size) {
        let differences = pairs(clock).map(|(_, [a, b])| (a - b).abs());
        let noise = LEAST_DIFFERENCES * quantile(differences, 0.5);
        let runs = |&(_, [a, b]): &(usize, [f32; 2])| a.min(b) >= LOW_SHARE * highest[clock];
        let running = quantile(pairs(clock).filter(runs).flat_map(|(_, loads)| loads), 0.5);
        for (weekday, loads @ [a, b]) in pairs(clock) {
            let exports = a.min(b) < -LEAST_RUNNING_SHARE * size;
            if a.max(b) < (LOW_SHARE * running).min(running - noise) && !exports {
                schedule.entries[weekday][clock] = Entry::of(loads, running);
            }
        }
    }
    if (0..WEEK_DAYS as u8).all(|weekday| schedule.scheduled_hours(weekday) < LEAST_HOURS) {
        return Schedule::default();
    }
    for (kind, _) in days.iter().filter(|(kind, _)| kind.weekend) {
        schedule.note_weekend(kind.weekday);
    }
    schedule
}
