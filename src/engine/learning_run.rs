//! Feeds stored hours and weather to a forecaster.

use std::ops::Range;
use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;

use super::error::{EngineError, Result};
use super::shared::Engine;
use super::state_version::StateVersion;
use super::stations::{self, JoinedHours};
use super::view::{LearnedSite, Published};
use super::worker_pool::Worker;
use crate::forecast::{Forecaster, Intake, ServingState, Setup};
use crate::inputs::{OperatorInputs, OutsideIssues, WeatherIssues};
use crate::series::{Adjustment, Hour, Learned, add_days};
use crate::store::{Findings, SiteHead};

/// Learning a day takes the weather of this many days before it.
const WEATHER_BEFORE: i32 = 9;
/// How many hours are learned at a time. The models work side by side within a batch.
const BATCH: usize = 32 * 24;
/// Weather and adjustments are read up to this many days after today.
pub const DAYS_AHEAD: i32 = 16;

pub struct LearningRun<'a> {
    pub engine: &'a Engine,
    pub worker: &'a Worker,
    pub head: &'a Arc<SiteHead>,
    pub version: &'a StateVersion,
    /// At a total, what its parts' adjustments add to the hours to come.
    pub of_parts: &'a [Adjustment],
}

impl LearningRun<'_> {
    pub fn new_forecaster(&self) -> Forecaster {
        Forecaster::new(Setup::of(&self.head.site))
    }

    /// Learns the hours of `period`, which starts at a midnight and ends with an hour that has
    /// load. Shows `at_checkpoint` the forecaster as of each of `times`, which are midnights in order.
    /// Returns the state to publish, and the findings up to the last midnight, if that is among them.
    pub fn learn_period(
        &self,
        mut forecaster: Forecaster,
        period: Range<Timestamp>,
        times: &[Timestamp],
        mut at_checkpoint: impl FnMut(Timestamp, &Forecaster),
    ) -> Result<(Published, Findings)> {
        let zone = self.head.site.zone();
        let worker = self.worker;
        let mut hours = self.hours_from(period.start)?;
        let mut findings = Findings::default();
        let mut unfinished = Learned::default();
        let open_since = zone.day_start(zone.date_of(period.end));
        let mut at_midnight = None;

        for &stop in times.iter().filter(|&&time| time >= period.start).chain([&period.end]) {
            while let batch = worker.wait(hours.take(stop, BATCH))?
                && !batch.is_empty()
            {
                let learned = self.learn(&mut forecaster, &batch)?;
                if stop <= open_since {
                    findings.add(zone, &batch, &learned);
                } else {
                    unfinished = learned;
                }
            }
            if stop <= open_since {
                at_checkpoint(stop, &forecaster);
            }
            if stop == open_since {
                at_midnight = Some(forecaster.clone());
            }
        }
        let midnight = at_midnight.and_then(|then| then.intake_if_trained_as(&forecaster));
        let serving = forecaster.serving_state();
        let published =
            self.published(serving, open_since, unfinished, midnight.map(Arc::new), hours)?;
        Ok((published, findings))
    }

    /// Learns today's hours up to `end` afresh, on top of what was `known`. `None` if that takes
    /// the models. Nothing before today may have changed since.
    pub fn learn_today(&self, known: &LearnedSite, end: Timestamp) -> Result<Option<Published>> {
        let Some(midnight) = &known.midnight else { return Ok(None) };
        let mut hours = self.hours_from(known.open_since)?;
        let today = self.worker.wait(hours.take(end, usize::MAX))?;
        #[cfg(test)]
        self.engine.0.probe.learning(self.head, &today);
        let date = self.head.site.zone().date_of(known.open_since);
        let operator = self.operator_inputs(date, date)?;
        let Some((serving, unfinished)) = known.serving.with_hours(midnight, &today, &operator)
        else {
            return Ok(None);
        };
        let midnight = Some(Arc::clone(midnight));
        self.published(serving, known.open_since, unfinished, midnight, hours).map(Some)
    }

    fn last_day(&self) -> Date {
        add_days(self.version.today, DAYS_AHEAD)
    }

    fn hours_from(&self, start: Timestamp) -> Result<JoinedHours> {
        let closed = self.version.closed;
        let end = closed.min(self.head.site.zone().day_start(add_days(self.last_day(), 1)));
        Ok(self.worker.wait(JoinedHours::open(
            self.engine.store(),
            self.head,
            start..end,
            closed,
        ))?)
    }

    /// Adds what is known of the days to come, with the hours that are `later` than any load.
    fn published(
        &self,
        serving: ServingState,
        open_since: Timestamp,
        unfinished: Learned,
        midnight: Option<Arc<Intake>>,
        later: JoinedHours,
    ) -> Result<Published> {
        let open = self.head.site.zone().date_of(open_since);
        let mut operator = self.operator_inputs(open, self.last_day())?;
        operator.adjustments.splice(..0, self.of_parts.iter().cloned());
        let learned = LearnedSite {
            serving: serving.with_operator_inputs(operator),
            issues: self.weather(add_days(open, -2), self.last_day())?,
            later: self.worker.wait(later.rest())?,
            open_since,
            unfinished,
            midnight,
        };
        Ok(Published::new(Arc::clone(self.head), self.version.clone(), Some(learned)))
    }

    fn learn(&self, forecaster: &mut Forecaster, hours: &[Hour]) -> Result<Learned> {
        if self.engine.0.stopping.is_cancelled() {
            return Err(EngineError::Learning);
        }
        #[cfg(test)]
        self.engine.0.probe.learning(self.head, hours);
        let zone = self.head.site.zone();
        let first = zone.date_of(forecaster.learned_through().unwrap_or(hours[0].start));
        let last = zone.date_of(hours[hours.len() - 1].start);
        let weather = self.weather(add_days(first, -WEATHER_BEFORE), add_days(last, 1))?;
        let operator = self.operator_inputs(first, last)?;
        Ok(self.worker.compute(|| forecaster.learn_with(hours, &weather, &operator)))
    }

    fn operator_inputs(&self, first: Date, last: Date) -> Result<OperatorInputs> {
        let (store, zone) = (self.engine.store(), self.head.site.zone());
        let period = zone.span_of(&(first..=last));
        let mut adjustments = self.worker.wait(store.adjustments_of(self.head, period.clone()))?;
        adjustments.retain(|one| one.withdrawn.is_none());
        let mut outside = Vec::new();
        for source in &self.head.site.blend_with {
            let rows = self.worker.wait(store.outside_rows(self.head, source, period.clone()))?;
            outside.push(OutsideIssues::new(source.clone(), zone, &rows));
        }
        Ok(OperatorInputs { adjustments, outside })
    }

    fn weather(&self, first: Date, last: Date) -> Result<WeatherIssues> {
        Ok(self.worker.wait(stations::issues(self.engine.store(), self.head, first..=last))?)
    }
}
