//! `last-week`: the same day of the week before, or the nearest thing to it.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::calendar::WEEK_DAYS;
use super::model::target_day;
use super::{Day, Model, Prediction, Predictor, Status};
use crate::series::{HOURS, Hourly, ModelSettings, fill_holes};

/// The latest day with load for each day of the week.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LastWeek {
    days: [Option<StoredDay>; WEEK_DAYS],
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StoredDay {
    date: Date,
    weekend: bool,
    /// Whether it was a normal day, with nearly all its hours.
    normal: bool,
    peak: f64,
    average: f64,
    hours: Hourly,
}

impl Model for LastWeek {
    type Predictor = Self;

    fn new(_: &ModelSettings) -> Self {
        Self::default()
    }

    fn learn(&mut self, history: &[Day]) {
        let Some(day) = history.last().filter(|day| day.known_hours() > 0) else { return };
        // Missing hours take the shape of the day that would have stood in for this one.
        let guide = self.nearest(day).map_or([0.0; HOURS], |nearest| nearest.hours);
        let hours = fill_holes(&day.load, &guide, None, 1.0);
        let of_hours = Prediction::of_hours(hours);
        self.days[usize::from(day.kind.weekday)] = Some(StoredDay {
            date: day.date,
            weekend: day.kind.weekend,
            normal: day.peak.is_some(),
            peak: day.peak.unwrap_or(of_hours.peak),
            average: day.average.unwrap_or(of_hours.average),
            hours,
        });
    }

    fn predictor(&self) -> Option<Self> {
        self.days.iter().any(Option::is_some).then(|| self.clone())
    }

    fn status(&self) -> Status {
        Status::default()
    }
}

impl LastWeek {
    fn nearest(&self, day: &Day) -> Option<&StoredDay> {
        let rank =
            |other: &&StoredDay| (other.normal, other.weekend == day.kind.weekend, other.date);
        self.days[usize::from(day.kind.weekday)]
            .as_ref()
            .or_else(|| self.days.iter().flatten().max_by_key(rank))
    }
}

impl Predictor for LastWeek {
    fn predict(&self, _: &[Day], ahead: &[Day]) -> Prediction {
        match self.nearest(target_day(ahead)) {
            Some(day) => {
                Prediction { peak: day.peak, average: day.average, hours: Some(day.hours) }
            }
            None => Prediction::of_hours([f32::NAN; HOURS]),
        }
    }
}
