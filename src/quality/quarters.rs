//! The shape of the load within an hour.

use super::outliers::Piece;
use crate::series::{QUARTERS, Quarters};

const QUARTER_SECONDS: f64 = 900.0;
/// Half an hour, with some jitter. A reading that lasts longer hides the hour's shape.
const LONGEST_TELLING_SECONDS: f64 = 2100.0;
/// A quarter needs this share covered.
const LEAST_COVERAGE: f64 = 0.3;

/// `None` unless the readings are fine enough, and reach into every quarter. At a meter that
/// `reports_on_change`, a long reading is a flat load and no lack of detail.
pub fn quarters_of(pieces: &[Piece], hour_mean: f64, reports_on_change: bool) -> Option<Quarters> {
    if !reports_on_change && pieces.iter().any(|piece| piece.seconds > LONGEST_TELLING_SECONDS) {
        return None;
    }
    let mut departures = [0.0; QUARTERS];
    for (quarter, departure) in departures.iter_mut().enumerate() {
        let start = quarter as f64 * QUARTER_SECONDS;
        let seconds_of = |piece: &Piece| {
            let end = (piece.begins + piece.seconds).min(start + QUARTER_SECONDS);
            (end - piece.begins.max(start)).max(0.0)
        };
        let covered: f64 = pieces.iter().map(seconds_of).sum();
        if covered < LEAST_COVERAGE * QUARTER_SECONDS {
            return None;
        }
        let share_of = |piece: &Piece| (piece.load - hour_mean) * (seconds_of(piece) / covered);
        *departure = pieces.iter().map(share_of).sum();
    }
    let bias = departures.iter().sum::<f64>() / QUARTERS as f64;
    let quarters = departures.map(|departure| (departure - bias) as f32);
    quarters.iter().all(|quarter| quarter.is_finite()).then_some(quarters)
}
