//! Filling in the weather of past load.

use super::*;

#[tokio::test]
async fn history_is_filled_once_and_only_where_there_is_no_reading() {
    let mut fixture = Fixture::new().await;
    fixture
        .load([date(2024, 1, 1), date(2024, 1, 9), date(2025, 6, 1), date(2026, 7, 18)], None)
        .await;
    fixture.load([date(2024, 1, 5)], Some(-3.0)).await;
    let asked = fixture.after(0).await;
    let spans: Vec<_> = asked[1..]
        .iter()
        .map(|(_, query)| query.get("start_date").or(query.get("past_days")).unwrap())
        .collect();
    assert_eq!(spans, ["2024-01-01", "2025-06-01", "7"]);
    for day in [date(2024, 1, 9), date(2025, 6, 1), date(2026, 7, 18)] {
        assert_eq!(fixture.temperatures(day).await, [6.5], "{day}");
    }
    assert!(fixture.temperatures(date(2024, 1, 5)).await.is_empty());
    assert_eq!(fixture.after(60).await, []);

    fixture.load([date(2023, 3, 1)], None).await;
    assert_eq!(fixture.after(2).await[0].0, "/v1/archive");
    assert_eq!(fixture.temperatures(date(2023, 3, 1)).await, [6.5]);
}

#[tokio::test]
async fn history_that_has_only_temperature_is_asked_for_the_rest_once() {
    let mut fixture = Fixture::new().await;
    fixture.server.lock().unwrap().null = &["cloud_cover"];
    let (fetched, measured) = (date(2024, 1, 1), date(2024, 1, 2));
    fixture.load([fetched], None).await;
    fixture.load([measured], Some(-3.0)).await;
    let values = Values::of([(Variable::Temperature, 1.0), (Variable::Humidity, 50.0)]);
    let value = WeatherValue::Hourly { time: Zone::UTC.at_hour(fetched, 6), values };
    let weather = vec![WeatherRow { issued: Zone::UTC.day_start(date(2025, 1, 1)), value }];
    fixture.feed.store.write(vec![Batch { weather, ..Batch::default() }]).await.unwrap();

    assert_eq!(paths(fixture.after(0).await), ["/v1/forecast", "/v1/archive"]);
    for day in [fetched, measured] {
        assert_eq!(fixture.stored(Variable::Irradiance, day).await, [7.0]);
    }
    assert_eq!(fixture.temperatures(fetched).await, [1.0]);
    fixture.restart();
    assert_eq!(paths(fixture.after(7 * 3600).await), ["/v1/forecast"]);
}

#[tokio::test]
async fn a_station_is_fetched_once_for_the_load_of_all_its_users() {
    let mut fixture = Fixture::new().await;
    let days = [date(2024, 1, 1), date(2024, 1, 9), date(2024, 1, 12)];
    for (user, day) in ["a", "b"].into_iter().zip(days) {
        let change = |site: &mut Site| {
            (site.latitude, site.longitude, site.weather_feed) = (Some(1.0), Some(1.0), true);
            site.weather_from = vec![SiteId::default()];
            Ok(())
        };
        fixture.feed.store.put_site(&user.parse().unwrap(), change).await.unwrap();
        fixture.load_at(user.parse().unwrap(), [day], None).await;
    }
    let asked = fixture.after(0).await;
    assert!(asked.iter().all(|(_, query)| query["latitude"] == "37.5"));
    assert_eq!(paths(asked), ["/v1/forecast", "/v1/archive"]);
    assert_eq!(fixture.after(2).await, []);
    fixture.load_at("b".parse().unwrap(), [days[2]], None).await;
    assert_eq!(paths(fixture.after(2).await), ["/v1/archive"]);
    for day in days {
        assert_eq!(fixture.temperatures(day).await, [6.5], "{day}");
    }
}

#[tokio::test]
async fn deleted_weather_is_fetched_again() {
    let mut fixture = Fixture::new().await;
    let past = date(2024, 1, 1);
    fixture.load([past], Some(-3.0)).await;
    fixture.after(0).await;
    for (day, path, hours) in [(date(2026, 7, 22), "/v1/forecast", 24), (past, "/v1/archive", 1)] {
        let range = Zone::UTC.day_start(day)..Zone::UTC.day_start(add_days(day, 1));
        let deleted = fixture.feed.store.delete_weather(&SiteId::default(), range, None).await;
        assert_eq!(deleted, Ok(hours as u64));
        assert_eq!(paths(fixture.after(2).await), [path]);
        assert_eq!(fixture.stored(Variable::Wind, day).await.len(), hours);
        assert_eq!(fixture.after(2).await, []);
    }
}

#[tokio::test]
async fn a_plan_without_the_archive_gets_92_days_and_says_what_it_lacks() {
    let mut fixture = Fixture::new().await;
    fixture.server.lock().unwrap().is_standard_plan = true;
    fixture.hourly_load(-120..0, None).await;
    assert_eq!(paths(fixture.after(0).await), ["/v1/forecast", "/v1/archive", "/v1/forecast"]);
    assert_eq!(fixture.temperatures(day(-92)).await.len(), 24);
    let warning = fixture.head().await.weather_shortfall.clone().unwrap();
    for part in ["28 days", "2026-03-22 and 2026-04-18", "no archive"] {
        assert!(warning.contains(part), "{warning}");
    }
    assert_eq!(fixture.feed.health().failing.load(Relaxed), 0);
    assert_eq!(fixture.after(120).await, []);
    assert_eq!(paths(fixture.after(6 * 3600).await), ["/v1/forecast"]);

    // Either cure ends the warning.
    fixture.hourly_load(-120..-95, Some(9.0)).await;
    fixture.after(2).await;
    assert_eq!(fixture.head().await.weather_shortfall, None);
    fixture.hourly_load(-200..-120, None).await;
    fixture.after(2).await;
    assert!(fixture.head().await.weather_shortfall.is_some());
    fixture.server.lock().unwrap().is_standard_plan = false;
    fixture.after(24 * 3600).await;
    assert_eq!(fixture.head().await.weather_shortfall, None);
    assert_eq!(fixture.temperatures(day(-200)).await.len(), 24);
}

#[tokio::test]
async fn what_happened_replaces_a_forecast_however_old() {
    let mut fixture = Fixture::new().await;
    fixture.server.lock().unwrap().forecast_error = 10.0;
    fixture.after(0).await;
    fixture.load([day(1)], None).await;
    fixture.after(14 * 3600).await;
    // The hour from 06:00 waits for the next forecast, which brings it without another request.
    assert_eq!(fixture.after(5 * 3600).await, []);
    assert_eq!(paths(fixture.after(3600).await), ["/v1/forecast"]);
    let at_six = async |fixture: &Fixture, date| {
        let rows = fixture.feed.store.weather(&SiteId::default(), date..=date).await.unwrap();
        let temperature = |row: WeatherRow| match row.value {
            WeatherValue::Hourly { time, values } if time == Zone::UTC.at_hour(date, 6) => {
                values[Variable::Temperature]
            }
            _ => None,
        };
        Vec::from_iter(rows.into_iter().filter_map(temperature))
    };
    assert_eq!(at_six(&fixture, day(1)).await, [16.5, 16.5, 6.5]);

    // The daemon is down for twelve days.
    fixture.load([day(2), day(8)], None).await;
    fixture.restart();
    fixture.after(12 * 24 * 3600).await;
    for date in [day(2), day(8)] {
        assert_eq!(at_six(&fixture, date).await.last(), Some(&6.5), "{date}");
    }
}

#[tokio::test]
async fn a_corrected_position_has_its_history_fetched_again_even_across_a_restart() {
    let mut fixture = Fixture::new().await;
    fixture.load([day(-400)], None).await;
    let posted = WeatherValue::Daily { date: day(-9), temperature_max: 9.0, temperature_min: 1.0 };
    let weather = vec![WeatherRow { issued: Zone::UTC.day_start(day(-10)), value: posted }];
    fixture.feed.store.write(vec![Batch { weather, ..Batch::default() }]).await.unwrap();
    fixture.after(0).await;
    fixture.place(LATITUDE + 0.001, true).await;
    assert_eq!(paths(fixture.after(2).await), ["/v1/forecast"], "100 m is the same place");
    for (colder, restarts) in [(2.0, false), (4.0, true)] {
        fixture.place(LATITUDE + colder, true).await;
        if restarts {
            fixture.restart();
        }
        assert_eq!(paths(fixture.after(2).await), ["/v1/forecast", "/v1/archive"]);
        assert_eq!(fixture.temperatures(day(-400)).await, [6.5 - colder]);
        assert_eq!(fixture.temperatures(day(1)).await.len(), 24);
        assert_eq!(fixture.after(2).await, []);
    }
    let kept = fixture.feed.store.weather(&SiteId::default(), day(-9)..=day(-9)).await.unwrap();
    assert_eq!(kept.len(), 1, "what was posted stays");
}

#[tokio::test]
async fn history_makes_no_forecast_newer_and_nulls_alone_are_a_failure() {
    let mut fixture = Fixture::new().await;
    fixture.after(0).await;
    fixture.load([day(-400)], None).await;
    fixture.server.lock().unwrap().is_archive_empty = true;
    fixture.after(60).await;
    let health = fixture.feed.health();
    assert_eq!((health.failures.load(Relaxed), health.failing.load(Relaxed)), (1, 1));
    fixture.server.lock().unwrap().is_archive_empty = false;
    fixture.after(60).await;
    assert_eq!(
        (fixture.temperatures(day(-400)).await, health.failing.load(Relaxed)),
        (vec![6.5], 0)
    );
    assert_eq!(fixture.head().await.newest_weather, NOW.parse().ok());
}
