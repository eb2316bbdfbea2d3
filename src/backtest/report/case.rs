//! One forecast beside what happened.

use super::errors::Outcome;
use crate::series::{Actual, Author, Band, DayType, Record};

/// One forecast of a day that has ended.
#[derive(Clone, Debug)]
pub struct Case<'a> {
    pub record: Record<Author>,
    pub day_type: DayType,
    pub actual: Actual,
    /// Whether the forecast was issued at the time, not replayed afterwards.
    pub issued: bool,
    /// Each hour's forecast and actual load, where they were kept.
    pub hours: &'a [(Band, f64)],
}

impl Case<'_> {
    pub(super) fn peak(&self) -> Outcome {
        Outcome { date: self.record.date, forecast: self.record.peak, actual: self.actual.peak }
    }

    pub(super) fn average(&self) -> Outcome {
        Outcome { forecast: self.record.average, actual: self.actual.average, ..self.peak() }
    }

    pub(super) fn hourly(&self) -> impl Iterator<Item = Outcome> {
        self.hours.iter().map(|&(forecast, actual)| Outcome { forecast, actual, ..self.peak() })
    }
}
