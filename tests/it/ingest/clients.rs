//! InfluxDB's own Python client. `.ci/ingest.sh` installs it.

use std::process::Command;

use super::in_project;
use crate::support::Sandbox;

#[test]
#[ignore = "needs python3 with influxdb-client"]
fn the_influxdb_client_writes_and_hears_of_bad_lines() {
    let token = "a-token-for-the-influx-client";
    let sandbox =
        Sandbox::new().config(&format!("[[access.tokens]]\ntoken = \"{token}\"\nrole = \"write\""));
    let mut daemon = sandbox.serve(&[]);
    let script = in_project("tests/it/ingest/influx_client.py");
    let ran = Command::new("python3").arg(script).args([&daemon.url, token]).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    daemon.stop();
    let exported = daemon.sandbox.run(&["export", "--site", "north"]).ok();
    let stored: Vec<_> = exported.lines().skip(1).collect();
    let expected: Vec<_> =
        (0..5).map(|hour| format!("2024-01-01T0{hour}:00:00+00:00,4{hour},3.5,,,,,,")).collect();
    assert_eq!(stored, expected);
}
