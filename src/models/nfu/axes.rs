//! Features with evenly spaced triangular memberships.

use std::ops::Range;

use super::network::Fuzzified;
use crate::models::calendar::{CalendarFeatures, WEEK_DAYS};
use crate::models::vector::ROUND;

/// Declares a network's features, each as `Name: axis => value;`. It defines the enum `Feature`,
/// `FEATURES` for their number, `AXES`, and a function that gives their values.
macro_rules! features {
    ($visibility:vis fn $values:ident($($argument:ident: $type:ty),*);
     $($name:ident: $axis:expr => $value:expr;)*) => {
        $visibility enum Feature { $($name),* }
        $visibility const FEATURES: usize = [$(Feature::$name),*].len();
        $visibility const AXES: Axes<FEATURES> = Axes::new([$($axis),*]);

        #[inline(always)]
        $visibility fn $values($($argument: $type),*) -> [f32; FEATURES] {
            [$($value),*]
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
///
/// Each property has an array of its own, so that all features are fuzzified side by side.
pub struct Axes<const N: usize> {
    names: [&'static str; N],
    first_centres: [f32; N],
    centres_per_unit: [f32; N],
    /// The number of the last membership.
    ends: [f32; N],
    first_rows: [u32; N],
    pub memberships: usize,
}

impl<const N: usize> Axes<N> {
    pub const fn new(axes: [Axis; N]) -> Self {
        let mut all = Self {
            names: [""; N],
            first_centres: [0.0; N],
            centres_per_unit: [0.0; N],
            ends: [0.0; N],
            first_rows: [0; N],
            memberships: 0,
        };
        let mut i = 0;
        while i < N {
            let Axis { name, first, spacing, count } = axes[i];
            all.names[i] = name;
            all.first_centres[i] = first;
            all.centres_per_unit[i] = spacing.recip();
            all.ends[i] = (count - 1) as f32;
            all.first_rows[i] = all.memberships as u32;
            all.memberships += count as usize;
            i += 1;
        }
        all
    }

    pub fn names(&self) -> Vec<String> {
        self.names.map(String::from).into()
    }

    pub fn rows(&self, axis: usize) -> Range<usize> {
        let start = self.first_rows[axis] as usize;
        start..start + self.ends[axis] as usize + 1
    }

    /// A value of NaN gives an `upper` of NaN.
    #[inline(always)]
    pub fn fuzzify(&self, axis: usize, value: f32) -> Fuzzified {
        let end = self.ends[axis];
        let position = (value - self.first_centres[axis]) * self.centres_per_unit[axis];
        // The check of its bounds in `clamp`, or a cast, would keep this from becoming vector code.
        let position = if position < 0.0 { 0.0 } else { position };
        let position = if position > end { end } else { position };
        let shifted = (position - JUST_UNDER_A_HALF).min(end - 1.0) + ROUND;
        let cell = shifted.to_bits() & u32::from(u16::MAX);
        Fuzzified { row: self.first_rows[axis] + cell, upper: position - (shifted - ROUND) }
    }

    #[inline(always)]
    pub fn fuzzify_all(&self, values: &[f32; N]) -> [Fuzzified; N] {
        let mut all = [Fuzzified::default(); N];
        for (axis, (input, &value)) in all.iter_mut().zip(values).enumerate() {
            *input = self.fuzzify(axis, value);
        }
        all
    }
}
