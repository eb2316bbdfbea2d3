//! Judges each hour's load by the weeks before it: is it out of range, frozen, or a sudden step?
//!
//! Whatever the site does regularly is no fault.

use serde::{Deserialize, Serialize};

use super::recent_load::{DAY, Envelope, MEMORY_HOURS, RecentLoad};
use super::regular::{Likeness, Regularity, WEEK};
use super::repeats::Repeats;
use super::sentinel::looks_like_a_sentinel;
use super::steps::{LEAST_JUMP_SHARE, StepGuard};
use crate::series::Flag;

// These are round values, chosen on the data sets of `docs/accuracy.md`.
/// A run of equal loads is a frozen meter if it is less likely than this.
const FROZEN_CHANCE: f64 = 1e-4;

/// With fewer good hours, the load's size is not known.
const HOURS_TO_KNOW_SIZE: i64 = 3;
/// Until then, a positive sentinel below this is given the benefit of the doubt.
const LARGEST_LIKELY_LOAD: f64 = 1e5;
/// A sentinel is out of place when it lies this share of the load's size outside the envelope.
const SENTINEL_MARGIN: f64 = 0.25;
/// Load over this many times its size is in another unit.
const WRONG_UNIT_FACTOR: f64 = 100.0;
/// The factors between W, kW, MW and GW that a changed setting brings.
const UNIT_FACTORS: [f64; 2] = [1e3, 1e6];
/// Load has vanished if it is under the first share of its size, having kept over the second.
const VANISHED_SHARE: f64 = 0.004;
const ALWAYS_ON_SHARE: f64 = 0.05;

/// An hour is like an earlier one within this share of its step, or this share of the load's size.
const ALIKE_STEP_SHARE: f64 = 0.2;
const ALIKE_SIZE_SHARE: f64 = 0.02;
/// Between the two, load must have come this share of the step back.
const COME_BACK_SHARE: f64 = 0.7;
/// Regular load under this share of the last good load is a shutdown.
const SHUTDOWN_SHARE: f64 = 0.5;

/// An hour to be judged.
pub struct LoadHour<'a> {
    /// The day's number times 24, plus the clock hour.
    pub number: i64,
    pub load: f64,
    /// Whether it only holds an earlier reading, so that it is bound to repeat it.
    pub is_held: bool,
    pub is_holiday: &'a dyn Fn() -> bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Good,
    /// It would be suspect, but the site did the same in the hours of these numbers.
    Regular(Vec<i64>),
    Suspect(Flag),
    /// The "wrong" unit has outlasted the old one. Nothing learned before still applies.
    NewUnit,
}

/// A step that the site makes regularly, for as long as load stays at least half as far away.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct RegularStep {
    from: f64,
    size: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LoadGuard {
    recent: RecentLoad,
    steps: StepGuard,
    hours_in_other_unit: i64,
    repeats: Repeats,
    regularity: Regularity,
    regular_step: Option<RegularStep>,
}

impl LoadGuard {
    pub fn judge(&mut self, hour: &LoadHour) -> Verdict {
        let verdict = self.verdict(hour);
        if verdict != Verdict::Suspect(Flag::Sentinel) {
            self.regularity.note(hour.number, hour.load);
        }
        verdict
    }

    fn verdict(&mut self, hour: &LoadHour) -> Verdict {
        let &LoadHour { number: hour_number, load, .. } = hour;
        let (step, may_be_regular) = self.step_to(hour);
        let stands_still = !hour.is_held && self.repeats.frozen(load, FROZEN_CHANCE);
        let mut precedents =
            if stands_still { self.precedents(hour, step, true) } else { Vec::new() };
        let frozen = stands_still && precedents.is_empty();
        let mut flag = self
            .out_of_range(load)
            .or(frozen.then_some(Flag::Frozen))
            .or_else(|| self.steps.follow(&mut self.recent, hour_number, load));
        if flag == Some(Flag::Dead) || !precedents.is_empty() {
            self.repeats.excuse();
        }
        if (flag.is_some() || may_be_regular) && flag != Some(Flag::Sentinel) && !frozen {
            precedents = self.precedents(hour, step, false);
            if !precedents.is_empty() {
                flag = None;
                self.steps.excuse();
                self.regular_step = Some(step);
            }
        }
        // A shutdown is no reference, so that a meter that dies on another day is caught.
        if self.regular_step.is_some() && load < SHUTDOWN_SHARE * step.from {
            self.hours_in_other_unit = 0;
            return Verdict::Regular(precedents);
        }
        let old_unit_outlasted =
            self.hours_in_other_unit >= self.recent.good_hours().clamp(DAY, MEMORY_HOURS);
        let verdict = match flag {
            None if precedents.is_empty() => Verdict::Good,
            None => Verdict::Regular(precedents),
            Some(Flag::WrongUnit) if old_unit_outlasted && !frozen => {
                *self = Self::default();
                Verdict::NewUnit
            }
            Some(flag) => {
                self.hours_in_other_unit += i64::from(flag == Flag::WrongUnit);
                return Verdict::Suspect(flag);
            }
        };
        self.recent.push(hour_number, load);
        self.hours_in_other_unit = 0;
        verdict
    }

    /// The step that brought load to where it is, and whether that may be regular although nothing
    /// flags it: it was so an hour ago, or was flagged a week ago, when less was known.
    fn step_to(&mut self, &LoadHour { number, load, .. }: &LoadHour) -> (RegularStep, bool) {
        let goes_on = |step: &RegularStep| (load - step.from) / step.size > 0.5;
        if let Some(step) = self.regular_step.take().filter(goes_on) {
            return (step, true);
        }
        let from = self.recent.newest().map_or(load, |good| good.load);
        let week_ago = number - WEEK;
        let was_set_aside = self.regularity.was_sent(week_ago) && self.recent.at(week_ago).is_nan();
        let size = load - from;
        (RegularStep { from, size }, was_set_aside && size.abs() > LEAST_JUMP_SHARE * from.abs())
    }

    fn precedents(&self, hour: &LoadHour, step: RegularStep, is_frozen: bool) -> Vec<i64> {
        let tolerance = (ALIKE_STEP_SHARE * step.size.abs())
            .max(ALIKE_SIZE_SHARE * self.recent.envelope().size());
        let far = tolerance.max(COME_BACK_SHARE * step.size.abs());
        let likeness = Likeness { load: hour.load, tolerance, far, is_frozen };
        self.regularity.precedents(hour.number, likeness, hour.is_holiday)
    }

    fn out_of_range(&self, load: f64) -> Option<Flag> {
        let Envelope { least, most } = self.recent.envelope();
        let size = self.recent.envelope().size();
        if self.recent.good_hours() < HOURS_TO_KNOW_SIZE || size == 0.0 {
            let likely = (0.0..LARGEST_LIKELY_LOAD).contains(&load);
            return (looks_like_a_sentinel(load) && !likely).then_some(Flag::Sentinel);
        }
        let margin = SENTINEL_MARGIN * size;
        if looks_like_a_sentinel(load) && !(least - margin..=most + margin).contains(&load) {
            return Some(Flag::Sentinel);
        }
        if load.abs() > WRONG_UNIT_FACTOR * size {
            return Some(Flag::WrongUnit);
        }
        let always_on = least > ALWAYS_ON_SHARE * size && self.recent.good_hours() >= DAY;
        let vanished = always_on && load.abs() < VANISHED_SHARE * size;
        let usual_times = |factor: f64| (least / 2.0..=most * 2.0).contains(&(load * factor));
        let other_unit = UNIT_FACTORS.into_iter().any(usual_times);
        vanished.then_some(if other_unit { Flag::WrongUnit } else { Flag::Dead })
    }
}
