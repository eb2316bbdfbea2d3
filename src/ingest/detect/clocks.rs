//! What a table's times of day show: how they are numbered, and whether they end their intervals.

use crate::ingest::common::cell::{ClockTime, Day, Stamp, ZoneMark};
use crate::ingest::common::micros::{DAY, HOUR, MINUTE, SECOND};
use crate::ingest::common::{Question, ReadOptions};

/// A time this near a whole minute may be that minute, as a spreadsheet or a database rounded it.
const JITTER: i64 = SECOND / 20;

/// What a bare number in the place of a time is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbering {
    None,
    Hours,
    /// Hours and minutes run together, as in 130.
    Clock,
    /// Periods of this length.
    Periods(i64),
}

#[derive(Default)]
pub struct Clocks {
    pub count: u32,
    on_the_minute: u32,
    /// The first time, and how far any other is from it.
    first: Option<i64>,
    spread: i64,
    ranges: u32,
    offsets_or_ranges: u32,
    numbered: u32,
    /// How many numbers are too high for an hour, and how many for a quarter hour.
    over_25: u32,
    over_100: u32,
    /// How many numbers cannot be hours and minutes run together.
    no_clock: u32,
    highest: u16,
    has_zero: bool,
    has_24: bool,
}

impl Clocks {
    pub fn note(&mut self, clock: ClockTime) {
        self.count += 1;
        self.on_the_minute += u32::from(whole_minute(clock.time).is_some());
        let apart = (clock.time - *self.first.get_or_insert(clock.time)).rem_euclid(DAY);
        self.spread = self.spread.max(apart.min(DAY - apart));
        self.ranges += u32::from(clock.range);
        self.offsets_or_ranges += u32::from(clock.offset_or_range);
        if let Some(number) = clock.number {
            self.numbered += 1;
            self.over_25 += u32::from(number > 25);
            self.over_100 += u32::from(number > 100);
            self.no_clock += u32::from(number % 100 >= 60);
            self.highest = self.highest.max(number);
        }
        let time = clock.time_or_hour();
        self.has_zero |= time == 0;
        self.has_24 |= time >= DAY && !matches!(clock.mark, ZoneMark::Offset(_));
    }

    /// Takes `00:00` as `24:00`.
    pub fn move_midnight(&mut self) {
        (self.has_zero, self.has_24) = (false, true);
    }

    /// Whether the times are whole minutes but for their rounding, unlike a fast sampler's.
    pub fn are_whole_minutes(&self) -> bool {
        self.on_the_minute * 10 >= self.count * 9 && !(1..SECOND).contains(&self.spread)
    }

    pub fn are_ranges(&self) -> bool {
        self.ranges * 2 > self.count || self.dashes_are_ranges()
    }

    pub fn dashes_are_ranges(&self) -> bool {
        // A true offset looks like the end of a range in one hour of the day.
        self.offsets_or_ranges * 10 >= self.count * 9 && self.count >= 24
    }

    pub fn numbering(&self, options: &ReadOptions) -> Result<Numbering, Question> {
        let many = |count: u32| count * 10 > self.numbered;
        match options.interval {
            _ if self.numbered == 0 => Ok(Numbering::None),
            _ if many(self.over_100) && !many(self.no_clock) => Ok(Numbering::Clock),
            Some(minutes @ ..60) => Ok(Numbering::Periods(i64::from(minutes) * MINUTE)),
            _ if !many(self.over_25) => Ok(Numbering::Hours),
            _ => {
                let message = "the times of day are numbered beyond 25, so they are not hours; \
                               give their length with --interval MINUTES";
                // The longest periods of which a day of 25 hours has so many come first.
                let lengths = [30, 15, 10, 5].into_iter();
                let possible = lengths.filter(|minutes| 25 * 60 / minutes >= self.highest);
                Err(Question::new("interval", message).choices(possible.map(|m| m.to_string())))
            }
        }
    }

    /// Whether times end their intervals. `said` is what the user or the header says.
    pub fn ending(&self, said: Option<bool>, plain: bool) -> Result<Option<bool>, Question> {
        let numbered = self.numbered * 2 > self.count;
        match said {
            _ if self.are_ranges() => Ok(Some(false)),
            Some(_) => Ok(said),
            None if plain && !numbered && self.count < 24 => Ok(None),
            None if self.has_24 && !self.has_zero => Ok(Some(true)),
            None if !numbered => Ok(None),
            None if self.has_zero => Ok(Some(false)),
            None => Err(ask_stamps("the hours are numbered, and neither 0 nor 24 is among them")),
        }
    }
}

pub fn ask_stamps(cause: &str) -> Question {
    let message = format!(
        "{cause}; give --stamps end if a time names the end of its interval, or else --stamps start"
    );
    Question::new("stamps", message).choices(["end", "start"])
}

/// The whole minute that a time is a rounding of, if it may be one.
pub fn whole_minute(time: i64) -> Option<i64> {
    let minute = (time + MINUTE / 2).div_euclid(MINUTE) * MINUTE;
    ((time - minute).abs() <= JITTER).then_some(minute)
}

/// How the times follow one another, in the order of the rows.
#[derive(Default)]
pub struct Succession {
    last: Option<(Day, i64)>,
    /// Steps within a date that do not touch its midnight, by their direction.
    forward: u32,
    backward: u32,
    /// Steps between a date's 00:00 and its first hour, and between 00:00 and its last hour.
    opening: u32,
    closing: u32,
    dates: u32,
}

impl Succession {
    pub fn note(&mut self, stamp: Stamp) {
        let time = stamp.clock.map_or(0, ClockTime::time_or_hour);
        match self.last.replace((stamp.day, time)) {
            Some((day, last)) if day == stamp.day => match (last.min(time), last.max(time)) {
                _ if last == time => {}
                (0, other) if other >= DAY - HOUR => self.closing += 1,
                (0, _) => self.opening += 1,
                _ if last < time => self.forward += 1,
                _ => self.backward += 1,
            },
            _ => self.dates += 1,
        }
    }

    pub fn has_local_times(&self) -> bool {
        self.last.is_some()
    }

    pub fn has_passed_midnight(&self) -> bool {
        self.dates > 1
    }

    /// Whether `00:00` comes after a date's other times, and so is its `24:00`.
    pub fn midnight_ends_its_date(&self) -> bool {
        let (usual, contrary) = (self.forward.max(self.backward), self.forward.min(self.backward));
        self.closing > self.opening && usual > contrary * 10
    }
}
