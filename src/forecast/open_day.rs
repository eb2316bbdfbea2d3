//! The day whose hours are still coming in.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Actual;
use super::weather::Tally;
use crate::models::{HOURS, Hourly};
use crate::series::Zone;

/// An hour as the guards left it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Seen {
    pub start: Timestamp,
    pub clock: u8,
    pub load: Option<f64>,
    /// Whether the load is flagged or excluded.
    pub rejected: bool,
    pub temperature: Option<f64>,
    pub humidity: Option<f64>,
}

impl Seen {
    pub fn usable_load(&self) -> Option<f64> {
        self.load.filter(|_| !self.rejected)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenDay {
    pub date: Date,
    pub hours: Vec<Seen>,
}

/// A day's usable load, in the site's unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DayLoad {
    /// NaN where there is none.
    pub hours: Hourly,
    /// The peak and the average, unless the day is abnormal.
    pub whole: Option<[f64; 2]>,
}

/// The start and the clock hour of each of a day's 23, 24 or 25 hours.
pub fn clock_of(zone: &Zone, date: Date) -> Vec<(Timestamp, usize)> {
    zone.hours_of(date).map(|start| (start, zone.local(start).hour() as usize)).collect()
}

impl OpenDay {
    /// A day with more hours missing is abnormal.
    const MOST_MISSING: usize = 2;

    pub fn new(date: Date) -> Self {
        Self { date, hours: Vec::new() }
    }

    pub fn usable(&self) -> impl Iterator<Item = f64> + '_ {
        self.hours.iter().filter_map(Seen::usable_load)
    }

    pub fn load_at(&self, start: Timestamp) -> Option<f64> {
        self.hours.iter().find(|hour| hour.start == start)?.usable_load()
    }

    pub fn weather(&self) -> Tally {
        let mut tally = Tally::default();
        for hour in &self.hours {
            tally.add(hour.clock.into(), hour.temperature, hour.humidity);
        }
        tally
    }

    /// Usable load by clock hour.
    pub fn hourly(&self) -> Hourly {
        let mut sums = [(0.0, 0.0); HOURS];
        for (clock, load) in self
            .hours
            .iter()
            .filter_map(|hour| Some((usize::from(hour.clock), hour.usable_load()?)))
        {
            sums[clock] = (sums[clock].0 + load, sums[clock].1 + 1.0);
        }
        sums.map(|(sum, count)| (sum / count) as f32)
    }

    /// What can be learned of a day that has `length` hours.
    pub fn load(&self, length: usize) -> DayLoad {
        let (hours, count) = (self.hourly(), self.usable().count());
        let normal = count > 0
            && count + Self::MOST_MISSING >= length
            && self.hours.iter().all(|hour| !hour.rejected);
        let whole = normal.then(|| {
            let average = if count >= length {
                self.usable().sum::<f64>() / count as f64
            } else {
                crate::models::mean(&crate::models::fill_holes(&hours, &[0.0; HOURS], None, 1.0))
                    .into()
            };
            [self.usable().fold(f64::MIN, f64::max), average]
        });
        DayLoad { hours, whole }
    }

    /// The outcome of a day that has `length` hours, if every one has load.
    pub fn actual(&self, length: usize) -> Option<Actual> {
        let loads = || self.hours.iter().filter_map(|hour| Some((hour.start, hour.load?)));
        let (peak_time, peak) =
            loads().reduce(|best, next| if next.1 > best.1 { next } else { best })?;
        (loads().count() >= length).then(|| Actual {
            peak,
            peak_time,
            average: loads().map(|(_, load)| load / length as f64).sum(),
            suspect: self.hours.iter().any(|hour| hour.rejected),
        })
    }
}
