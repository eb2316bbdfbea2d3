//! The day whose hours are still coming in.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::quality::{GuardedHour, WeatherHour};
use crate::series::{Actual, HOURS, Hourly, PerMeasure, fill_holes, highest, mean};

/// A day with more hours missing is abnormal.
const MOST_MISSING_HOURS: usize = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenDay {
    pub date: Date,
    pub hours: Vec<GuardedHour>,
    /// For each of `hours`.
    pub weather: Vec<WeatherHour>,
}

/// A day's usable load, in the site's unit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DayLoad {
    /// NaN where there is none.
    pub hours: Hourly,
    /// `None` on an abnormal day.
    pub measures: Option<PerMeasure<f64>>,
    /// How many hours had usable load when the day ended.
    pub usable_hours: usize,
}

impl DayLoad {
    /// The same day with other hours. It is abnormal if it loses any.
    pub fn with_hours(&self, hours: Hourly) -> Self {
        let pairs = || self.hours.iter().zip(&hours).filter(|(old, _)| old.is_finite());
        if pairs().all(|(old, new)| old == new) {
            return self.clone();
        }
        let is_whole = pairs().all(|(_, new)| new.is_finite());
        let moved: f32 = pairs().map(|(old, new)| new - old).sum::<f32>() / pairs().count() as f32;
        let measures = self.measures.filter(|_| is_whole).map(|old| PerMeasure {
            peak: highest(&hours).into(),
            average: old.average + f64::from(moved),
        });
        Self { hours, measures, ..*self }
    }
}

impl OpenDay {
    pub fn new(date: Date) -> Self {
        Self { date, hours: Vec::new(), weather: Vec::new() }
    }

    /// The day as it stood at an instant.
    pub fn before(&self, time: Timestamp) -> Self {
        let count = self.hours.partition_point(|hour| hour.start < time);
        Self {
            date: self.date,
            hours: self.hours[..count].to_vec(),
            weather: self.weather[..count].to_vec(),
        }
    }

    pub fn usable(&self) -> impl Iterator<Item = f64> + '_ {
        self.hours.iter().filter_map(GuardedHour::usable_load)
    }

    pub fn hour_at(&self, start: Timestamp) -> Option<&GuardedHour> {
        self.hours.get(self.hours.binary_search_by_key(&start, |hour| hour.start).ok()?)
    }

    /// An hour's load at the meter, with any event in it, unless it is flagged.
    pub fn metered_at(&self, start: Timestamp) -> Option<f64> {
        self.hour_at(start).filter(|hour| hour.rejected.is_none())?.load
    }

    /// Usable load by clock hour, and NaN where there is none.
    pub fn hourly(&self) -> Hourly {
        self.by_clock(GuardedHour::usable_load)
    }

    /// The same, with the flagged load that may be real.
    pub fn hourly_as_read(&self) -> Hourly {
        self.by_clock(GuardedHour::possible_load)
    }

    fn by_clock(&self, load_of: fn(&GuardedHour) -> Option<f64>) -> Hourly {
        let mut sums = [0.0; HOURS];
        let mut counts = [0.0; HOURS];
        for hour in &self.hours {
            if let Some(load) = load_of(hour) {
                sums[usize::from(hour.clock)] += load;
                counts[usize::from(hour.clock)] += 1.0;
            }
        }
        std::array::from_fn(|clock| (sums[clock] / counts[clock]) as f32)
    }

    /// Usable load, with each hole bridged from the hours around it.
    pub fn hourly_filled(&self) -> Hourly {
        fill_holes(&self.hourly(), &[0.0; HOURS], None, 1.0)
    }

    /// What can be learned of a day that has `length` hours.
    pub fn load(&self, length: usize) -> DayLoad {
        let count = self.usable().count();
        let normal = count > 0
            && count + MOST_MISSING_HOURS >= length
            && self.hours.iter().all(|hour| hour.rejected.is_none())
            && self.hours.iter().all(|hour| hour.load.is_some() == hour.without_events.is_some());
        let measures = normal.then(|| PerMeasure {
            peak: self.usable().fold(f64::MIN, f64::max),
            average: if count >= length {
                self.usable().sum::<f64>() / count as f64
            } else {
                mean(&self.hourly_filled()).into()
            },
        });
        DayLoad { hours: self.hourly(), measures, usable_hours: count }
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
            suspect: self.hours.iter().any(|hour| hour.rejected.is_some()),
        })
    }
}
