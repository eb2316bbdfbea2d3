//! Runs a history through the daemon's forecaster, asking each day what it would have served.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use jiff::civil::Date;

use super::plan::Plan;
use super::weather::WeatherForecasts;
use crate::forecast::{DayForecast, ForecastRequest, Forecaster, KnownWeather, ServingState};
use crate::inputs::{LATEST, WeatherIssues};
use crate::models::Day;
use crate::series::{
    Actual, Band, Curve, DayType, Hour, ModelName, Record, WeatherSource, add_days, lead_days,
};

/// How many hours after the issue time are reported one by one.
const NEXT_HOURS: usize = 6;
/// How many hours are learned between two reports of progress.
const STRIDE: usize = 64 * 24;

pub struct Backtest {
    /// By date, lead and model.
    pub trials: Vec<Trial>,
    pub next_hours: Vec<NextHour>,
    pub flagged_hours: usize,
    /// Each lead and day that was left out, since no weather forecast covered it.
    pub without_weather: BTreeSet<(u16, Date)>,
    /// The latest days, as the models saw them.
    pub history: Vec<Day>,
}

/// One forecast, recorded under the model asked, beside what happened.
pub struct Trial {
    pub record: Record,
    /// Whether another model had to answer.
    pub fallback: bool,
    pub day_type: DayType,
    pub actual: Option<Actual>,
    /// Each hour's forecast and load, for a day that has all its hours.
    pub hours: Vec<(Band, f64)>,
    pub curve: Curve,
}

/// The forecast of one of the first hours after the issue time.
pub struct NextHour {
    pub model: ModelName,
    pub ahead: u8,
    pub forecast: Band,
    pub actual: f64,
}

/// Without `weather`, forecasts see the observed weather. With it, they see only its
/// forecasts, and days that those do not cover are left out.
/// `progress` gets the hours learned so far.
pub fn run(
    plan: &Plan,
    hours: &[Hour],
    weather: Option<&WeatherForecasts>,
    mut progress: impl FnMut(usize),
) -> Backtest {
    let zone = plan.zone();
    let issues = weather.map(|weather| weather.issues(plan)).unwrap_or_default();
    let mut run = Run {
        plan,
        hours,
        issues: &issues,
        weather,
        forecaster: Forecaster::new(plan.setup.clone()),
        learned: 0,
        actuals: BTreeMap::new(),
        result: Backtest {
            trials: Vec::new(),
            next_hours: Vec::new(),
            flagged_hours: 0,
            without_weather: BTreeSet::new(),
            history: Vec::new(),
        },
    };
    if let (Some(first), Some(last)) = (hours.first(), hours.last()) {
        let mut today = plan.first_issue().max(zone.date_of(first.start));
        while today < plan.to.min(zone.date_of(last.start)) {
            let origin = plan.origin(today);
            run.learn_until(zone.hour_start(origin), &mut progress);
            run.ask(today, origin);
            today = add_days(today, 1);
        }
    }
    run.learn_until(zone.day_start(add_days(plan.to, 1)), &mut progress);
    run.finish()
}

/// The load of the hour that begins at `start`.
pub fn load_at(hours: &[Hour], start: Timestamp) -> Option<f64> {
    hours[hours.binary_search_by_key(&start, |hour| hour.start).ok()?].values.load()
}

struct Run<'a> {
    plan: &'a Plan,
    hours: &'a [Hour],
    issues: &'a WeatherIssues,
    weather: Option<&'a WeatherForecasts>,
    forecaster: Forecaster,
    /// How many of `hours` the forecaster has had.
    learned: usize,
    actuals: BTreeMap<Date, Actual>,
    result: Backtest,
}

impl Run<'_> {
    /// As in the daemon, learning stops at the newest hour that has load.
    fn learn_until(&mut self, time: Timestamp, progress: &mut impl FnMut(usize)) {
        let closed =
            &self.hours[self.learned..self.hours.partition_point(|hour| hour.start < time)];
        let count =
            closed.iter().rposition(|hour| hour.values.load().is_some()).map_or(0, |last| last + 1);
        for stride in closed[..count].chunks(STRIDE) {
            let learned = self.forecaster.learn_without_replay(stride, self.issues);
            let newly = |start: &Timestamp| {
                stride
                    .binary_search_by_key(start, |hour| hour.start)
                    .is_ok_and(|at| stride[at].flag.is_none())
            };
            self.result.flagged_hours +=
                learned.flags.iter().filter(|(start, _)| newly(start)).count();
            self.result.flagged_hours =
                self.result.flagged_hours.saturating_sub(learned.cleared.len());
            self.result.flagged_hours += stride.iter().filter(|hour| hour.flag.is_some()).count();
            self.actuals
                .extend(learned.days.iter().filter_map(|day| Some((day.date, day.actual?))));
            self.learned += stride.len();
            progress(self.learned);
        }
    }

    fn ask(&mut self, today: Date, origin: Timestamp) {
        let plan = self.plan;
        let state = self.forecaster.serving_state();
        let scored = |date: &Date| (plan.from..=plan.to).contains(date);
        for &model in &plan.models {
            // The first hours after the origin lie in its own day and the next.
            let first = plan.zone().date_of(origin);
            let open = plan.zone().hour_start(origin);
            let mut curve = Vec::new();
            let mut asked = BTreeMap::new();
            for date in [first, add_days(first, 1)].into_iter().take_while(scored) {
                if curve.len() < NEXT_HOURS
                    && let Some(forecast) = self.forecast(&state, date, model, origin)
                    && self.has_weather(&forecast)
                {
                    curve.extend(forecast.hours.iter().filter(|hour| hour.start >= open).copied());
                    asked.insert(date, forecast);
                }
            }
            for (hour, ahead) in curve.iter().take(NEXT_HOURS).zip(1..) {
                if let Some(actual) = load_at(self.hours, hour.start) {
                    self.result.next_hours.push(NextHour {
                        model,
                        ahead,
                        forecast: hour.load,
                        actual,
                    });
                }
            }
            for &lead in &plan.leads {
                let date = add_days(today, lead_days(lead));
                if scored(&date)
                    && let Some(forecast) =
                        asked.remove(&date).or_else(|| self.forecast(&state, date, model, origin))
                {
                    if self.has_weather(&forecast) {
                        self.result.trials.push(self.trial(&forecast, model, lead));
                    } else {
                        self.result.without_weather.insert((lead, date));
                    }
                }
            }
        }
    }

    fn trial(&self, forecast: &DayForecast, asked: ModelName, lead: u16) -> Trial {
        let hours =
            forecast.hours.iter().map(|hour| Some((hour.load, load_at(self.hours, hour.start)?)));
        Trial {
            record: Record { model: asked, ..forecast.record(lead) },
            fallback: forecast.model != asked,
            day_type: forecast.day_type,
            actual: None,
            hours: hours.collect::<Option<_>>().unwrap_or_default(),
            curve: forecast.curve(),
        }
    }

    /// The forecaster reads only the weather of `later` hours, and only up to the day asked for.
    fn forecast(
        &self,
        state: &ServingState,
        date: Date,
        model: ModelName,
        origin: Timestamp,
    ) -> Option<DayForecast> {
        let mut later = &self.hours[self.learned..];
        if self.weather.is_some() {
            let open = self.plan.zone().hour_start(origin);
            later = &later[..later.partition_point(|hour| hour.start < open)];
        }
        let origin = self.weather.map_or(LATEST, |weather| weather.seen_until(origin));
        let known = KnownWeather { issues: self.issues, later, origin };
        state.forecast(&ForecastRequest::new(date, model), &known).ok()
    }

    /// Whether a forecast had the weather that the backtest is to use.
    fn has_weather(&self, forecast: &DayForecast) -> bool {
        self.weather.is_none() || forecast.weather.source == WeatherSource::Forecast
    }

    fn finish(mut self) -> Backtest {
        let trials = &mut self.result.trials;
        trials
            .iter_mut()
            .for_each(|trial| trial.actual = self.actuals.get(&trial.record.date).copied());
        trials.sort_by_key(|trial| (trial.record.date, trial.record.lead, trial.record.model));
        Backtest { history: self.forecaster.history().to_vec(), ..self.result }
    }
}
