//! Runs a history through the daemon's forecaster, asking each day what it would have served.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;

use super::{
    Actual, Band, DayForecast, Forecaster, Known, Outlook, Question, Record, WeatherBook,
    WeatherSource,
};
use crate::models::Day;
use crate::series::{
    Calendar, DayType, Hour, ModelName, ModelSettings, WeatherRow, WeatherValue, add_days,
};

/// How many hours after the issue time are reported one by one.
const NEXT_HOURS: usize = 6;
/// How many hours are learned between two reports of progress.
const STRIDE: usize = 64 * 24;

pub struct Plan {
    pub calendar: Calendar,
    pub settings: ModelSettings,
    /// The first and the last day to score.
    pub from: Date,
    pub to: Date,
    pub models: Vec<ModelName>,
    pub leads: Vec<u16>,
    /// When forecasts are made on the day `lead / 24` days before; `None` is at its end.
    pub issue_hour: Option<u8>,
}

pub struct Backtest {
    /// By date, lead and model.
    pub trials: Vec<Trial>,
    pub next_hours: Vec<NextHour>,
    pub flagged_hours: usize,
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
}

/// The forecast of one of the first hours after the issue time.
pub struct NextHour {
    pub model: ModelName,
    pub ahead: u8,
    pub forecast: Band,
    pub actual: f64,
}

/// Without `forecast_temperatures`, forecasts see the observed weather. With them, they see only
/// those, and days that they do not cover are left out. `progress` gets the hours learned so far.
pub fn run(
    plan: &Plan,
    hours: &[Hour],
    forecast_temperatures: Option<&[(Timestamp, f64)]>,
    mut progress: impl FnMut(usize),
) -> Backtest {
    let zone = &plan.calendar.zone;
    let weather = WeatherBook::new(
        zone,
        forecast_temperatures.unwrap_or_default().iter().map(|&(time, temperature)| {
            // A file has one short-range forecast and no issue times: take it as issued two midnights before.
            let issued = zone.day_start(add_days(zone.date_of(time), -1));
            WeatherRow {
                issued,
                value: WeatherValue::Hourly {
                    time,
                    temperature: Some(temperature),
                    humidity: None,
                },
            }
        }),
    );
    let mut run = Run {
        plan,
        hours,
        weather: &weather,
        observed: forecast_temperatures.is_none(),
        forecaster: Forecaster::new(plan.calendar.clone(), plan.settings.clone()),
        learned: 0,
        actuals: BTreeMap::new(),
        result: Backtest {
            trials: Vec::new(),
            next_hours: Vec::new(),
            flagged_hours: 0,
            history: Vec::new(),
        },
    };
    if let (Some(first), Some(last)) = (hours.first(), hours.last()) {
        let longest = plan.leads.iter().max().map_or(1, |lead| i32::from(lead / 24));
        let mut today = add_days(plan.from, -longest).max(zone.date_of(first.start));
        while today < plan.to.min(zone.date_of(last.start)) {
            let issue = plan.issue_hour.map_or_else(
                || zone.day_start(add_days(today, 1)),
                |hour| zone.at_hour(today, hour),
            );
            run.learn_until(issue, &mut progress);
            run.ask(today, issue);
            today = add_days(today, 1);
        }
    }
    run.learn_until(zone.day_start(add_days(plan.to, 1)), &mut progress);
    run.finish()
}

struct Run<'a> {
    plan: &'a Plan,
    hours: &'a [Hour],
    weather: &'a WeatherBook,
    observed: bool,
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
        let count = closed.iter().rposition(|hour| hour.load.is_some()).map_or(0, |last| last + 1);
        for stride in closed[..count].chunks(STRIDE) {
            let learned = self.forecaster.learn(stride, self.weather);
            let newly = |start: &Timestamp| {
                stride
                    .binary_search_by_key(start, |hour| hour.start)
                    .is_ok_and(|at| stride[at].flag.is_none())
            };
            self.result.flagged_hours +=
                learned.flags.iter().filter(|(start, _)| newly(start)).count();
            self.result.flagged_hours += stride.iter().filter(|hour| hour.flag.is_some()).count();
            self.actuals
                .extend(learned.days.iter().filter_map(|day| Some((day.date, day.actual?))));
            self.learned += stride.len();
            progress(self.learned);
        }
    }

    fn ask(&mut self, today: Date, issue: Timestamp) {
        let (plan, outlook) = (self.plan, self.forecaster.outlook());
        let scored = |date: &Date| (plan.from..=plan.to).contains(date);
        for &model in &plan.models {
            // The day that holds the first hours after the issue time, and the one after it.
            let first = plan.calendar.zone.date_of(issue);
            let mut curve = Vec::new();
            let mut asked = BTreeMap::new();
            for date in [first, add_days(first, 1)].into_iter().take_while(scored) {
                if curve.len() < NEXT_HOURS
                    && let Some(forecast) = self.forecast(&outlook, date, model, issue)
                {
                    curve.extend(forecast.hours.iter().filter(|hour| hour.start >= issue).copied());
                    asked.insert(date, forecast);
                }
            }
            for (hour, ahead) in curve.iter().take(NEXT_HOURS).zip(1..) {
                let next = self.load_at(hour.start).map(|actual| NextHour {
                    model,
                    ahead,
                    forecast: hour.load,
                    actual,
                });
                self.result.next_hours.extend(next);
            }
            for (lead, date) in
                plan.leads.iter().map(|&lead| (lead, add_days(today, i32::from(lead / 24))))
            {
                if scored(&date)
                    && let Some(forecast) =
                        asked.remove(&date).or_else(|| self.forecast(&outlook, date, model, issue))
                {
                    let hours = forecast
                        .hours
                        .iter()
                        .map(|hour| Some((hour.load, self.load_at(hour.start)?)));
                    let hours = hours.collect::<Option<_>>().unwrap_or_default();
                    let record = Record { model, ..Record::of(&forecast, lead) };
                    self.result.trials.push(Trial {
                        record,
                        fallback: forecast.model != model,
                        day_type: forecast.day_type,
                        actual: None,
                        hours,
                    });
                }
            }
        }
    }

    /// The forecaster reads only the weather of `later` hours, and only up to the day asked for.
    fn forecast(
        &self,
        outlook: &Outlook,
        date: Date,
        model: ModelName,
        issue: Timestamp,
    ) -> Option<DayForecast> {
        let later = &self.hours[self.learned..];
        let later = if self.observed {
            later
        } else {
            &later[..later.partition_point(|hour| hour.start < issue)]
        };
        let forecast = outlook
            .forecast(&Question::new(date, model), &Known { weather: self.weather, later })
            .ok()?;
        (self.observed || forecast.weather.source == WeatherSource::Forecast).then_some(forecast)
    }

    fn load_at(&self, start: Timestamp) -> Option<f64> {
        self.hours[self.hours.binary_search_by_key(&start, |hour| hour.start).ok()?].load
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
