//! A day's weather by clock hour, with holes where it is not known.

use crate::series::{HOURS, Hourly, PerVariable, Values, Variable};

/// A hole of up to this many hours is bridged without a warning: weather often comes three-hourly.
pub const SMALL_HOLE: usize = 2;

/// NaN where a value is unknown.
pub type PartialDay = PerVariable<Hourly>;

/// The hours of a variable that is not known at all.
pub const UNKNOWN: Hourly = [f32::NAN; HOURS];

pub fn any_known(hours: &Hourly) -> bool {
    hours.iter().any(|value| value.is_finite())
}

/// Which hours lie in holes too long to bridge, and so have to be estimated.
pub fn estimated_hours(hours: &Hourly) -> [bool; HOURS] {
    let mut estimated = [false; HOURS];
    let mut hour = 0;
    for run in hours.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        estimated[hour..hour + run.len()].fill(run[0].is_nan() && run.len() > SMALL_HOLE);
        hour += run.len();
    }
    estimated
}

#[derive(Clone, Copy, Default)]
struct Sum {
    total: f64,
    count: f64,
}

/// Takes the mean of the weather values that fall in each clock hour.
#[derive(Default)]
pub struct HourlyMeans(PerVariable<[Sum; HOURS]>);

impl HourlyMeans {
    /// Leaves implausible values out.
    pub fn add(&mut self, hour: usize, values: &Values) {
        for variable in Variable::weather() {
            if let Some(value) = values[variable].filter(|&value| variable.is_plausible(value)) {
                let sum = &mut self.0[variable][hour];
                sum.total += value;
                sum.count += 1.0;
            }
        }
    }

    pub fn finish(&self) -> PartialDay {
        PartialDay::from_fn(|variable| self.0[variable].map(|sum| (sum.total / sum.count) as f32))
    }
}
