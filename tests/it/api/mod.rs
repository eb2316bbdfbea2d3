//! The daemon over HTTP, and the commands that go with it.

mod access;
mod adjustments;
mod commands;
mod forecasts;
mod history;
mod hours;
mod limits;
mod network;
mod peaks;
mod service;
mod sites;
mod stations;
mod steps;
mod variables;
mod weather;
mod webhooks;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use jiff::civil::{Date, date};
use serde_json::Value;

use crate::support::{Daemon, synthetic_csv};

/// The first day of an archive whose today is 2023-04-30.
const FIRST_DAY: Date = date(2023, 1, 1);
const DAYS: u32 = 120;

/// A daemon whose default site is an archive in UTC, and has been learned.
fn archive() -> Daemon {
    let daemon = Daemon::start();
    daemon.put("/sites/default", r#"{"timezone": "UTC", "holidays": "US"}"#).ok();
    daemon.post("/readings", synthetic_csv(FIRST_DAY, DAYS)).ok();
    daemon.learned("/forecast");
    daemon
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

/// One field of every row.
#[track_caller]
fn column<'a>(rows: &'a Value, name: &str) -> Vec<&'a Value> {
    list(rows).iter().map(|row| &row[name]).collect()
}

#[track_caller]
fn assert_mentions(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} are not all in: {text}");
}

/// A connection to the daemon, on which `start` has been sent.
fn connect(daemon: &Daemon, start: &str) -> TcpStream {
    let mut stream = TcpStream::connect(daemon.url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream.write_all(start.as_bytes()).unwrap();
    stream
}

/// What the daemon says until it hangs up.
fn rest_of(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}
