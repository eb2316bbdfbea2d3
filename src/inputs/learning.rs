//! The end of a day: what its weather teaches, and how it had been forecast.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::civil::Date;

use super::as_of::{BuiltDay, Inputs, LATEST};
use super::correction::CorrectionLearner;
use super::horizon_inputs::HorizonInputs;
use super::in_use::DayInUse;
use super::issues::WeatherIssues;
use super::partial_day::{PartialDay, any_known};
use super::state::WeatherState;
use crate::models::{Day, DayWeather};
use crate::quality::WeatherHour;
use crate::series::{Calendar, Horizon, Hourly, Variable};

/// A day that has ended.
pub struct EndedWeather {
    built: BuiltDay,
    /// What a forecast of it is measured against: its readings, or, for a variable that the site
    /// has no sensor for, the last issue.
    measured: PartialDay,
}

impl EndedWeather {
    /// As the models will learn it. Issues from any time stand in for the readings that it lacks.
    pub fn day(&self) -> &Day {
        &self.built.day
    }

    pub fn in_use(&self) -> DayInUse {
        self.built.in_use()
    }
}

/// How a day had been forecast from one origin.
pub struct PastIssue {
    pub horizon: Horizon,
    /// Before any correction.
    pub posted: DayWeather,
    /// The share of the learned correction that was applied.
    pub share: f32,
    /// The hours that issues gave, and NaN elsewhere.
    forecast: PartialDay,
}

impl Inputs<'_> {
    /// As [`Inputs::as_of`], with what had been posted for `date` unless that was doubted.
    pub fn as_issued(&self, origin: Timestamp, date: Date) -> (HorizonInputs, Option<PastIssue>) {
        let days = self.build(origin, date);
        let horizon = Horizon::of_days(days.len());
        let issue = days.last().filter(|day| day.provenance.doubt.is_none()).map(|day| PastIssue {
            horizon,
            posted: day.posted.clone(),
            share: self.state.correction_shares[horizon],
            forecast: PartialDay::from_fn(|variable| day.known.forecast(variable)),
        });
        (self.gather(origin, days), issue)
    }
}

impl WeatherState {
    /// Learns the weather of a day that has ended.
    pub fn learn(
        &mut self,
        calendar: &Calendar,
        date: Date,
        learned: &[WeatherHour],
        issues: &WeatherIssues,
    ) -> EndedWeather {
        let stations =
            Inputs { calendar, state: self, first_date: date, learned, later: &[], issues }
                .stations(LATEST, date);
        let known = self.stations.combine(&stations);
        self.note_presence(&known, learned.len());
        let inputs =
            Inputs { calendar, state: self, first_date: date, learned, later: &[], issues };
        let mut built = inputs.build_day(LATEST, date, known, None);
        if built.provenance.doubt.is_some() {
            // A forecast that looks wrong must not be learned as what happened.
            built = inputs.build_day(LATEST, date, built.known.only_read(), None);
        } else {
            self.stations.learn(&stations);
        }

        self.climate.learn(&built.known.values, &built.day);
        self.estimated_days = built.estimated_days;
        self.last_day = Some(built.day.weather.clone());
        let measured = |variable: Variable| {
            if self.has_sensor(variable) {
                built.known.read(variable)
            } else {
                built.known.values[variable]
            }
        };
        EndedWeather { measured: PartialDay::from_fn(measured), built }
    }

    /// Learns how the forecasts of a day that has ended differed from what was measured.
    pub fn learn_corrections(
        &mut self,
        learner: &mut CorrectionLearner,
        ended: &EndedWeather,
        issues: &[PastIssue],
    ) {
        for issue in issues {
            for variable in Variable::weather() {
                let errors: Hourly = std::array::from_fn(|hour| {
                    ended.measured[variable][hour] - issue.forecast[variable][hour]
                });
                if any_known(&errors)
                    && let Some(posted) =
                        self.climate.posted(ended.day().date, variable, &issue.posted)
                {
                    learner.learn(issue.horizon, variable, &posted, &errors);
                }
            }
        }
        if !issues.is_empty() {
            self.corrections = Some(Arc::new(learner.corrections()));
        }
    }
}
