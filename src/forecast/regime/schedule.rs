//! The hours of the week in which a site is shut, or far from its usual load.
//!
//! It holds only what the models would miss. An ordinary weekend is theirs to learn.

use serde::{Deserialize, Serialize};

use super::comparison::{ComparedDay, Scatter, quantile};
use super::day_map::DayMap;
use crate::models::WEEK_DAYS;
use crate::series::{DayKind, HOURS, HourMap, Hourly, highest, mean};

/// Under this share of the running load, a site is shut. Its load then owes nothing to the models.
const SHUT_SHARE: f32 = 0.2;
/// Between this share and its inverse, the models do as well by themselves.
const ORDINARY_SHARE: f32 = 0.8;
/// The band of an hour in which the site is shut, against that of the running load.
const SHUT_BAND_FACTOR: f64 = 0.25;
/// An hour is off schedule by at least this share of its load, and so many standard deviations.
const LEAST_MISS: f32 = 0.25;
const MISS_STD_DEVS: f32 = 5.0;
/// Nor is it by less than this share of the day's highest running load.
const LEAST_MISS_OF_HOUR: f32 = 0.05;
/// A site gets a schedule only if so many hours of one day are far off.
pub const LEAST_HOURS: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Entry {
    #[default]
    Running,
    /// This many times the running load.
    Scaled(f32),
    /// The load of the last three weeks, the newest first.
    Shut([f32; 3]),
}

impl Entry {
    /// For an hour that had these two loads, where it would have had `running`.
    pub fn of([earlier, later]: [f32; 2], running: f32) -> Self {
        let load = (earlier + later) / 2.0;
        match load / running {
            share if share < SHUT_SHARE => Self::Shut([later, earlier, load]),
            share if (ORDINARY_SHARE..1.0 / ORDINARY_SHARE).contains(&share) => Self::Running,
            share => Self::Scaled(share),
        }
    }

    /// Whether an hour's load was above it or below. `None` unless it was far off.
    fn is_exceeded(self, day: &ComparedDay, clock: usize, scatter: &Scatter) -> Option<bool> {
        let (load, running) = (day.load[clock], day.expected[clock]);
        let scheduled = self.map().apply(running.into()) as f32;
        let least = (LEAST_MISS * load.max(scheduled))
            .max(MISS_STD_DEVS * scatter.at(clock) * scheduled.max(load.min(running)))
            .max(LEAST_MISS_OF_HOUR * highest(&day.expected));
        let stays_positive = day.expected.iter().all(|&running| running > 0.0);
        (stays_positive && (load - scheduled).abs() > least).then_some(load > scheduled)
    }

    fn map(self) -> HourMap {
        match self {
            Self::Running => HourMap::SAME,
            Self::Scaled(share) => {
                HourMap { factor: share.into(), add: 0.0, band_factor: share.into() }
            }
            Self::Shut(loads) => {
                let add = quantile(loads.into_iter(), 0.5).into();
                HourMap { factor: 0.0, add, band_factor: SHUT_BAND_FACTOR }
            }
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Schedule {
    /// By weekday and clock hour.
    pub entries: [[Entry; HOURS]; WEEK_DAYS],
    /// The weekend day that holidays are like, at a site that shuts at weekends.
    day_off: Option<u8>,
    /// Whether such a site ran on the last holiday.
    works_on_holidays: bool,
}

impl Schedule {
    pub fn is_empty(&self) -> bool {
        (0..WEEK_DAYS as u8).all(|weekday| self.scheduled_hours(weekday) == 0)
    }

    /// `None` for a day on which the site simply runs.
    pub fn of(&self, kind: &DayKind) -> Option<DayMap> {
        let like_day_off = self.holiday_like(kind).filter(|_| !self.works_on_holidays);
        self.of_weekday(like_day_off.unwrap_or(kind.weekday)).filter(|_| !kind.worked_weekend)
    }

    fn of_weekday(&self, weekday: u8) -> Option<DayMap> {
        let entries = self.entries[usize::from(weekday)];
        (self.scheduled_hours(weekday) > 0).then(|| DayMap(entries.map(Entry::map)))
    }

    pub fn scheduled_hours(&self, weekday: u8) -> usize {
        self.entries[usize::from(weekday)].iter().filter(|&&entry| entry != Entry::Running).count()
    }

    fn holiday_like(&self, kind: &DayKind) -> Option<u8> {
        let is_more_shut =
            |&off: &u8| self.scheduled_hours(off) > self.scheduled_hours(kind.weekday);
        self.day_off.filter(|_| kind.holiday.is_some() && !kind.weekend).filter(is_more_shut)
    }

    /// Notes a day of the weekend, since holidays are like the one on which the site rests most.
    pub fn note_weekend(&mut self, weekday: u8) {
        let most = self.day_off.map_or(1, |off| self.scheduled_hours(off).max(1));
        if self.scheduled_hours(weekday) >= most {
            self.day_off = Some(weekday);
        }
    }

    /// Learns from a day as it was read. Its `expected` is the running load.
    pub fn learn(&mut self, kind: &DayKind, day: &ComparedDay) {
        if let Some(map) = self.holiday_like(kind).and_then(|off| self.of_weekday(off)) {
            let distance = |from: Hourly| -> f32 {
                day.hours().map(|hour| (hour.load - from[hour.clock()]).abs()).sum()
            };
            self.works_on_holidays =
                distance(day.expected) < distance(map.applied_to(&day.expected));
        } else if !kind.worked_weekend {
            for (entry, load) in self.entries[usize::from(kind.weekday)].iter_mut().zip(day.load) {
                if let Entry::Shut([last, before, _]) = *entry
                    && load.is_finite()
                {
                    *entry = Entry::Shut([load, last, before]);
                }
            }
        }
        if kind.weekend {
            self.note_weekend(kind.weekday);
        }
    }

    /// Takes the hours in which two days, a week apart, were off schedule in the same way.
    /// `between` is the load of the days between them.
    pub fn revise(
        &mut self,
        weekday: u8,
        days: [&ComparedDay; 2],
        between: &[&Hourly],
        scatter: &Scatter,
    ) {
        let has_schedule = !self.is_empty();
        let entries = &mut self.entries[usize::from(weekday)];
        let is_missed = |&clock: &usize| {
            let [earlier, later] = days.map(|day| entries[clock].is_exceeded(day, clock, scatter));
            let Some(is_above) = earlier.filter(|_| earlier == later) else { return false };
            let is_habit =
                |day: &&ComparedDay| stands_apart(day.load[clock], is_above, between, clock);
            entries[clock] != Entry::Running || days.iter().all(is_habit)
        };
        let missed: Vec<_> = (0..HOURS).filter(is_missed).collect();
        let is_large = |&&clock: &&usize| {
            days.iter().all(|day| {
                (day.load[clock] - day.expected[clock]).abs() > LEAST_MISS * highest(&day.expected)
            })
        };
        if has_schedule || missed.iter().filter(is_large).count() >= LEAST_HOURS {
            for clock in missed {
                let running = mean(&days.map(|day| day.expected[clock]));
                entries[clock] = Entry::of(days.map(|day| day.load[clock]), running);
            }
        }
    }
}

/// Whether an hour's load is far above that of all other days, or far below that of some. The
/// models also miss a level that is on the move, but that is no weekly habit.
fn stands_apart(load: f32, is_above: bool, other_days: &[&Hourly], clock: usize) -> bool {
    let mut others = other_days.iter().map(|loads| loads[clock]).filter(|load| load.is_finite());
    let is_lower = |low: f32, high: f32| low < (1.0 - LEAST_MISS) * high;
    if is_above {
        others.all(|other| is_lower(other, load))
    } else {
        others.any(|other| is_lower(load, other))
    }
}
