//! Judges each hour's load by the weeks before it.

use serde::{Deserialize, Serialize};

use super::looks_like_a_code;
use super::repeats::Repeats;
use crate::models::HOURS;
use crate::series::Flag;

const DAY: i64 = HOURS as i64;
/// How many hours of good load are remembered.
const MEMORY: i64 = 28 * DAY;
/// A step is compared with the same step on this many days before.
const REFERENCE_DAYS: i64 = 14;
/// A step is suspect when it passes all of those by this share of the load, and by this many
/// times the usual surprise.
const LEAST_JUMP: f64 = 0.12;
const SURPRISES: f64 = 8.0;
const FROZEN_CHANCE: f64 = 1e-4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Good,
    Suspect(Flag),
    /// The "wrong" unit has outlasted the old one. Nothing learned before still applies.
    NewUnit,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LoadGuard {
    /// Good load by hour number modulo [`MEMORY`]; NaN where there was none.
    recent: Vec<f64>,
    /// The last good value and its hour.
    good: Option<(i64, f64)>,
    good_hours: i64,
    /// The least and the most good load of late.
    envelope: (f64, f64),
    /// The mean distance of a step from its references, by clock hour.
    surprise: [f64; HOURS],
    jump: Option<Jump>,
    hours_in_other_unit: i64,
    repeats: Repeats,
}

/// Load that has stayed away from its usual course since a sudden step.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Jump {
    offset: f64,
    hours: i64,
}

/// What a quantity did at the same hours of earlier days.
#[derive(Clone, Copy, Default)]
struct Usual {
    least: f64,
    mean: f64,
    most: f64,
}

impl Usual {
    /// `None` with under a week of days, which would not have both weekends and working days.
    /// `on` is given how many hours to look back. The hours either side count for the range,
    /// because after a change of the clocks some loads keep to the old time.
    fn of(on: impl Fn(i64) -> f64) -> Option<Self> {
        let (mut usual, mut count) = (Self { least: f64::MAX, mean: 0.0, most: f64::MIN }, 0.0);
        for back in (1..=REFERENCE_DAYS).map(|days| days * DAY) {
            let values = [on(back - 1), on(back), on(back + 1)];
            usual.least = values.into_iter().fold(usual.least, f64::min);
            usual.most = values.into_iter().fold(usual.most, f64::max);
            if values[1].is_finite() {
                usual.mean += values[1];
                count += 1.0;
            }
        }
        (count >= 7.0).then(|| Self { mean: usual.mean / count, ..usual })
    }

    fn holds(&self, value: f64, margin: f64) -> bool {
        (self.least - margin..=self.most + margin).contains(&value)
    }
}

impl Default for LoadGuard {
    fn default() -> Self {
        Self {
            recent: vec![f64::NAN; MEMORY as usize],
            good: None,
            good_hours: 0,
            envelope: (0.0, 0.0),
            surprise: [0.0; HOURS],
            jump: None,
            hours_in_other_unit: 0,
            repeats: Repeats::default(),
        }
    }
}

impl LoadGuard {
    /// `slot` is the day's number times 24, plus the clock hour.
    pub fn judge(&mut self, slot: i64, load: f64) -> Verdict {
        let frozen = self.repeats.frozen(load, FROZEN_CHANCE);
        let flag = self
            .out_of_range(load)
            .or(frozen.then_some(Flag::Frozen))
            .or_else(|| self.jumped(slot, load));
        match flag {
            None => {
                self.accept(slot, load);
                Verdict::Good
            }
            Some(Flag::WrongUnit)
                if self.hours_in_other_unit >= self.good_hours.clamp(DAY, MEMORY) && !frozen =>
            {
                *self = Self::default();
                self.accept(slot, load);
                Verdict::NewUnit
            }
            Some(flag) => {
                self.hours_in_other_unit += i64::from(flag == Flag::WrongUnit);
                Verdict::Suspect(flag)
            }
        }
    }

    fn size(&self) -> f64 {
        self.envelope.0.abs().max(self.envelope.1.abs())
    }

    fn out_of_range(&self, load: f64) -> Option<Flag> {
        let ((least, most), size) = (self.envelope, self.size());
        if self.good_hours < 3 || size == 0.0 {
            return (looks_like_a_code(load) && !(0.0..1e5).contains(&load))
                .then_some(Flag::Sentinel);
        }
        if looks_like_a_code(load) && !(least - 0.25 * size..=most + 0.25 * size).contains(&load) {
            return Some(Flag::Sentinel);
        }
        if load.abs() > 100.0 * size {
            return Some(Flag::WrongUnit);
        }
        let usual = |factor: f64| (least / 2.0..=most * 2.0).contains(&(load * factor));
        let vanished = least > 0.05 * size && load.abs() < 0.004 * size && self.good_hours >= DAY;
        vanished.then(|| if usual(1e3) || usual(1e6) { Flag::WrongUnit } else { Flag::Dead })
    }

    fn jumped(&mut self, slot: i64, load: f64) -> Option<Flag> {
        let (then, good) = self.good.filter(|_| self.good_hours >= DAY / 2)?;
        let (step, hour) = (load - good, slot.rem_euclid(DAY) as usize);
        let steps = Usual::of(|back| self.at(slot - back) - self.at(then - back));
        let margin = match steps {
            Some(_) => {
                let surprise =
                    self.surprise[hour].max(self.surprise.iter().sum::<f64>() / HOURS as f64);
                (LEAST_JUMP * good.abs().max(0.25 * self.size())).max(SURPRISES * surprise)
            }
            // With no days to compare with, only a gross step is caught.
            None => (self.envelope.1 - self.envelope.0).max(0.6 * self.size()),
        };
        let offset = step - steps.unwrap_or_default().mean;
        let stays = self
            .jump
            .take()
            .filter(|jump| offset / jump.offset > 0.5 && offset.abs() > margin / 2.0);
        let reach = margin * ((slot - then) as f64).sqrt().clamp(1.0, 2.0);
        let smooth = stays.is_none() && steps.unwrap_or_default().holds(step, reach);
        if smooth && slot - then == 1 && steps.is_some() {
            let rate = (HOURS as f64 / (self.good_hours - 7 * DAY).max(DAY) as f64).max(0.04);
            self.surprise[hour] += rate * (offset.abs() - self.surprise[hour]);
        }
        // A sharp step back to ordinary load ends a fault that began too gently to be caught.
        let ordinary = |level: Usual| (load - level.mean) * offset.signum() < margin / 2.0;
        if smooth || margin == 0.0 || Usual::of(|back| self.at(slot - back)).is_some_and(ordinary) {
            return None;
        }
        // A change that lasts is real: a load transfer, a new customer. The less likely it is,
        // the longer it must last.
        let hours = stays.map_or(0, |jump| jump.hours) + 1;
        let likely =
            (0.4..=2.5).contains(&(load / (load - offset))) || offset.abs() < 0.5 * self.size();
        if hours > if likely { DAY } else { 5 * DAY } {
            self.recent.fill(f64::NAN);
            return None;
        }
        self.jump = Some(Jump { offset, hours });
        Some(if offset > 0.0 { Flag::Spike } else { Flag::Dropout })
    }

    /// The good load of an hour, if it is still remembered.
    fn at(&self, slot: i64) -> f64 {
        match self.good {
            Some((newest, _)) if (0..MEMORY).contains(&(newest - slot)) => {
                self.recent[slot.rem_euclid(MEMORY) as usize]
            }
            _ => f64::NAN,
        }
    }

    fn accept(&mut self, slot: i64, load: f64) {
        let then = self.good.map_or(slot, |(then, _)| then);
        for skipped in (then + 1).max(slot - MEMORY)..slot {
            self.recent[skipped.rem_euclid(MEMORY) as usize] = f64::NAN;
        }
        self.recent[slot.rem_euclid(MEMORY) as usize] = load;
        let widen = |(least, most): (f64, f64), &load: &f64| (least.min(load), most.max(load));
        self.envelope = if self.good.is_none() {
            (load, load)
        } else if then.div_euclid(DAY) < slot.div_euclid(DAY) && slot - then < DAY {
            self.recent.iter().fold((load, load), widen)
        } else {
            widen(self.envelope, &load)
        };
        self.good = Some((slot, load));
        self.good_hours += 1;
        self.hours_in_other_unit = 0;
    }
}
