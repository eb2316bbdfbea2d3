//! When the next request may be made.

use jiff::{SignedDuration, Timestamp};

const FIRST_WAIT: SignedDuration = SignedDuration::from_secs(30);
const LONGEST_WAIT: SignedDuration = SignedDuration::from_hours(1);
/// The share of a day's calls that may be made at once. At the default rate that is 500, which
/// keeps within the free limits for a minute, an hour and a day.
const BURST_SHARE: f64 = 1.0 / 18.0;
/// The share of those that history leaves for forecasts. It is a judgement.
const FORECAST_RESERVE: f64 = 0.2;

/// A wait that doubles with each failure in a row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Backoff {
    failures: u32,
    last_failure: Timestamp,
    wait: SignedDuration,
}

impl Backoff {
    /// A clock that was set back ends the wait, and does not stretch it.
    pub fn is_over(&self, now: Timestamp) -> bool {
        now < self.last_failure || now.duration_since(self.last_failure) >= self.wait
    }

    pub fn is_failing(&self) -> bool {
        self.failures > 0
    }

    /// `asked` is a wait that the server asked for.
    pub fn fail(&mut self, now: Timestamp, asked: Option<SignedDuration>) {
        let own = (FIRST_WAIT * (1 << self.failures.min(10))).min(LONGEST_WAIT);
        self.last_failure = now;
        self.wait = own.max(asked.unwrap_or_default());
        self.failures = self.failures.saturating_add(1);
    }
}

/// The calls in hand. They come back at a steady rate.
pub struct TokenBucket {
    calls: f64,
    per_day: f64,
    counted: Timestamp,
}

impl TokenBucket {
    pub fn new(per_day: u32, now: Timestamp) -> Self {
        Self { calls: f64::INFINITY, per_day: per_day.into(), counted: now }
    }

    /// Takes the calls if any are in hand.
    pub fn take(&mut self, calls: f64, for_history: bool, now: Timestamp) -> bool {
        let days = now.duration_since(self.counted).as_secs_f64().max(0.0) / 86_400.0;
        let capacity = self.per_day * BURST_SHARE;
        self.calls = (self.calls + days * self.per_day).min(capacity);
        self.counted = now;
        let taken = self.calls >= if for_history { capacity * FORECAST_RESERVE + 1.0 } else { 1.0 };
        if taken {
            self.calls -= calls;
        }
        taken
    }
}
