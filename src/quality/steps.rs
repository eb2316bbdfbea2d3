//! Tells a sudden step in load that is a fault from one that is real.
//!
//! The meter is in one of two [`Course`]s. A sudden step takes it from `Normal` to `Jumped`. Its
//! hours are then flagged until load comes back, or until the new level has lasted long enough
//! to be real.
//!
//! The thresholds are round values, chosen on the data sets of `docs/accuracy.md`, which gives
//! the share of their hours that is flagged.

use serde::{Deserialize, Serialize};

use super::episodes::Episodes;
use super::recent_load::{DAY, MEMORY_HOURS, RecentLoad, Reference};
use crate::series::{Flag, HOURS};

/// A step is suspect when it passes all of its references by this share of the load, and by this
/// many times the usual surprise.
pub const LEAST_JUMP_SHARE: f64 = 0.12;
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
/// This share of the change must have been left to undo.
const LEAST_LEFT: f64 = 0.1;
/// Load that sinks in so many hours to under this share of the least that it did on earlier days
/// has changed too, although no step was flagged.
const SLIDE_HOURS: i64 = 12;
const SLIDE_SHARE: f64 = 0.8;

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
pub struct StepGuard {
    course: Course,
    /// The mean distance of a step from its reference, by clock hour.
    surprise: [f64; HOURS],
    last_shift: Option<Shift>,
    episodes: Episodes,
}

impl StepGuard {
    /// Ends a jump that has proved to be regular.
    pub fn excuse(&mut self) {
        self.course = Course::Normal;
    }

    /// Moves the [`Course`] on by one hour, and returns the hour's flag.
    pub fn follow(&mut self, recent: &mut RecentLoad, hour_number: i64, load: f64) -> Option<Flag> {
        let step = self.step_to(recent, hour_number, load)?;
        let transition = self.transition(recent, hour_number, load, &step);
        let jump = match std::mem::take(&mut self.course) {
            Course::Jumped { factor, .. } => Some(factor),
            Course::Normal => None,
        };
        match transition {
            Transition::Away { hours } => {
                let factor = jump.filter(|_| hours > 1).unwrap_or(load / (load - step.offset));
                self.episodes.note(hour_number, step.offset);
                self.course = Course::Jumped { offset: step.offset, hours, factor };
                return Some(if step.offset > 0.0 { Flag::Spike } else { Flag::Dropout });
            }
            Transition::Smooth => self.learn_surprise(recent, hour_number, &step),
            Transition::Explained | Transition::LevelShift { .. } => {}
        }
        let is_shift = matches!(transition, Transition::LevelShift { .. });
        self.note_shift(recent, hour_number, load, jump, is_shift);
        if matches!(transition, Transition::LevelShift { is_likely: false }) {
            recent.forget_references();
        }
        None
    }

    /// `None` in the meter's first half day.
    fn step_to(&self, recent: &RecentLoad, hour_number: i64, load: f64) -> Option<Step> {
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

    fn transition(
        &self,
        recent: &RecentLoad,
        hour_number: i64,
        load: f64,
        step: &Step,
    ) -> Transition {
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
            hours_away == 0 && self.episodes.are_repeated_by(hour_number, offset);
        if margin == 0.0 || repeats_an_episode || self.comes_back(recent, hour_number, load, step) {
            return Transition::Explained;
        }
        let is_likely = LIKELY_FACTORS.contains(&(load / (load - offset)))
            || offset.abs() < recent.envelope().size() / 2.0;
        if hours_away >= if is_likely { LIKELY_CHANGE_HOURS } else { UNLIKELY_CHANGE_HOURS } {
            return Transition::LevelShift { is_likely };
        }
        Transition::Away { hours: hours_away + 1 }
    }

    /// Whether a step ends an outage, or a fault that began too gently to be caught.
    fn comes_back(&self, recent: &RecentLoad, hour_number: i64, load: f64, step: &Step) -> bool {
        let &Step { offset, margin, .. } = step;
        let usual_at = |hour: i64| Reference::of(|back| recent.at(hour - back));
        let is_ordinary = |usual: Reference| (load - usual.mean) * offset.signum() < margin / 2.0;
        let undoes = |shift: Shift| {
            let share_of_shift = |factor: f64| factor.ln() / shift.factor.ln();
            let is_left = |usual: Reference| share_of_shift(step.from / usual.mean) > LEAST_LEFT;
            hour_number - shift.hour_number < RETURN_HOURS
                && (0.0..RETURN_OVERSHOOT).contains(&-share_of_shift(load / (load - offset)))
                && usual_at(hour_number - step.hours).is_none_or(is_left)
        };
        usual_at(hour_number).is_some_and(is_ordinary) || self.last_shift.is_some_and(undoes)
    }

    /// Notes a change that good load shows, after a `jump` by some factor or without one. A storm
    /// may sink over some hours, of which only a few were flagged, and then come back in one.
    fn note_shift(
        &mut self,
        recent: &RecentLoad,
        hour_number: i64,
        load: f64,
        jump: Option<f64>,
        is_shift: bool,
    ) {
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

    fn learn_surprise(&mut self, recent: &RecentLoad, hour_number: i64, step: &Step) {
        if step.hours != 1 || step.reference.is_none() {
            return;
        }
        let hours_with_reference = recent.good_hours() - Reference::LEAST_DAYS * DAY;
        let rate = (HOURS as f64 / hours_with_reference.max(DAY) as f64).max(LEAST_SURPRISE_RATE);
        let surprise = &mut self.surprise[clock_hour(hour_number)];
        *surprise += rate * (step.offset.abs() - *surprise);
    }
}

fn clock_hour(hour_number: i64) -> usize {
    hour_number.rem_euclid(DAY) as usize
}
