//! PostgreSQL when it does not answer, is slow, or takes no writes. The times here are the promises
//! of docs/storage.md.

use std::time::{Duration, Instant};

use super::archive;
use super::postgres::{execute, sandbox};
use super::relay::{Commit, Relay};
use crate::support::{Daemon, Reply, Sandbox, eventually};

const ANSWERED_WITHIN: Duration = Duration::from_secs(15);
const RECOVERED_WITHIN: Duration = Duration::from_secs(60);

/// A daemon behind a relay, and another that is not.
fn pair(sandbox: &Sandbox) -> (Relay, Daemon, Daemon) {
    let relay = Relay::to(&sandbox.database());
    let behind = sandbox.serve(&["--database", &relay.url]);
    write(&behind, 0).ok();
    (relay, behind, sandbox.serve(&[]))
}

/// A station learns nothing, so this is the only commit that the daemon makes.
fn write(daemon: &Daemon, hour: u32) -> Reply {
    let row = format!("timestamp,temperature\n2021-01-01T{hour:02}:00Z,{hour}");
    in_time(|| daemon.post("/readings?site=station", row))
}

#[track_caller]
fn in_time<T>(ask: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let answer = ask();
    assert!(began.elapsed() < ANSWERED_WITHIN, "it took {:?}", began.elapsed());
    answer
}

fn writes_again(daemon: &Daemon, hour: u32, since: Instant) {
    eventually("a write to be taken", || {
        let reply = write(daemon, hour);
        assert!([200, 503].contains(&reply.status), "{}", reply.text);
        (reply.status == 200).then_some(())
    });
    assert!(since.elapsed() < RECOVERED_WITHIN, "it took {:?}", since.elapsed());
}

fn has_metric(daemon: &Daemon, line: &str) -> bool {
    in_time(|| daemon.get("/metrics")).text.contains(&format!("\nloadcast_{line}\n"))
}

fn is_writable(daemon: &Daemon) -> bool {
    in_time(|| daemon.get("/readyz")).json()["writable"] == true
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_commit_that_goes_silent_is_answered_and_shown_and_both_daemons_write_again() {
    for commit in [Commit::Lost, Commit::Unanswered] {
        let (relay, behind, other) = pair(&sandbox());
        relay.silence_at(commit);
        let began = Instant::now();
        std::thread::scope(|scope| {
            let refused = scope.spawn(|| write(&behind, 1).problem(503, "database_unavailable"));
            eventually("the fault to show", || (!is_writable(&behind)).then_some(()));
            writes_again(&other, 2, began);
            assert!(refused.join().unwrap().contains("may have been stored"));
        });
        assert!(
            !has_metric(&behind, "database_silences_total 0") && behind.log().contains("silent")
        );
        writes_again(&behind, 3, began);
        assert!(is_writable(&behind));
        let stored = other.get("/readings?site=station&from=2021-01-01&to=2021-01-02").ok();
        assert_eq!(stored.as_array().unwrap().len(), if commit == Commit::Lost { 3 } else { 4 });
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn connections_that_go_silent_while_idle_are_replaced() {
    let sandbox = sandbox();
    let (relay, mut behind, _) = pair(&sandbox);
    relay.silence();
    writes_again(&behind, 1, Instant::now());
    eventually("the silence to be found", || {
        (!has_metric(&behind, "database_silences_total 0")).then_some(())
    });
    relay.silence();
    assert!(in_time(|| behind.stop()).success());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_that_is_cut_off_frees_its_locks_says_so_and_can_be_stopped() {
    let (relay, mut behind, other) = pair(&sandbox());
    behind.post("/readings", archive(0..20)).ok();
    let before = behind.learned("/forecast");
    // Its snapshot and its summary are the last that learning writes.
    std::thread::sleep(Duration::from_secs(4));
    relay.silence_for_ever_at(Commit::Lost);
    let began = Instant::now();
    write(&behind, 1).problem(503, "database_unavailable");
    std::thread::scope(|scope| {
        scope.spawn(|| writes_again(&other, 2, began));
        scope.spawn(|| write(&behind, 3).problem(503, "database_unavailable"));
        for path in ["/sites", "/readings", "/accuracy", "/peaks", "/readyz", "/health"] {
            let behind = &behind;
            scope.spawn(move || in_time(|| behind.get(path)).problem(503, "database_unavailable"));
        }
        let last = in_time(|| behind.get("/forecast")).ok();
        assert_eq!(
            (&last["peak"], &last["warnings"][0]["code"]),
            (&before["peak"], &"learning".into())
        );
        assert!(has_metric(&behind, "writes_failing 1"));
    });
    assert!(in_time(|| behind.stop()).success());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_statement_that_is_slow_but_at_work_is_waited_for() {
    let daemon = sandbox().serve(&[]);
    let slow = "CREATE FUNCTION slowly() RETURNS trigger LANGUAGE plpgsql AS \
        'BEGIN PERFORM pg_sleep(14); RETURN NULL; END'; \
        CREATE TRIGGER slowly AFTER DELETE ON readings EXECUTE FUNCTION slowly()";
    execute(&daemon.sandbox, slow);
    write(&daemon, 0).ok();
    daemon.delete("/sites/station").ok();
    assert!(has_metric(&daemon, "database_silences_total 0"));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn connections_to_a_server_that_takes_no_writes_are_not_kept() {
    let daemon = sandbox().serve(&[]);
    let name = daemon.sandbox.database().rsplit('/').next().unwrap().to_owned();
    let set = |value| {
        format!(
            "BEGIN READ WRITE; ALTER DATABASE {name} SET default_transaction_read_only = {value}; COMMIT"
        )
    };
    let end_the_others = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity \
        WHERE datname = current_database() AND pid <> pg_backend_pid()";
    execute(&daemon.sandbox, &format!("{}; {end_the_others}", set("on")));
    assert!(write(&daemon, 0).problem(503, "database_unavailable").contains("cannot be written"));
    assert!(!is_writable(&daemon));

    let url = daemon.sandbox.database() + "?target_session_attrs=read-write&sslpassword=hush";
    let refusal = daemon.sandbox.run(&["check", "--database", &url]).refused();
    assert!(refusal.contains("read-only") && refusal.contains("sslpassword"), "{refusal}");
    assert!(!refusal.contains("hush"));

    // Only new connections see this, as only they would reach a new primary.
    execute(&daemon.sandbox, &set("off"));
    eventually("it to recover unasked", || is_writable(&daemon).then_some(()));
    write(&daemon, 0).ok();
}
