//! Features with evenly spaced triangular memberships.

use std::ops::Range;

use super::network::Fuzzified;
use crate::models::calendar::{CalendarFeatures, WEEK_DAYS};
use crate::models::vector::ROUND;

/// Declares a network's features, each as `Name: axis => value;`. It defines the enum `Feature`,
/// `FEATURES` for their number, `AXES`, and a function that gives their memberships.
macro_rules! features {
    ($visibility:vis fn $fuzzify:ident($($argument:ident: $type:ty),*);
     $($name:ident: $axis:expr => $value:expr;)*) => {
        $visibility enum Feature { $($name),* }
        $visibility const FEATURES: usize = [$(Feature::$name),*].len();
        $visibility const AXES: Axes<FEATURES> = Axes::new([$($axis),*]);

        #[inline(always)]
        $visibility fn $fuzzify($($argument: $type),*) -> [Fuzzified; FEATURES] {
            [$(AXES.fuzzify(Feature::$name as usize, $value)),*]
        }
    };
}
pub(crate) use features;

/// Taken off before rounding, it gives the cell that a value lies in, and the upper one on a centre.
const JUST_UNDER_A_HALF: f32 = 0.4999;

/// A feature's name and the centres of its memberships.
#[derive(Clone, Copy)]
pub struct Axis {
    pub name: &'static str,
    pub first: f32,
    pub spacing: f32,
    pub count: u16,
}

impl Axis {
    pub const HOUR: Self = Self::whole_numbers("the hour", 25);
    pub const WEEKDAY: Self = Self::whole_numbers("the weekday", 9);

    /// A membership for each of the first `count` numbers from zero.
    pub const fn whole_numbers(name: &'static str, count: u16) -> Self {
        Self { name, first: 0.0, spacing: 1.0, count }
    }

    pub const fn temperature(name: &'static str) -> Self {
        Self { name, first: -21.0, spacing: 7.0, count: 11 }
    }
}

/// The value on [`Axis::WEEKDAY`], where a holiday is an eighth day.
#[inline(always)]
pub fn weekday(calendar: &CalendarFeatures) -> f32 {
    if calendar.kind.holiday.is_some() { WEEK_DAYS as f32 } else { f32::from(calendar.weekday) }
}

/// A network's features. Each has a run of rows in the network, one for each membership.
pub struct Axes<const N: usize> {
    axes: [Axis; N],
    first_rows: [u16; N],
    pub memberships: usize,
}

impl<const N: usize> Axes<N> {
    pub const fn new(axes: [Axis; N]) -> Self {
        let mut first_rows = [0; N];
        let mut i = 1;
        while i < N {
            first_rows[i] = first_rows[i - 1] + axes[i - 1].count;
            i += 1;
        }
        Self { axes, first_rows, memberships: (first_rows[N - 1] + axes[N - 1].count) as usize }
    }

    pub fn names(&self) -> Vec<String> {
        self.axes.map(|axis| axis.name.into()).into()
    }

    pub fn rows(&self, axis: usize) -> Range<usize> {
        let start = usize::from(self.first_rows[axis]);
        start..start + usize::from(self.axes[axis].count)
    }

    #[inline(always)]
    pub fn fuzzify(&self, axis: usize, value: f32) -> Fuzzified {
        let Axis { first, spacing, count, .. } = self.axes[axis];
        let position = ((value - first) * spacing.recip()).clamp(0.0, f32::from(count - 1));
        // A cast would cost as much as all the rest.
        let shifted = (position - JUST_UNDER_A_HALF).min(f32::from(count - 2)) + ROUND;
        let cell = shifted.to_bits() as u16;
        Fuzzified { row: self.first_rows[axis] + cell, upper: position - (shifted - ROUND) }
    }
}
