//! Judges each hour's load by the weeks before it.
//!
//! The meter is in one of two [`Course`]s. A sudden step takes it from `Normal` to `Jumped`. Its
//! hours are then flagged until load comes back, or until the new level has lasted long enough
//! to be real. Beside that, [`LoadGuard`] counts the hours that look like another unit. Whatever
//! the site does regularly is no fault.
//!
//! The thresholds are round values, chosen on the data sets of `docs/accuracy.md`, which gives
//! the share of their hours that is flagged.

use serde::{Deserialize, Serialize};

use super::recent_load::{DAY, Envelope, MEMORY_HOURS, RecentLoad, Reference};
use super::regular::{Likeness, Regularity, WEEK};
use super::repeats::Repeats;
use super::sentinel::looks_like_a_sentinel;
use crate::series::{Flag, HOURS};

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

/// A step is suspect when it passes all of its references by this share of the load, and by this
/// many times the usual surprise.
const LEAST_JUMP_SHARE: f64 = 0.12;
const JUMP_SURPRISES: f64 = 8.0;
/// Near zero, that share is taken of this share of the load's size instead.
const LEAST_LOAD_SHARE: f64 = 0.25;
/// With no days to compare with, only a step over this share of the load's size is caught.
const GROSS_JUMP_SHARE: f64 = 0.6;
/// The usual surprise of a clock hour is an average over at most 25 days.
const LEAST_SURPRISE_RATE: f64 = 0.04;
/// A load transfer or a new customer changes load by a factor in this range.
const LIKELY_FACTORS: std::ops::RangeInclusive<f64> = 0.4..=2.5;
/// How long a likely change, and an unlikely one, must last to be taken as real.
const LIKELY_CHANGE_HOURS: i64 = DAY;
const UNLIKELY_CHANGE_HOURS: i64 = 5 * DAY;
/// For so long after a change, a step that undoes it by up to so many times is load coming back.
const RETURN_HOURS: i64 = 7 * DAY;
const RETURN_OVERSHOOT: f64 = 1.5;
/// Load that sinks in so many hours to under this share of the least that it did on earlier days
/// has changed too, although no step was flagged.
const SLIDE_HOURS: i64 = 12;
const SLIDE_SHARE: f64 = 0.8;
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

/// Where the meter stands towards its usual course.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
enum Course {
    #[default]
    Normal,
    /// Load has stayed `offset` away from its usual course for `hours`, since a sudden step to
    /// `factor` times as much.
    Jumped { offset: f64, hours: i64, factor: f64 },
}

/// What one hour does to the [`Course`].
enum Transition {
    /// The step from the last good hour is like those of earlier days.
    Smooth,
    /// A sharp step that is no fault: to ordinary load, as after a storm, or like yesterday's.
    Explained,
    /// Load has left its course, or stays away from it.
    Away { hours: i64 },
    /// It has stayed away for so long that the change is real.
    LevelShift { is_likely: bool },
}

/// The last change that was taken as real.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Shift {
    hour_number: i64,
    factor: f64,
}

/// A step that the site makes regularly, for as long as load stays at least half as far away.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct RegularStep {
    from: f64,
    size: f64,
}

/// The step from the last good hour to this one, beside the same step on earlier days.
struct Step {
    /// How many hours it spans.
    hours: i64,
    from: f64,
    size: f64,
    reference: Option<Reference>,
    /// How far it lies from the mean of those.
    offset: f64,
    /// How far beyond their range it may go.
    margin: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LoadGuard {
    recent: RecentLoad,
    course: Course,
    /// The mean distance of a step from its reference, by clock hour.
    surprise: [f64; HOURS],
    hours_in_other_unit: i64,
    repeats: Repeats,
    regularity: Regularity,
    regular_step: Option<RegularStep>,
    last_shift: Option<Shift>,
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
        let stands_still = !hour.is_held && self.repeats.frozen(load, FROZEN_CHANCE);
        let step = self.regular_step.take().filter(|step| (load - step.from) / step.size > 0.5);
        let from = self.recent.newest().map_or(load, |good| good.load);
        // A step that passes now may have been flagged a week ago, when less was known.
        let week_ago = hour_number - WEEK;
        let was_set_aside = self.regularity.was_sent(week_ago) && self.recent.at(week_ago).is_nan();
        let is_large = (load - from).abs() > LEAST_JUMP_SHARE * from.abs();
        let may_be_regular = step.is_some() || (was_set_aside && is_large);
        let step = step.unwrap_or(RegularStep { from, size: load - from });

        let mut precedents =
            if stands_still { self.precedents(hour, step, true) } else { Vec::new() };
        if !precedents.is_empty() {
            self.repeats.excuse();
        }
        let frozen = stands_still && precedents.is_empty();
        let mut flag = self
            .out_of_range(load)
            .or(frozen.then_some(Flag::Frozen))
            .or_else(|| self.follow_course(hour_number, load));
        if flag == Some(Flag::Dead) {
            self.repeats.excuse();
        }
        if (flag.is_some() || may_be_regular) && flag != Some(Flag::Sentinel) && !frozen {
            precedents = self.precedents(hour, step, false);
            if !precedents.is_empty() {
                flag = None;
                self.course = Course::Normal;
                self.regular_step = Some(step);
                // A shutdown is no reference, so that a meter that dies on another day is caught.
                if load < SHUTDOWN_SHARE * step.from {
                    self.hours_in_other_unit = 0;
                    return Verdict::Regular(precedents);
                }
            }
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

    /// Moves the [`Course`] on by one hour, and returns the hour's flag.
    fn follow_course(&mut self, hour_number: i64, load: f64) -> Option<Flag> {
        let step = self.step_to(hour_number, load)?;
        let transition = self.transition(hour_number, load, &step);
        let jump = match std::mem::take(&mut self.course) {
            Course::Jumped { factor, .. } => Some(factor),
            Course::Normal => None,
        };
        match transition {
            Transition::Away { hours } => {
                let factor = jump.filter(|_| hours > 1).unwrap_or(load / (load - step.offset));
                self.regularity.note_step(hour_number, step.offset);
                self.course = Course::Jumped { offset: step.offset, hours, factor };
                return Some(if step.offset > 0.0 { Flag::Spike } else { Flag::Dropout });
            }
            Transition::Smooth => self.learn_surprise(hour_number, &step),
            Transition::Explained | Transition::LevelShift { .. } => {}
        }
        let is_shift = matches!(transition, Transition::LevelShift { .. });
        self.note_shift(hour_number, load, jump, is_shift);
        if matches!(transition, Transition::LevelShift { is_likely: false }) {
            self.recent.forget_references();
        }
        None
    }

    /// `None` in the meter's first half day.
    fn step_to(&self, hour_number: i64, load: f64) -> Option<Step> {
        let recent = &self.recent;
        let from = recent.newest().filter(|_| recent.good_hours() >= DAY / 2)?;
        let reference = Reference::of(|back| {
            recent.at(hour_number - back) - recent.at(from.hour_number - back)
        });
        // At a new level the day's ramps are larger or smaller too.
        let shift =
            self.last_shift.filter(|shift| hour_number - shift.hour_number < MEMORY_HOURS / 2);
        let factor =
            shift.map(|shift| shift.factor).filter(|factor| LIKELY_FACTORS.contains(factor));
        let reference = reference.map(|reference| reference.also_times(factor.unwrap_or(1.0)));
        let envelope = recent.envelope();
        let margin = if reference.is_some() {
            let mean_surprise = self.surprise.iter().sum::<f64>() / HOURS as f64;
            let surprise = self.surprise[clock_hour(hour_number)].max(mean_surprise);
            let level = from.load.abs().max(LEAST_LOAD_SHARE * envelope.size());
            (LEAST_JUMP_SHARE * level).max(JUMP_SURPRISES * surprise)
        } else {
            (envelope.most - envelope.least).max(GROSS_JUMP_SHARE * envelope.size())
        };
        let size = load - from.load;
        let offset = size - reference.unwrap_or_default().mean;
        let hours = hour_number - from.hour_number;
        Some(Step { hours, from: from.load, size, reference, offset, margin })
    }

    fn transition(&self, hour_number: i64, load: f64, step: &Step) -> Transition {
        let &Step { offset, margin, .. } = step;
        // A jump goes on while load stays on the same side, and at least half as far away.
        let hours_away = match self.course {
            Course::Jumped { offset: before, hours, .. }
                if offset / before > 0.5 && offset.abs() > margin / 2.0 =>
            {
                hours
            }
            Course::Jumped { .. } | Course::Normal => 0,
        };
        // Over several hours load may wander further, as a random walk would.
        let allowance = margin * (step.hours as f64).sqrt().clamp(1.0, 2.0);
        if hours_away == 0 && step.reference.unwrap_or_default().holds(step.size, allowance) {
            return Transition::Smooth;
        }
        let repeats_an_episode =
            hours_away == 0 && self.regularity.repeats_an_episode(hour_number, offset);
        if margin == 0.0 || repeats_an_episode || self.comes_back(hour_number, load, step) {
            return Transition::Explained;
        }
        let is_likely = LIKELY_FACTORS.contains(&(load / (load - offset)))
            || offset.abs() < self.recent.envelope().size() / 2.0;
        if hours_away >= if is_likely { LIKELY_CHANGE_HOURS } else { UNLIKELY_CHANGE_HOURS } {
            return Transition::LevelShift { is_likely };
        }
        Transition::Away { hours: hours_away + 1 }
    }

    /// Whether a step ends an outage, or a fault that began too gently to be caught.
    fn comes_back(&self, hour_number: i64, load: f64, step: &Step) -> bool {
        let &Step { offset, margin, .. } = step;
        let usual = Reference::of(|back| self.recent.at(hour_number - back));
        let is_ordinary = |usual: Reference| (load - usual.mean) * offset.signum() < margin / 2.0;
        let undoes = |shift: Shift| {
            let undone = (load / (load - offset)).ln() / -shift.factor.ln();
            hour_number - shift.hour_number < RETURN_HOURS
                && (0.0..RETURN_OVERSHOOT).contains(&undone)
        };
        usual.is_some_and(is_ordinary) || self.last_shift.is_some_and(undoes)
    }

    /// Notes a change that good load shows, after a `jump` by some factor or without one. A storm
    /// may sink over some hours, of which only a few were flagged, and then come back in one.
    fn note_shift(&mut self, hour_number: i64, load: f64, jump: Option<f64>, is_shift: bool) {
        let recent = &self.recent;
        let share = || Some(load / Reference::of(|back| recent.at(hour_number - back))?.mean);
        let slide = || {
            let ratio = load / recent.at(hour_number - SLIDE_HOURS);
            let ratio_at = |hour: i64| recent.at(hour) / recent.at(hour - SLIDE_HOURS);
            let usual = Reference::of(|back| ratio_at(hour_number - back))?;
            (ratio < SLIDE_SHARE * usual.least).then_some(ratio / usual.mean)
        };
        let sunk =
            if jump.is_some() { share().filter(|&share| share < SLIDE_SHARE) } else { slide() };
        let sunk = sunk.filter(|&factor| factor > 0.0 && recent.envelope().least > 0.0);
        let found = jump.filter(|_| is_shift).into_iter().chain(sunk).reduce(f64::min);
        let ongoing = self.last_shift.filter(|last| hour_number - last.hour_number < DAY);
        if let Some(factor) = found {
            let factor = ongoing.map_or(factor, |last| factor.min(last.factor));
            self.last_shift = Some(Shift { hour_number, factor });
        }
    }

    fn learn_surprise(&mut self, hour_number: i64, step: &Step) {
        if step.hours != 1 || step.reference.is_none() {
            return;
        }
        let hours_with_reference = self.recent.good_hours() - Reference::LEAST_DAYS * DAY;
        let rate = (HOURS as f64 / hours_with_reference.max(DAY) as f64).max(LEAST_SURPRISE_RATE);
        let surprise = &mut self.surprise[clock_hour(hour_number)];
        *surprise += rate * (step.offset.abs() - *surprise);
    }
}

fn clock_hour(hour_number: i64) -> usize {
    hour_number.rem_euclid(DAY) as usize
}
