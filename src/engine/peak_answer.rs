//! What can be asked about a period's peaks, and the answer.

use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;
use jiff::civil::Date;

use crate::forecast::Warning;

/// Which of these `days` will hold their `count` highest daily peaks?
#[derive(Clone, Debug, PartialEq)]
pub struct PeakQuery {
    pub days: RangeInclusive<Date>,
    pub count: usize,
    /// The length of each day's window.
    pub window_hours: usize,
}

impl PeakQuery {
    pub const DEFAULT_WINDOW_HOURS: usize = 3;

    /// The highest peak of the calendar month that holds `date`.
    pub fn month_of(date: Date) -> Self {
        let days = date.first_of_month()..=date.last_of_month();
        Self { days, count: 1, window_hours: Self::DEFAULT_WINDOW_HOURS }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct PeakDays {
    /// The `count` highest daily peaks that have been read, today's included. The highest first.
    pub so_far: Vec<DailyPeak>,
    /// The period's days from today to the longest lead.
    pub days: Vec<PeakDay>,
    pub warnings: Vec<Warning>,
}

/// A day's highest hour, with its load at the meter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DailyPeak {
    pub time: Timestamp,
    pub load: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PeakDay {
    pub date: Date,
    /// That its peak is among the period's `count` highest when the period ends.
    pub chance: f64,
    /// The hours most likely to hold its own peak.
    pub window: Range<Timestamp>,
}
