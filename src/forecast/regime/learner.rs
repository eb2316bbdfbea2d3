//! Learns the regime from each day that ends, and says what the models may learn of that day.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::change::Change;
use super::comparison::{ComparedDay, ComparedHour, Scatter};
use super::day_map::DayMap;
use super::{Regime, first_weeks, onset};
use crate::forecast::fitted::FittedEnsemble;
use crate::forecast::history::History;
use crate::forecast::open_day::DayLoad;
use crate::models::{AnyPredictor, Day, Predictor, Scale, WEEK_DAYS};
use crate::series::{DayKind, HOURS, Hourly, ModelName, days_between};

/// A change is looked for in the hours of this many days.
const ONSET_DAYS: usize = 3;
/// A day with so many flagged hours had more than a spike.
const FLAGGED_HOURS: usize = 3;

/// How the history must be put before the models learn it again.
pub enum Restatement {
    /// With the schedule taken out, which the first weeks have shown.
    WithoutSchedule,
    /// With `since` as its latest days, and by `map` as if their change had always been there.
    AsChanged { map: Option<Box<DayMap>>, since: Vec<DayLoad> },
}

/// `nfn` as of the last week's end. The models learn several days at a time, so no later one is
/// sure to be there.
#[derive(Clone, Serialize, Deserialize)]
struct Reference {
    predictor: AnyPredictor,
    scale: Scale,
    first_date: Date,
}

#[derive(Clone, Serialize, Deserialize)]
struct RecentDay {
    kind: DayKind,
    /// With its flagged hours.
    read: ComparedDay,
    /// Its usable load, with the schedule taken out.
    running: ComparedDay,
    usable_hours: usize,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RegimeLearner {
    pub regime: Regime,
    reference: Option<Reference>,
    scatter: Scatter,
    /// The oldest first.
    recent: VecDeque<RecentDay>,
    /// The whole days that the models have not learned because of a change.
    withheld: Vec<DayLoad>,
    has_seen_first_weeks: bool,
}

impl RegimeLearner {
    /// From now on load is compared with these models' forecasts.
    pub fn refer_to(&mut self, fitted: &FittedEnsemble) {
        let predictor = fitted.predictor(ModelName::Nfn).cloned();
        self.reference = predictor.zip(fitted.first_date()).map(|(predictor, first_date)| {
            Reference { predictor, scale: fitted.scale, first_date }
        });
    }

    /// Takes the last day of the history, with its usable `load` and all that was `read`. Returns
    /// what the models are to learn of it.
    pub fn learn(&mut self, history: &History, load: DayLoad, read: Hourly) -> DayLoad {
        let Some(day) = history.days.last() else { return load };
        let expected = self.expected(history, day.date).unwrap_or([f32::NAN; HOURS]);
        let usable = ComparedDay { date: day.date, load: load.hours, expected };
        self.learn_schedule(&day.kind, &usable);
        let load = self.without_schedule(&day.kind, &load);
        let running = ComparedDay { load: load.hours, ..usable }.with_expected_of(&read);
        let read = ComparedDay { load: read, ..usable };
        if self.recent.len() == first_weeks::DAYS {
            self.recent.pop_front();
        }
        self.recent.push_back(RecentDay {
            kind: day.kind,
            read,
            running,
            usable_hours: load.usable_hours,
        });

        let changed = self.follow_change(day, &running, &load);
        self.scatter.learn(&running.hours().collect::<Vec<_>>());
        let number = |clock: usize| running.first_hour() + clock as i64;
        let kept =
            |clock| if changed.contains(&number(clock)) { f32::NAN } else { load.hours[clock] };
        load.with_hours(std::array::from_fn(kept))
    }

    /// The load that a day would have had if the site had run.
    pub fn without_schedule(&self, kind: &DayKind, load: &DayLoad) -> DayLoad {
        let map = self.regime.schedule.of(kind);
        map.map_or_else(|| load.clone(), |map| load.with_hours(map.taken_out_of(&load.hours)))
    }

    /// What the last day calls for, if anything.
    pub fn take_restatement(&mut self) -> Option<Restatement> {
        if let Some(change) = self.regime.change.take_if(|change| change.has_settled()) {
            self.recent.clear();
            let since = std::mem::take(&mut self.withheld);
            return Some(Restatement::AsChanged { map: change.lasting_map().map(Box::new), since });
        }
        let span = days_between(self.recent.front()?.read.date, self.recent.back()?.read.date);
        if self.has_seen_first_weeks || self.recent.len() < first_weeks::DAYS {
            return None;
        }
        self.has_seen_first_weeks = true;
        let days: Vec<_> =
            self.recent.iter().map(|day| (day.kind, day.read.bridged().load)).collect();
        let schedule = first_weeks::schedule(&days);
        if schedule.is_empty() || span as usize >= first_weeks::DAYS {
            return None;
        }
        self.regime.schedule = Arc::new(schedule);
        Some(Restatement::WithoutSchedule)
    }

    fn expected(&self, history: &History, date: Date) -> Option<Hourly> {
        let Reference { predictor, scale, first_date } = self.reference.as_ref()?;
        let ahead = history.days_from(*first_date);
        ahead.last().filter(|last| last.date == date)?;
        let prediction = Some(predictor.predict(&[], ahead)).filter(|found| found.is_sane())?;
        Some(prediction.hours?.map(|scaled| scale.load(scaled.into()) as f32))
    }

    fn learn_schedule(&mut self, kind: &DayKind, day: &ComparedDay) {
        let is_plain = |kind: &DayKind| kind.holiday.is_none() && !kind.worked_weekend;
        let mut schedule = (*self.regime.schedule).clone();
        let mut week = self.recent.iter().skip(self.recent.len().saturating_sub(WEEK_DAYS));
        if let Some(week_ago) = week.next()
            && days_between(week_ago.read.date, day.date) == WEEK_DAYS as i32
            && is_plain(kind)
            && is_plain(&week_ago.kind)
        {
            let between: Vec<_> = week.map(|day| &day.read.load).collect();
            schedule.revise(
                kind.weekday,
                [&week_ago.read.bridged(), &day.bridged()],
                &between,
                &self.scatter,
            );
        }
        schedule.learn(kind, day);
        if schedule != *self.regime.schedule {
            self.regime.schedule = Arc::new(schedule);
        }
    }

    /// Returns the numbers of the hours that have a change in them.
    fn follow_change(
        &mut self,
        day: &Day,
        today: &ComparedDay,
        load: &DayLoad,
    ) -> std::ops::Range<i64> {
        let Some(change) = &mut self.regime.change else {
            self.regime.change = self.new_change(day, today);
            return self
                .regime
                .change
                .as_ref()
                .map_or(0..0, |change| change.first_hour()..i64::MAX);
        };
        if change.goes_on_through(today) {
            self.withheld.push(load.clone());
            return i64::MIN..i64::MAX;
        }
        let end = change.last_hour_in(today).map_or(i64::MIN, |last| last + 1);
        self.regime.change = None;
        self.withheld.clear();
        i64::MIN..end
    }

    fn new_change(&self, day: &Day, today: &ComparedDay) -> Option<Change> {
        let days = self.recent.iter().skip(self.recent.len().saturating_sub(ONSET_DAYS));
        let hours: Vec<ComparedHour> = days.flat_map(|day| day.running.hours()).collect();
        let first_of_today = hours.partition_point(|hour| hour.number < today.first_hour());
        let yesterday = self.recent.iter().nth_back(1)?;
        let flagged = yesterday.read.hours().count().saturating_sub(yesterday.usable_hours);
        let onset =
            onset::find(&hours, first_of_today, day, &self.scatter, flagged >= FLAGGED_HOURS)?;
        let mut change = Change::new(&onset, &hours, today, self.scatter);
        change.count_day_before(&yesterday.read);
        Some(change)
    }
}
