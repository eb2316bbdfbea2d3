//! The days around holidays, and the bands of hard days.

use crate::forecast::testing::*;
use crate::forecast::{ForecastRequest, Forecaster, Setup};
use crate::inputs::WeatherIssues;
use crate::series::ModelName;

fn with_holidays(days: impl IntoIterator<Item = i32>) -> Setup {
    let mut setup = setup();
    setup.calendar.extra_holidays = days.into_iter().map(day).collect();
    setup
}

#[test]
fn the_weeks_around_a_long_holiday_move_with_it() {
    // Each break has seven days off. Load sinks for twelve days before it and recovers as slowly.
    let starts = [100, 290, 468];
    let mut hours = hours(490);
    for index in 0..490 {
        let distance =
            starts.map(|start: i32| (index - start - 3).abs()).into_iter().min().unwrap();
        let share = 1.0 - 0.5 * (f64::from(15 - distance) / 12.0).clamp(0.0, 1.0);
        alter(&mut hours, at(index, 0)..at(index + 1, 0), |load| load * share);
    }
    let known = with_holidays(starts.into_iter().flat_map(|start| start..start + 7));
    for (model, share) in
        [(ModelName::Blend, 0.4), (ModelName::Nfn, 0.4), (ModelName::KalmanFnn, 0.6)]
    {
        let [with, without] =
            [known.clone(), setup()].map(|setup| error_over(setup, &hours, &[], 458..486, model));
        assert!(with < share * without, "{model}: {with} against {without}");
    }
}

#[test]
fn a_weekend_that_is_worked_is_forecast_as_a_working_day() {
    let hours = hours(70);
    let (past, later) = split(&hours, at(61, 10));
    let sunday = |setup: Setup| {
        let mut forecaster = Forecaster::new(setup);
        forecaster.learn_without_replay(past, &WeatherIssues::default());
        ask(&forecaster, 62, later).average.value
    };
    let mut worked = setup();
    worked.calendar.working_days = vec![day(62)];
    // Work adds 150 MW.
    assert!((100.0..200.0).contains(&(sunday(worked) - sunday(setup()))));
}

#[test]
fn bands_are_wider_on_a_holiday_and_in_extreme_weather() {
    let hours = hours(200);
    let (past, later) = split(&hours, at(197, 10));
    let share_of_load = |setup: Setup, temperature_offset: f64| {
        let mut forecaster = Forecaster::new(setup);
        forecaster.learn_without_replay(past, &WeatherIssues::default());
        let forecast =
            ask_with(&forecaster, ForecastRequest { temperature_offset, ..blend(198) }, later, &[]);
        width(&forecast) / forecast.average.value
    };
    let ordinary = share_of_load(setup(), 0.0);
    assert!(share_of_load(with_holidays([198]), 0.0) > 1.4 * ordinary);
    assert!(share_of_load(setup(), 12.0) > 1.05 * ordinary);
}
