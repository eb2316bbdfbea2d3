//! Starting the binary and talking to it.

mod client;
mod daemon;
mod synthetic;

use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use client::{Reply, client_builder};
pub use daemon::{Daemon, Sandbox, execute_on_postgres};
pub use synthetic::{synthetic_csv, today};

/// A file of the real data sets, in the folder that `LOADCAST_DATA` names.
pub fn data_file(name: &str) -> PathBuf {
    let folder = std::env::var_os("LOADCAST_DATA").expect("LOADCAST_DATA names the data folder");
    let path = PathBuf::from(folder).join(name);
    path.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Asks until `check` gives a value. The time limit only keeps a broken test from hanging.
#[track_caller]
pub fn eventually<T>(what: &str, mut check: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(180);
    while Instant::now() < deadline {
        if let Some(value) = check() {
            return value;
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    panic!("gave up waiting for {what}");
}
