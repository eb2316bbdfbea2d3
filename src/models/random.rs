//! Random draws that come out the same on every machine.

use jiff::civil::Date;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A generator that follows from the date, so that it need not be part of a model's state.
pub fn seeded_by(date: Date) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64((i64::from(date.year()) * 400 + i64::from(date.day_of_year())) as u64)
}

/// An index below `count`, drawn alike on 32-bit and 64-bit machines.
#[inline]
pub fn draw_index(random: &mut ChaCha8Rng, count: usize) -> usize {
    random.random_range(0..count as u32) as usize
}
