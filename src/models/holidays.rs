//! The holidays that a site has seen, and where a day stands towards them.
//!
//! Every holiday has terms for the day itself and for the days next to it. A long break, such as
//! Chinese New Year, Eid, Easter or the turn of the year, also has a run of triangular memberships
//! over the weeks around it. They count from the holiday and not from a date, so they move with it.

use serde::{Deserialize, Serialize};

use crate::series::{DayKind, HolidayId, NearbyHoliday};

/// How many holidays have terms of their own, and how many long breaks: the first that a site sees.
pub const NAMED_HOLIDAYS: usize = 32;
pub const LONG_BREAKS: usize = 4;

/// The days between the memberships around a long break, and how many there are.
pub const KNOT_SPACING: i32 = 3;
pub const KNOTS: usize =
    ((NearbyHoliday::DAYS_BEFORE + NearbyHoliday::DAYS_AFTER) / KNOT_SPACING - 1) as usize;

/// A holiday's own terms reach so many days either side of its first.
const WEEK_REACH: i8 = 5;
/// Towards that distance they fade over so many days.
const WEEK_FADING_DAYS: f32 = 3.0;
/// The share of a holiday's own effect that a day off in lieu of it has.
const IN_LIEU_SHARE: f32 = 0.3;

/// The effect of a break is expected to be largest so many days after it begins, and to fade by
/// 1/e over so many days for each day off that it has.
const DEEPEST_DAY: f32 = 2.0;
const FADING_PER_DAY_OFF: f32 = 2.5;
/// It is expected to grow with this power of its days off, counted within these bounds and against
/// those of a short break.
const SIZE_EXPONENT: f32 = 1.5;
const FEWEST_DAYS_OFF: f32 = 2.0;
const MOST_DAYS_OFF: f32 = 7.0;
const SHORT_DAYS_OFF: f32 = 3.0;

/// Holidays that begin within so many days of each other are taken for one break.
const SAME_BREAK_DAYS: u8 = 10;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct LongBreak {
    anchor: HolidayId,
    /// How many holidays it had when it was first seen.
    days_off: u8,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct KnownHolidays {
    named: Vec<HolidayId>,
    breaks: Vec<LongBreak>,
}

/// One of the terms of a holiday, and its value on some day.
#[derive(Clone, Copy)]
pub struct Term {
    pub index: usize,
    pub value: f32,
}

impl KnownHolidays {
    pub fn learn(&mut self, kind: &DayKind) {
        let this_week = kind.nearby().filter(|near| near.days_after.abs() <= WEEK_REACH);
        for id in this_week.map(|near| near.id).chain(kind.partial_holiday) {
            if self.named.len() < NAMED_HOLIDAYS && self.index_of(id).is_none() {
                self.named.push(id);
            }
        }
        for near in kind.nearby() {
            let covers = |other: NearbyHoliday| {
                other.days_after.abs_diff(near.days_after) <= SAME_BREAK_DAYS
                    && self.slot_of(other).is_some()
            };
            if near.leads_break && self.breaks.len() < LONG_BREAKS && !kind.nearby().any(covers) {
                self.breaks.push(LongBreak { anchor: near.id, days_off: near.break_days });
            }
        }
    }

    /// The term of the holiday that falls on the day, out of [`NAMED_HOLIDAYS`].
    #[inline]
    pub fn own_term(&self, kind: &DayKind) -> Option<Term> {
        let index = self.index_of(kind.holiday.or(kind.partial_holiday)?)?;
        Some(Term { index, value: if kind.in_lieu { IN_LIEU_SHARE } else { 1.0 } })
    }

    /// The terms for a holiday's eve and its second day, out of twice [`NAMED_HOLIDAYS`].
    pub fn next_day_terms<'a>(&'a self, kind: &'a DayKind) -> impl Iterator<Item = Term> + 'a {
        let next = kind.nearby().filter(|near| {
            near.days_after.abs() == 1 && kind.holiday.is_none_or(|id| id == near.id)
        });
        next.filter_map(|near| Some(Term { index: self.side_of(near)?, value: 1.0 }))
    }

    /// Likewise for the week before and the week after a holiday that is in no long break.
    pub fn week_terms<'a>(&'a self, kind: &'a DayKind) -> impl Iterator<Item = Term> + 'a {
        let this_week = kind.nearby().filter(|near| {
            near.days_after.abs() <= WEEK_REACH
                && !near.is_in_long_break()
                && kind.holiday.is_none()
        });
        this_week.filter_map(|near| {
            let value =
                (f32::from(WEEK_REACH + 1 - near.days_after.abs()) / WEEK_FADING_DAYS).min(1.0);
            Some(Term { index: self.side_of(near)?, value })
        })
    }

    #[inline]
    fn index_of(&self, holiday: HolidayId) -> Option<usize> {
        self.named.iter().position(|&known| known == holiday)
    }

    fn side_of(&self, near: NearbyHoliday) -> Option<usize> {
        Some(2 * self.index_of(near.id)? + usize::from(near.days_after > 0))
    }

    fn slot_of(&self, near: NearbyHoliday) -> Option<usize> {
        let slot = self.breaks.iter().position(|known| known.anchor == near.id);
        slot.filter(|_| near.is_in_long_break())
    }

    /// The slot of each long break that the day is near, and the day's place among its knots,
    /// from -1 to [`KNOTS`].
    #[inline]
    pub fn places<'a>(&'a self, kind: &'a DayKind) -> impl Iterator<Item = (usize, f32)> + 'a {
        kind.nearby().filter_map(|near| {
            let days = i32::from(near.days_after) + NearbyHoliday::DAYS_BEFORE;
            Some((self.slot_of(near)?, days as f32 / KNOT_SPACING as f32 - 1.0))
        })
    }

    /// The terms around long breaks, out of [`KNOTS`] for each of [`LONG_BREAKS`]. Each is a
    /// membership times the size expected of its effect, which is one in the middle of a short
    /// break.
    pub fn break_terms<'a>(&'a self, kind: &'a DayKind) -> impl Iterator<Item = Term> + 'a {
        self.places(kind).flat_map(move |(slot, place)| {
            let memberships = (0..KNOTS).map(move |knot| (knot, 1.0 - (place - knot as f32).abs()));
            memberships.filter(|&(_, membership)| membership > 0.0).map(
                move |(knot, membership)| Term {
                    index: slot * KNOTS + knot,
                    value: membership * self.breaks[slot].expected_size(knot),
                },
            )
        })
    }
}

impl LongBreak {
    fn expected_size(self, knot: usize) -> f32 {
        let days_off = f32::from(self.days_off).clamp(FEWEST_DAYS_OFF, MOST_DAYS_OFF);
        let days_after = ((knot as i32 + 1) * KNOT_SPACING - NearbyHoliday::DAYS_BEFORE) as f32;
        let fading = (days_after - DEEPEST_DAY).abs() / (FADING_PER_DAY_OFF * days_off);
        (days_off / SHORT_DAYS_OFF).powf(SIZE_EXPONENT) * (-fading).exp()
    }
}
