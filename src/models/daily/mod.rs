//! The models that forecast a day's peak and average, without an hourly curve.

mod adaptive;
mod comparison;
mod kalman_fnn;
mod kohonen;
mod lanes;
mod retraining;
mod sfnn;
#[cfg(test)]
mod testing;
mod wording;

use jiff::civil::Date;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub use comparison::{Ann, Fes2, Fnn1, Fnn2, Fnn3, LearningCurve, learning_curves};
pub use sfnn::PrintedSfnn;

use super::{Day, Event, EventKind};

/// The self-organising fuzzy neural network, on the real-time schedule.
pub type Sfnn = adaptive::Adaptive<sfnn::Learner>;
/// The Kalman fuzzy neural network, on the real-time schedule.
pub type KalmanFnn = adaptive::Adaptive<kalman_fnn::Learner>;

/// The leads, in hours, for which the papers keep networks.
const LEADS: [u16; 2] = [24, 168];

/// The lead of the network that answers at a gap of so many days.
fn lead_for(gap: usize) -> u16 {
    LEADS[usize::from(gap >= 7)]
}

fn ends_week(day: &Day) -> bool {
    day.kind.weekday == 6
}

fn event(date: Date, kind: EventKind, lead: Option<u16>, reason: String) -> Event {
    Event { date, kind, lead, measure: None, reason }
}

fn skipped(day: &Day) -> Event {
    let reason = "too many of the day's hours were missing, flagged or excluded";
    event(day.date, EventKind::Skipped, None, reason.into())
}

/// Randomness that follows from the date, so that no generator is part of a model's state.
fn seeded(date: Date) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64((i64::from(date.year()) * 400 + i64::from(date.day_of_year())) as u64)
}

/// An index below `count`, drawn alike on 32-bit and 64-bit machines.
fn draw(random: &mut ChaCha8Rng, count: usize) -> usize {
    random.random_range(0..count as u32) as usize
}

/// Appends to a list that keeps its last `most` items.
fn push_within<T>(list: &mut Vec<T>, item: T, most: usize) {
    if list.len() >= most {
        list.remove(0);
    }
    list.push(item);
}
