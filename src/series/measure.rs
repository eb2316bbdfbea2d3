//! The figures that sum up a day's load.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

/// A figure that sums up a day's load.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Measure {
    Peak,
    Average,
}

impl Measure {
    pub const BOTH: [Self; 2] = [Self::Peak, Self::Average];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Peak => "peak",
            Self::Average => "average",
        }
    }
}

/// A `T` for the peak, and one for the average.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PerMeasure<T> {
    pub peak: T,
    pub average: T,
}

impl<T> PerMeasure<T> {
    pub fn from_fn(mut value: impl FnMut(Measure) -> T) -> Self {
        Self { peak: value(Measure::Peak), average: value(Measure::Average) }
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> PerMeasure<U> {
        PerMeasure { peak: change(self.peak), average: change(self.average) }
    }
}

impl<T> Index<Measure> for PerMeasure<T> {
    type Output = T;

    fn index(&self, measure: Measure) -> &T {
        match measure {
            Measure::Peak => &self.peak,
            Measure::Average => &self.average,
        }
    }
}

impl<T> IndexMut<Measure> for PerMeasure<T> {
    fn index_mut(&mut self, measure: Measure) -> &mut T {
        match measure {
            Measure::Peak => &mut self.peak,
            Measure::Average => &mut self.average,
        }
    }
}
