//! When a network is trained anew: the history has doubled, or its error keeps rising.

use serde::{Deserialize, Serialize};

/// Counts normal days and watches the errors.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RetrainingTrigger {
    days: usize,
    days_at_training: usize,
    days_at_doubling: usize,
    cusum: ErrorCusum,
}

impl RetrainingTrigger {
    /// A rising error does not retrain again within this many normal days.
    const LEAST_DAYS_APART: usize = 28;

    /// Takes the absolute error of a forecast of scaled load.
    pub fn observe(&mut self, error: f32) {
        self.cusum.observe(error);
    }

    /// Counts a normal day. Returns why a network must be trained now, if it must; the first is
    /// due after `first_days`.
    pub fn end_day(&mut self, first_days: usize) -> Option<String> {
        self.days += 1;
        let days = self.days;
        let reason = if days >= first_days.max(2 * self.days_at_doubling) {
            match std::mem::replace(&mut self.days_at_doubling, days) {
                0 => format!("first training, on {days} days"),
                _ => format!("the history has doubled, to {days} days"),
            }
        } else {
            self.cusum.alarm().filter(|_| days >= self.days_at_training + Self::LEAST_DAYS_APART)?
        };
        self.days_at_training = days;
        self.cusum.reset();
        Some(reason)
    }
}

/// A one-sided CUSUM test on each day's error, as a multiple of the usual error.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct ErrorCusum {
    days: u32,
    usual: f32,
    excess: f32,
    /// The errors since `excess` was last zero: their count and sum.
    run_days: u32,
    run_sum: f32,
}

impl ErrorCusum {
    /// Errors up to this multiple of the usual one count as normal.
    const ALLOWANCE: f32 = 1.4;
    /// No error counts for more than this multiple, so that one or two bad days raise no alarm.
    const CAP: f32 = 4.0;
    const THRESHOLD: f32 = 9.0;
    /// The usual error is a mean over about this many days.
    const MEMORY_DAYS: u32 = 180;
    /// Days of errors needed before any is judged.
    const WARM_UP_DAYS: u32 = 14;
    /// A load that is forecast better than this is not worth retraining for.
    const NEGLIGIBLE: f32 = 0.002;

    fn observe(&mut self, error: f32) {
        if self.days >= Self::WARM_UP_DAYS {
            let multiple = (error / self.usual.max(Self::NEGLIGIBLE)).min(Self::CAP);
            self.excess = (self.excess + multiple - Self::ALLOWANCE).max(0.0);
            if self.excess > 0.0 {
                self.run_days += 1;
                self.run_sum += error;
            } else {
                self.reset();
            }
        }
        self.days = (self.days + 1).min(Self::MEMORY_DAYS);
        self.usual += (error - self.usual) / self.days as f32;
    }

    /// Describes the rise, if there is one.
    fn alarm(&self) -> Option<String> {
        let days = self.run_days;
        (self.excess > Self::THRESHOLD).then(|| {
            let recent = 100.0 * self.run_sum / days as f32;
            let usual = 100.0 * self.usual;
            format!("the error rose to {recent:.1}% over {days} days, from a usual {usual:.1}%")
        })
    }

    fn reset(&mut self) {
        self.excess = 0.0;
        self.run_days = 0;
        self.run_sum = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled() -> ErrorCusum {
        let mut cusum = ErrorCusum::default();
        (0..200).for_each(|day| cusum.observe(0.01 + 0.01 * (day % 3) as f32));
        cusum
    }

    #[test]
    fn training_is_due_at_each_doubling_and_no_sooner_than_four_weeks_after_the_last() {
        let mut trigger = RetrainingTrigger::default();
        let due = (1..=200).filter(|&day| {
            trigger.observe(if (115..150).contains(&day) { 0.1 } else { 0.01 });
            trigger.end_day(7).is_some()
        });
        assert_eq!(due.collect::<Vec<_>>(), [7, 14, 28, 56, 112, 140]);
    }

    #[test]
    fn two_terrible_days_raise_no_alarm() {
        let mut cusum = settled();
        [0.5, 0.5].into_iter().for_each(|error| cusum.observe(error));
        assert_eq!(cusum.alarm(), None);
    }

    #[test]
    fn a_tripled_error_raises_one_within_a_week() {
        let mut cusum = settled();
        (0..7).for_each(|_| cusum.observe(0.06));
        assert!(cusum.alarm().is_some_and(|reason| reason.starts_with("the error rose to 6.0%")));
        cusum.reset();
        assert_eq!(cusum.alarm(), None);
    }
}
