//! The two leads for which the papers keep networks.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::calendar::WEEK_DAYS;
use crate::series::{HOURS, Horizon};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Lead {
    Day,
    Week,
}

impl Lead {
    pub const BOTH: [Self; 2] = [Self::Day, Self::Week];

    /// The longest lead that a horizon reaches.
    pub fn within(horizon: Horizon) -> Self {
        if horizon.days() >= WEEK_DAYS { Self::Week } else { Self::Day }
    }

    pub fn days(self) -> usize {
        match self {
            Self::Day => 1,
            Self::Week => WEEK_DAYS,
        }
    }

    pub fn hours(self) -> u16 {
        (self.days() * HOURS) as u16
    }
}

/// A `T` for each lead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PerLead<T>([T; Lead::BOTH.len()]);

impl<T> PerLead<T> {
    pub fn from_fn(value: impl FnMut(Lead) -> T) -> Self {
        Self(Lead::BOTH.map(value))
    }
}

impl<T> Index<Lead> for PerLead<T> {
    type Output = T;

    fn index(&self, lead: Lead) -> &T {
        &self.0[lead as usize]
    }
}

impl<T> IndexMut<Lead> for PerLead<T> {
    fn index_mut(&mut self, lead: Lead) -> &mut T {
        &mut self.0[lead as usize]
    }
}
