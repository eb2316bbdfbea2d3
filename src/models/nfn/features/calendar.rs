//! The features of the week, the season and the holidays.

use super::Features;
use crate::models::calendar::CalendarFeatures;
use crate::models::holidays::{KnownHolidays, Term};
use crate::models::nfn::groups::*;

/// A weekend feels these shares of a holiday that falls on it, and of one nearby.
const WEEKEND_HOLIDAY_SHARE: f64 = 0.7;
const WEEKEND_NEARBY_SHARE: f64 = 0.5;

impl Features<'_> {
    pub(super) fn set_week_and_season(&mut self, calendar: &CalendarFeatures) {
        let Self { off, year, half_year, .. } = *self;
        let summer_time = f64::from(calendar.kind.summer_time);
        self.values[DAY_OFF] = off;
        self.values[WORKING_DAY] = 1.0 - off;
        if !calendar.weekday_holiday() {
            self.values[WEEKDAY.start + usize::from(calendar.weekday)] = 1.0;
        }
        self.cross(OFF_BY_SEASON, [off], year.terms());
        self.cross(OFF_BY_HALF_YEAR, [off], [half_year.sine, half_year.cosine, summer_time]);
        self.set(SUMMER_TIME, [summer_time]);
        self.cross(SUMMER_TIME_BY_SEASON, [summer_time - 0.5], year.terms());
        let pairs = self.values[HARMONICS.range()].chunks_exact_mut(2);
        for ((pair, wave), order) in pairs.zip(year.harmonics()).zip(1..) {
            pair.copy_from_slice(&wave.terms().map(|term| term / f64::from(order)));
        }
    }

    pub(super) fn set_holidays(&mut self, calendar: &CalendarFeatures) {
        let near = calendar.near_holiday;
        let weekend = calendar.kind.weekend;
        let holiday = calendar.kind.holiday.is_some();
        let indicators = [
            holiday && !weekend,
            holiday && weekend,
            holiday && calendar.kind.after_weekend,
            holiday && calendar.kind.before_weekend,
            near.day_before && !weekend,
            near.day_before && weekend,
            near.day_after && !weekend,
            near.day_after && weekend,
            near.bridge,
            calendar.kind.in_lieu && !weekend,
            calendar.kind.worked_weekend,
            calendar.kind.partial_holiday.is_some() && calendar.working,
        ];
        self.set(HOLIDAY, indicators.map(f64::from));
        let further = [near.two_days_after, near.two_days_before, near.three_or_four_days_away];
        self.cross(NEAR_HOLIDAY, further.map(f64::from), [weekend, !weekend].map(f64::from));
    }

    /// The features that tell one holiday from another.
    pub(super) fn set_own_holidays(
        &mut self,
        calendar: &CalendarFeatures,
        holidays: &KnownHolidays,
    ) {
        let kind = &calendar.kind;
        let own_share = if kind.weekend { WEEKEND_HOLIDAY_SHARE } else { 1.0 };
        let nearby_share = if calendar.working { 1.0 } else { WEEKEND_NEARBY_SHARE };
        self.set_terms(NAMED_HOLIDAY, holidays.own_term(kind), own_share);
        self.set_terms(NEXT_TO_NAMED, holidays.next_day_terms(kind), nearby_share);
        self.set_terms(WEEK_OF_NAMED, holidays.week_terms(kind), nearby_share);
        self.set_terms(AROUND_BREAKS, holidays.break_terms(kind), 1.0);
    }

    fn set_terms(&mut self, group: Group, terms: impl IntoIterator<Item = Term>, share: f64) {
        for Term { index, value } in terms {
            self.values[group.start + index] = f64::from(value) * share;
        }
    }
}
