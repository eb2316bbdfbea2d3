//! The papers' day types, each of which has networks of its own.

use serde::{Deserialize, Serialize};

use crate::models::Day;
use crate::models::calendar::WeekPart;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DayClass {
    Ordinary(WeekPart),
    /// A holiday at the weekend is an ordinary weekend day.
    Holiday,
}

impl DayClass {
    pub fn all() -> impl Iterator<Item = Self> {
        WeekPart::ALL.into_iter().map(Self::Ordinary).chain([Self::Holiday])
    }

    pub fn of(day: &Day) -> Self {
        let calendar = day.calendar();
        if calendar.weekday_holiday() { Self::Holiday } else { Self::Ordinary(calendar.week_part) }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ordinary(WeekPart::FirstWorkday) => "the first working day",
            Self::Ordinary(WeekPart::Midweek) => "a midweek day",
            Self::Ordinary(WeekPart::LastWorkday) => "the last working day",
            Self::Ordinary(WeekPart::Saturday) => "the first weekend day",
            Self::Ordinary(WeekPart::Sunday) => "the last weekend day",
            Self::Holiday => "a holiday",
        }
    }
}
