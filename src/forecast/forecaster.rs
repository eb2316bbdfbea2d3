//! Takes in a site's hours, and has the models learn each day that ends.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::intake::{Intake, ends_day};
use super::open_day::OpenDay;
use super::serving::ServingState;
use super::snapshot::{self, BadSnapshot};
use super::training::{Setup, TrainedState, TrainingBatch};
use crate::inputs::{OperatorInputs, WeatherIssues};
use crate::models::{Day, RECENT_DAYS};
use crate::series::{Hour, Learned, add_days, days_between};

/// A longer outage is cut to [`RECENT_DAYS`] empty days, so that it costs no more than a short one.
const LONG_OUTAGE_DAYS: i32 = 45;
/// A history of fewer days before a long outage is a stray timestamp, and is forgotten.
const STRAY_DAYS: usize = 7;

/// One site's learned state: a function of its hours, weather issues, events, outside forecasts
/// and settings alone.
#[derive(Clone)]
pub struct Forecaster {
    setup: Setup,
    state: State,
}

#[derive(Clone, Serialize, Deserialize)]
struct State {
    /// Shared between checkpoints until a day ends.
    trained: Arc<TrainedState>,
    intake: Intake,
}

impl Forecaster {
    pub fn new(setup: Setup) -> Self {
        let trained = Arc::new(TrainedState::new(&setup.models));
        Self { setup, state: State { trained, intake: Intake::default() } }
    }

    /// Learns closed hours, given in time order. Empty hours may be left out, and hours already
    /// learned are passed over. `issues` holds every issue for the days since the last hour
    /// learned, the nine days before and the day after, and `operator` all that bears on the days
    /// since the last hour learned. How the hours are split over calls changes nothing.
    pub fn learn_with(
        &mut self,
        hours: &[Hour],
        issues: &WeatherIssues,
        operator: &OperatorInputs,
    ) -> Learned {
        self.state.learn(hours, TrainingBatch::new(&self.setup, issues, operator, true))
    }

    /// The same, with nothing from operators.
    #[cfg(test)]
    pub fn learn(&mut self, hours: &[Hour], issues: &WeatherIssues) -> Learned {
        self.learn_with(hours, issues, &OperatorInputs::default())
    }

    /// The same, for a backtest, which has nothing from operators and no use for replayed records.
    pub fn learn_without_replay(&mut self, hours: &[Hour], issues: &WeatherIssues) -> Learned {
        let nothing = OperatorInputs::default();
        self.state.learn(hours, TrainingBatch::new(&self.setup, issues, &nothing, false))
    }

    /// The start of the newest hour learned.
    pub fn learned_through(&self) -> Option<Timestamp> {
        self.state.intake.learned_through
    }

    /// What requests need of the present state.
    pub fn serving_state(&self) -> ServingState {
        ServingState::new(&self.setup, &self.state.trained, &self.state.intake)
    }

    /// Its intake, if the models of `later` are still its own. [`ServingState::with_hours`] can
    /// then go on from here without them.
    pub fn intake_if_trained_as(self, later: &Self) -> Option<Intake> {
        Arc::ptr_eq(&self.state.trained, &later.state.trained).then_some(self.state.intake)
    }

    /// The latest days that have ended, as the models see them.
    pub fn history(&self) -> &[Day] {
        &self.state.trained.history.days
    }

    pub fn save(&self) -> Vec<u8> {
        snapshot::save(&self.state)
    }

    /// Continues from [`Forecaster::save`], under the setup of that time.
    pub fn restore(bytes: &[u8], setup: Setup) -> Result<Self, BadSnapshot> {
        Ok(Self { setup, state: snapshot::restore(bytes)? })
    }

    #[cfg(test)]
    pub(super) fn poison_first_member(&mut self) {
        Arc::make_mut(&mut self.state.trained).ensemble.poison_first_member();
    }
}

impl State {
    fn learn(&mut self, hours: &[Hour], mut batch: TrainingBatch) -> Learned {
        let mut learned = Learned::default();
        for hour in hours {
            if self.intake.learned_through.is_none_or(|newest| hour.start > newest) {
                self.learn_hour(hour, &mut batch, &mut learned);
            }
        }
        if batch.has_pending_days() {
            batch.flush(Arc::make_mut(&mut self.trained));
        }
        Learned { days: batch.closed, ..learned }
    }

    fn learn_hour(&mut self, hour: &Hour, batch: &mut TrainingBatch, learned: &mut Learned) {
        let calendar = &batch.setup.calendar;
        let local = calendar.zone.local(hour.start);
        self.move_on_to(local.date(), batch);
        let checked = self.intake.guards.check(hour, local, calendar, &batch.events);
        if checked.new_unit {
            self.start_over(batch);
        }
        self.intake.add(hour, local, checked, &calendar.zone, learned);
        if ends_day(&calendar.zone, hour, local) {
            self.end_day(batch);
        }
    }

    /// Ends every day before `date`.
    fn move_on_to(&mut self, date: Date, batch: &mut TrainingBatch) {
        while self.intake.today.as_ref().is_some_and(|today| today.date < date) {
            self.end_day(batch);
            let Some(today) = &mut self.intake.today else { break };
            if self.trained.history.days.is_empty() {
                today.date = date;
            } else if days_between(today.date, date) > LONG_OUTAGE_DAYS {
                today.date = add_days(date, -(RECENT_DAYS as i32));
                if self.trained.history.days_with_load() < STRAY_DAYS {
                    self.start_over(batch);
                    self.intake.guards.forget_load();
                }
            }
        }
    }

    fn end_day(&mut self, batch: &mut TrainingBatch) {
        if let Some(day) = self.intake.today.take() {
            self.intake.today = Some(OpenDay::new(add_days(day.date, 1)));
            batch.end_day(Arc::make_mut(&mut self.trained), day);
        }
    }

    fn start_over(&mut self, batch: &mut TrainingBatch) {
        batch.flush(Arc::make_mut(&mut self.trained));
        self.trained = Arc::new(TrainedState::new(&batch.setup.models));
        self.intake.today = None;
    }
}
