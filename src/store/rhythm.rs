//! How often a site's load is delivered, and so when its feed is late.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

/// How many deliveries are remembered, and how many show a rhythm.
const KEPT: usize = 9;
const ENOUGH: usize = 3;
/// How old load may get at a site whose rhythm is not known. These are all judgements.
const USUAL_PATIENCE: SignedDuration = SignedDuration::from_hours(24);
/// Every feed gets this much more.
const GRACE: SignedDuration = SignedDuration::from_mins(15);
/// A feed may miss one and a half deliveries, but by no more than this.
const MISSED_DELIVERIES: f64 = 1.5;
const MOST_SLACK: SignedDuration = SignedDuration::from_hours(12);
/// Load may get so many times as old as it usually is when the next comes.
const AGE_MARGIN: f64 = 1.1;
/// More load than this at once is history, and no delivery. A feed that keeps pace with the clock
/// may bring a week's.
const LONGEST_BACKLOG_STEP: SignedDuration = SignedDuration::from_hours(26);
const LONGEST_PACED_STEP: SignedDuration = SignedDuration::from_hours(8 * 24);

/// For each recent delivery, how old in seconds it suggests that the newest load may get.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rhythm {
    /// When the newest load arrived, in seconds since 1970.
    arrived: Option<i64>,
    /// Of those that kept pace with the clock.
    paced: Vec<i64>,
    /// Of those that came in a rush, as a backlog does. Their age says nothing of the feed.
    rushed: Vec<i64>,
}

impl Rhythm {
    /// Notes that at `now` the newest load has moved on from `before` to `newest`.
    pub fn note(&mut self, before: Option<Timestamp>, newest: Timestamp, now: Timestamp) {
        let last_arrival = self.arrived.replace(now.as_second());
        let Some(before) = before else { return };
        let step = newest.duration_since(before);
        let waited = last_arrival.map(|last| SignedDuration::from_secs(now.as_second() - last));
        let by_step = step + step.mul_f64(MISSED_DELIVERIES).min(MOST_SLACK);
        let (list, patience) = if waited >= Some(step / 2) && step <= LONGEST_PACED_STEP {
            (&mut self.paced, by_step.max(now.duration_since(before).mul_f64(AGE_MARGIN)))
        } else if step <= LONGEST_BACKLOG_STEP {
            (&mut self.rushed, by_step)
        } else {
            return;
        };
        list.insert(0, patience.as_secs());
        list.truncate(KEPT);
    }

    /// How old the newest load may get before the feed is late.
    pub fn patience(&self) -> SignedDuration {
        let knows_pace = self.paced.len() >= ENOUGH.min(self.rushed.len());
        let mut seconds = if knows_pace { &self.paced } else { &self.rushed }.clone();
        seconds.sort_unstable();
        let usual = seconds.get(seconds.len() / 2).map(|&s| SignedDuration::from_secs(s) + GRACE);
        let least = if seconds.len() < ENOUGH { USUAL_PATIENCE } else { GRACE };
        usual.unwrap_or(least).max(least)
    }

    /// Text that cannot be read is a rhythm that is not known.
    pub(super) fn from_text(text: &str) -> Self {
        serde_json::from_str(text).unwrap_or_default()
    }

    pub(super) fn to_text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: i64 = 24 * 60;

    /// The patience in minutes after deliveries, each of the minute of its newest load and the
    /// minute of its arrival.
    fn patience(deliveries: impl IntoIterator<Item = (i64, i64)>) -> i64 {
        let at = |minute: i64| Timestamp::from_second(1_800_000_000 + 60 * minute).unwrap();
        let (mut rhythm, mut before) = (Rhythm::default(), None);
        for (newest, arrived) in deliveries {
            rhythm.note(before.replace(at(newest)), at(newest), at(arrived));
        }
        Rhythm::from_text(&rhythm.to_text()).patience().as_mins()
    }

    #[test]
    fn a_feed_of_each_minute_is_late_within_the_hour_also_after_an_outage() {
        let steady = |minutes: std::ops::Range<i64>| minutes.map(|minute| (minute, minute));
        assert!((10..30).contains(&patience(steady(0..5))));
        let backlog = (5..600).map(|minute| (minute, 600));
        assert!((10..30).contains(&patience(steady(0..5).chain(backlog).chain(steady(601..603)))));
        assert!((10..30).contains(&patience((0..5).map(|minute| (minute, 900)))));
    }

    #[test]
    fn a_feed_that_always_runs_behind_is_not_late_for_that() {
        assert!((100..150).contains(&patience((0..20).map(|minute| (minute, minute + 90)))));
    }

    #[test]
    fn a_feed_of_each_morning_is_late_only_once_it_has_missed_one() {
        let whole = (0..4).map(|day| (day * DAY, day * DAY + 8 * 60));
        let in_parts = (0..5 * 24).map(|hour| (hour * 60, (hour / 24 + 1) * DAY + 7 * 60));
        for patience in [patience(whole.clone()), patience(whole.take(2)), patience(in_parts)] {
            assert!((33 * 60..2 * DAY).contains(&patience), "{patience}");
        }
    }

    #[test]
    fn history_in_large_parts_is_no_rhythm() {
        assert_eq!(patience((0..12).map(|month| (month * 30 * DAY, 400 * DAY))), DAY);
    }
}
