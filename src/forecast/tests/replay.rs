//! Replay gives what would have been served, and knows no more than was known then.

use crate::forecast::testing::*;
use crate::forecast::{ForecastRequest, Forecaster, Setup};
use crate::series::{
    Hour, IssueTime, Learned, ModelName, Record, WeatherRow, WeatherSource, add_days, lead_days,
    leads,
};

/// An issue each morning from day 35 on, for so many days, alternately too warm and too cold.
fn daily_issues(hours: &[Hour], days: i32, error: f64) -> Vec<WeatherRow> {
    let last = (hours.len() / 24) as i32;
    let on = |index: i32| {
        let error = if index % 2 == 0 { error } else { -error };
        issue(days_of(hours, index..index + days + 1), at(index, 6), error)
    };
    (35..last).flat_map(on).collect()
}

fn replayed(learned: &Learned, index: i32, lead: u16, model: ModelName) -> Record {
    let mut records = learned.days[index as usize].replayed.iter();
    *records.find(|record| (record.lead, record.model) == (lead, model)).unwrap()
}

/// Asks on each of some days of issue what a site would have served, and compares its replay.
/// Returns the sources of the weather that they had.
fn compare_with_serving(
    issue_time: IssueTime,
    hours: &[Hour],
    rows: &[WeatherRow],
    days: std::ops::Range<i32>,
) -> Vec<WeatherSource> {
    let setup = Setup { issue_time, ..setup() };
    let learned = Forecaster::new(setup.clone()).learn(hours, &issues(rows));
    let mut live = Forecaster::new(setup.clone());
    let mut sources = Vec::new();
    for index in days {
        let origin = match issue_time {
            IssueTime::At(time) => calendar().zone.at_time(day(index), time),
            IssueTime::EndOfDay => at(index + 1, 0),
        };
        let (past, later) = split(hours, calendar().zone.hour_start(origin));
        let known: Vec<_> = rows.iter().copied().filter(|row| row.issued <= origin).collect();
        live.learn(past, &issues(&known));
        let later = if rows.is_empty() { later } else { &[] };
        for (lead, model) in leads().flat_map(|lead| setup.models.running().map(move |m| (lead, m)))
        {
            let request = ForecastRequest::new(add_days(day(index), lead_days(lead)), model);
            let served = ask_with(&live, request, later, &known).record(lead);
            assert_eq!(replayed(&learned, index + lead_days(lead), lead, model), served);
            sources.push(served.weather);
        }
    }
    sources.sort();
    sources.dedup();
    sources
}

#[test]
fn with_no_issue_a_day_is_replayed_from_the_issue_time_on_observed_weather() {
    let hours = hours(68);
    for issue_time in [
        IssueTime::EndOfDay,
        IssueTime::on_the_hour(0),
        IssueTime::At(jiff::civil::time(9, 30, 0, 0)),
    ] {
        assert_eq!(
            compare_with_serving(issue_time, &hours, &[], 58..61),
            [WeatherSource::Observed]
        );
    }
}

#[test]
fn a_change_of_the_clocks_is_replayed_as_it_is_served() {
    // They go forward on day 69, whose clock never shows 02:00.
    let hours = hours(78);
    compare_with_serving(IssueTime::on_the_hour(2), &hours, &daily_issues(&hours, 8, 3.0), 68..71);
}

#[test]
fn what_an_issue_lacks_is_estimated_as_serving_estimates_it() {
    let hours = hours(84);
    let whole = daily_issues(&hours, 7, 3.0);
    let one_hour_a_day: Vec<_> = whole.iter().copied().skip(12).step_by(24).collect();
    for (rows, source) in
        [(whole, WeatherSource::Forecast), (one_hour_a_day, WeatherSource::Estimated)]
    {
        assert_eq!(
            compare_with_serving(IssueTime::on_the_hour(10), &hours, &rows, 74..76),
            [source]
        );
    }
}

fn has_note_on_bands(forecast: &crate::forecast::DayForecast) -> bool {
    forecast.notes.iter().any(|note| note.contains("bands"))
}

#[test]
fn bands_come_from_the_sites_own_weather_forecasts_if_those_cover_whole_days() {
    let hours = hours(82);
    let (past, later) = split(&hours, at(80, 10));
    let whole = daily_issues(past, 1, 5.0);
    let one_hour_a_day: Vec<_> = daily_issues(past, 1, 0.0).into_iter().step_by(24).collect();
    let [(live, learned), (sparse, _), (imported, _)] =
        [whole, one_hour_a_day, vec![]].map(|rows| {
            let mut site = fresh();
            let learned = site.learn(past, &issues(&rows));
            (ask_with(&site, blend(81), &[], &issue(later, at(80, 6), 0.0)), learned)
        });
    let source = |index, lead| replayed(&learned, index, lead, ModelName::Blend).weather;
    assert_eq!(
        [source(35, 24), source(36, 24), source(37, 48)],
        [WeatherSource::Observed, WeatherSource::Forecast, WeatherSource::Observed]
    );
    assert!(!has_note_on_bands(&live) && width(&live) > 1.4 * width(&imported));
    assert_eq!(sparse, imported);
}

/// Load that sinks each day, so that it needs a new scale in its third month.
fn sinking(days: i32) -> Vec<Hour> {
    let mut hours = hours(days);
    for index in 0..days {
        alter(&mut hours, at(index, 0)..at(index + 1, 0), |load| load - 8.0 * f64::from(index));
    }
    hours
}

/// The day at whose end the scale changes, as the first day's scaled load shows.
fn day_of_new_scale(hours: &[Hour]) -> i32 {
    let mut site = taught(days_of(hours, 0..1));
    let first = site.history()[0].peak;
    let changes = |&index: &i32| {
        site.learn(days_of(hours, index..index + 1), &issues(&[]));
        site.history()[0].peak != first
    };
    (1..120).find(changes).unwrap()
}

#[test]
fn a_new_scale_reaches_no_forecast_made_before_it() {
    let hours = sinking(120);
    let change = day_of_new_scale(&hours);
    let hours = days_of(&hours, 0..change + 9);
    for rows in [vec![], daily_issues(hours, 7, 3.0)] {
        for first in [change - 7, change - 1] {
            compare_with_serving(IssueTime::on_the_hour(10), hours, &rows, first..first + 3);
        }
    }
}

#[test]
fn bands_keep_their_calibration_across_a_new_scale() {
    let hours = sinking(120);
    let change = day_of_new_scale(&hours);
    assert!(change > 75, "the bands must have settled by day {change}");
    let (past, later) = split(&hours, at(change + 1, 10));
    let [live, imported] = [daily_issues(past, 1, 5.0), vec![]].map(|rows| {
        let mut site = fresh();
        site.learn(past, &issues(&rows));
        ask_with(&site, blend(change + 2), &[], &issue(later, at(change + 1, 6), 0.0))
    });
    assert!(!has_note_on_bands(&live), "{:?}", live.notes);
    assert!(width(&live) > 1.4 * width(&imported), "{} and {}", width(&live), width(&imported));
}
