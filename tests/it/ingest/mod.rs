//! Taking data in, through the real binary.

mod clients;
mod feed;
mod gateways;
mod import;
mod meters;
mod outside;
mod posts;
mod samples;
mod telegraf;
mod undo;

use std::path::{Path, PathBuf};

use crate::support::Daemon;

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(in_project("tests/forms").join(name)).unwrap()
}

/// A site's hourly loads in 2024.
fn loads(daemon: &Daemon, site: &str) -> Vec<f64> {
    let rows = daemon.get(&format!("/readings?site={site}&from=2024-01-01&to=2025-01-01")).ok();
    rows.as_array().unwrap().iter().filter_map(|row| row["load"].as_f64()).collect()
}
