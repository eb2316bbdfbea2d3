//! The end of a day: its weather is learned, and the models score it and then learn it.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::ensemble::Ensemble;
use super::history::History;
use super::open_day::OpenDay;
use super::regime::{RegimeLearner, Restatement};
use super::replay::{Origin, Replay, Replayed, ReplayedHours};
use super::stages::draft::Draft;
use super::stages::local_day::LocalDay;
use super::stages::outside::OutsideFits;
use super::stages::within_hour::WithinHour;
use super::weather_judge::{Judged, WeatherJudge};
use crate::inputs::{
    CorrectionLearner, OperatorInputs, OutsideIssues, PastIssue, WeatherIssues, WeatherState,
};
use crate::models::{Day, HISTORY_DAYS, Scale};
use crate::series::{
    Adjustment, Calendar, ClosedDay, Horizon, IssueTime, ModelSettings, Record, Site, SiteId,
    Variable, add_days, days_between, lead_days,
};

/// Once temperature is established at a site that had none for longer than this, the models start
/// over on the days that have it. What they had put down to the season would otherwise count twice.
const MOST_DAYS_WITHOUT_TEMPERATURE: usize = 28;

/// The settings that a site's learned state depends on.
#[derive(Clone)]
pub struct Setup {
    pub calendar: Calendar,
    pub models: ModelSettings,
    pub issue_time: IssueTime,
    /// The site's `weather_from`.
    pub stations: Vec<SiteId>,
}

impl Setup {
    pub fn of(site: &Site) -> Self {
        let issue_time = IssueTime::At(site.issue_time);
        Self {
            calendar: site.calendar(),
            models: site.models.clone(),
            issue_time,
            stations: site.weather_from.clone(),
        }
    }
}

/// Everything that changes only when a day ends.
#[derive(Clone, Serialize, Deserialize)]
pub struct TrainedState {
    pub history: History,
    pub weather: WeatherState,
    corrections: CorrectionLearner,
    judge: WeatherJudge,
    pub ensemble: Ensemble,
    pub regimes: RegimeLearner,
    pub outside: Arc<OutsideFits>,
    pub within_hour: WithinHour,
    /// The last day that ended.
    pub last_day: Option<OpenDay>,
    /// Those from which a day is yet to be replayed, oldest first.
    origins: Vec<Arc<Origin>>,
}

impl TrainedState {
    pub fn new(settings: &ModelSettings) -> Self {
        let history = History::default();
        Self {
            ensemble: Ensemble::new(&history, settings),
            history,
            weather: WeatherState::default(),
            corrections: CorrectionLearner::default(),
            judge: WeatherJudge::default(),
            regimes: RegimeLearner::default(),
            outside: Arc::default(),
            within_hour: WithinHour::default(),
            last_day: None,
            origins: Vec::new(),
        }
    }

    /// Has new models learn the history. Its last day must have been scored by the old ones.
    fn relearn(&mut self, change: Relearning, settings: &ModelSettings) {
        for origin in self.origins.iter_mut().filter(|origin| origin.superseded.is_none()) {
            let mut fits = self.ensemble.recent_fits();
            let fitted = fits.find(|fitted| fitted.first_date() == Some(origin.today.date));
            Arc::make_mut(origin).superseded = fitted.cloned();
        }
        self.history.rescale(change.scale);
        self.history.keep(change.days);
        self.ensemble = self.ensemble.relearned(&self.history, settings);
        self.regimes.refer_to(self.ensemble.fitted());
    }

    /// Puts the history as the regime now calls for, and has new models learn it.
    fn restate(&mut self, restatement: Restatement, settings: &ModelSettings) {
        let history = &mut self.history;
        match restatement {
            Restatement::WithoutSchedule => {
                history.restate(|kind, load| self.regimes.without_schedule(kind, load));
            }
            Restatement::AsChanged { map, since } => {
                if let Some(map) = map {
                    history.restate(|_, load| load.with_hours(map.applied_to(&load.hours)));
                }
                history.set_latest(since);
            }
        }
        let scale = history.fresh_scale().unwrap_or(history.scale);
        self.relearn(Relearning { scale, days: HISTORY_DAYS }, settings);
    }

    /// Adds a day to the history, with the load that the regime leaves for the models to learn.
    fn push_day(&mut self, day: Day, ended: &OpenDay, length: usize) {
        let load = ended.load(length);
        self.history.push(day, load.clone());
        let learnable = self.regimes.learn(&self.history, load, ended.hourly_as_read());
        self.history.set_latest(vec![learnable]);
    }

    /// Whether the last day calls for a new scale, or establishes the site's temperature.
    fn relearning_due(&self) -> Option<Relearning> {
        let history = &self.history;
        let without_temperature = history.days.iter().take_while(|day| day.weather.is_blank());
        let to_drop = Some(without_temperature)
            .filter(|_| self.weather.is_established(Variable::Temperature))
            .map(Iterator::count)
            .filter(|&days| days > MOST_DAYS_WITHOUT_TEMPERATURE);
        let scale = history.better_scale();
        (scale.is_some() || to_drop.is_some()).then(|| Relearning {
            scale: scale.unwrap_or(history.scale),
            days: (history.days.len() - to_drop.unwrap_or(0)).min(HISTORY_DAYS),
        })
    }
}

/// What new models are to learn: the last so many days, on this scale.
struct Relearning {
    scale: Scale,
    days: usize,
}

/// One call to learn. It gathers the days that end, and has the models learn several at a time.
pub struct TrainingBatch<'a> {
    pub setup: &'a Setup,
    issues: &'a WeatherIssues,
    pub events: Vec<Adjustment>,
    /// What the events of a total's parts added to the hours of the pending days.
    part_events: Vec<Adjustment>,
    outside: &'a [OutsideIssues],
    /// Whether the days get their replayed records. The learned state is the same either way.
    replays: bool,
    pub closed: Vec<ClosedDay>,
    /// The last so many of `closed` and of the history, which the models have yet to learn.
    pending: Vec<LocalDay>,
    /// How each of those had been forecast.
    past_issues: Vec<Vec<PastIssue>>,
}

impl<'a> TrainingBatch<'a> {
    pub fn new(
        setup: &'a Setup,
        issues: &'a WeatherIssues,
        operator: &'a OperatorInputs,
        replays: bool,
    ) -> Self {
        Self {
            setup,
            issues,
            events: operator.events(),
            part_events: Vec::new(),
            outside: &operator.outside,
            replays,
            closed: Vec::new(),
            pending: Vec::new(),
            past_issues: Vec::new(),
        }
    }

    pub fn end_day(&mut self, trained: &mut TrainedState, ended: OpenDay) {
        if trained.history.days.is_empty() && ended.usable().next().is_none() {
            return;
        }
        let Setup { calendar, models, issue_time, .. } = self.setup;
        let date = ended.date;
        let time = issue_time.origin_on(&calendar.zone, date);
        let weather = trained.weather.clone();
        let regime = trained.regimes.regime.clone();
        let today = ended.before(calendar.zone.hour_start(time));
        let outside = Arc::clone(&trained.outside);
        let origin = Origin { time, today, weather, regime, outside, superseded: None };
        trained.origins.push(Arc::new(origin));
        let mut issues = Vec::new();
        for origin in trained.origins.iter().filter(|origin| reaches(origin, date)) {
            if let Some((inputs, issue)) = origin.as_issued(calendar, self.issues, date) {
                trained.history.as_issued.insert(origin.today.date, Arc::new(inputs));
                issues.extend(issue);
            }
        }
        let local = LocalDay::new(calendar, date);
        let weather = trained.weather.learn(calendar, date, &ended.weather, self.issues);
        trained.weather.learn_corrections(&mut trained.corrections, &weather, &issues);
        let day = weather.day().clone();
        let has_choices = !issues.is_empty() || !day.weather.station_anomalies.is_empty();
        let ends_week = day.calendar().ends_week();
        self.past_issues.push(issues);
        trained.push_day(day, &ended, local.length());
        trained.within_hour.learn(&ended, local.day_type);
        for hour in ended.hours.iter().filter(|hour| hour.part_events.is_normal()) {
            let end = Some(calendar.zone.hour_end(hour.start));
            self.part_events.push(Adjustment::of_parts(hour.start, end, hour.part_events.into()));
        }
        let actual = ended.actual(local.length());
        self.closed.push(ClosedDay {
            date,
            day_type: local.day_type,
            actual,
            replayed: Vec::new(),
            curves: BTreeMap::new(),
        });
        self.pending.push(local);
        trained.last_day = Some(ended);

        if let Some(restatement) = trained.regimes.take_restatement() {
            self.flush(trained);
            trained.restate(restatement, models);
        }
        if let Some(change) = trained.relearning_due() {
            self.flush(trained);
            trained.relearn(change, models);
        }
        // The weights of outside forecasts come from the replay, and are due by the next origin.
        if !self.outside.is_empty() {
            self.flush(trained);
        }
        // What else rests on the models comes into force on a fixed day, so that batches change no result.
        if ends_week {
            self.flush(trained);
            trained.regimes.refer_to(trained.ensemble.fitted());
            if has_choices {
                trained.judge.decide(&mut trained.weather);
            }
        }
    }

    pub fn has_pending_days(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Has the models score and learn the pending days.
    pub fn flush(&mut self, trained: &mut TrainedState) {
        let days = std::mem::take(&mut self.pending);
        let Some(last) = days.last() else { return };
        let history = &trained.history;
        let mut fits: Vec<_> = trained.ensemble.recent_fits().cloned().collect();
        let places = history.days.len() - days.len()..history.days.len();
        let scored = trained.ensemble.close(history, places.clone(), &self.setup.models);
        fits.extend(scored.iter().map(|day| Arc::clone(&day.fitted)));
        let judged =
            Judged { history, fits: &fits, station_weights: &trained.weather.stations.weights };
        for (issues, index) in self.past_issues.drain(..).zip(places) {
            trained.judge.learn(&judged, index, &issues);
        }

        let mut events = std::mem::take(&mut self.part_events);
        if self.replays || !self.outside.is_empty() {
            events.extend_from_slice(&self.events);
            let replay = Replay {
                issue_time: self.setup.issue_time,
                history,
                days: &days,
                scored: &scored,
                fits: &fits,
                events: &events,
                outside: self.outside,
            };
            let mut replayed = replay.records(&trained.origins);
            replayed.sort_by_key(|one| (one.record.date, one.record.model, one.record.lead));
            replayed.into_iter().for_each(|one| self.note_replayed(trained, one));
        }
        trained.origins.retain(|origin| reaches(origin, add_days(last.date, 1)));
        trained.history.keep(HISTORY_DAYS);
    }

    fn note_replayed(&mut self, trained: &mut TrainedState, Replayed { record, hours }: Replayed) {
        let Some(day) = self.closed.iter_mut().rfind(|day| day.date == record.date) else { return };
        day.replayed.push(record);
        let Some(ReplayedHours { curve, own }) = hours else { return };
        if ClosedDay::LEADS_WITH_HOURS.contains(&record.lead) {
            day.curves.insert(record.lead, curve);
        }
        self.learn_outside(trained, &record, own);
    }

    /// Learns from the blend's `own` forecast of the last day, beside the sources' forecasts.
    fn learn_outside(&self, trained: &mut TrainedState, record: &Record, own: Draft) {
        let Some(ended) = trained.last_day.as_ref().filter(|_| !self.outside.is_empty()) else {
            return;
        };
        let Setup { calendar, issue_time, .. } = self.setup;
        let day_of_issue = add_days(record.date, -lead_days(record.lead));
        let of_source = |issues: &OutsideIssues| {
            let rows = issues.of_record(&calendar.zone, *issue_time, day_of_issue, record.date);
            move |start| rows.iter().flatten().find(|row| row.time == start).map(|row| row.load)
        };
        let forecasts: Vec<_> = self.outside.iter().map(of_source).collect();
        let actual = |start| ended.hour_at(start)?.usable_load();
        let horizon = issue_time.horizon(record.lead);
        Arc::make_mut(&mut trained.outside).learn(horizon, own, &forecasts, actual);
    }
}

/// Whether `date` lies within the longest horizon of an origin.
fn reaches(origin: &Origin, date: Date) -> bool {
    days_between(origin.today.date, date) < Horizon::COUNT as i32
}
