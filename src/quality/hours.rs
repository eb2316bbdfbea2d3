//! Readings to hours. An hour's load is its mean over time, less bad samples.
//!
//! A sample holds until the next, and an interval for its length. An hour depends on no later
//! reading, except where an energy register is next read after its end.

use std::ops::Range;

use jiff::{SignedDuration, Timestamp};

use super::habits::{Habits, HourHabit};
use super::outliers::{Piece, clean_load, clean_weather};
use super::quarters::quarters_of;
use super::register::Registers;
use crate::series::{Flag, Hour, Metering, PerVariable, Quarters, Reading, Values, Variable, Zone};

const HOUR: SignedDuration = SignedDuration::from_hours(1);
/// An hour needs this share covered: more than one quarter-hourly sample gives.
const LEAST_COVERAGE: f64 = 0.3;
/// A longer interval gives its energy, but says too little of any one hour to be learned.
const LONGEST_TELLING_INTERVAL: SignedDuration = SignedDuration::from_hours(3);
/// A gap of so many usual ones is an outage. The sample before it says nothing of the next hour.
const GAPS_PER_OUTAGE: i32 = 10;
/// A poller's clock is often seconds late. A reading that reaches into the next hour by no more
/// than this time, and this share of its own length, counts for its own hour alone.
const CLOCK_SLIP: SignedDuration = SignedDuration::from_mins(1);
const CLOCK_SLIP_SHARE: f64 = 0.02;

#[derive(Clone, Copy)]
struct LoadReading {
    time: Timestamp,
    load: f64,
    /// `None` for a sample.
    interval: Option<SignedDuration>,
    /// The time since the load before it.
    gap: SignedDuration,
}

/// How far a reading reaches, if no other comes.
struct Reach {
    /// For so long it is the best guess of the load, and weighs in the mean.
    holds: SignedDuration,
    /// For so long nothing is missing.
    covers: SignedDuration,
}

#[derive(Default)]
struct Spread {
    /// In time order.
    pieces: Vec<Piece>,
    coverage: f64,
    /// Whether no single reading covers enough of the hour.
    samples_finely: bool,
    starts_with_carried_sample: bool,
}

struct HourLoad {
    mean: f64,
    coverage: f64,
    is_held: bool,
    quarters: Option<Quarters>,
    flag: Option<Flag>,
}

/// Turns readings, given in time order, into hours.
pub struct HourBuilder {
    zone: Zone,
    /// The site's `hold_minutes`.
    hold: Option<SignedDuration>,
    registers: Registers,
    habits: Habits,
    /// The hour being filled.
    open: Option<Range<Timestamp>>,
    weather: PerVariable<Vec<f64>>,
    /// The last load from before that hour, and then the hour's own.
    loads: Vec<LoadReading>,
}

impl HourBuilder {
    /// An hour is the same wherever the readings start, if they include this many earlier hours
    /// that have load. The hours beyond the habits' memory are for a register's.
    pub const HOURS_BEFORE: usize = Habits::HOURS + 8;

    pub fn new(zone: Zone, hold: Option<SignedDuration>) -> Self {
        Self {
            zone,
            hold,
            registers: Registers::default(),
            habits: Habits::default(),
            open: None,
            weather: PerVariable::default(),
            loads: Vec::new(),
        }
    }

    /// Takes a reading, and adds to `hours` those that it completes.
    pub fn push(&mut self, reading: Reading, hours: &mut Vec<Hour>) {
        self.registers.push(reading);
        self.take_ready(hours);
    }

    /// Adds the last hours. No load is held beyond `now`.
    pub fn finish(mut self, now: Timestamp, hours: &mut Vec<Hour>) {
        self.registers.finish();
        self.take_ready(hours);
        self.close_before(now, now, hours);
    }

    fn take_ready(&mut self, hours: &mut Vec<Hour>) {
        while let Some(Reading { time, values, metering }) = self.registers.pop() {
            if self.open.as_ref().is_none_or(|open| time >= open.end) {
                let start = self.zone.hour_start(time);
                self.close_before(start, Timestamp::MAX, hours);
                self.open = Some(start..self.zone.hour_end(time));
            }
            for variable in Variable::weather() {
                self.weather[variable].extend(values[variable]);
            }
            let interval = match metering {
                Metering::Interval(length) => Some(length),
                Metering::Sample | Metering::Register => None,
            };
            let gap = time.duration_since(self.loads.last().map_or(time, |last| last.time));
            self.loads.extend(values.load().map(|load| LoadReading { time, load, interval, gap }));
        }
    }

    /// Closes the open hour, and those that start before `end` and that the last load reaches.
    fn close_before(&mut self, end: Timestamp, now: Timestamp, hours: &mut Vec<Hour>) {
        while let Some(hour) = self.open.take() {
            hours.extend(self.close(&hour, now));
            let reaches_on = |last: &LoadReading| {
                hour.end.duration_since(last.time) < self.reach(last, false).holds
            };
            if hour.end < end && self.loads.last().is_some_and(reaches_on) {
                self.open = Some(hour.end..self.zone.hour_end(hour.end));
            }
        }
    }

    fn close(&mut self, hour: &Range<Timestamp>, now: Timestamp) -> Option<Hour> {
        let load = self.load_of(hour, now);
        self.loads.drain(..self.loads.len().saturating_sub(1));
        let mut any_dropped = false;
        let values = Values::from_fn(|variable| {
            if variable == Variable::Load {
                return load.as_ref().map(|load| load.mean);
            }
            let samples = &mut self.weather[variable];
            let count = samples.len();
            clean_weather(variable, samples);
            any_dropped |= samples.len() < count;
            let mean = weighted_mean(samples.iter().map(|&sample| (sample, 1.0)));
            samples.clear();
            mean
        });
        let bad_temperature = values[Variable::Temperature]
            .is_some_and(|degrees| !Variable::Temperature.is_plausible(degrees));
        let flags = [
            load.as_ref().and_then(|load| load.flag),
            bad_temperature.then_some(Flag::BadTemperature),
            any_dropped.then_some(Flag::BadSample),
        ];
        (values != Values::default()).then(|| Hour {
            flag: flags.into_iter().flatten().min(),
            is_held: load.as_ref().is_some_and(|load| load.is_held),
            quarters: load.as_ref().and_then(|load| load.quarters),
            coverage: load.map_or(0.0, |load| load.coverage),
            ..Hour::new(hour.start, values)
        })
    }

    /// `in_read_hour` is whether the hour that it reaches into has a load reading of its own.
    fn reach(&self, reading: &LoadReading, in_read_hour: bool) -> Reach {
        if let Some(length) = reading.interval {
            let tells = length <= LONGEST_TELLING_INTERVAL;
            return Reach {
                holds: length,
                covers: if tells { length } else { SignedDuration::ZERO },
            };
        }
        let unknown = if in_read_hour { HOUR } else { SignedDuration::ZERO };
        let usual_gap = self.habits.usual_gap().unwrap_or(unknown);
        // Only samples that come seldom, as hourly ones off the hour, last into an hour with none.
        let holds =
            self.hold.unwrap_or(if in_read_hour { HOUR } else { usual_gap.min(reading.gap) });
        Reach { holds, covers: usual_gap.max(self.hold.unwrap_or_default()) }
    }

    /// Spreads the load readings over a part of an hour.
    fn spread(&self, part: &Range<Timestamp>, is_read: bool) -> Spread {
        let length = part.end.duration_since(part.start).as_secs_f64();
        let mut spread = Spread { samples_finely: true, ..Spread::default() };
        for (at, reading) in self.loads.iter().enumerate() {
            let next = self.loads.get(at + 1).map_or(part.end, |next| next.time);
            let until_next = next.duration_since(reading.time);
            let before_hour = part.start.duration_since(reading.time).max(SignedDuration::ZERO);
            let within = |reach: SignedDuration| reach.min(until_next) - before_hour;
            let Reach { holds, covers } = self.reach(reading, is_read);
            let is_whole = reading.interval.or(self.hold).is_some();
            let is_carried = reading.time < part.start;
            let ends_in_outage = is_carried && !is_whole && until_next > covers * GAPS_PER_OUTAGE;
            let held = within(if ends_in_outage { covers } else { holds });
            let is_slip = is_carried
                && is_read
                && held <= CLOCK_SLIP
                && held.as_secs_f64() < CLOCK_SLIP_SHARE * until_next.as_secs_f64();
            spread.coverage += within(covers).as_secs_f64().max(0.0);
            if held.is_positive() && !is_slip {
                let seconds = held.as_secs_f64();
                let begins = reading.time.duration_since(part.start).as_secs_f64().max(0.0);
                spread.pieces.push(Piece { load: reading.load, begins, seconds, is_whole });
                spread.samples_finely &= covers.as_secs_f64() < LEAST_COVERAGE * length;
                spread.starts_with_carried_sample |= is_carried && reading.interval.is_none();
            }
        }
        Spread { coverage: spread.coverage / length, ..spread }
    }

    fn load_of(&mut self, hour: &Range<Timestamp>, now: Timestamp) -> Option<HourLoad> {
        let last = *self.loads.last()?;
        let is_read = last.time >= hour.start;
        let is_over = now >= hour.end;
        let end = if is_over || now <= last.time.max(hour.start) { hour.end } else { now };
        let Spread { mut pieces, coverage, samples_finely, starts_with_carried_sample } =
            self.spread(&(hour.start..end), is_read);
        let length = end.duration_since(hour.start).as_secs_f64();
        if !is_read && pieces.first()?.seconds < LEAST_COVERAGE * length {
            return None;
        }
        let is_sparse = is_over && samples_finely && coverage < LEAST_COVERAGE;
        if is_sparse && is_read && starts_with_carried_sample {
            // Such an hour shows what was sent in it.
            pieces.remove(0);
        }

        let count = pieces.len();
        let before = self.loads.first().filter(|first| first.time < hour.start);
        let switched = clean_load(&mut pieces, before.map(|before| before.load), &self.habits);
        if is_read {
            let gaps = self.loads.windows(2).map(|pair| pair[1].time.duration_since(pair[0].time));
            self.habits
                .note(HourHabit { longest_gap: gaps.max().map(|gap| gap.min(HOUR)), switched });
        }
        let dropped = (pieces.len() < count).then_some(Flag::BadSample);
        let mean = weighted_mean(pieces.iter().map(|piece| (piece.load, piece.seconds)))?;
        let flag = is_sparse.then_some(Flag::Sparse).or(dropped);
        let quarters = quarters_of(&pieces, mean, self.hold.is_some());
        Some(HourLoad { mean, coverage, is_held: !is_read, quarters, flag })
    }
}

/// The mean of values with their weights. It is exact where they are all the same.
fn weighted_mean(values: impl Iterator<Item = (f64, f64)> + Clone) -> Option<f64> {
    let (first, _) = values.clone().next()?;
    let total: f64 = values.clone().map(|(_, weight)| weight).sum();
    let departure: f64 = values.clone().map(|(value, weight)| (value - first) * weight).sum();
    Some(match first + departure / total {
        mean if mean.is_finite() => mean,
        _ => {
            let mean: f64 = values.map(|(value, weight)| value * (weight / total)).sum();
            mean.clamp(f64::MIN, f64::MAX)
        }
    })
}
