//! The databases of earlier releases. Each fixture is a database of one format, beside what some
//! routes answered when it was made.

use std::ops::RangeInclusive;
use std::path::Path;

use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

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
    let expected = expected(format);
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
    let sandbox = super::postgres::sandbox();
    let dump = AssertSqlSafe(String::from_utf8(fixture(1, "postgres.sql")).unwrap());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async {
        let mut connection = PgConnection::connect(&sandbox.database()).await.unwrap();
        sqlx::raw_sql(dump).execute(&mut connection).await.unwrap();
    });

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
