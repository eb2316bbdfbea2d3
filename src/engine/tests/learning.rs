//! A site's state is a function of what is stored, and reaching it is cheap.

use super::*;
use crate::forecast::{Forecaster, KnownWeather, Setup};
use crate::inputs::WeatherIssues;
use crate::quality::HourBuilder;
use crate::series::{Flag, Variable, WeatherRow, WeatherValue};

/// Each day's high and low, issued the day before.
fn weather(days: Range<i32>) -> Vec<WeatherRow> {
    let row = |number: i32| {
        let temperature_min = f64::from(number % 7);
        let temperature_max = temperature_min + 9.0;
        let value = WeatherValue::Daily { date: day(number), temperature_max, temperature_min };
        WeatherRow { issued: at(number - 1, 6), value }
    };
    days.map(row).collect()
}

/// Readings with a spike, and two days missing.
fn history() -> Vec<Reading> {
    let mut all = readings(at(0, 0)..at(70, 9));
    all.retain(|reading| !(at(50, 13)..at(53, 2)).contains(&reading.time));
    all[45 * 24].values[Variable::Load] = Some(9000.0);
    all
}

impl Rig {
    pub(super) async fn post_weather(&self, weather: Vec<WeatherRow>) {
        let batch = Batch { site: id("a"), readings: Vec::new(), weather };
        self.store().write(vec![batch]).await.unwrap();
    }
}

#[tokio::test]
async fn the_engine_serves_what_one_call_to_the_forecaster_gives() {
    let rig = Rig::at(at(70, 9)).await;
    rig.post("a", history()).await;
    rig.post_weather(weather(20..75)).await;

    let mut builder = HourBuilder::new(zone(), None);
    let mut hours = Vec::new();
    history().into_iter().for_each(|one| builder.push(one, &mut hours));
    builder.finish(jiff::Timestamp::MAX, &mut hours);
    let site = rig.store().site_defaults();
    let mut forecaster = Forecaster::new(Setup::of(site));
    let weather = WeatherIssues::new(&zone(), weather(20..75));
    let learned = forecaster.learn(&hours, &weather);

    let (request, known) = (
        ForecastRequest::new(day(71), ModelName::Blend),
        KnownWeather { issues: &weather, later: &[], origin: crate::inputs::LATEST },
    );
    assert_eq!(Ok(rig.tomorrow("a").await), forecaster.serving_state().forecast(&request, &known));
    let mut replayed: Vec<_> = learned.days.into_iter().flat_map(|day| day.replayed).collect();
    replayed.sort_by_key(|record| (record.date, record.lead, record.model));
    assert!(replayed.len() > 1000);
    assert_eq!(
        rig.past("a").await.iter().map(|row| row.record.clone()).collect::<Vec<_>>(),
        replayed.into_iter().map(Into::into).map(as_replay_stores).collect::<Vec<_>>()
    );
}

#[tokio::test]
async fn arrival_order_batch_size_corrections_and_restarts_change_nothing() {
    let (plain, mut muddled) = (Rig::at(at(70, 9)).await, Rig::at(at(70, 9)).await);
    plain.post("a", history()).await;
    plain.post_weather(weather(20..75)).await;

    let (history, site) = (history(), id("a"));
    let parts: Vec<_> = history.chunks(149).collect();
    for (step, index) in [0, 1, 2, 4, 3, 7, 5, 6, 10, 8, 9].into_iter().enumerate() {
        let wrong = |one: &Reading| Reading { values: Values::of([(Variable::Load, 5.0)]), ..*one };
        muddled.post("a", parts[index].iter().map(wrong).collect()).await;
        muddled.view("a").await;
        muddled.post("a", parts[index].iter().rev().copied().collect()).await;
        muddled.view("a").await;
        if step % 4 == 3 {
            muddled.restart().await;
        }
    }
    let storm = muddled.store().add_exclusion(&site, at(60, 0)..at(62, 0), "").await.unwrap();
    muddled.post("a", readings(at(51, 0)..at(52, 0))).await;
    muddled.post_weather(weather(66..75)).await;
    assert_ne!(muddled.tomorrow("a").await, plain.tomorrow("a").await);
    muddled.store().delete_readings(&site, at(51, 0)..at(52, 0)).await.unwrap();
    muddled.view("a").await;
    muddled.post_weather(weather(20..66)).await;
    muddled.view("a").await;
    muddled.store().delete_exclusion(&site, storm.id).await.unwrap();

    let hours = async |rig: &Rig| rig.engine.hours(&site, at(0, 0)..at(71, 0)).await.unwrap();
    for _ in 0..2 {
        assert_eq!(muddled.tomorrow("a").await, plain.tomorrow("a").await);
        assert!(muddled.past("a").await == plain.past("a").await);
        assert!(hours(&muddled).await == hours(&plain).await);
        muddled.restart().await;
    }
    assert!(hours(&plain).await[45 * 24].flag.is_some());
}

#[tokio::test]
async fn the_open_hour_is_learned_when_the_clock_closes_it() {
    let rig = Rig::at(at(20, 9) + SignedDuration::from_mins(59)).await;
    rig.post("a", readings(at(0, 0)..at(20, 9))).await;
    assert_eq!(rig.view("a").await.today(), day(20));
    rig.days_learned();

    rig.post("a", readings(at(20, 9)..at(20, 10))).await;
    assert_eq!((rig.view("a").await.learned_through(), rig.days_learned()), (Some(at(20, 8)), 0));
    rig.set_clock(at(20, 10));
    assert_eq!((rig.view("a").await.learned_through(), rig.days_learned()), (Some(at(20, 9)), 1));
}

#[tokio::test]
async fn a_late_reading_or_a_restart_costs_days_and_not_the_history() {
    let mut rig = Rig::at(at(100, 9)).await;
    rig.post("a", readings(at(0, 0)..at(100, 9))).await;
    rig.view("a").await;
    assert_eq!(rig.days_learned(), 101);
    for (late, most) in [(100, 1), (99, 2), (98, 3), (91, 18)] {
        rig.post("a", readings(at(late, 3)..at(late, 4))).await;
        rig.view("a").await;
        assert!((1..=most).contains(&rig.days_learned()), "day {late}");
    }
    rig.restart().await;
    rig.view("a").await;
    assert!(rig.days_learned() <= 10);
}

#[tokio::test]
async fn sites_beyond_those_in_memory_wake_from_their_snapshots() {
    let options = Options { resident_sites: 1, cached_sites: 1, ..Options::default() };
    let rig = Rig::with(at(40, 9), options).await;
    for site in ["a", "b"] {
        rig.post(site, readings(at(0, 0)..at(40, 9))).await;
    }
    let first = rig.tomorrow("a").await;
    rig.view("b").await;
    assert!(
        rig.engine.statuses().iter().all(|site| site.view.is_none() || site.head.id == id("b"))
    );
    rig.days_learned();
    assert_eq!(rig.tomorrow("a").await, first);
    assert!((3..=10).contains(&rig.days_learned()));
}

#[tokio::test]
async fn an_exclusion_covers_every_hour_that_it_overlaps() {
    let rig = Rig::at(at(3, 0)).await;
    rig.post("a", readings(at(0, 0)..at(3, 0))).await;
    let half = SignedDuration::from_mins(30);
    for period in [at(1, 2) + half..at(1, 5), at(1, 3)..at(1, 4), at(1, 7)..at(1, 7) + half] {
        rig.store().add_exclusion(&id("a"), period, "").await.unwrap();
    }
    let hours = rig.engine.hours(&id("a"), at(1, 0) + half..at(1, 8) + half).await.unwrap();
    let excluded: Vec<_> = hours.iter().map(|hour| hour.flag == Some(Flag::Excluded)).collect();
    assert_eq!(excluded, [false, true, true, true, false, false, true, false]);
}

#[tokio::test]
async fn old_readings_and_old_weather_are_warned_of() {
    let rig = Rig::at(at(20, 9)).await;
    rig.post("a", readings(at(0, 0)..at(20, 9))).await;
    let early = |row| WeatherRow { issued: at(20, 6), ..row };
    rig.post_weather(weather(20..28).into_iter().map(early).collect()).await;
    let stale = [WarningCode::StaleReadings, WarningCode::StaleWeather];
    for (now, expected) in
        [(at(21, 8), [false; 2]), (at(21, 18), [true, false]), (at(21, 19), [true; 2])]
    {
        rig.set_clock(now);
        let codes = codes(&rig.tomorrow("a").await);
        assert_eq!(stale.map(|code| codes.contains(&code)), expected, "{now}");
    }
}

#[tokio::test]
async fn a_new_hour_needs_no_training_state_and_gives_what_learning_from_the_start_does() {
    let rig = Rig::with(at(40, 3), Options { resident_sites: 1, ..Options::default() }).await;
    let mut all = readings(at(0, 0)..at(41, 3));
    let spike = all.iter_mut().find(|reading| reading.time == at(40, 20)).unwrap();
    spike.values = spike.values.with(Variable::Load, Some(99_999.0));
    let before = |time| all.iter().filter(|reading| reading.time < time).copied().collect();
    for site in ["a", "b"] {
        rig.post(site, before(at(40, 3))).await;
        rig.view(site).await;
    }
    for (date, hour) in [(40, 4), (40, 21), (40, 23), (41, 0), (41, 3)] {
        let (now, fresh) = (at(date, hour), format!("fresh-{date}-{hour}"));
        rig.set_clock(now);
        let since = rig.store().require_site(&id("a")).await.unwrap().newest_load.unwrap();
        let new: Vec<Reading> = before(now);
        rig.post("a", new.into_iter().filter(|reading| reading.time > since).collect()).await;
        rig.days_learned();
        let stepwise = rig.tomorrow("a").await;
        assert_eq!(rig.days_learned() > 1, hour == 0, "only a day's end reads the snapshot");
        rig.post(&fresh, before(now)).await;
        assert_eq!(stepwise, rig.tomorrow(&fresh).await);
        let hours = |site: SiteId| {
            let engine = rig.engine.clone();
            async move { engine.hours(&site, at(40, 0)..now).await.unwrap() }
        };
        assert_eq!(hours(id("a")).await, hours(id(&fresh)).await);
    }
    assert!(codes(&rig.tomorrow("a").await).contains(&WarningCode::SuspectReadings));
}
