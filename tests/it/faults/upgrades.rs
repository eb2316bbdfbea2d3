//! The databases of earlier releases. Each fixture is a database of one format, beside what some
//! routes answered when it was made.

use std::ops::RangeInclusive;
use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::{OtherProgram, kill_while_starting, postgres};
use crate::support::{Daemon, Sandbox};

fn fixture(format: u64, ending: &str) -> Vec<u8> {
    let name = format!("tests/fixtures/format-{format}.{ending}");
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(&name))
        .unwrap_or_else(|error| panic!("{name}: {error}; see the README in that folder"))
}

fn expected(format: u64) -> Value {
    serde_json::from_slice(&fixture(format, "json")).unwrap()
}

fn contents(sandbox: &Sandbox) -> Value {
    sandbox.run(&["check", "--json"]).json()["contents"].clone()
}

fn formats() -> RangeInclusive<u64> {
    let newest = contents(&Daemon::start().sandbox)["format"].as_u64().unwrap();
    // The newest gets its fixture when it is released. Every earlier one must have its own.
    let file = format!("{}/tests/fixtures/format-{newest}.json", env!("CARGO_MANIFEST_DIR"));
    1..=newest - u64::from(!std::fs::exists(file).unwrap())
}

/// Whether `found` has all that `expected` has. Later releases may add fields.
fn includes(found: &Value, expected: &Value) -> bool {
    match (found, expected) {
        (_, Value::Object(fields)) => {
            fields.iter().all(|(name, field)| includes(&found[name], field))
        }
        (Value::Array(found), Value::Array(expected)) => {
            found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| includes(a, b))
        }
        _ => found == expected,
    }
}

/// Serves the sandbox's database, which must answer as the fixture of `format` did.
fn assert_opens_whole(sandbox: &Sandbox, format: u64) {
    assert_serves(sandbox, &expected(format));
}

fn assert_serves(sandbox: &Sandbox, expected: &Value) {
    let daemon = sandbox.serve(&[]);
    for (path, answer) in expected["answers"].as_object().unwrap() {
        let mut found = daemon.get(path).ok();
        // Replayed forecasts are a cache, which better models change.
        if let Some(rows) = found.as_array_mut() {
            rows.retain(|row| row["kind"] != "replayed");
        }
        assert!(includes(&found, answer), "{path}: {found}");
    }
    let forecast = daemon.learned("/forecast?site=archive");
    assert!(includes(&forecast, &json!({"weather": {"source": "forecast"}})), "{forecast}");
    let contents = contents(sandbox);
    for count in ["sites", "readings", "weather_rows"] {
        assert_eq!(contents[count], expected["contents"][count], "{count}");
    }
    daemon.post("/readings?site=new", super::archive(0..1)).ok();
    let weekend = |body: &'static str| daemon.put("/sites/archive", body).ok()["weekend"].take();
    assert_eq!(weekend("{}"), weekend(r#"{"holidays": "SA"}"#), "an earlier site keeps its own");
}

/// Gives a sandbox the database of format 1, and runs more statements on it.
fn first_format(sandbox: Sandbox, more: &'static str) -> Sandbox {
    if sandbox.database().starts_with("postgres") {
        postgres::execute(&sandbox, &String::from_utf8(fixture(1, "postgres.sql")).unwrap());
        postgres::execute(&sandbox, more);
    } else {
        sandbox.write("loadcast.db", fixture(1, "sqlite"));
        OtherProgram::new(&sandbox).run(more);
    }
    sandbox
}

/// The files in a folder whose names have `part`.
fn files(folder: &Path, part: &str) -> Vec<String> {
    let all =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path().display().to_string());
    all.filter(|name| name.contains(part)).collect()
}

#[test]
fn the_database_of_every_released_format_opens_whole() {
    for format in formats() {
        let sandbox = Sandbox::sqlite();
        sandbox.write("loadcast.db", fixture(format, "sqlite"));
        assert!(includes(&contents(&sandbox), &expected(format)["contents"]), "format {format}");
        assert_opens_whole(&sandbox, format);
    }
}

#[test]
fn restore_and_copy_take_a_backup_of_every_format_and_leave_it_as_it_was() {
    for format in formats() {
        for command in ["restore", "copy"] {
            let sandbox = Sandbox::new();
            let backup = sandbox.write("backup.db", fixture(format, "sqlite"));
            match command {
                "copy" => sandbox.run(&["copy", "backup.db", &sandbox.database()]).ok(),
                _ => sandbox.run(&["restore", "backup.db"]).ok(),
            };
            assert!(std::fs::read(backup).unwrap() == fixture(format, "sqlite"), "{command}");
            assert_opens_whole(&sandbox, format);
        }
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_postgres_database_of_format_1_can_be_backed_up_as_it_is_and_opens_whole() {
    let sandbox = first_format(postgres::sandbox(), "");
    let from_backup = Sandbox::sqlite();
    sandbox.run(&["backup", &from_backup.database()]).ok();
    let refusal = sandbox.run(&["restore", &from_backup.database()]).refused();
    assert!(refusal.contains("already has sites"), "{refusal}");
    for sandbox in [sandbox, from_backup] {
        // Neither command has migrated anything, so the earlier release could still open both.
        assert!(includes(&contents(&sandbox), &expected(1)["contents"]));
        assert_opens_whole(&sandbox, 1);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_postgres_database_is_migrated_only_after_one_copy_of_it_is_made() {
    let sandbox = first_format(postgres::sandbox(), "").env("LOADCAST_BACKUP_FOLDER", "copies");
    let refusal = sandbox.run(&["serve"]).refused();
    assert!(refusal.contains("not migrated") && refusal.contains("backup_folder"), "{refusal}");
    assert_eq!(contents(&sandbox)["format"], 1);

    std::fs::create_dir(sandbox.path("copies")).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| sandbox.serve(&[]));
        }
    });
    let [copy] = &files(&sandbox.path("copies"), ".backup")[..] else { panic!("one copy is due") };
    let restored = Sandbox::sqlite();
    restored.run(&["restore", copy]).ok();
    assert!(includes(&contents(&restored), &expected(1)["contents"]));
    assert_opens_whole(&restored, 1);
}

#[test]
#[ignore = "slow"]
fn a_daemon_killed_while_it_migrates_a_large_database_opens_it_whole() {
    const MORE_READINGS: u64 = 1_000_000;
    /// A reading each second, from 1 March 2021.
    const MORE: &str = "WITH RECURSIVE counter (n) AS \
        (SELECT 0 UNION ALL SELECT n + 1 FROM counter WHERE n < 999999) \
        INSERT INTO readings (site, time, load) \
        SELECT number, (1614556800 + CAST(n AS BIGINT)) * 1000000, 900 FROM counter, sites WHERE id = 'archive'";
    let readings = expected(1)["contents"]["readings"].as_u64().unwrap() + MORE_READINGS;
    let mut expected = expected(1);
    expected["contents"]["readings"] = readings.into();
    // Each kill comes so many milliseconds after the unfinished or the finished copy appears.
    let on_server = Sandbox::new().database().starts_with("postgres");
    let kills =
        [(".partial", 20), (".backup", 0), (".backup", 10), (".backup", 40), (".backup", 120)];
    let mut formats_left = Vec::new();
    for (sign, delay) in kills.into_iter().take(if on_server { 2 } else { kills.len() }) {
        let sandbox = first_format(Sandbox::new(), MORE);
        kill_while_starting(&sandbox, || {
            let began = Instant::now();
            let has = |part| !files(&sandbox.path(""), part).is_empty();
            while !has(sign) && !has(".backup") && began.elapsed() < Duration::from_secs(180) {
                std::thread::sleep(Duration::from_millis(1));
            }
            std::thread::sleep(Duration::from_millis(delay));
        });
        formats_left.push(contents(&sandbox)["format"].as_u64());
        assert_serves(&sandbox, &expected);
        assert_eq!(files(&sandbox.path(""), ".partial"), [""; 0]);
        let copy = &files(&sandbox.path(""), ".format-1.backup")[0];
        let copied = sandbox.run(&["check", "--json", "--database", copy]).json();
        assert_eq!(copied["contents"]["readings"], readings);
    }
    println!("the formats that the kills left: {formats_left:?}");
    assert!(formats_left.contains(&Some(1)), "no kill fell within the upgrade");
}
