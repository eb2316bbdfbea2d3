//! The watchers and couriers, driven by hand on an injected clock.

use std::ops::Range;
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use axum::Json;
use axum::http::StatusCode;
use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use tokio_util::sync::CancellationToken;

use super::courier::{Courier, expire};
use super::faults::Faults;
use super::risks::Risks;
use super::{Alerts, Receiver};
use crate::engine::{Clock, Engine, Options};
use crate::forecast::WarningCode;
use crate::series::{Reading, Site, SiteId, Values, Variable};
use crate::store::testing::Database;
use crate::store::{Access, Batch, Delivery, SiteHead, Store};

/// Days count from 1 March 2024, in UTC.
fn at(day: i64, hour: i64, minute: i64) -> Timestamp {
    let first: Timestamp = "2024-03-01T00:00:00Z".parse().unwrap();
    first + SignedDuration::from_mins((24 * (day - 1) + hour) * 60 + minute)
}

fn id(name: &str) -> SiteId {
    name.parse().unwrap()
}

/// A receiver on loopback, which notes every payload and answers with `status`.
#[derive(Default)]
struct Inbox {
    payloads: Mutex<Vec<Value>>,
    status: AtomicU16,
}

impl Inbox {
    async fn open() -> (Arc<Self>, String) {
        let inbox = Arc::new(Self { status: 200.into(), ..Self::default() });
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/", listener.local_addr().unwrap());
        let own = Arc::clone(&inbox);
        let take = move |Json(payload): Json<Value>| {
            own.payloads.lock().unwrap().push(payload);
            std::future::ready(StatusCode::from_u16(own.status.load(Ordering::Relaxed)).unwrap())
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(take)).into_future());
        (inbox, url)
    }
}

struct Rig {
    _database: Database,
    inbox: Arc<Inbox>,
    alerts: Alerts,
    faults: Faults,
    risks: Risks,
    courier: Courier,
}

impl Rig {
    /// With one webhook for these events.
    async fn new(now: Timestamp, events: &[&str], options: Options) -> Self {
        let _ = crate::api::crypto_provider().install_default();
        let database = Database::new().await;
        let engine = Engine::start(database.open(Access::Serve).await, Clock::at(now), options);
        let (inbox, url) = Inbox::open().await;
        let webhook = serde_json::from_value(json!({"name": "ops", "url": url, "events": events}));
        let receivers = Receiver::all(&[webhook.unwrap()]).unwrap();
        let alerts = Alerts::new(receivers, engine.unwrap(), CancellationToken::new());
        let (faults, risks, courier) = Self::workers(&alerts);
        Self { _database: database, inbox, alerts, faults, risks, courier }
    }

    fn workers(alerts: &Alerts) -> (Faults, Risks, Courier) {
        let (mut couriers, mailboxes) = Courier::all(alerts);
        (Faults::new(alerts.clone(), mailboxes), Risks::new(alerts.clone()), couriers.remove(0))
    }

    /// Forgets all that the database does not have.
    fn restart(&mut self) {
        (self.faults, self.risks, self.courier) = Self::workers(&self.alerts);
    }

    fn store(&self) -> &Store {
        self.alerts.engine.store()
    }

    /// Hourly load that peaks near 1,100 at noon, or readings of another variable.
    async fn post(&self, site: &str, variable: Variable, period: Range<Timestamp>) {
        let reading = |hour: i64| {
            let load = 1100 - 20 * (hour % 24 - 12).abs() + hour * hour % 17;
            let value = if variable == Variable::Load { load as f64 } else { 10.0 };
            let time = Timestamp::from_second(hour * 3600).unwrap();
            Reading::new(time, Values::of([(variable, value)]))
        };
        let hours = period.start.as_second() / 3600..period.end.as_second() / 3600;
        let batch =
            Batch { site: id(site), readings: hours.map(reading).collect(), weather: vec![] };
        self.store().write(vec![batch]).await.unwrap();
    }

    /// Waits for the scheduler to do all that is due at the clock's time.
    async fn learned_and_issued(&self, sites: &[&str]) {
        let is_done = |head: Arc<SiteHead>| {
            let issued = head.last_issue == Some(head.site.zone().date_of(self.alerts.now()));
            let warnings = self.alerts.engine.status(head).warnings();
            issued && warnings.iter().all(|warning| warning.code != WarningCode::Learning)
        };
        let deadline = Instant::now() + Duration::from_secs(180);
        for site in sites {
            while !is_done(self.store().require_site(&id(site)).await.unwrap()) {
                assert!(Instant::now() < deadline, "{site} never issued");
                tokio::time::sleep(Duration::from_millis(20)).await;
            }
        }
    }

    /// Does a round of everything at this time, and returns what the receiver got.
    async fn round(&mut self, now: Timestamp) -> Vec<Value> {
        self.alerts.engine.clock().set(now);
        expire(&self.alerts).await;
        self.faults.scan().await;
        self.risks.scan().await;
        self.courier.send_due().await;
        std::mem::take(&mut *self.inbox.payloads.lock().unwrap())
    }

    async fn ids(&mut self, now: Timestamp) -> Vec<String> {
        let payloads = self.round(now).await;
        payloads.iter().map(|payload| payload["id"].as_str().unwrap().into()).collect()
    }

    async fn quiet(&mut self, times: &[Timestamp]) {
        for &now in times {
            assert_eq!(self.ids(now).await, [""; 0], "at {now}");
        }
    }

    async fn latest(&self, site: &str) -> Option<Delivery> {
        let head = self.store().require_site(&id(site)).await.unwrap();
        self.store().deliveries_of(&head, 1).await.unwrap().pop()
    }
}

/// A site whose load ends on day 2 at 08:00. It has no rhythm yet, so it is late a day later.
async fn one_feed() -> Rig {
    let mut rig = Rig::new(at(2, 9, 0), &["late_feed"], Options::default()).await;
    rig.alerts.engine.stop().await;
    rig.post("a", Variable::Load, at(1, 0, 0)..at(2, 9, 0)).await;
    rig.quiet(&[at(2, 9, 0)]).await;
    rig
}

#[tokio::test]
async fn a_late_feed_is_told_once_for_each_outage() {
    let mut rig = one_feed().await;
    rig.post("archive", Variable::Load, at(-60, 0, 0)..at(-59, 0, 0)).await;
    rig.post("station", Variable::Temperature, at(1, 0, 0)..at(2, 0, 0)).await;
    rig.quiet(&[at(2, 9, 1), at(3, 8, 0)]).await;
    assert_eq!(rig.ids(at(3, 8, 1)).await, ["a/late_feed/2024-03-02T08:00:00Z"]);
    rig.restart();
    rig.quiet(&[at(3, 9, 0), at(3, 12, 0), at(5, 0, 0)]).await;

    // The backlog comes in parts, of which the first is late too.
    rig.post("a", Variable::Load, at(2, 9, 0)..at(3, 12, 0)).await;
    rig.quiet(&[at(5, 0, 1), at(5, 0, 5)]).await;
    rig.post("a", Variable::Load, at(3, 12, 0)..at(5, 0, 0)).await;
    rig.quiet(&[at(5, 0, 6), at(5, 12, 0)]).await;
    assert_eq!(rig.ids(at(7, 0, 0)).await, ["a/late_feed/2024-03-04T23:00:00Z"]);
}

#[tokio::test]
async fn a_daemon_that_was_down_gives_the_feed_time_to_come_back() {
    let mut rig = one_feed().await;
    rig.restart();
    rig.quiet(&[at(4, 0, 0), at(4, 1, 29)]).await;
    assert_eq!(rig.ids(at(4, 1, 30)).await.len(), 1);
}

#[tokio::test]
async fn an_old_outage_is_forgotten_and_not_told_again() {
    let mut rig = one_feed().await;
    // A site that has issued never becomes an archive.
    let head = rig.store().require_site(&id("a")).await.unwrap();
    rig.store().issue(&head, at(2, 10, 0), &[], |_, _| true).await.unwrap();
    assert_eq!(rig.ids(at(4, 0, 0)).await.len(), 1);
    rig.restart();
    rig.quiet(&[at(65, 0, 0), at(66, 0, 0)]).await;
    assert_eq!(rig.latest("a").await, None);
}

#[tokio::test]
async fn attempts_back_off_outlast_a_restart_and_end_after_a_day() {
    let mut rig = one_feed().await;
    rig.inbox.status.store(500, Ordering::Relaxed);
    let (mut now, mut pauses) = (at(4, 0, 0), Vec::new());
    let first = rig.round(now).await;
    for _ in 0..10 {
        let next = rig.latest("a").await.unwrap().next_attempt.unwrap();
        pauses.push(next.duration_since(now).as_secs());
        rig.restart();
        rig.quiet(&[next - SignedDuration::from_secs(1)]).await;
        assert_eq!(rig.round(next).await, first);
        now = next;
    }
    assert_eq!(pauses, [5, 10, 20, 40, 80, 160, 320, 640, 900, 900]);

    rig.quiet(&[at(5, 0, 1), at(5, 3, 0)]).await;
    let last = rig.latest("a").await.unwrap();
    assert_eq!((last.attempts, last.next_attempt, last.delivered), (11, None, None));
    assert!(last.last_error.unwrap().starts_with("given up: the receiver answered 500"));
    assert_eq!(rig.alerts.counts.given_up.load(Ordering::Relaxed), 1);
}

#[tokio::test]
async fn a_deleted_site_leaves_nothing_to_send() {
    let mut rig = one_feed().await;
    rig.inbox.status.store(500, Ordering::Relaxed);
    rig.round(at(4, 0, 0)).await;
    let pending = rig.latest("a").await.unwrap();
    rig.store().delete_site(&id("a")).await.unwrap();
    assert!(rig.alerts.record(&[pending]).await);
    rig.quiet(&[at(4, 1, 0)]).await;
    assert_eq!(rig.store().count("SELECT count(*) FROM webhook_deliveries").await, 0);
}

/// Sites that issued on day 5, under a scheduler that has stopped since.
async fn stalled(sites: &[&str]) -> Rig {
    let mut rig = Rig::new(at(5, 10, 0), &["failed_issue"], Options::default()).await;
    rig.post("archive", Variable::Load, at(-60, 0, 0)..at(-59, 0, 0)).await;
    for site in sites {
        rig.post(site, Variable::Load, at(1, 0, 0)..at(5, 10, 0)).await;
    }
    rig.learned_and_issued(sites).await;
    rig.alerts.engine.stop().await;
    rig.quiet(&[at(5, 10, 0), at(5, 12, 0), at(6, 9, 0)]).await;
    rig
}

#[tokio::test]
async fn an_issue_that_is_ten_minutes_late_is_told_once() {
    let mut rig = stalled(&["a"]).await;
    rig.quiet(&[at(6, 10, 0), at(6, 10, 9)]).await;
    assert_eq!(rig.ids(at(6, 10, 10)).await, ["a/failed_issue/2024-03-06"]);
    rig.restart();
    rig.quiet(&[at(6, 11, 0), at(6, 12, 0)]).await;

    // A daemon that starts late gets its ten minutes, also where they end after midnight.
    rig.restart();
    rig.quiet(&[at(7, 23, 55), at(8, 0, 4)]).await;
    assert_eq!(rig.ids(at(8, 0, 5)).await, ["a/failed_issue/2024-03-07"]);
}

#[tokio::test]
async fn without_a_database_one_alert_tells_of_every_failed_issue() {
    let mut rig = stalled(&["a", "b", "c"]).await;
    rig.store().execute_raw("ALTER TABLE webhook_deliveries RENAME TO hidden").await;
    rig.inbox.status.store(503, Ordering::Relaxed);
    rig.quiet(&[at(6, 10, 0)]).await;
    let refused = rig.round(at(6, 10, 10)).await;
    let figures = &refused[0]["figures"];
    assert_eq!((&figures["cause"], &figures["other_sites"]), (&json!("database"), &json!(2)));
    rig.inbox.status.store(200, Ordering::Relaxed);
    assert_eq!((rig.round(at(6, 10, 11)).await, refused.len()), (refused.clone(), 1));
    rig.quiet(&[at(6, 10, 12), at(6, 12, 0)]).await;
}

#[tokio::test]
async fn sites_beyond_memory_are_told_of_tomorrow_when_they_issue() {
    let options = Options { cached_sites: 1, ..Options::default() };
    let mut rig = Rig::new(at(10, 10, 0), &["limit_at_risk"], options).await;
    for (site, first, last) in [("a", 1, 10), ("b", 1, 10), ("archive", -60, -50)] {
        rig.post(site, Variable::Load, at(first, 0, 0)..at(last, 10, 0)).await;
        let limit = |site: &mut Site| {
            site.upper_limit = Some(1000.0);
            Ok(())
        };
        rig.store().put_site(&id(site), limit).await.unwrap();
    }
    let of_day = |day| ["a", "b"].map(|site| format!("{site}/limit_at_risk/2024-03-{day}/upper"));
    rig.learned_and_issued(&["a", "b"]).await;
    assert_eq!(rig.ids(at(10, 10, 0)).await.len(), 4, "today and tomorrow at each");

    // Before the issue time tomorrow is left alone, also at a site that is in memory.
    rig.alerts.engine.clock().set(at(11, 9, 0));
    rig.alerts.engine.view(&id("a")).await.unwrap();
    rig.quiet(&[at(11, 9, 0)]).await;

    rig.alerts.engine.clock().set(at(11, 10, 0));
    rig.learned_and_issued(&["a", "b"]).await;
    assert_eq!(rig.ids(at(11, 10, 0)).await, of_day(12));
}
