//! Refusals, limits and silence.

use super::*;

impl Fixture {
    /// What a request for the forecast fails with.
    async fn failure(&mut self) -> String {
        let head = self.head().await;
        self.feed.service.fetch(&head, Request::Forecast).await.err().unwrap().to_string()
    }
}

#[tokio::test]
async fn a_wrong_key_is_tried_once_and_not_for_each_site() {
    let mut fixture = Fixture::new().await;
    let change = |site: &mut Site| {
        (site.latitude, site.longitude, site.weather_feed) = (Some(1.0), Some(1.0), true);
        Ok(())
    };
    fixture.feed.store.put_site(&"other".parse().unwrap(), change).await.unwrap();
    fixture.feed.service.settings.api_key = serde_json::from_value(json!("mistyped")).unwrap();
    assert_eq!(fixture.after(0).await.len(), 1);
    let failure = fixture.failure().await;
    assert!(failure.contains("weather_feed.api_key"), "{failure}");
}

#[tokio::test]
async fn a_limit_is_named_and_waited_out_to_the_end_of_its_period() {
    for (body, minutes) in [
        (r#"{"error":true,"reason":"Minutely API request limit exceeded."}"#, 2),
        (r#"{"error":true,"reason":"Hourly API request limit exceeded."}"#, 51),
        (r#"{"error":true,"reason":"Daily API request limit exceeded."}"#, 11 * 60 + 51),
    ] {
        let mut fixture = Fixture::new().await;
        fixture.fail(Some((429, body)));
        for (seconds, requests) in [(0, 1), (minutes * 60 - 1, 0), (1, 1)] {
            assert_eq!(fixture.after(seconds).await.len(), requests, "{body} after {seconds} s");
        }
        let failure = fixture.failure().await;
        assert!(failure.contains("ly API request limit"), "{failure}");
    }
}

#[tokio::test]
async fn each_failure_is_counted_and_waited_out() {
    for (fault, wait) in [
        ((400, r#"{"error":true,"reason":"Latitude must be in range"}"#), 30),
        ((429, r#"{"error":true,"reason":"Too many concurrent requests"}"#), 30),
        ((403, r#"{"error":true,"reason":"Your API key is over quota."}"#), 30),
        ((502, "Bad Gateway"), 30),
        ((200, "<html>"), 30),
        ((200, r#"{"hourly":{"time":[1784635200]}}"#), 30),
        ((200, r#"{"hourly":{"time":[1784635200],"temperature_2m":[null]}}"#), 30),
    ] {
        let mut fixture = Fixture::new().await;
        let health = fixture.feed.health();
        fixture.fail(Some(fault));
        for (seconds, requests) in [(0, 1), (wait - 1, 0), (1, 1), (wait.max(60) - 1, 0)] {
            assert_eq!(fixture.after(seconds).await.len(), requests, "{fault:?} after {seconds} s");
        }
        assert_eq!((health.failures.load(Relaxed), health.failing.load(Relaxed)), (2, 1));
        fixture.fail(None);
        fixture.after(1).await;
        assert_eq!((health.requests.load(Relaxed), health.failing.load(Relaxed)), (3, 0));
        assert_eq!(fixture.temperatures(date(2026, 7, 21)).await.len(), 24);
    }
}

#[tokio::test]
async fn a_silent_server_times_out_and_no_failure_shows_the_key() {
    let mut fixture = Fixture::new().await;
    fixture.feed.service.settings.timeout_seconds = 1;
    for (fault, cause) in [
        ((0, ""), "timeout_seconds"),
        ((400, r#"{"reason":"a-customer-key has expired"}"#), "has expired"),
    ] {
        fixture.fail(Some(fault));
        let failure = fixture.failure().await;
        assert!(failure.contains(cause) && !failure.contains(KEY), "{failure}");
        fixture.feed.service.settings.timeout_seconds = 30;
        fixture.restart();
    }
}
