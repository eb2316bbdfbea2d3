//! A synthetic site for the tests of the forecaster and the models.

use std::f64::consts::TAU;

use jiff::Timestamp;
use jiff::civil::{Date, date};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{DayForecast, ForecastRequest, Forecaster, KnownWeather, Setup, WarningCode};
use crate::inputs::{OperatorInputs, WeatherIssues};
use crate::series::{
    Calendar, Hour, IssueTime, ModelName, ModelSettings, Values, Variable, WeatherRow,
    WeatherValue, Zone, add_days,
};

/// A Monday. The clocks go forward on day 69 and back on day 307.
pub const FIRST: Date = date(2024, 1, 1);

pub fn calendar() -> Calendar {
    Calendar::new(Zone::parse("America/New_York").unwrap(), None)
}

pub fn day(index: i32) -> Date {
    add_days(FIRST, index)
}

/// When a day's clock shows `hour`.
pub fn at(index: i32, hour: u8) -> Timestamp {
    calendar().zone.at_hour(day(index), hour)
}

/// Load of about 1,000 that follows the clock, the week and the weather, with noise that lasts for hours.
pub fn hours(days: i32) -> Vec<Hour> {
    let (calendar, mut random) = (calendar(), ChaCha8Rng::seed_from_u64(3));
    let (mut spell, mut noise) = (0.0, 0.0);
    let mut hours = Vec::new();
    for index in 0..days {
        let activity = if calendar.kind(day(index)).weekend { 850.0 } else { 1000.0 };
        for start in calendar.zone.hours_of(day(index)) {
            let wave = (TAU * (f64::from(calendar.zone.local(start).hour()) - 16.0) / 24.0).cos();
            spell = 0.985 * spell + random.random_range(-1.1..1.1);
            noise = 0.95 * noise + random.random_range(-0.007..0.007);
            let temperature = 14.0 - 11.0 * (f64::from(index) / 58.1).cos() + 4.0 * wave + spell;
            let weather =
                20.0 * (temperature - 19.0).max(0.0) + 14.0 * (13.0 - temperature).max(0.0);
            let load = (activity + 200.0 * wave + weather) * (1.0 + noise);
            let values = Values::of([(Variable::Load, load), (Variable::Temperature, temperature)]);
            hours.push(Hour::new(start, values));
        }
    }
    hours
}

/// The hours that start before `time`, and the rest.
pub fn split(hours: &[Hour], time: Timestamp) -> (&[Hour], &[Hour]) {
    hours.split_at(hours.partition_point(|hour| hour.start < time))
}

/// Changes the load of every hour in a span of time.
pub fn alter(
    hours: &mut [Hour],
    span: impl std::ops::RangeBounds<Timestamp>,
    change: impl Fn(f64) -> f64,
) {
    for hour in hours.iter_mut().filter(|hour| span.contains(&hour.start)) {
        hour.values[Variable::Load] = hour.values[Variable::Load].map(&change);
    }
}

/// A site that issues at 10:00.
pub fn setup() -> Setup {
    Setup {
        stations: Vec::new(),
        calendar: calendar(),
        models: ModelSettings::default(),
        issue_time: IssueTime::on_the_hour(10),
    }
}

pub fn fresh() -> Forecaster {
    Forecaster::new(setup())
}

pub fn taught(hours: &[Hour]) -> Forecaster {
    let mut forecaster = fresh();
    forecaster.learn(hours, &WeatherIssues::default());
    forecaster
}

/// A weather forecast of `hours`, too warm by `error`.
pub fn issue(hours: &[Hour], issued: Timestamp, error: f64) -> Vec<WeatherRow> {
    let value = |hour: &Hour| WeatherValue::Hourly {
        time: hour.start,
        values: Values::default()
            .with(Variable::Temperature, hour.values[Variable::Temperature].map(|t| t + error)),
    };
    hours.iter().map(|hour| WeatherRow { issued, value: value(hour) }).collect()
}

/// The blend's forecast of a day, given the weather of the `later` hours.
pub fn ask(forecaster: &Forecaster, index: i32, later: &[Hour]) -> DayForecast {
    ask_with(forecaster, blend(index), later, &[])
}

pub fn blend(index: i32) -> ForecastRequest {
    ForecastRequest::new(day(index), ModelName::Blend)
}

/// Of the band of the day's average.
pub fn width(forecast: &DayForecast) -> f64 {
    forecast.average.upper - forecast.average.lower
}

pub fn issues(rows: &[WeatherRow]) -> WeatherIssues {
    WeatherIssues::new(&calendar().zone, rows.iter().copied())
}

/// The hours of some days.
pub fn days_of(hours: &[Hour], days: std::ops::Range<i32>) -> &[Hour] {
    split(split(hours, at(days.end, 0)).0, at(days.start, 0)).1
}

pub fn ask_with(
    forecaster: &Forecaster,
    question: ForecastRequest,
    later: &[Hour],
    rows: &[WeatherRow],
) -> DayForecast {
    let weather = issues(rows);
    forecaster
        .serving_state()
        .forecast(
            &question,
            &KnownWeather { issues: &weather, later, origin: crate::inputs::LATEST },
        )
        .unwrap()
}

/// A forecast with what operators have given, on the weather of the `later` hours.
pub fn ask_advised(
    forecaster: &Forecaster,
    request: ForecastRequest,
    later: &[Hour],
    operator: &OperatorInputs,
) -> DayForecast {
    let known = KnownWeather { issues: &issues(&[]), later, origin: crate::inputs::LATEST };
    forecaster
        .serving_state()
        .with_operator_inputs(operator.clone())
        .forecast(&request, &known)
        .unwrap()
}

pub fn codes(forecast: &DayForecast) -> Vec<WarningCode> {
    forecast.warnings.iter().map(|warning| warning.code).collect()
}

/// A day's mean load.
pub fn average(hours: &[Hour], index: i32) -> f64 {
    let own = days_of(hours, index..index + 1);
    own.iter().filter_map(|hour| hour.values.load()).sum::<f64>() / own.len() as f64
}

/// A week's weather forecast on each morning of some days, made of `hours` as they are given.
pub fn morning_issues(hours: &[Hour], days: std::ops::Range<i32>) -> Vec<WeatherRow> {
    let week = |index| {
        days_of(hours, index..index + 8).iter().map(move |hour| WeatherRow {
            issued: at(index, 6),
            value: WeatherValue::Hourly {
                time: hour.start,
                values: hour.values.with(Variable::Load, None),
            },
        })
    };
    days.flat_map(week).collect()
}

/// Changes one variable in every hour.
pub fn with_variable(
    hours: &[Hour],
    variable: Variable,
    mut value: impl FnMut(&Hour) -> Option<f64>,
) -> Vec<Hour> {
    let changed =
        |hour: &Hour| Hour { values: hour.values.with(variable, value(hour)), ..hour.clone() };
    hours.iter().map(changed).collect()
}

/// A model's mean absolute error in the average of some days, each forecast at 10:00 the day before
/// and as a share of its load. Without `rows`, it sees the weather that happened.
pub fn error_over(
    setup: Setup,
    hours: &[Hour],
    rows: &[WeatherRow],
    days: std::ops::Range<i32>,
    model: ModelName,
) -> f64 {
    let weather = issues(rows);
    let mut forecaster = Forecaster::new(setup);
    let errors = days.clone().map(|index| {
        let (past, later) = split(hours, at(index - 1, 10));
        forecaster.learn_without_replay(past, &weather);
        let origin = if rows.is_empty() { crate::inputs::LATEST } else { at(index - 1, 10) };
        let known = KnownWeather { issues: &weather, later, origin };
        let forecast = forecaster
            .serving_state()
            .forecast(&ForecastRequest::new(day(index), model), &known)
            .unwrap();
        assert_eq!(forecast.model, model);
        (forecast.average.value / average(hours, index) - 1.0).abs()
    });
    errors.sum::<f64>() / days.len() as f64
}
