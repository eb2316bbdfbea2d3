//! Tells what a site does regularly from a fault, by all the load that it has sent of late.

use serde::{Deserialize, Serialize};

use super::recent_load::{DAY, HourRing};

pub const WEEK: i64 = 7 * DAY;
/// Something is regular if it happened in most of the last so many days, or weeks.
const TIMES: i64 = 3;

/// What an hour must have in common with an earlier one.
#[derive(Clone, Copy)]
pub struct Likeness {
    pub load: f64,
    pub tolerance: f64,
    /// Load this far away has come back.
    pub far: f64,
    /// Whether the load must have stood still then.
    pub is_frozen: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Regularity {
    /// With the load that was flagged.
    sent: HourRing,
}

impl Regularity {
    pub fn note(&mut self, hour_number: i64, load: f64) {
        self.sent.push(hour_number, load);
    }

    /// Whether an hour had load.
    pub fn was_sent(&self, hour_number: i64) -> bool {
        self.sent.at(hour_number).is_finite()
    }

    /// The earlier hours that show this one to be regular, or none. A holiday may be like any day
    /// of the week.
    pub fn precedents(
        &self,
        hour_number: i64,
        likeness: Likeness,
        is_holiday: &dyn Fn() -> bool,
    ) -> Vec<i64> {
        let series = |latest: i64, period: i64| {
            let earlier = (0..TIMES).map(|back| latest - back * period);
            let is_known = |&then: &i64| {
                self.was_sent(then) || (self.was_sent(then - 1) && self.was_sent(then + 1))
            };
            let known: Vec<_> = earlier.filter(is_known).collect();
            // Load must have been otherwise in between: a meter that stays dead is not regular.
            let is_other = |hour: i64| (self.sent.at(hour) - likeness.load).abs() > likeness.far;
            let alike = |&then: &i64| {
                self.was_like(then, likeness) && (then + 2..then + period).any(is_other)
            };
            let found: Vec<_> = known.iter().copied().filter(alike).collect();
            (2 * found.len() > known.len()).then_some(found)
        };
        let like_another_day =
            || (1..WEEK / DAY).find_map(|back| series(hour_number - back * DAY, WEEK));
        series(hour_number - WEEK, WEEK)
            .or_else(|| series(hour_number - DAY, DAY))
            .or_else(|| is_holiday().then(like_another_day).flatten())
            .unwrap_or_default()
    }

    /// The hours either side count too, since a shutdown starts a little sooner or later.
    fn was_like(&self, then: i64, Likeness { load, tolerance, is_frozen, .. }: Likeness) -> bool {
        let around = [then - 1, then, then + 1].map(|hour| self.sent.at(hour));
        let least = around.into_iter().fold(f64::MAX, f64::min);
        let most = around.into_iter().fold(f64::MIN, f64::max);
        let stood_still = (0..3).any(|at| around[at] == around[(at + 1) % 3]);
        (least - tolerance..=most + tolerance).contains(&load) && (stood_still || !is_frozen)
    }
}
