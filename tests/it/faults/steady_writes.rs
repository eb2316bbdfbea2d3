//! `kill -9` under steady writes of every kind. No write is ever sent twice, so none that was lost
//! can be made good by a later one.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::{after, archive, kills, shell};
use crate::support::{Daemon, Sandbox, eventually, synthetic_csv, today};

const METERS: usize = 3;
const KILLS_PER_DATABASE: u64 = 50;
/// A daemon issues two seconds after its start, so one life in so many ends about then.
const LIVES_PER_LONG_ONE: u64 = 10;
const SITES_PER_LONG_LIFE: usize = 6;
const ADJUSTING_PAUSE: Duration = Duration::from_millis(15);

/// What a client was told is stored.
#[derive(Default)]
struct Acknowledged {
    meters: [Meter; METERS],
    adjustments: Vec<Value>,
    /// For each live site, the forecasts that it was seen to have issued.
    issued: BTreeMap<String, Vec<Value>>,
}

#[derive(Default)]
struct Meter {
    sent: i64,
    hours: Vec<i64>,
}

/// The answer, unless the daemon died first.
fn call(daemon: &Daemon, method: &str, path: &str, body: String) -> Option<Value> {
    let reply = daemon.request(method, path).body(body).send().ok()?;
    let status = reply.status();
    let text = reply.text().ok()?;
    assert!(status.is_success(), "{path}: {text}");
    serde_json::from_str(&text).ok()
}

fn hour(number: i64) -> Timestamp {
    "2015-01-01T00:00:00Z".parse::<Timestamp>().unwrap() + SignedDuration::from_hours(number)
}

fn load(hour: i64) -> f64 {
    (900 + hour % 24 * 10 + hour % 7) as f64
}

fn send_readings(daemon: &Daemon, number: usize, meter: &mut Meter) -> Option<()> {
    loop {
        let next = meter.sent;
        meter.sent += 1;
        let row = json!({"timestamp": hour(next), "load": load(next)});
        call(daemon, "POST", &format!("/readings?site=meter-{number}"), row.to_string())?;
        meter.hours.push(next);
    }
}

fn adjust(daemon: &Daemon, made: &mut Vec<Value>) -> Option<()> {
    loop {
        let terms = json!({"kind": "override", "from": "2021-01-04T10:00Z", "to": "2021-01-04T11:00Z", "add": made.len() + 1});
        made.push(call(daemon, "POST", "/adjustments", terms.to_string())?);
        std::thread::sleep(ADJUSTING_PAUSE);
    }
}

fn issued_path(site: &str) -> String {
    format!(
        "/forecasts?site={site}&kind=issued&from={}&to={}",
        after(today(), -1),
        after(today(), 9)
    )
}

fn watch_issues(
    daemon: &Daemon,
    issued: &mut BTreeMap<String, Vec<Value>>,
    dead: &AtomicBool,
) -> Option<()> {
    while !dead.load(Ordering::Relaxed) {
        for (site, rows) in issued.iter_mut().filter(|(_, rows)| rows.is_empty()) {
            rows.clone_from(call(daemon, "GET", &issued_path(site), String::new())?.as_array()?);
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    None
}

impl Acknowledged {
    fn add_live_sites(&mut self, daemon: &Daemon) {
        for _ in 0..SITES_PER_LONG_LIFE {
            let site = format!("live-{}", self.issued.len());
            daemon.put(&format!("/sites/{site}"), r#"{"issue_hour": 0}"#).ok();
            daemon
                .post(&format!("/readings?site={site}"), synthetic_csv(after(today(), -3), 4))
                .ok();
            self.issued.insert(site, Vec::new());
        }
    }

    fn write_until_killed(&mut self, daemon: &Daemon, life: Duration) {
        let dead = AtomicBool::new(false);
        std::thread::scope(|scope| {
            for (number, meter) in self.meters.iter_mut().enumerate() {
                scope.spawn(move || send_readings(daemon, number, meter));
            }
            scope.spawn(|| adjust(daemon, &mut self.adjustments));
            scope.spawn(|| watch_issues(daemon, &mut self.issued, &dead));
            std::thread::sleep(life);
            shell(&format!("kill -9 {}", daemon.pid()));
            dead.store(true, Ordering::Relaxed);
        });
    }

    /// How many readings, adjustments and issued forecasts there are.
    fn counts(&self) -> [usize; 3] {
        let readings = self.meters.iter().map(|meter| meter.hours.len()).sum();
        [readings, self.adjustments.len(), self.issued.values().map(Vec::len).sum()]
    }

    fn assert_all_stored(&self, daemon: &Daemon) {
        let rows = |path: &str| daemon.get(path).ok().as_array().unwrap().clone();
        for (number, meter) in self.meters.iter().enumerate() {
            let stored =
                rows(&format!("/readings?site=meter-{number}&from=2015-01-01&to=2024-12-31"));
            let time_of = |row: &Value| row["time"].as_str().unwrap().parse::<Timestamp>().unwrap();
            let stored: BTreeMap<_, _> =
                stored.iter().map(|row| (time_of(row), row["load"].as_f64())).collect();
            for &sent in &meter.hours {
                assert_eq!(
                    stored.get(&hour(sent)),
                    Some(&Some(load(sent))),
                    "meter {number}, hour {sent}"
                );
            }
        }
        let stored = rows("/adjustments?from=2021-01-01&to=2021-01-09");
        self.adjustments.iter().for_each(|made| assert!(stored.contains(made), "{made}"));
        for (site, seen) in &self.issued {
            let stored = rows(&issued_path(site));
            let same = |a: &Value, b: &Value| {
                ["date", "lead", "model", "issued", "peak", "average"]
                    .iter()
                    .all(|&name| a[name] == b[name])
            };
            seen.iter().for_each(|row| {
                assert!(stored.iter().any(|other| same(row, other)), "{site}: {row}")
            });
        }
    }
}

#[test]
#[ignore = "slow"]
fn no_acknowledged_reading_adjustment_or_issued_forecast_is_lost() {
    let (mut totals, mut between_kills) = ([0; 3], Vec::new());
    for first in (0..kills()).step_by(KILLS_PER_DATABASE as usize) {
        let (sandbox, mut random) = (Sandbox::new(), ChaCha8Rng::seed_from_u64(first));
        let mut acknowledged = Acknowledged::default();
        sandbox.serve(&[]).post("/readings", archive(0..3)).ok();
        for number in first..kills().min(first + KILLS_PER_DATABASE) {
            let daemon = sandbox.serve(&[]);
            let is_long = number % LIVES_PER_LONG_ONE == 0;
            if is_long {
                acknowledged.add_live_sites(&daemon);
            }
            let life = random.random_range(if is_long { 2100..2900 } else { 80..250 });
            let writes = |[readings, adjustments, _]: [usize; 3]| readings + adjustments;
            let before = writes(acknowledged.counts());
            acknowledged.write_until_killed(&daemon, Duration::from_millis(life));
            between_kills.push(writes(acknowledged.counts()) - before);
        }
        // However slow the machine, some forecasts are issued before one last kill.
        eventually("writes of each kind", || {
            if acknowledged.counts().contains(&0) {
                acknowledged.write_until_killed(&sandbox.serve(&[]), Duration::from_secs(6));
            }
            (!acknowledged.counts().contains(&0)).then_some(())
        });
        acknowledged.assert_all_stored(&sandbox.serve(&[]));
        sandbox.run(&["check"]).ok();
        totals = std::array::from_fn(|kind| totals[kind] + acknowledged.counts()[kind]);
    }
    between_kills.sort_unstable();
    let [least, median, most] =
        [0, 1, 2].map(|half| between_kills[half * (between_kills.len() - 1) / 2]);
    println!(
        "{} kills; readings, adjustments and issued forecasts acknowledged: {totals:?}",
        kills()
    );
    println!("writes between two kills: {least} at least, {median} as the median, {most} at most");
    assert!(median > 0, "most kills fell among writes");
}
