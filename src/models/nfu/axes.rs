//! Features with evenly spaced triangular memberships.

use std::ops::Range;

use super::network::Fuzzified;
use crate::models::calendar::{CalendarFeatures, WEEK_DAYS};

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
    if calendar.holiday.is_some() { WEEK_DAYS as f32 } else { f32::from(calendar.weekday) }
}

/// A network's features. Each has a run of rows in the network, one for each membership.
pub struct Axes<const N: usize> {
    names: [&'static str; N],
    first: [f32; N],
    per_unit: [f32; N],
    last_cell: [f32; N],
    rows: [u16; N],
    pub memberships: usize,
}

impl<const N: usize> Axes<N> {
    pub const fn new(list: [Axis; N]) -> Self {
        let mut axes = Self {
            names: [""; N],
            first: [0.0; N],
            per_unit: [0.0; N],
            last_cell: [0.0; N],
            rows: [0; N],
            memberships: 0,
        };
        let mut i = 0;
        while i < N {
            let Axis { name, first, spacing, count } = list[i];
            axes.names[i] = name;
            axes.first[i] = first;
            axes.per_unit[i] = 1.0 / spacing;
            axes.last_cell[i] = (count - 2) as f32;
            axes.rows[i] = axes.memberships as u16;
            axes.memberships += count as usize;
            i += 1;
        }
        axes
    }

    pub fn names(&self) -> Vec<String> {
        self.names.map(String::from).into()
    }

    pub fn rows(&self, axis: usize) -> Range<usize> {
        let start = usize::from(self.rows[axis]);
        start..start + self.last_cell[axis] as usize + 2
    }

    #[inline(always)]
    pub fn fuzzify(&self, axis: usize, value: f32) -> Fuzzified {
        let position = ((value - self.first[axis]) * self.per_unit[axis])
            .clamp(0.0, self.last_cell[axis] + 1.0);
        let cell = position.min(self.last_cell[axis]) as u16;
        Fuzzified { row: self.rows[axis] + cell, upper: position - f32::from(cell) }
    }
}
