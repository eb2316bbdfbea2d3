//! `backup`, `restore` and `check`.

use super::{answers, archive};
use crate::support::{Daemon, Sandbox};

#[test]
fn a_backup_taken_while_serving_restores_to_the_same_answers() {
    let mut daemon = Daemon::start();
    let sandbox = daemon.sandbox.clone();
    daemon.post("/readings", archive(0..30)).ok();
    let before = answers(&daemon, "default");
    assert_eq!(sandbox.run(&["backup", "monday.db", "--json"]).json()["readings"], 720);
    assert!(sandbox.run(&["backup", "monday.db"]).refused().contains("--force"));
    daemon.post("/readings", archive(30..40)).ok();

    assert!(sandbox.run(&["restore", "monday.db", "--force"]).refused().contains("in use"));
    daemon.stop();
    assert!(sandbox.run(&["restore", "monday.db"]).refused().contains("--force"));
    sandbox.run(&["restore", "monday.db", "--force"]).ok();
    assert!(answers(&sandbox.serve(&[]), "default") == before);
}

#[test]
fn a_restore_after_a_crash_sets_the_old_file_aside_with_its_log() {
    let sandbox = Sandbox::sqlite();
    let daemon = sandbox.serve(&[]);
    daemon.post("/readings", archive(0..1)).ok();
    sandbox.run(&["backup", "monday.db"]).ok();
    daemon.post("/readings", archive(1..2)).ok();
    drop(daemon);
    sandbox.run(&["restore", "monday.db", "--force"]).ok();
    for (file, readings) in [("loadcast.db", 24), ("loadcast.db.replaced", 48)] {
        let report = sandbox.run(&["check", "--json", "--database", file]).json();
        assert_eq!(report["contents"]["readings"], readings, "{file}");
    }
}

#[test]
fn a_damaged_backup_fails_its_check_and_is_not_restored() {
    let sandbox = Sandbox::sqlite();
    sandbox.write("load.csv", archive(0..200));
    sandbox.run(&["import", "load.csv"]).ok();
    sandbox.run(&["backup", "good.db"]).ok();
    let good = std::fs::read(sandbox.path("good.db")).unwrap();
    let mut overwritten = good.clone();
    overwritten[good.len() / 2..][..8192].fill(0xff);

    for bad in [&overwritten, &good[..good.len() / 2], b""] {
        sandbox.write("bad.db", bad);
        assert!(sandbox.run(&["check", "--database", "bad.db"]).refused().contains("bad.db"));
        assert!(sandbox.run(&["restore", "bad.db", "--force"]).refused().contains("bad.db"));
    }
    assert!(sandbox.run(&["check"]).ok().contains("readings: 4800"));
}

#[test]
fn check_judges_the_settings_before_there_is_a_database_and_creates_none() {
    let sandbox = Sandbox::sqlite();
    assert!(sandbox.run(&["check"]).ok().contains("does not exist yet"));
    assert!(sandbox.run(&["check", "--database", "typo.db"]).refused().contains("typo.db"));
    assert!(sandbox.run(&["backup", "out.db"]).refused().contains("no database"));
    assert!(!sandbox.path("loadcast.db").exists() && !sandbox.path("out.db").exists());
    assert!(sandbox.config("lisen = 1").run(&["check"]).refused().contains("lisen"));
}
