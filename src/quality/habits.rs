//! How a site's load has been sampled of late, and whether it switches within the hour.

use std::collections::VecDeque;

use jiff::SignedDuration;

use crate::series::HOURS;

/// What happens in more than one hour in so many is a habit: four hours of each night are.
const HOURS_PER_HABIT: usize = 6;

/// What one hour with load readings adds.
#[derive(Clone, Copy)]
pub struct HourHabit {
    /// The longest time from one reading to the next. `None` for a site's very first reading.
    pub longest_gap: Option<SignedDuration>,
    /// Whether load stood apart from the rest of the hour for minutes.
    pub switched: bool,
}

#[derive(Default)]
pub struct Habits {
    /// The newest first.
    hours: VecDeque<HourHabit>,
    usual_gap: Option<SignedDuration>,
}

impl Habits {
    /// How many hours with load readings are remembered.
    pub const HOURS: usize = 2 * HOURS;

    pub fn note(&mut self, hour: HourHabit) {
        let oldest = self.hours.remove(Self::HOURS - 1);
        self.hours.push_front(hour);
        if oldest.is_some_and(|oldest| oldest.longest_gap == hour.longest_gap) {
            return;
        }
        let mut gaps: Vec<_> = self.hours.iter().filter_map(|hour| hour.longest_gap).collect();
        let rare = gaps.len() / HOURS_PER_HABIT;
        self.usual_gap =
            (gaps.len() > 1).then(|| *gaps.select_nth_unstable_by(rare, |a, b| b.cmp(a)).1);
    }

    /// The longest time between readings that is usual here. `None` in a site's first hours.
    pub fn usual_gap(&self) -> Option<SignedDuration> {
        self.usual_gap
    }

    pub fn know_a_day(&self) -> bool {
        self.hours.len() >= HOURS
    }

    /// Whether load switches in many hours, or did at the next hour's time on an earlier day.
    pub fn expect_switching(&self) -> bool {
        let switched = self.hours.iter().filter(|hour| hour.switched).count();
        switched > (self.hours.len() / HOURS_PER_HABIT).max(1)
            || self.hours.iter().skip(HOURS - 1).step_by(HOURS).any(|hour| hour.switched)
    }
}
