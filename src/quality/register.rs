//! An energy register's readings to the mean load between them.
//!
//! A register that goes back has rolled over, has been reset or replaced, or belongs to a site that
//! exports. The recent rates tell these apart. Across a reset the load is not known.

use std::collections::VecDeque;

use jiff::{SignedDuration, Timestamp};

use crate::series::{LONGEST_REGISTER_GAP, Metering, Reading, Variable};

/// How many readings show the recent rates.
const REMEMBERED: usize = 16;
/// A rollover may imply up to this many times the recent rate, and an export this many.
const ROLLOVER_RATES: f64 = 3.0;
const EXPORT_RATES: f64 = 10.0;
/// A step that rolls over takes at most this share of the register's range.
const ROLLOVER_SHARE: f64 = 0.2;
/// With no rates to go by, an export takes at most this share of what the register shows.
const EXPORT_SHARE: f64 = 0.01;
/// Registers end at these, times a power of ten: decimal digits, or 16, 31 or 32 bits.
const RANGES: [f64; 4] = [1.0, 65_536.0, 2_147_483_648.0, 4_294_967_296.0];

#[derive(Clone, Copy)]
struct Shown {
    time: Timestamp,
    energy: f64,
}

impl Shown {
    fn hours_since(self, earlier: Self) -> f64 {
        self.time.duration_since(earlier.time).div_duration_f64(SignedDuration::from_hours(1))
    }
}

/// A queue of readings, in which each register reading becomes the interval up to the next.
#[derive(Default)]
pub struct Registers {
    queue: VecDeque<Reading>,
    /// How many at the queue's end wait for the next register reading. The first of them is one.
    waiting: usize,
    recent: VecDeque<Shown>,
}

impl Registers {
    pub fn push(&mut self, mut reading: Reading) {
        let energy = reading.values.load().filter(|_| reading.metering == Metering::Register);
        let too_late = |last: &Shown| reading.time.duration_since(last.time) > LONGEST_REGISTER_GAP;
        if (reading.values.load().is_some() && energy.is_none())
            || self.recent.back().is_some_and(too_late)
        {
            self.finish();
        }
        if let Some(energy) = energy {
            self.close_interval(Shown { time: reading.time, energy });
            reading = Reading::new(reading.time, reading.values.with(Variable::Load, None));
        }
        self.waiting += usize::from(!self.recent.is_empty());
        self.queue.push_back(reading);
    }

    /// Gives up waiting for the next register reading.
    pub fn finish(&mut self) {
        self.waiting = 0;
        self.recent.clear();
    }

    pub fn pop(&mut self) -> Option<Reading> {
        if self.queue.len() > self.waiting { self.queue.pop_front() } else { None }
    }

    fn close_interval(&mut self, shown: Shown) {
        if let Some(&last) = self.recent.back() {
            let load = self.energy_between(last, shown).map(|used| used / shown.hours_since(last));
            let first = self.queue.len() - self.waiting;
            let reading = &mut self.queue[first];
            reading.values[Variable::Load] = load.filter(|load| load.is_finite());
            reading.metering = Metering::Interval(shown.time.duration_since(last.time));
        }
        self.waiting = 0;
        if self.recent.len() == REMEMBERED {
            self.recent.pop_front();
        }
        self.recent.push_back(shown);
    }

    fn energy_between(&self, last: Shown, shown: Shown) -> Option<f64> {
        let step = shown.energy - last.energy;
        if step >= 0.0 {
            // A meter that sent zeros for a while comes back to where it was.
            let highest = self.recent.iter().map(|shown| shown.energy).fold(f64::MIN, f64::max);
            let comes_back =
                highest > 0.0 && last.energy < highest / 2.0 && shown.energy >= highest;
            return (!comes_back).then_some(step);
        }
        let usual_step = self.recent_rate().map(|rate| rate * shown.hours_since(last));
        if shown.energy > last.energy / 2.0 || last.energy <= 0.0 {
            let most = usual_step.map_or(EXPORT_SHARE * last.energy.abs(), |s| EXPORT_RATES * s);
            return (-step <= most).then_some(step);
        }
        let range = range_above(last.energy);
        let most = usual_step.map_or(f64::MAX, |step| ROLLOVER_RATES * step);
        let rolls_over = shown.energy > 0.0 && range + step <= most.min(ROLLOVER_SHARE * range);
        rolls_over.then_some(range + step)
    }

    /// The upper quartile of the recent rates, in either direction.
    fn recent_rate(&self) -> Option<f64> {
        let pairs = self.recent.iter().zip(self.recent.iter().skip(1));
        let rates = pairs.map(|(&a, &b)| (b.energy - a.energy).abs() / b.hours_since(a));
        let mut rates: Vec<_> = rates.filter(|&rate| rate > 0.0).collect();
        rates.sort_by(f64::total_cmp);
        rates.get(rates.len().saturating_sub(1) * 3 / 4).copied()
    }
}

/// The least range of a register that can show `energy`, in whatever decimal unit it counts.
fn range_above(energy: f64) -> f64 {
    let above = |range: f64| range * 10f64.powf((energy / range).log10().floor() + 1.0);
    RANGES.into_iter().map(above).fold(f64::MAX, f64::min)
}
