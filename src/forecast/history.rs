//! The days that have ended, the weather that had been forecast for them, and the scale on which
//! the models see their load.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::open_day::DayLoad;
use super::stages::intervals::KEPT_ERRORS;
use crate::inputs::HorizonInputs;
use crate::models::{Day, HISTORY_DAYS, RECENT_DAYS, Scale};
use crate::series::{DayKind, HOURS, Horizon, WeatherSource, add_days, days_between};

/// Weather forecasts are kept for as many days as bands need to settle and then fill their
/// window, so that models which learn again have their bands as before.
const ISSUED_DAYS: i32 = KEPT_ERRORS as i32 + 60;

/// Shifted load below this share of the highest makes the logarithm too steep. A site that
/// needed a shift once gets the next before it is urgent.
/// Both were chosen on the data sets of `docs/accuracy.md`.
const TOO_LOW_UNSHIFTED: f64 = 0.08;
const TOO_LOW_SHIFTED: f64 = 0.25;
/// How many of the last [`WATCHED_DAYS`] must go that low. A single dip is not worth a new scale.
const LOW_DAYS: usize = 3;
const WATCHED_DAYS: usize = 60;
/// A day that stays over this share of the reference is nowhere near too low.
const CLEARLY_HIGH: f64 = 0.6;
/// A new scale allows for a span of at least this share of the load's size.
const LEAST_SPAN_SHARE: f64 = 0.1;

#[derive(Clone, Serialize, Deserialize)]
pub struct History {
    pub days: Vec<Day>,
    /// The same days' load in the site's unit, so that they can be put on a new scale. It is what
    /// the models learn, with the site's regime taken out.
    loads: Vec<DayLoad>,
    pub scale: Scale,
    /// By the day of its origin: the weather as it was then known, up to the latest day that has
    /// ended and had an issue.
    pub as_issued: BTreeMap<Date, Arc<HorizonInputs>>,
}

/// What a predictor is given to hindcast one day at one horizon.
pub struct HindcastDays<'a> {
    pub past: &'a [Day],
    pub observed: &'a [Day],
    /// `None` unless weather forecasts covered the whole day. Errors made on estimated weather
    /// would say nothing of the site's forecasts.
    pub issued: Option<&'a [Day]>,
}

/// The lowest and the highest hour.
#[derive(Clone, Copy)]
struct LoadRange {
    least: f64,
    most: f64,
}

impl LoadRange {
    fn of(load: &DayLoad) -> Option<Self> {
        let known = load.hours.iter().filter(|load| load.is_finite()).map(|&load| f64::from(load));
        known.map(|load| Self { least: load, most: load }).reduce(Self::union)
    }

    fn union(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }
}

impl Default for History {
    fn default() -> Self {
        let scale = Scale { shift: 0.0, reference: 1.0 };
        Self { days: Vec::new(), loads: Vec::new(), scale, as_issued: BTreeMap::new() }
    }
}

impl History {
    /// The days that a model is shown when the one at `index` ends.
    pub fn shown(&self, index: usize) -> &[Day] {
        &self.days[(index + 1).saturating_sub(HISTORY_DAYS)..=index]
    }

    /// The days that a predictor made at the end of the one at `index` may look at.
    pub fn recent(&self, index: usize) -> &[Day] {
        &self.days[(index + 1).saturating_sub(RECENT_DAYS)..=index]
    }

    /// The days from `first` on that follow without a break, up to the longest horizon.
    pub fn days_from(&self, first: Date) -> &[Day] {
        let days = &self.days[self.days.partition_point(|day| day.date < first)..];
        let follows = |&(day, ahead): &(&Day, i32)| days_between(first, day.date) == ahead;
        &days[..days.iter().zip(0..).take(Horizon::COUNT).take_while(follows).count()]
    }

    /// For the day at `index`. `None` if the history does not reach that far back unbroken.
    pub fn hindcast_days(&self, index: usize, horizon: Horizon) -> Option<HindcastDays<'_>> {
        let last_learned = index.checked_sub(horizon.days())?;
        let date = self.days[index].date;
        if days_between(self.days[last_learned].date, date) != horizon.days() as i32 {
            return None;
        }
        let observed = &self.days[last_learned + 1..=index];
        let issued = self.as_issued.get(&observed[0].date).filter(|inputs| {
            inputs.has_issue_for(date)
                && inputs.provenance(date).source == WeatherSource::Forecast
                && inputs.provenance(date).doubt.is_none()
        });
        let issued = issued.map(|inputs| inputs.through(date));
        Some(HindcastDays { past: self.recent(last_learned), observed, issued })
    }

    /// The day at `index` with the weather that had been forecast for it at a horizon.
    pub fn issued_day(&self, index: usize, horizon: Horizon) -> Option<&Day> {
        self.hindcast_days(index, horizon)?.issued?.last()
    }

    /// The days with load in half their hours or more.
    pub fn days_with_load(&self) -> usize {
        self.loads.iter().filter(|load| load.usable_hours >= HOURS / 2).count()
    }

    pub fn push(&mut self, mut day: Day, load: DayLoad) {
        put_on(self.scale, &load, &mut day);
        self.days.push(day);
        self.loads.push(load);
    }

    /// Replaces the load of the latest days.
    pub fn set_latest(&mut self, loads: Vec<DayLoad>) {
        let days = self.days.iter_mut().zip(&mut self.loads).rev();
        for ((day, old), load) in days.zip(loads.into_iter().rev()) {
            put_on(self.scale, &load, day);
            *old = load;
        }
    }

    /// Replaces the load of every day. [`History::rescale`] must follow.
    pub fn restate(&mut self, restated: impl Fn(&DayKind, &DayLoad) -> DayLoad) {
        for (day, load) in self.days.iter().zip(&mut self.loads) {
            *load = restated(&day.kind, load);
        }
    }

    /// Forgets all but the last `count` days, and the weather forecasts that are too old.
    pub fn keep(&mut self, count: usize) {
        let old = self.days.len().saturating_sub(count);
        self.days.drain(..old);
        self.loads.drain(..old);
        if let Some(last) = self.days.last() {
            self.as_issued = self.as_issued.split_off(&add_days(last.date, -ISSUED_DAYS));
        }
    }

    /// A better scale for the history, if its last day shows that the present one does not fit.
    pub fn better_scale(&self) -> Option<Scale> {
        let lowest = LoadRange::of(self.loads.last()?)?.least;
        let Scale { shift, reference } = self.scale;
        let is_first_day = self.days.len() == 1;
        if !is_first_day && lowest + shift > CLEARLY_HIGH * reference {
            return None;
        }
        let LoadRange { most, .. } = self.watched().reduce(LoadRange::union)?;
        let share = if shift > 0.0 { TOO_LOW_SHIFTED } else { TOO_LOW_UNSHIFTED };
        let too_low = |load: f64| load + shift <= share * (most + shift);
        let low_days = self.watched().filter(|day| too_low(day.least)).count();
        let needs_shift = too_low(lowest) && low_days >= LOW_DAYS.min(self.days.len());
        (needs_shift || is_first_day).then(|| self.scale_with(needs_shift)).flatten()
    }

    /// The scale that fits the latest days, whatever the present one is.
    pub fn fresh_scale(&self) -> Option<Scale> {
        let LoadRange { most, .. } = self.watched().reduce(LoadRange::union)?;
        let low_days = self.watched().filter(|day| day.least <= TOO_LOW_UNSHIFTED * most).count();
        self.scale_with(low_days >= LOW_DAYS.min(self.watched().count()))
    }

    fn watched(&self) -> impl Iterator<Item = LoadRange> {
        self.loads.iter().rev().take(WATCHED_DAYS + 1).filter_map(LoadRange::of)
    }

    fn scale_with(&self, shift: bool) -> Option<Scale> {
        let LoadRange { least, most } = self.watched().reduce(LoadRange::union)?;
        if !shift {
            return Some(Scale { shift: 0.0, reference: (least.max(0.0) + most) / 2.0 });
        }
        // The lowest load then stands at half the highest, as on an ordinary system, and the
        // reference midway between them.
        let span = (most - least).max(LEAST_SPAN_SHARE * most.abs().max(least.abs()));
        let span = if span > 0.0 { span } else { 1.0 };
        Some(Scale { shift: span - least, reference: 1.5 * span })
    }

    pub fn rescale(&mut self, scale: Scale) {
        self.scale = scale;
        self.loads.iter().zip(&mut self.days).for_each(|(load, day)| put_on(scale, load, day));
    }
}

fn put_on(scale: Scale, load: &DayLoad, day: &mut Day) {
    day.load = scale.hours(&load.hours);
    let fits = day.known_hours() == load.hours.iter().filter(|load| load.is_finite()).count();
    let measures = load.measures.filter(|_| fits);
    day.peak = measures.map(|measures| scale.scaled(measures.peak));
    day.average = measures.map(|measures| scale.scaled(measures.average));
}
