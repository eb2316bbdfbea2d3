//! The reader and the folders that it uses, without the rest of the daemon, which takes far longer
//! to build.
#![allow(dead_code, unused_imports)]

#[path = "../src/ingest/mod.rs"]
mod ingest;
#[path = "../src/lock.rs"]
mod lock;
#[path = "../src/quality/mod.rs"]
mod quality;
#[path = "../src/series/mod.rs"]
mod series;

pub use ingest::fuzzing::{check, zipped};
