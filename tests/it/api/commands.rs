//! `loadcast forecast`, completions, and where settings come from.

use super::{archive, assert_mentions, list, number};
use crate::support::Sandbox;

#[test]
fn the_week_at_a_terminal_is_the_daemons() {
    let mut daemon = archive();
    let sandbox = daemon.sandbox.clone();
    let week = sandbox.run(&["forecast", "--json", "--temperature-offset", "-2"]).json();
    assert_eq!(list(&week).len(), 7);
    assert_eq!(week[6], daemon.get("/forecast?lead=168&temperature_offset=-2").ok());
    let peak = number(&daemon.get("/forecast").ok()["peak"]["value"]);

    daemon.stop();
    let table = sandbox.run(&["forecast"]).ok();
    let tomorrow = table.lines().find(|line| line.starts_with("Mon 2023-05-01")).unwrap();
    assert_mentions(tomorrow, &[&format!(" {peak:.0} "), "estimated"]);
    assert_eq!(table.matches("warning (stale_readings)").count(), 1, "{table}");
    assert_mentions(&sandbox.run(&["forecast", "--site", "x"]).refused(), &["\"x\"", "default"]);
    assert_mentions(&sandbox.run(&["forecast", "--model", "ann"]).refused(), &["turn it on"]);
}

#[test]
fn forecast_makes_no_database() {
    let sandbox = Sandbox::sqlite();
    assert_mentions(&sandbox.run(&["forecast"]).refused(), &["loadcast.db"]);
    assert!(!sandbox.path("loadcast.db").exists());
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_file() {
    let sandbox = Sandbox::sqlite().config("database = 'file.db'");
    let sandbox = sandbox.env("LOADCAST_DATABASE", "variable.db");
    let made = || ["flag.db", "variable.db", "file.db"].map(|name| sandbox.path(name).exists());
    sandbox.serve(&["--database", "flag.db"]);
    assert_eq!(made(), [true, false, false]);
    sandbox.serve(&[]);
    assert_eq!(made(), [true, true, false]);
    let mut command = sandbox.command(&["serve"]);
    command.env_remove("LOADCAST_DATABASE");
    sandbox.launch(command);
    assert_eq!(made(), [true, true, true]);
}

#[test]
fn a_bad_setting_stops_the_start_with_its_name() {
    for (name, value, words) in [
        ("LOADCAST_LIMITS_SIGHTS", "5", ["sights", "sites"]),
        ("LOADCAST_SITE_DEFAULTS_TIMEZONE", "Berlin", ["Berlin", "Europe/Berlin"]),
        ("LOADCAST_LISTEN", "127.0.0.1", ["listen", "127.0.0.1:8080"]),
        ("LOADCAST_CONFIG", "absent.toml", ["absent.toml", "cannot read"]),
    ] {
        assert_mentions(&Sandbox::sqlite().env(name, value).run(&["serve"]).refused(), &words);
    }
}

#[test]
fn every_example_in_the_shipped_settings_is_valid() {
    let shipped = include_str!("../../../config/loadcast.toml");
    Sandbox::sqlite().config(shipped).run(&["check"]).ok();
    // A setting is commented out with no space after the mark. Some name files that are not here.
    let lines = shipped
        .lines()
        .map(|line| line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line));
    let sandbox = Sandbox::sqlite().config(&lines.collect::<Vec<_>>().join("\n"));
    assert_mentions(&sandbox.run(&["check"]).refused(), &["cannot read /etc/loadcast/read.token"]);
}

#[test]
fn completions_know_the_subcommands_and_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_mentions(
            &Sandbox::sqlite().run(&["completions", shell]).ok(),
            &["backtest", "demo"],
        );
    }
}
