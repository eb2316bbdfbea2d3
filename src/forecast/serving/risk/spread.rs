//! Reads bands as distributions.

use std::f64::consts::PI;

use crate::forecast::answer::{DayForecast, HourForecast};
use crate::forecast::stages::intervals::standard_half_width;
use crate::series::Band;

/// The scale of the logistic distribution whose standard deviation is one: √3 / π.
const UNIT_SCALE: f64 = 1.732_050_807_568_877_2 / PI;

/// The error, in standard deviations, that this `share` of errors lie below.
pub fn standard_error(share: f64) -> f64 {
    UNIT_SCALE * (share / (1.0 - share)).ln()
}

/// A logistic distribution with a width of its own on each side, as the bands have.
#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub median: f64,
    /// Standard deviations.
    below: f64,
    above: f64,
}

impl Spread {
    pub fn of(band: Band, coverage: f64) -> Self {
        let std_dev = |width: f64| width.max(0.0) / standard_half_width(coverage);
        Self {
            median: band.value,
            below: std_dev(band.value - band.lower),
            above: std_dev(band.upper - band.value),
        }
    }

    pub fn std_dev(&self) -> f64 {
        self.below.midpoint(self.above)
    }

    /// The load at an `error` of so many standard deviations.
    pub fn at(&self, error: f64) -> f64 {
        self.median + error * if error > 0.0 { self.above } else { self.below }
    }

    pub fn chance_above(&self, load: f64) -> f64 {
        let std_dev = if load >= self.median { self.above } else { self.below };
        if std_dev == 0.0 {
            return f64::from(self.median > load);
        }
        1.0 / (1.0 + ((load - self.median) / (std_dev * UNIT_SCALE)).exp())
    }

    pub fn chance_below(&self, load: f64) -> f64 {
        Self { median: -self.median, below: self.above, above: self.below }.chance_above(-load)
    }
}

/// Whether an hour's load is known, as it is once it has been read.
pub fn is_certain(hour: &HourForecast) -> bool {
    hour.load.upper <= hour.load.lower
}

/// A day's peak is the higher of these two.
#[derive(Clone, Copy, Debug)]
pub struct DayPeak {
    /// The highest hour that is certain. Minus infinity if none is.
    pub certain: f64,
    /// The highest of the other hours, if there are any.
    pub open: Option<Spread>,
}

impl DayPeak {
    pub fn of(day: &DayForecast, coverage: f64) -> Self {
        let loads = |certain: bool| {
            day.hours.iter().filter(move |hour| is_certain(hour) == certain).map(|hour| hour.load)
        };
        let certain = loads(true).map(|load| load.value).fold(f64::NEG_INFINITY, f64::max);
        // The peak's band is cut off at what is certain. Below that, the hour's own band serves.
        let uncut = |of_peak: f64, of_hour: f64| {
            if of_peak > certain { of_peak } else { of_hour.min(certain) }
        };
        let open = loads(false).max_by(|a, b| a.value.total_cmp(&b.value)).map(|hour| Band {
            value: uncut(day.peak.value, hour.value),
            lower: uncut(day.peak.lower, hour.lower),
            upper: uncut(day.peak.upper, hour.upper),
        });
        let open = if day.hours.is_empty() { Some(day.peak) } else { open };
        Self { certain, open: open.map(|band| Spread::of(band, coverage)) }
    }

    pub fn chance_above(&self, load: f64) -> f64 {
        if self.certain > load {
            1.0
        } else {
            self.open.map_or(0.0, |open| open.chance_above(load))
        }
    }
}
