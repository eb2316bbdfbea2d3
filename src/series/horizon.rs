//! How far ahead a forecast looks, and when it is made.
//!
//! Users speak of a *lead*: 24 hours for each day from the day of issue to the day forecast.
//! Models go by the *horizon*, which counts from the last whole day that they learned.

use std::ops::{Index, IndexMut};

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use serde::{Deserialize, Serialize};

use super::{Invalid, Zone, quoted};

const LEAD_PER_DAY: u16 = 24;
const LONGEST_LEAD_DAYS: u16 = 7;

/// The leads at which forecasts are issued and scored, in hours.
pub fn leads() -> impl Iterator<Item = u16> + Clone {
    (1..=LONGEST_LEAD_DAYS).map(|days| days * LEAD_PER_DAY)
}

/// The days from the day of issue to the day forecast.
pub fn lead_days(lead: u16) -> i32 {
    (lead / LEAD_PER_DAY).into()
}

/// The days from the last whole day learned to the day forecast. Asked in mid-morning, today has
/// a horizon of one day and tomorrow of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Horizon(usize);

impl Horizon {
    /// How many horizons are learned and scored: today, and each day of lead.
    pub const COUNT: usize = LONGEST_LEAD_DAYS as usize + 1;
    /// The day that follows the last whole day.
    pub const FIRST: Self = Self(1);
    /// Tomorrow, asked in the course of today.
    pub const TOMORROW: Self = Self(2);
    /// The longest that is learned and scored. Longer ones occur when a site's feed has died.
    pub const LONGEST: Self = Self(Self::COUNT);

    /// No horizon is shorter than a day.
    pub fn of_days(days: usize) -> Self {
        Self(days.max(1))
    }

    /// The horizons that are learned and scored, the shortest first.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (1..=Self::COUNT).map(Self)
    }

    pub fn days(self) -> usize {
        self.0
    }

    /// Its place among [`Horizon::all`]. Longer horizons share the place of the longest.
    pub fn index(self) -> usize {
        self.0.min(Self::COUNT) - 1
    }
}

/// A `T` for each horizon. Horizons beyond [`Horizon::LONGEST`] share its entry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PerHorizon<T>([T; Horizon::COUNT]);

impl<T> PerHorizon<T> {
    pub fn from_fn(mut value: impl FnMut(Horizon) -> T) -> Self {
        Self(std::array::from_fn(|index| value(Horizon(index + 1))))
    }
}

impl<T> Index<Horizon> for PerHorizon<T> {
    type Output = T;

    fn index(&self, horizon: Horizon) -> &T {
        &self.0[horizon.index()]
    }
}

impl<T> IndexMut<Horizon> for PerHorizon<T> {
    fn index_mut(&mut self, horizon: Horizon) -> &mut T {
        &mut self.0[horizon.index()]
    }
}

/// When in the day of issue the forecasts are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IssueTime {
    /// At this local time, as a live site issues.
    At(Time),
    /// As the day ends, as the papers and the peers are scored.
    EndOfDay,
}

impl IssueTime {
    /// A time of day to the minute, such as `09:30`, or an hour alone.
    pub fn parse_clock(text: &str) -> Result<Time, Invalid> {
        let (hour, minute) = text.trim().split_once(':').unwrap_or((text.trim(), "00"));
        let time = || Time::new(hour.parse().ok()?, minute.parse().ok()?, 0, 0).ok();
        time().filter(|_| minute.len() == 2).ok_or_else(|| {
            Invalid(format!("{} is not a time of day; use 00:00 to 23:59", quoted(text)))
        })
    }

    /// As [`IssueTime::parse_clock`] reads it.
    pub fn clock_text(time: Time) -> String {
        time.strftime("%H:%M").to_string()
    }

    #[cfg(test)]
    pub fn on_the_hour(hour: u8) -> Self {
        Self::At(Time::constant(hour as i8, 0, 0, 0))
    }

    /// The forecast origin that falls on `date`: the instant at which forecasts are made.
    pub fn origin_on(self, zone: &Zone, date: Date) -> Timestamp {
        match self {
            Self::At(time) => zone.at_time(date, time),
            Self::EndOfDay => zone.day_start(date),
        }
    }

    /// The horizon of a forecast with this lead.
    pub fn horizon(self, lead: u16) -> Horizon {
        let day_of_issue_is_open = self != Self::EndOfDay;
        Horizon::of_days(usize::from(lead / LEAD_PER_DAY) + usize::from(day_of_issue_is_open))
    }
}
