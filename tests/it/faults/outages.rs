//! A database that cannot be written, or must not be opened.

use std::process::Command;

use super::{OtherProgram, answers, archive, shell};
use crate::support::{Daemon, Sandbox, eventually};

/// While `outage` lasts, writes are refused and forecasts go on. When `cure` has ended it, the
/// daemon recovers unasked, and the refused write can be made.
fn survives<T>(daemon: &Daemon, outage: impl FnOnce() -> T, cure: impl FnOnce(T)) {
    daemon.post("/readings", archive(0..30)).ok();
    let before = answers(daemon, "default");
    let cause = outage();

    let refused = daemon.post("/readings", archive(30..31));
    assert_eq!(refused.status, 503, "{}", refused.text);
    assert_ne!(refused.header("retry-after"), "");
    assert!(answers(daemon, "default") == before);
    let failing = |state| daemon.get("/metrics").text.contains(&format!("writes_failing {state}"));
    assert!(failing(1));

    cure(cause);
    eventually("the outage to end", || failing(0).then_some(()));
    daemon.post("/readings", archive(30..31)).ok();
    assert_eq!(daemon.learned("/forecast")["date"], "2021-02-01");
    assert_eq!(daemon.sandbox.run(&["check", "--json"]).json()["contents"]["readings"], 31 * 24);
}

#[test]
fn a_locked_database_refuses_writes_and_recovers() {
    let daemon = Sandbox::sqlite().serve(&[]);
    let lock = || {
        let mut other = OtherProgram::new(&daemon.sandbox);
        other.run("BEGIN EXCLUSIVE");
        other
    };
    survives(&daemon, lock, drop);
}

/// A limit of nought on file sizes fails every write to a file, those to the daemon's log too.
#[test]
#[ignore = "needs prlimit"]
fn a_full_disk_refuses_writes_and_recovers() {
    let sandbox = Sandbox::sqlite();
    let serve = sandbox.command(&[]);
    let mut command = Command::new("sh");
    command.args(["-c", "trap '' XFSZ; exec \"$0\" serve"]).arg(serve.get_program());
    command.envs(serve.get_envs().filter_map(|(name, value)| Some((name, value?))));
    command.current_dir(sandbox.path(""));
    let daemon = sandbox.launch(command);
    let limit = |size| shell(&format!("prlimit --pid {} --fsize={size}:", daemon.pid()));
    survives(&daemon, || limit("0"), |()| limit("unlimited"));
}

#[test]
fn a_second_daemon_on_the_same_file_is_refused() {
    let mut daemon = Sandbox::sqlite().serve(&[]);
    let refusal = daemon.sandbox.run(&["serve", "--database", "./loadcast.db"]).refused();
    assert!(refusal.contains("in use by another loadcast daemon"), "{refusal}");
    daemon.post("/readings", archive(0..1)).ok();
    daemon.stop();
    daemon.sandbox.serve(&[]).get("/sites/default").ok();
}

#[test]
fn a_file_that_is_not_ours_or_is_newer_is_refused_and_left_untouched() {
    let [newer, foreign, text] = [(); 3].map(|()| Sandbox::sqlite());
    newer.serve(&[]).stop();
    OtherProgram::new(&newer).run("INSERT INTO _sqlx_migrations VALUES (9999, '', 0, 1, x'00', 0)");
    OtherProgram::new(&foreign).run("CREATE TABLE invoices (number INTEGER)");
    text.write("loadcast.db", archive(0..9));

    for (sandbox, reason) in
        [(newer, "newer release"), (foreign, "not a loadcast database"), (text, "not a database")]
    {
        let bytes = || std::fs::read(sandbox.database()).unwrap();
        let before = bytes();
        for command in ["serve", "check"] {
            let refusal = sandbox.run(&[command]).refused();
            assert!(refusal.contains(reason) && refusal.contains("loadcast.db"), "{refusal}");
        }
        assert!(bytes() == before, "{reason}");
    }
}

#[test]
fn an_import_by_another_process_reaches_the_next_forecasts() {
    let daemon = Daemon::start();
    daemon.post("/readings", archive(0..10)).ok();
    assert_eq!(daemon.learned("/forecast")["date"], "2021-01-11");
    daemon.sandbox.write("more.csv", archive(10..20));
    daemon.sandbox.run(&["import", "more.csv"]).ok();
    eventually("the import", || {
        (daemon.learned("/forecast")["date"] == "2021-01-21").then_some(())
    });
}
