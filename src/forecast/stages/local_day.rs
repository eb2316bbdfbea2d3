//! What the calendar says of the day forecast.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::Date;

use crate::series::{Calendar, DayType, add_days};

pub struct LocalDay {
    pub date: Date,
    pub day_type: DayType,
    pub holiday: Option<&'static str>,
    pub period: Range<Timestamp>,
    /// Each of its 23, 24 or 25 hours, with the hour that the local clock shows.
    pub hours: Vec<(Range<Timestamp>, usize)>,
}

impl LocalDay {
    pub fn new(calendar: &Calendar, date: Date) -> Self {
        let zone = &calendar.zone;
        let period = zone.day_start(date)..zone.day_start(add_days(date, 1));
        let starts: Vec<_> = zone.hours_of(date).collect();
        let ends = starts.iter().skip(1).chain([&period.end]);
        let hour = |(&start, &end)| (start..end, zone.local(start).hour() as usize);
        Self {
            date,
            day_type: calendar.day_type(date),
            holiday: calendar.holiday_name(date),
            hours: starts.iter().zip(ends).map(hour).collect(),
            period,
        }
    }

    /// How many hours it has.
    pub fn length(&self) -> usize {
        self.hours.len()
    }
}
