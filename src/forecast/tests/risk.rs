//! Chances of passing a limit and of holding a peak, against what can be worked out by hand.

use jiff::civil::Date;

use crate::forecast::testing::*;
use crate::forecast::{
    Contest, DayForecast, Forecaster, HourForecast, LimitRisks, WeatherUsed, limit_risks,
    peak_window,
};
use crate::series::{Band, DayType, Horizon, ModelName, Site, WeatherSource};

/// Four standard errors of a drawn chance.
const DRAWN_WITHIN: f64 = 0.035;

fn band(value: f64, half_width: f64) -> Band {
    Band { value, lower: value - half_width, upper: value + half_width }
}

/// A day with known weather, whose hours have these bands.
fn made_up(index: i32, loads: &[Band]) -> DayForecast {
    let hour = |(&load, clock)| HourForecast { start: at(index, clock), load, temperature: None };
    let peak = *loads.iter().max_by(|a, b| a.value.total_cmp(&b.value)).unwrap();
    let source = WeatherSource::Forecast;
    DayForecast {
        date: day(index),
        model: ModelName::Blend,
        day_type: DayType::Weekday,
        holiday: None,
        horizon: Some(Horizon::TOMORROW),
        peak,
        peak_time: None,
        average: peak,
        hours: loads.iter().zip(0..).map(hour).collect(),
        weather: WeatherUsed { source, temperature_max: None, temperature_min: None, issued: None },
        outside: Vec::new(),
        adjusted: None,
        warnings: Vec::new(),
        notes: Vec::new(),
    }
}

/// The chances of going above and below one load.
fn passing(forecast: &DayForecast, load: f64) -> (f64, Option<f64>) {
    let site = Site { upper_limit: Some(load), lower_limit: Some(load), ..Site::default() };
    let LimitRisks { upper, lower } = limit_risks(forecast, 0.9, &site);
    (upper.unwrap().chance, lower.map(|risk| risk.chance))
}

/// The chances of all the days, in their order. The period begins on day 0.
fn chances(site: &Forecaster, count: usize, settled: &[f64], ahead: &[DayForecast]) -> Vec<f64> {
    let settled: Vec<(Date, f64)> = (0..).map(day).zip(settled.iter().copied()).collect();
    let contest = Contest { count, settled: &settled, forecasts: ahead, from: day(0) };
    site.serving_state().peak_chances(&contest).into_values().collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], within: f64) {
    let near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within);
    assert!(near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn the_chance_of_passing_a_limit_agrees_with_the_bands() {
    let lopsided = Band { value: -10.0, lower: -12.0, upper: 5.0 };
    let mut forecast = made_up(1, &[band(-500.0, 20.0), lopsided]);
    assert_near(
        &[-12.0, -10.0, 5.0].map(|load| passing(&forecast, load).0),
        &[0.95, 0.5, 0.05],
        1e-9,
    );
    let below = [-520.0, -500.0, -480.0].map(|load| passing(&forecast, load).1.unwrap());
    assert_near(&below, &[0.05, 0.5, 0.95], 1e-9);
    assert_eq!(
        [1e300, -1e300].map(|load| passing(&forecast, load)),
        [(0.0, Some(1.0)), (1.0, Some(0.0))]
    );
    assert_eq!(limit_risks(&forecast, 0.9, &Site::default()), LimitRisks::default());

    forecast.hours.clear();
    assert_eq!(passing(&forecast, -10.0), (0.5, None));
}

#[test]
fn a_long_trough_is_likelier_to_pass_the_lower_limit_than_one_hour() {
    let [one, six] =
        [1, 6].map(|hours| passing(&made_up(1, &vec![band(50.0, 5.0); hours]), 45.0).1);
    assert!(one < six && six < Some(1.0 - 0.95_f64.powi(6)), "{one:?} {six:?}");
}

#[test]
fn an_hour_that_has_been_read_is_a_fact() {
    let mut today = made_up(0, &[Band::exactly(20.0), Band::exactly(100.0), band(90.0, 15.0)]);
    today.peak = Band { value: 100.0, lower: 100.0, upper: 105.0 };
    assert_eq!((passing(&today, 99.9).0, passing(&today, 20.1).1), (1.0, Some(1.0)));
    assert_near(&[passing(&today, 105.0).0], &[0.05], 1e-9);
    // The hour to come would have to be two thirds of its band too low.
    assert!(passing(&today, 100.0).0 < 0.15);
    assert_eq!(passing(&made_up(0, &[Band::exactly(7.0)]), 7.0), (0.0, Some(0.0)));
}

#[test]
fn the_last_day_wins_as_often_as_its_band_says_when_widened_by_two_fifths() {
    for (to_beat, chance) in [(114.0, 0.05), (100.0, 0.5), (86.0, 0.95)] {
        let found = chances(&fresh(), 1, &[-5.0, to_beat], &[made_up(2, &[band(100.0, 10.0)])]);
        assert_near(&found, &[0.0, 1.0 - chance, chance], DRAWN_WITHIN);
    }
}

#[test]
fn every_draw_has_as_many_winners_as_were_asked_for() {
    let ahead: Vec<_> = (3..9).map(|index| made_up(index, &[band(-100.0, 10.0)])).collect();
    let mut fewer = vec![0.0; 9];
    for count in [1, 2, 5, 9, 20] {
        let found = chances(&fresh(), count, &[-97.0, -140.0, -101.0], &ahead);
        assert_near(&[found.iter().sum()], &[count.min(9) as f64], 1e-9);
        assert!(found.iter().zip(&fewer).all(|(more, fewer)| more >= fewer), "{found:?}");
        assert_eq!(found, chances(&fresh(), count, &[-97.0, -140.0, -101.0], &ahead));
        fewer = found;
    }
}

#[test]
fn a_tie_goes_to_the_earlier_day_and_a_day_before_the_period_never_wins() {
    let fixed = |index, load| made_up(index, &[Band::exactly(load)]);
    assert_eq!(chances(&fresh(), 2, &[5.0], &[fixed(1, 5.0), fixed(2, 5.0)]), [1.0, 1.0, 0.0]);
    assert_eq!(chances(&fresh(), 1, &[], &[fixed(-1, 9.0), fixed(0, 5.0)]), [0.0, 1.0]);
}

#[test]
fn unknown_weather_gives_later_days_their_chance() {
    let hours = hours(110);
    let (past, later) = split(&hours, at(99, 10));
    let site = taught(past);
    let chance_of_rest = |weather| {
        let ahead: Vec<_> = (100..110).map(|index| ask(&site, index, weather)).collect();
        let highest = ahead.iter().map(|day| day.peak.value).fold(0.0, f64::max);
        1.0 - chances(&site, 1, &[1.08 * highest], &ahead)[0]
    };
    let (known, unknown) = (chance_of_rest(later), chance_of_rest(&[]));
    assert!(unknown > 0.05 && unknown > 2.0 * known, "{known} {unknown}");
}

#[test]
fn the_window_holds_the_highest_hour_and_leans_to_its_rivals() {
    let window = |loads: &[f64], half_width, length| {
        let loads: Vec<_> = loads.iter().map(|&load| band(load, half_width)).collect();
        peak_window(&made_up(1, &loads).hours, length)
    };
    for half_width in [0.0, 10.0] {
        assert_eq!(window(&[50.0, 97.0, 99.0, 100.0, 80.0], half_width, 3), 1..4);
        assert_eq!(window(&[100.0, 50.0, 99.0, 99.0, 99.0], half_width, 2), 0..2);
        assert_eq!(window(&[1.0, 2.0, 3.0], half_width, 1), 2..3);
        assert_eq!(window(&[1.0, 2.0, 3.0], half_width, 24), 0..3);
    }
}
