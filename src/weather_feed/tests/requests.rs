//! What is asked for, where and how often.

use super::*;

#[tokio::test]
async fn forecasts_are_fetched_on_schedule_and_only_when_turned_on() {
    let mut fixture = Fixture::new().await;
    fixture.place(37.5, false).await;
    assert_eq!(fixture.after(0).await, []);

    fixture.place(37.5, true).await;
    let [(path, query)] = &fixture.after(0).await[..] else { panic!("one request is due") };
    let sent = ["latitude", "longitude", "timeformat", "apikey"].map(|name| &query[name]);
    assert_eq!(path, "/v1/forecast");
    assert_eq!(
        query["hourly"],
        "temperature_2m,relative_humidity_2m,shortwave_radiation,wind_speed_10m,cloud_cover"
    );
    assert_eq!(query["wind_speed_unit"], "ms");
    assert_eq!(sent, ["37.5", "-77.4", "unixtime", KEY]);
    assert_eq!(fixture.temperatures(date(2026, 7, 20)).await[..2], [12.5, 13.5]);
    assert_eq!(fixture.temperatures(date(2026, 7, 27)).await.len(), 24);

    fixture.restart();
    assert_eq!(fixture.after(6 * 3600 - 1).await, [], "a restart fetches nothing again");
    assert_eq!(fixture.after(1).await.len(), 1);
    fixture.place(38.0, true).await;
    assert_eq!(fixture.after(1).await[0].1["latitude"], "38.0");
}

#[tokio::test]
async fn irradiance_moves_to_the_hour_that_it_is_the_mean_of_and_a_null_costs_nothing_else() {
    // In India the hour from 06:00 is from 00:30 in UTC.
    for (zone, expected) in [("UTC", [7.0, 6.5, 6.5]), ("Asia/Kolkata", [1.5, 1.0, 1.0])] {
        let mut fixture = Fixture::new().await;
        let change = |site: &mut Site| Zone::parse(zone).map(|zone| site.timezone = Some(zone));
        fixture.feed.store.put_site(&SiteId::default(), change).await.unwrap();
        fixture.server.lock().unwrap().null = &["temperature_2m"];
        fixture.after(0).await;
        let variables = [Variable::Irradiance, Variable::Wind, Variable::Cloud];
        for (variable, expected) in variables.into_iter().zip(expected) {
            assert_eq!(fixture.stored(variable, date(2026, 7, 22)).await[6], expected, "{zone}");
        }
    }
    assert_eq!(YEAR.calls().round(), 13.0);
}

#[test]
fn the_default_rate_keeps_within_the_free_limits() {
    let start: Timestamp = NOW.parse().unwrap();
    let mut bucket = TokenBucket::new(FeedSettings::default().calls_per_day, start);
    let mut calls = 0.0;
    let year = YEAR.calls();
    for minute in 1..=1440 {
        for (cost, for_history) in [(year, true), (1.0, false)] {
            while bucket.take(cost, for_history, start + SignedDuration::from_mins(minute)) {
                calls += cost;
            }
        }
        let limit = match minute {
            1 => 600.0,
            2..=60 => 5000.0,
            _ => 10_000.0,
        };
        assert!(calls < limit, "{calls} calls in {minute} minutes");
    }
    assert!(calls > 9000.0);
}

#[test]
fn a_key_selects_the_commercial_hosts() {
    let paying: FeedSettings = serde_json::from_value(json!({"api_key": KEY})).unwrap();
    assert_eq!(url(&paying, YEAR), "https://customer-archive-api.open-meteo.com/v1/archive");
    assert_eq!(
        url(&FeedSettings::default(), Request::Forecast),
        "https://api.open-meteo.com/v1/forecast"
    );
    let wrong = FeedSettings { base_url: Some("weather.example.com".into()), ..paying };
    assert!(wrong.check().unwrap_err().to_string().contains("weather_feed.base_url"));
}
