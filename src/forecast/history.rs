//! The days that have ended, and the scale on which the models see their load.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::open_day::DayLoad;
use crate::models::{Day, DayWeather, HISTORY_DAYS, HOURS, RECENT_DAYS, Scale};
use crate::series::DayKind;

/// Shifted load below this share of the highest makes the logarithm too steep: without a shift,
/// and with one. A site that needed a shift once gets the next before it is urgent.
const TOO_LOW: [f64; 2] = [0.08, 0.25];
/// How many of the last [`WATCHED_DAYS`] must go that low. A single dip is not worth a new scale.
const LOW_DAYS: usize = 3;
const WATCHED_DAYS: usize = 60;

#[derive(Clone, Serialize, Deserialize)]
pub struct History {
    pub days: Vec<Day>,
    /// The same days' load in the site's unit, so that they can be put on a new scale.
    loads: Vec<DayLoad>,
    pub scale: Scale,
}

impl Default for History {
    fn default() -> Self {
        Self { days: Vec::new(), loads: Vec::new(), scale: Scale { shift: 0.0, reference: 1.0 } }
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

    /// The days with load in half their hours or more.
    pub fn days_with_load(&self) -> usize {
        self.days.iter().filter(|day| day.known_hours() >= HOURS / 2).count()
    }

    pub fn push(&mut self, date: Date, kind: DayKind, weather: DayWeather, load: DayLoad) {
        let mut day = Day::ahead(date, kind, weather);
        put_on(self.scale, &load, &mut day);
        self.days.push(day);
        self.loads.push(load);
    }

    /// Forgets all but the last `count` days.
    pub fn keep(&mut self, count: usize) {
        let old = self.days.len().saturating_sub(count);
        self.days.drain(..old);
        self.loads.drain(..old);
    }

    /// A better scale for the history and the coming day, if the present one does not fit them.
    pub fn better_scale(&self, coming: &DayLoad) -> Option<Scale> {
        let (lowest, _) = range(coming)?;
        let Scale { shift, reference } = self.scale;
        // Most days are nowhere near, and need no look at the others.
        if !self.days.is_empty() && lowest + shift > 0.6 * reference {
            return None;
        }
        let watched =
            || self.loads.iter().rev().take(WATCHED_DAYS).chain([coming]).filter_map(range);
        let (least, most) =
            watched().fold((f64::MAX, f64::MIN), |all, day| (all.0.min(day.0), all.1.max(day.1)));
        let too_low =
            |load: f64| load + shift <= TOO_LOW[usize::from(shift > 0.0)] * (most + shift);
        let low_days = watched().filter(|day| too_low(day.0)).count();
        if too_low(lowest) && low_days >= LOW_DAYS.min(self.days.len() + 1) {
            // The lowest load then stands at half the highest, as on an ordinary system.
            let span = (most - least).max(0.1 * most.abs()).max(0.1 * least.abs());
            let span = if span > 0.0 { span } else { 1.0 };
            return Some(Scale { shift: span - least, reference: 1.5 * span });
        }
        self.days.is_empty().then_some(Scale { shift: 0.0, reference: (least + most) / 2.0 })
    }

    pub fn rescale(&mut self, scale: Scale) {
        self.scale = scale;
        self.loads.iter().zip(&mut self.days).for_each(|(load, day)| put_on(scale, load, day));
    }
}

/// A day's lowest and highest hour.
fn range(load: &DayLoad) -> Option<(f64, f64)> {
    let known = load
        .hours
        .iter()
        .filter(|load| load.is_finite())
        .map(|&load| (f64::from(load), f64::from(load)));
    known.reduce(|all, hour| (all.0.min(hour.0), all.1.max(hour.1)))
}

fn put_on(scale: Scale, load: &DayLoad, day: &mut Day) {
    day.load = scale.hours(&load.hours);
    let fits = day.known_hours() == load.hours.iter().filter(|load| load.is_finite()).count();
    let whole = load.whole.filter(|_| fits).map(|whole| whole.map(|load| scale.scaled(load)));
    (day.peak, day.average) = (whole.map(|whole| whole[0]), whole.map(|whole| whole[1]));
}
