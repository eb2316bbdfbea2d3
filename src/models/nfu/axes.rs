//! Inputs with evenly spaced triangular memberships.

use std::ops::Range;

use super::network::Place;
use crate::models::Day;

/// An input's name, its first membership's centre, their spacing and their number.
#[derive(Clone, Copy)]
pub struct Axis(pub &'static str, pub f32, pub f32, pub u16);

impl Axis {
    pub const HOUR: Self = Self("the hour", 0.0, 1.0, 25);
    pub const WEEKDAY: Self = Self("the weekday", 0.0, 1.0, 9);

    pub const fn degrees(name: &'static str) -> Self {
        Self(name, -21.0, 7.0, 11)
    }
}

/// The value on [`Axis::WEEKDAY`], where a holiday is an eighth day.
pub fn weekday(day: &Day) -> f32 {
    if day.kind.holiday.is_some() { 7.0 } else { f32::from(day.kind.weekday) }
}

/// A network's inputs. Each has a run of rows in the network, one for each membership.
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
            let Axis(name, first, spacing, count) = list[i];
            (axes.names[i], axes.first[i], axes.per_unit[i]) = (name, first, 1.0 / spacing);
            (axes.last_cell[i], axes.rows[i]) = ((count - 2) as f32, axes.memberships as u16);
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
    pub fn place(&self, axis: usize, value: f32) -> Place {
        let position = ((value - self.first[axis]) * self.per_unit[axis])
            .clamp(0.0, self.last_cell[axis] + 1.0);
        let cell = position.min(self.last_cell[axis]) as u16;
        Place { row: self.rows[axis] + cell, upper: position - f32::from(cell) }
    }

    #[inline(always)]
    pub fn places(&self, values: [f32; N]) -> [Place; N] {
        std::array::from_fn(|axis| self.place(axis, values[axis]))
    }
}
