//! What a forecast holds, at any time of day.

use crate::backtest::{self, Plan};
use crate::forecast::testing::*;
use crate::forecast::{ForecastRequest, KnownWeather, NoForecast, Setup, WarningCode};
use crate::inputs::WeatherIssues;
use crate::models::EventKind;
use crate::series::{Horizon, IssueTime, ModelName};

#[test]
fn the_curve_agrees_with_peak_and_average_on_days_of_23_24_and_25_hours() {
    let hours = hours(308);
    let mut forecaster = fresh();
    for (index, length) in [(69, 23), (100, 24), (307, 25)] {
        let (past, later) = split(&hours, at(index - 1, 10));
        forecaster.learn(past, &WeatherIssues::default());
        let forecast = ask(&forecaster, index, later);
        assert_eq!(
            (forecast.hours.len(), forecast.horizon, codes(&forecast)),
            (length, Some(Horizon::of_days(2)), vec![])
        );
        let top =
            forecast.hours.iter().max_by(|a, b| a.load.value.total_cmp(&b.load.value)).unwrap();
        assert_eq!((forecast.peak.value, forecast.peak_time), (top.load.value, Some(top.start)));
        let mean = forecast.hours.iter().map(|hour| hour.load.value).sum::<f64>() / length as f64;
        assert!((forecast.average.value - mean).abs() < 1e-9);
        assert!((mean / average(&hours, index) - 1.0).abs() < 0.04);
    }
}

#[test]
fn todays_hours_are_facts_and_move_the_hours_after_them() {
    let mut hours = hours(91);
    let next = |hours: &[_]| {
        let (past, later) = split(hours, at(90, 10));
        let forecast = ask(&taught(past), 90, later);
        let read = forecast.hours[9].load;
        assert_eq!(
            [read.value, read.lower, read.upper],
            [past.last().unwrap().values.load().unwrap(); 3]
        );
        forecast.hours[10].load.value
    };
    let before = next(&hours);
    alter(&mut hours, at(90, 0).., |load| load * 1.05);
    assert!((1.035..1.06).contains(&(next(&hours) / before)));
}

#[test]
fn bands_hold_what_they_promise_and_nest() {
    let hours = hours(330);
    let mut forecaster = fresh();
    let coverages = [0.5, 0.75, 0.9, 0.99];
    let mut held = [[0.0; 2]; 4];
    for index in 80..330 {
        let (past, later) = split(&hours, at(index, 0));
        forecaster.learn(past, &WeatherIssues::default());
        let mut inner = 0.0;
        for (held, coverage) in held.iter_mut().zip(coverages) {
            let question =
                ForecastRequest { coverage, ..ForecastRequest::new(day(index), ModelName::Blend) };
            let forecast = ask_with(&forecaster, question, later, &[]);
            let band = forecast.average;
            assert!(
                band.lower < band.value
                    && band.value < band.upper
                    && band.upper - band.lower > inner
            );
            inner = band.upper - band.lower;
            held[0] +=
                f64::from((band.lower..=band.upper).contains(&average(&hours, index))) / 250.0;
            for (hour, actual) in forecast.hours.iter().zip(later) {
                held[1] += f64::from(
                    (hour.load.lower..=hour.load.upper).contains(&actual.values.load().unwrap()),
                ) / 6000.0;
            }
        }
    }
    for (held, coverage) in held.into_iter().zip(coverages) {
        assert!(
            held.iter().all(|held| (held - coverage).abs() < 0.02 + 0.12 * (1.0 - coverage)),
            "{held:?} for {coverage}"
        );
    }
}

#[test]
fn a_young_site_falls_back_and_says_so() {
    let hours = hours(30);
    let no_history = fresh().serving_state().forecast(
        &ForecastRequest::new(day(0), ModelName::Blend),
        &KnownWeather {
            issues: &WeatherIssues::default(),
            later: &[],
            origin: crate::inputs::LATEST,
        },
    );
    assert_eq!(no_history, Err(NoForecast::NoHistory));
    for (count, model) in
        [(1, ModelName::LastWeek), (30, ModelName::LastWeek), (20 * 24, ModelName::Blend)]
    {
        let (past, later) = hours.split_at(count);
        let forecast = ask(&taught(past), count as i32 / 24 + 1, later);
        assert_eq!((forecast.model, forecast.hours.len()), (model, 24));
        assert!(codes(&forecast).contains(&WarningCode::ShortHistory));
        assert_eq!(codes(&forecast).contains(&WarningCode::Fallback), model == ModelName::LastWeek);
        assert!(
            (600.0..1600.0).contains(&forecast.average.value)
                && forecast.peak.upper > forecast.peak.value
        );
    }
    let (past, later) = split(&hours, at(9, 0));
    assert!((ask(&taught(past), 9, later).average.value - average(&hours, 2)).abs() < 0.01);
}

#[test]
fn a_failed_member_is_dropped_and_rebuilt() {
    let hours = hours(64);
    let (past, later) = split(&hours, at(60, 0));
    let mut forecaster = taught(past);
    forecaster.poison_first_member();
    let forecast = ask(&forecaster, 60, later);
    assert_eq!((forecast.model, codes(&forecast)), (ModelName::Blend, vec![WarningCode::Fallback]));
    assert!(forecast.warnings[0].message.contains("without nfn"));
    assert!((forecast.average.value / average(&hours, 60) - 1.0).abs() < 0.1);

    forecaster.learn(&later[..24], &WeatherIssues::default());
    let alone = ask_with(&forecaster, ForecastRequest::new(day(61), ModelName::Nfn), later, &[]);
    assert_eq!((alone.model, codes(&alone)), (ModelName::Blend, vec![WarningCode::Fallback]));

    forecaster.learn(&later[24..48], &WeatherIssues::default());
    let question = ForecastRequest::new(day(62), ModelName::Nfn);
    let sound = ask_with(&taught(split(&hours, at(62, 0)).0), question, later, &[]);
    assert_eq!(ask_with(&forecaster, question, later, &[]).peak.value, sound.peak.value);
    let serving = forecaster.serving_state();
    let state = serving.models().iter().find(|model| model.name == ModelName::Nfn).unwrap();
    assert!(
        state.failures == 1
            && state.status.events.iter().any(|event| event.kind == EventKind::Rebuilt)
    );
}

#[test]
fn an_explanation_adds_up_and_points_the_right_way() {
    let hours = hours(400);
    // Day 397 is a Saturday in winter.
    let (past, later) = split(&hours, at(396, 10));
    let (outlook, weather) = (taught(past).serving_state(), WeatherIssues::default());
    for model in [ModelName::Blend, ModelName::Sfnn] {
        let why = outlook
            .explain(
                &ForecastRequest::new(day(397), model),
                &KnownWeather { issues: &weather, later, origin: crate::inputs::LATEST },
            )
            .unwrap();
        for (parts, served) in [(why.peak, why.forecast.peak), (why.average, why.forecast.average)]
        {
            let sum =
                parts.base + parts.season + parts.day_type + parts.weather + parts.recent_errors;
            assert!((sum - served.value).abs() < 1e-6 && parts.recent_errors.abs() < 30.0);
            assert!((-160.0..-60.0).contains(&parts.day_type) && parts.weather > 20.0, "{parts:?}");
        }
        assert!((-19.0..-9.0).contains(&why.per_degree.average), "{:?}", why.per_degree);
        assert!(
            (why.members.iter().map(|member| member.share.peak).sum::<f64>() - 1.0).abs() < 1e-9
        );
        assert!(
            why.similar_days.len() == 5
                && why
                    .similar_days
                    .iter()
                    .all(|day| day.date.weekday() == why.forecast.date.weekday())
        );
    }
    let response = outlook.temperature_response();
    let lowest = response.iter().min_by(|a, b| a.average.total_cmp(&b.average)).unwrap();
    assert!((11.0..21.0).contains(&lowest.temperature), "{lowest:?}");
}

#[test]
fn a_model_that_is_off_is_refused() {
    let outlook = taught(&hours(1)).serving_state();
    assert_eq!(outlook.rules(ModelName::Fnn2), Err(NoForecast::ModelOff(ModelName::Fnn2)));
}

/// The same hour is forecast each time, since errors grow with the load and so with the time of day.
#[test]
fn an_hour_is_better_known_an_hour_ahead_than_six_hours_ahead_or_at_midnight() {
    const HOUR: u8 = 21;
    let run = |issue_time| {
        let plan = Plan {
            setup: Setup { issue_time, ..setup() },
            from: day(60),
            to: day(119),
            models: vec![ModelName::Blend],
            leads: vec![24],
        };
        backtest::run(&plan, &hours(120), None, |_| ())
    };
    let error = |ahead: u8| {
        let mut own = run(IssueTime::on_the_hour(HOUR + 1 - ahead)).next_hours;
        own.retain(|next| next.ahead == ahead);
        assert!(own.len() >= 59, "{ahead} h ahead has {} forecasts", own.len());
        own.iter().map(|next| (next.forecast.value - next.actual).abs()).sum::<f64>()
            / own.len() as f64
    };
    let trials = run(IssueTime::EndOfDay).trials;
    let hours = trials.iter().map(|trial| trial.hours[usize::from(HOUR)]);
    let at_midnight = hours.map(|(band, actual)| (band.value - actual).abs()).sum::<f64>() / 60.0;
    let (next, sixth) = (error(1), error(6));
    assert!(next < 0.8 * sixth && next < 0.8 * at_midnight, "{next}, {sixth}, {at_midnight}");
}
