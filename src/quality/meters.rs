//! Guards the meters under a total one by one, since a fault of one can hide in the sum.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::load::{LoadGuard, LoadHour, Verdict};
use crate::series::{Flag, MeterLoad};

/// A total of more meters is guarded only as a whole. One of them then matters little, and their
/// guards would outweigh the total's models.
pub const MOST_GUARDED_METERS: usize = 100;
/// Faulty meters that carry less than this share of the load do not cost the total its hour. It is
/// about the error of a good forecast.
const LEAST_TELLING_SHARE: f64 = 0.02;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct MeterGuard {
    guard: LoadGuard,
    /// The magnitude of its last sound load.
    usual: f64,
    /// The last hour that it cost the total.
    last_fault: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MeterGuards(Vec<MeterGuard>);

impl MeterGuards {
    /// The flag that the meters' faults put on the total's `hour`, which begins at `start`.
    pub fn judge(
        &mut self,
        start: Timestamp,
        hour: &LoadHour,
        meters: &[Option<MeterLoad>],
    ) -> Option<Flag> {
        self.0.resize_with(meters.len(), MeterGuard::default);
        let mut faults = Vec::new();
        let mut doubtful_load = 0.0;
        for (place, (meter, read)) in self.0.iter_mut().zip(meters).enumerate() {
            let Some(MeterLoad { load, is_held }) = *read else { continue };
            if let Verdict::Suspect(flag) = meter.guard.judge(&LoadHour { load, is_held, ..*hour })
            {
                faults.push((place, flag));
                doubtful_load += meter.usual.max(load.abs());
            } else {
                meter.usual = load.abs();
            }
        }
        if doubtful_load < LEAST_TELLING_SHARE * self.0.iter().map(|meter| meter.usual).sum::<f64>()
        {
            return None;
        }
        faults.iter().for_each(|&(place, _)| self.0[place].last_fault = Some(start));
        faults.into_iter().map(|(_, flag)| flag).min()
    }

    /// The places of the meters that have cost the total an hour from `time` on.
    pub fn faulty_since(&self, time: Timestamp) -> Vec<usize> {
        (0..self.0.len()).filter(|&place| self.0[place].last_fault >= Some(time)).collect()
    }
}
