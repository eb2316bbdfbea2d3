//! A sudden change in load that has not yet lasted long enough to be taken as permanent.
//!
//! Three days into it, a storm looks like a load transfer. So the models learn none of it, and
//! their forecasts are moved to follow it. If load comes back, nothing has to be unlearned.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::comparison::{
    AS_EXPECTED, ComparedDay, ComparedHour, Scatter, WINDOW, mean_residual, quantile,
};
use super::day_map::DayMap;
use super::onset::Onset;
use crate::series::{HOURS, HourMap, add_days};

/// Forecasts follow a change once it has lasted this many hours: longer than one odd day.
const HOURS_TO_FOLLOW: i64 = 36;
/// A change in part of the day must also have shown on so many days.
const DAYS_TO_FOLLOW: u32 = 2;
/// It is permanent after this many hours.
const HOURS_TO_SETTLE: i64 = 5 * HOURS as i64;
/// A new level is measured on the latest so many hours.
const LEVEL_HOURS: usize = 2 * HOURS;
/// A level has changed if all but this share of the hours have moved by half of the mean.
const UNMOVED_SHARE: f32 = 0.25;
/// A factor outside this range says nothing of how the rest of the load behaves.
const FACTORS: std::ops::RangeInclusive<f32> = 0.05..=20.0;
/// An hour's own change counts beyond so many standard deviations.
const SHAPE_STD_DEVS: f32 = 2.0;
/// A change is over when no more than this share of it is left. Where so many standard deviations
/// are more than that, up to half may be.
const LEFT_WHEN_OVER: f32 = 0.25;
const OVER_STD_DEVS: f32 = 2.0;
/// Bands are so many times as wide while a change is followed.
const BAND_WIDENING: f64 = 1.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Change {
    /// The number of the hour after the last one that was as expected.
    onset: i64,
    first_day: Date,
    is_step: bool,
    /// Every hour since.
    hours: Vec<ComparedHour>,
    /// How many days have shown it.
    days_shown: u32,
    /// Whether the last day did not, as an overcast day hides new solar.
    was_hidden: bool,
    scatter: Scatter,
}

/// A change that forecasts follow.
#[derive(Clone, Copy)]
pub struct ChangeInForce {
    pub map: DayMap,
    pub since: Date,
    /// The mean change, as a share of the load.
    pub size: f32,
    /// Whether all hours have changed.
    pub is_level: bool,
}

impl Change {
    /// `hours` end with those of `today`.
    pub fn new(
        start: &Onset,
        hours: &[ComparedHour],
        today: &ComparedDay,
        scatter: Scatter,
    ) -> Self {
        let (before, changed) = hours.split_at(start.first);
        let onset = before.last().map_or(changed[0].number, |last| last.number + 1);
        let days_back = (onset - today.first_hour()).div_euclid(HOURS as i64);
        Self {
            onset,
            first_day: add_days(today.date, days_back as i32),
            is_step: start.is_step,
            hours: changed.to_vec(),
            days_shown: 1,
            was_hidden: false,
            scatter,
        }
    }

    /// The number of its first hour with usable load.
    pub fn first_hour(&self) -> i64 {
        self.hours.first().map_or(self.onset, |first| first.number)
    }

    /// Counts the day before its first, if that had the same change in hours that were flagged.
    pub fn count_day_before(&mut self, read: &ComparedDay) {
        let hours: Vec<_> = read.hours().collect();
        let (map, share) = (self.map(), self.share_shown_in(&hours).unwrap_or(0.0));
        let squares = |share: f32| -> f32 {
            let change = |hour: &ComparedHour| share * map.0[hour.clock()].add as f32;
            hours.iter().map(|hour| (hour.load - hour.expected - change(hour)).powi(2)).sum()
        };
        if !self.is_level() && share > 0.5 && squares(share) < LEFT_WHEN_OVER * squares(0.0) {
            self.days_shown += 1;
            self.onset = self.onset.min(self.first_hour() - HOURS as i64);
            self.first_day = read.date;
        }
    }

    /// Takes a day that has ended, and says whether the change goes on.
    pub fn goes_on_through(&mut self, day: &ComparedDay) -> bool {
        let hours: Vec<_> = day.hours().collect();
        if self.is_level() {
            if self.level_is_back(&hours) {
                return false;
            }
            self.days_shown += u32::from(!hours.is_empty());
        } else if let Some(share) = self.share_shown_in(&hours) {
            let is_hidden = share < LEFT_WHEN_OVER;
            if is_hidden && (self.was_hidden || self.days_shown < DAYS_TO_FOLLOW) {
                return false;
            }
            self.was_hidden = is_hidden;
            self.days_shown += u32::from(!is_hidden);
        }
        self.hours.extend(hours);
        true
    }

    /// The number of the last hour of `day` that still had more of the change than not.
    pub fn last_hour_in(&self, day: &ComparedDay) -> Option<i64> {
        let size = mean_residual(self.latest());
        let changed = day.hours().filter(|hour| hour.residual() / size > 0.5);
        changed.last().filter(|_| self.is_level()).map(|hour| hour.number)
    }

    /// What forecasts follow, after today's hours so far.
    pub fn in_force(&self, today: ComparedDay) -> Option<ChangeInForce> {
        let hours: Vec<_> = today.hours().collect();
        let mut change = self.clone();
        if self.is_level() {
            if self.level_is_back(&hours) {
                return None;
            }
            change.hours.extend(hours);
        }
        let is_level = change.is_level();
        let is_sure = is_level || change.days_shown >= DAYS_TO_FOLLOW;
        (is_sure && change.hours_lasted() >= HOURS_TO_FOLLOW).then(|| ChangeInForce {
            map: change.map(),
            since: change.first_day,
            size: mean_residual(change.latest()),
            is_level,
        })
    }

    pub fn has_settled(&self) -> bool {
        self.hours_lasted() >= HOURS_TO_SETTLE && !self.was_hidden
    }

    /// The map for the history, once the change has settled. `None` for a level that slid away or
    /// is still moving: the models follow that better by themselves.
    pub fn lasting_map(&self) -> Option<DayMap> {
        let is_steady_step = self.is_step && mean_residual(self.latest()).abs() > AS_EXPECTED;
        (is_steady_step || !self.is_level()).then(|| self.map())
    }

    /// From load as it was to load as it is now: a factor for the level, and an amount for each
    /// hour that has clearly changed by more or less.
    fn map(&self) -> DayMap {
        let hours = self.latest();
        let sum = |of: fn(&ComparedHour) -> f32| hours.iter().map(of).sum::<f32>();
        let never_exports = hours.iter().all(|hour| hour.expected > 0.0);
        let ratio = sum(|hour| hour.load) / sum(|hour| hour.expected);
        let scales = self.is_level() && never_exports && FACTORS.contains(&ratio);
        let factor = if scales { ratio } else { 1.0 };
        DayMap(std::array::from_fn(|clock| {
            let own = || hours.iter().filter(|hour| hour.clock() == clock);
            let mean = |of: &dyn Fn(&ComparedHour) -> f32| {
                own().map(of).sum::<f32>() / own().count() as f32
            };
            let rest = mean(&|hour| hour.load - factor * hour.expected);
            let noise = SHAPE_STD_DEVS * self.scatter.at(clock) * factor * mean(&|hour| hour.size);
            let add = if rest.abs() > noise { rest - noise * noise / rest } else { 0.0 };
            let factor = f64::from(factor);
            HourMap { factor, add: add.into(), band_factor: BAND_WIDENING * factor }
        }))
    }

    fn hours_lasted(&self) -> i64 {
        self.hours.last().map_or(0, |last| last.number + 1 - self.onset)
    }

    fn latest(&self) -> &[ComparedHour] {
        let count = if self.is_level() { LEVEL_HOURS } else { self.hours.len() };
        &self.hours[self.hours.len().saturating_sub(count)..]
    }

    /// Whether all of the day has changed, and not just some hours.
    fn is_level(&self) -> bool {
        let size = mean_residual(&self.hours);
        quantile(self.hours.iter().map(|hour| hour.residual() / size), UNMOVED_SHARE) > 0.5
    }

    fn level_is_back(&self, new_hours: &[ComparedHour]) -> bool {
        let mut last: Vec<_> =
            self.hours.iter().chain(new_hours).rev().take(WINDOW).copied().collect();
        last.reverse();
        let size = mean_residual(&self.hours);
        let noise = OVER_STD_DEVS * self.scatter.over(&last) / size.abs();
        let left = quantile(last.iter().map(|hour| hour.residual() / size), 0.5);
        left < noise.clamp(LEFT_WHEN_OVER, 0.5)
    }

    /// How much of the change some hours have, by least squares. `None` if it is not in them.
    fn share_shown_in(&self, hours: &[ComparedHour]) -> Option<f32> {
        let map = self.map();
        let change = |hour: &ComparedHour| map.0[hour.clock()].add as f32;
        let shown: f32 = hours.iter().map(|hour| (hour.load - hour.expected) * change(hour)).sum();
        let whole: f32 = hours.iter().map(|hour| change(hour).powi(2)).sum();
        (hours.len() >= HOURS / 2).then(|| if whole > 0.0 { shown / whole } else { 0.0 })
    }
}
