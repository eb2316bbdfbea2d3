//! A day's load beside what the models expected, and how far apart the two usually are.

use jiff::civil::{Date, Time};
use serde::{Deserialize, Serialize};

use crate::series::{HOURS, Hourly, fill_holes, highest, hour_number};

/// Residuals are judged by their mean over this many hours.
pub const WINDOW: usize = 6;
/// Near zero, a residual is a share of this share of the day's highest load instead.
const LEAST_LOAD_SHARE: f32 = 0.5;
/// Load within this share of what was expected is nothing out of the way.
pub const AS_EXPECTED: f32 = 0.12;
const MOST_BRIDGED_HOURS: usize = 2;
/// The standard deviation that is assumed at first, and how many days it counts for.
const FIRST_STD_DEV: f32 = 0.04;
const FIRST_DAYS: f32 = 3.0;
/// It is an average over about this many days, of which none counts for over so many times it.
const MEMORY_DAYS: f32 = 45.0;
const LARGEST_SCORE: f32 = 3.0;
const LEAST_STD_DEV: f32 = 0.005;
/// The standard deviation of a normal distribution over its mean absolute deviation.
const STD_DEV_PER_DEVIATION: f32 = 1.25;

/// Both are in the site's unit, and NaN where they are not known.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ComparedDay {
    pub date: Date,
    pub load: Hourly,
    pub expected: Hourly,
}

/// One hour that has both.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ComparedHour {
    /// As [`hour_number`] gives it.
    pub number: i64,
    pub load: f32,
    pub expected: f32,
    /// What its residual is a share of.
    pub size: f32,
}

impl ComparedDay {
    pub fn first_hour(&self) -> i64 {
        hour_number(self.date.to_datetime(Time::MIN))
    }

    /// With those hours of `read` that it lacks and that are as expected. The guards may have
    /// flagged them, but they show that nothing has changed.
    pub fn with_expected_of(self, read: &Hourly) -> Self {
        let load = std::array::from_fn(|clock| {
            let is_expected = (read[clock] / self.expected[clock] - 1.0).abs() < AS_EXPECTED;
            if self.load[clock].is_nan() && is_expected { read[clock] } else { self.load[clock] }
        });
        Self { load, ..self }
    }

    /// With a short hole in its load bridged, such as the hour that the clocks skip.
    pub fn bridged(self) -> Self {
        let is_short = self.load.iter().filter(|load| load.is_nan()).count() <= MOST_BRIDGED_HOURS;
        let load =
            if is_short { fill_holes(&self.load, &[0.0; HOURS], None, 1.0) } else { self.load };
        Self { load, ..self }
    }

    pub fn hours(&self) -> impl Iterator<Item = ComparedHour> + '_ {
        let least = LEAST_LOAD_SHARE * highest(&self.expected.map(f32::abs));
        let hour = move |(clock, number): (usize, i64)| {
            let (load, expected) = (self.load[clock], self.expected[clock]);
            ComparedHour { number, load, expected, size: expected.abs().max(least) }
        };
        (0..HOURS).zip(self.first_hour()..).map(hour).filter(|hour| hour.residual().is_finite())
    }
}

impl ComparedHour {
    pub fn clock(&self) -> usize {
        self.number.rem_euclid(HOURS as i64) as usize
    }

    /// Load less what was expected, as a share of that.
    pub fn residual(&self) -> f32 {
        (self.load - self.expected) / self.size
    }
}

pub fn mean_residual(hours: &[ComparedHour]) -> f32 {
    hours.iter().map(ComparedHour::residual).sum::<f32>() / hours.len() as f32
}

/// The value that a `share` of the values lie below. There is at least one.
pub fn quantile(values: impl Iterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f32::total_cmp);
    values[(share * values.len() as f32) as usize]
}

/// The standard deviation of the mean residual of a [`WINDOW`], by the clock hour in its middle.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Scatter {
    std_devs: Hourly,
    days: f32,
}

impl Default for Scatter {
    fn default() -> Self {
        Self { std_devs: [FIRST_STD_DEV; HOURS], days: FIRST_DAYS }
    }
}

impl Scatter {
    pub fn at(&self, clock: usize) -> f32 {
        self.std_devs[clock]
    }

    pub fn over(&self, hours: &[ComparedHour]) -> f32 {
        hours.iter().map(|hour| self.at(hour.clock())).sum::<f32>() / hours.len() as f32
    }

    /// Learns from the hours of one day.
    pub fn learn(&mut self, hours: &[ComparedHour]) {
        if hours.len() < WINDOW {
            return;
        }
        self.days = (self.days + 1.0).min(MEMORY_DAYS);
        for (at, hour) in hours.iter().enumerate() {
            let first = at.saturating_sub(WINDOW / 2).min(hours.len() - WINDOW);
            let seen = STD_DEV_PER_DEVIATION * mean_residual(&hours[first..][..WINDOW]).abs();
            let std_dev = &mut self.std_devs[hour.clock()];
            *std_dev += (seen.min(LARGEST_SCORE * *std_dev) - *std_dev) / self.days;
            *std_dev = std_dev.max(LEAST_STD_DEV);
        }
    }
}
