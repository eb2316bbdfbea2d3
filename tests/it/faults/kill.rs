//! `kill -9` at random moments: while the database is made, and during writes, learning and
//! snapshots.

use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{answers, archive, kill_while_starting, kills, shell};
use crate::support::{Daemon, Sandbox};

const SITES: [&str; 2] = ["north", "south"];
const DAYS_PER_POST: u32 = 3;
const POSTS: u32 = 80;

/// With one site in memory, each forecast sends the other to its snapshot.
fn sandbox() -> Sandbox {
    Sandbox::sqlite().config("[learning]\nresident_sites = 1")
}

/// Makes one of the posts, and asks for a forecast. Says whether the post was acknowledged.
fn post(daemon: &Daemon, number: u32) -> bool {
    let site = SITES[number as usize % 2];
    let first = number / 2 * DAYS_PER_POST;
    let request = daemon.request("POST", &format!("/readings?site={site}"));
    let Ok(reply) = request.body(archive(first..first + DAYS_PER_POST)).send() else {
        return false;
    };
    assert_eq!(reply.status(), 200);
    let _ = daemon.request("GET", &format!("/forecast?site={site}")).send();
    true
}

/// Posts until the daemon dies. Every other post repeats an old one, which makes it learn again.
fn work(daemon: &Daemon, mut acknowledged: u32, seed: u64) -> u32 {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    while acknowledged == 0 || post(daemon, random.random_range(0..acknowledged)) {
        if acknowledged < POSTS {
            if !post(daemon, acknowledged) {
                break;
            }
            acknowledged += 1;
        }
    }
    acknowledged
}

#[test]
#[ignore = "slow"]
fn killed_at_any_moment_it_loses_nothing_and_forecasts_the_same() {
    let began = Instant::now();
    let undisturbed = sandbox().serve(&[]);
    let start_up = began.elapsed();
    assert!((0..POSTS).all(|number| post(&undisturbed, number)));
    let expected = SITES.map(|site| answers(&undisturbed, site));

    for seed in 0..kills() / 10 {
        let sandbox = sandbox();
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        for _ in 0..2 {
            let delay = start_up.mul_f64(random.random_range(0.1..1.0));
            kill_while_starting(&sandbox, || std::thread::sleep(delay));
        }
        let mut daemon = sandbox.serve(&[]);
        let mut acknowledged = 0;
        for _ in 0..8 {
            let delay = Duration::from_millis(random.random_range(0..900));
            let seed = random.random();
            acknowledged = std::thread::scope(|scope| {
                let client = scope.spawn(|| work(&daemon, acknowledged, seed));
                std::thread::sleep(delay);
                shell(&format!("kill -9 {}", daemon.pid()));
                client.join().unwrap()
            });
            drop(daemon);
            daemon = sandbox.serve(&[]);
            // The post in flight is there whole or not at all.
            let stored = sandbox.run(&["check", "--json"]).json()["contents"]["readings"].clone();
            let allowed = [acknowledged, acknowledged + 1].map(|posts| posts * DAYS_PER_POST * 24);
            assert!(allowed.iter().any(|count| stored == *count), "{stored} of {allowed:?}");
        }
        println!("run {seed}: {acknowledged} of {POSTS} posts were acknowledged between kills");
        assert!((acknowledged..POSTS).all(|number| post(&daemon, number)));
        assert!(SITES.map(|site| answers(&daemon, site)) == expected, "run {seed} differs");
    }
}
