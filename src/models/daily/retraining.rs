//! When a network is trained anew: the history has doubled, or its error keeps rising.

use serde::{Deserialize, Serialize};

/// Counts normal days and watches the errors.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Watch {
    days: usize,
    days_at_training: usize,
    days_at_doubling: usize,
    trend: Trend,
}

impl Watch {
    /// A rising error does not retrain again within this many normal days.
    const REST_DAYS: usize = 28;

    /// Takes the absolute error of a forecast of scaled load.
    pub fn observe(&mut self, error: f32) {
        self.trend.observe(error);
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
            self.trend.alarm().filter(|_| days >= self.days_at_training + Self::REST_DAYS)?
        };
        self.days_at_training = days;
        self.trend.reset();
        Some(reason)
    }
}

/// A one-sided CUSUM test on each day's error, as a multiple of the usual error.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Trend {
    days: u32,
    usual: f32,
    excess: f32,
    /// The errors since `excess` was last zero: their count and sum.
    run: (u32, f32),
}

impl Trend {
    /// Errors up to this multiple of the usual one count as normal.
    const ALLOWANCE: f32 = 1.4;
    /// No error counts for more than this multiple, so that one or two bad days raise no alarm.
    const CAP: f32 = 4.0;
    const THRESHOLD: f32 = 9.0;
    /// The usual error is a mean over about this many days.
    const MEMORY: u32 = 180;
    /// Days of errors needed before any is judged.
    const SETTLING: u32 = 14;
    /// A load that is forecast better than this is not worth retraining for.
    const NEGLIGIBLE: f32 = 0.002;

    fn observe(&mut self, error: f32) {
        if self.days >= Self::SETTLING {
            let multiple = (error / self.usual.max(Self::NEGLIGIBLE)).min(Self::CAP);
            self.excess = (self.excess + multiple - Self::ALLOWANCE).max(0.0);
            self.run =
                if self.excess > 0.0 { (self.run.0 + 1, self.run.1 + error) } else { (0, 0.0) };
        }
        self.days = (self.days + 1).min(Self::MEMORY);
        self.usual += (error - self.usual) / self.days as f32;
    }

    /// Describes the rise, if there is one.
    fn alarm(&self) -> Option<String> {
        let (days, sum) = self.run;
        (self.excess > Self::THRESHOLD).then(|| {
            let (recent, usual) = (100.0 * sum / days as f32, 100.0 * self.usual);
            format!("the error rose to {recent:.1}% over {days} days, from a usual {usual:.1}%")
        })
    }

    fn reset(&mut self) {
        (self.excess, self.run) = (0.0, (0, 0.0));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled() -> Trend {
        let mut trend = Trend::default();
        (0..200).for_each(|day| trend.observe(0.01 + 0.01 * (day % 3) as f32));
        trend
    }

    #[test]
    fn training_is_due_at_each_doubling_and_no_sooner_than_four_weeks_after_the_last() {
        let mut watch = Watch::default();
        let due = (1..=200).filter(|&day| {
            watch.observe(if (115..150).contains(&day) { 0.1 } else { 0.01 });
            watch.end_day(7).is_some()
        });
        assert_eq!(due.collect::<Vec<_>>(), [7, 14, 28, 56, 112, 140]);
    }

    #[test]
    fn two_terrible_days_raise_no_alarm() {
        let mut trend = settled();
        [0.5, 0.5].into_iter().for_each(|error| trend.observe(error));
        assert_eq!(trend.alarm(), None);
    }

    #[test]
    fn a_tripled_error_raises_one_within_a_week() {
        let mut trend = settled();
        (0..7).for_each(|_| trend.observe(0.06));
        assert!(trend.alarm().is_some_and(|reason| reason.starts_with("the error rose to 6.0%")));
        trend.reset();
        assert_eq!(trend.alarm(), None);
    }
}
