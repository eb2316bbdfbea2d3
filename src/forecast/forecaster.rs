//! Takes a site's hours through the guards, and gathers them into days.

use std::sync::Arc;

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::open_day::OpenDay;
use super::serving::ServingState;
use super::snapshot::{self, BadSnapshot};
use super::training::{Setup, TrainedState, TrainingBatch};
use crate::inputs::{OperatorInputs, WeatherIssues};
use crate::models::{Day, RECENT_DAYS};
use crate::quality::{FlaggedHour, Guards, SUSPECT_HOURS};
use crate::series::{Cleared, Flag, Hour, Learned, add_days, days_between};

/// A longer outage is cut to [`RECENT_DAYS`] empty days, so that it costs no more than a short one.
const LONG_OUTAGE_DAYS: i32 = 45;
/// A flag can be cleared for this long.
const DOUBTED_FOR: SignedDuration = SignedDuration::from_hours(22 * 24);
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
    /// Always the day after the last one trained on.
    today: Option<OpenDay>,
    learned_through: Option<Timestamp>,
    /// The hours flagged of late, oldest first.
    suspects: Vec<FlaggedHour>,
    /// The hours whose load the guards have flagged in the weeks that they look back.
    doubted: Vec<Timestamp>,
    guards: Guards,
}

impl Forecaster {
    pub fn new(setup: Setup) -> Self {
        let state = State {
            trained: Arc::new(TrainedState::new(&setup.models)),
            today: None,
            learned_through: None,
            suspects: Vec::new(),
            doubted: Vec::new(),
            guards: Guards::default(),
        };
        Self { setup, state }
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
        self.state.learned_through
    }

    /// What requests need of the present state.
    pub fn serving_state(&self) -> ServingState {
        let State { trained, today, learned_through, suspects, guards, .. } = &self.state;
        let suspects = suspects.clone();
        ServingState::new(&self.setup, trained, today.clone(), *learned_through, suspects, guards)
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
            if self.learned_through.is_none_or(|newest| hour.start > newest) {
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
        let zone = &calendar.zone;
        let local = zone.local(hour.start);
        let ends_day = zone.date_of(zone.hour_end(hour.start)) > local.date();
        self.move_on_to(local.date(), batch);

        let checked = self.guards.check(hour, local, calendar, &batch.events);
        if checked.new_unit {
            self.start_over(batch);
        }
        self.note_suspect(hour.start, checked.flag.or(hour.flag));
        let new_flag = checked.flag.filter(|&flag| hour.flag != Some(flag));
        learned.flags.extend(new_flag.map(|flag| (hour.start, flag)));
        if new_flag.is_some_and(Flag::rejects_load) {
            self.doubted.retain(|then| then.duration_until(hour.start) < DOUBTED_FOR);
            self.doubted.push(hour.start);
        }
        for days in checked.precedents {
            let then = zone.at_hour(add_days(local.date(), -days), checked.hour.clock);
            if let Ok(place) = self.doubted.binary_search(&then) {
                self.doubted.remove(place);
                self.suspects.retain(|suspect| suspect.start != then);
                learned.cleared.push(Cleared { hour: then, by: hour.start });
            }
        }
        self.learned_through = Some(hour.start);
        let today = self.today.get_or_insert_with(|| OpenDay::new(local.date()));
        today.hours.push(checked.hour);
        today.weather.push(checked.weather);
        if ends_day {
            self.end_day(batch);
        }
    }

    fn note_suspect(&mut self, start: Timestamp, flag: Option<Flag>) {
        let kept_for = SignedDuration::from_hours(SUSPECT_HOURS);
        self.suspects.retain(|suspect| suspect.start.duration_until(start) < kept_for);
        if let Some(flag) = flag.filter(|&flag| flag != Flag::Excluded) {
            self.suspects.push(FlaggedHour { start, flag });
        }
    }

    /// Ends every day before `date`.
    fn move_on_to(&mut self, date: Date, batch: &mut TrainingBatch) {
        while self.today.as_ref().is_some_and(|today| today.date < date) {
            self.end_day(batch);
            let Some(today) = &mut self.today else { break };
            if self.trained.history.days.is_empty() {
                today.date = date;
            } else if days_between(today.date, date) > LONG_OUTAGE_DAYS {
                today.date = add_days(date, -(RECENT_DAYS as i32));
                if self.trained.history.days_with_load() < STRAY_DAYS {
                    self.start_over(batch);
                    self.guards.forget_load();
                }
            }
        }
    }

    fn end_day(&mut self, batch: &mut TrainingBatch) {
        if let Some(day) = self.today.take() {
            self.today = Some(OpenDay::new(add_days(day.date, 1)));
            batch.end_day(Arc::make_mut(&mut self.trained), day);
        }
    }

    fn start_over(&mut self, batch: &mut TrainingBatch) {
        batch.flush(Arc::make_mut(&mut self.trained));
        self.trained = Arc::new(TrainedState::new(&batch.setup.models));
        self.today = None;
    }
}
