//! How much a client may ask of the daemon.

use std::time::Duration;

use serde::Deserialize;

const MIB: usize = 1024 * 1024;

/// Each limit is above real use; what exceeds one is refused with its name.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    /// One request's body, after decompression.
    pub body_bytes: usize,
    /// All the bodies that are held at one time.
    pub buffered_bytes: usize,
    pub json_depth: usize,
    /// Rows in one request; 0 leaves that to `body_bytes`.
    pub rows: usize,
    /// The span from `from` to `to`.
    pub query_days: usize,
    /// Queries over a range that run at one time. Others wait.
    pub queries: usize,
    pub sites: usize,
    pub header_seconds: usize,
    pub body_seconds: usize,
    /// Between a connection's requests. Longer than the minute that most proxies keep one.
    pub idle_seconds: usize,
    pub connections: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            body_bytes: 32 * MIB,
            buffered_bytes: 128 * MIB,
            json_depth: 32,
            rows: 0,
            query_days: 3660,
            queries: 8,
            sites: 10_000,
            header_seconds: 10,
            body_seconds: 120,
            idle_seconds: 75,
            connections: 900,
        }
    }
}

impl Limits {
    pub fn check(&self) -> anyhow::Result<()> {
        for (name, value, least, most) in [
            ("body_bytes", self.body_bytes, 1, 2047 * MIB),
            ("buffered_bytes", self.buffered_bytes, 1, u32::MAX as usize),
            ("json_depth", self.json_depth, 4, 127),
            ("query_days", self.query_days, 1, 100_000),
            ("queries", self.queries, 1, 10_000),
            ("sites", self.sites, 1, 10_000_000),
            ("header_seconds", self.header_seconds, 1, 86_400),
            ("body_seconds", self.body_seconds, 1, 86_400),
            ("idle_seconds", self.idle_seconds, 1, 86_400),
            ("connections", self.connections, 1, 1_000_000),
        ] {
            anyhow::ensure!(
                (least..=most).contains(&value),
                "limits.{name} is {value}; use {least} to {most}"
            );
        }
        Ok(())
    }

    pub fn header_time(&self) -> Duration {
        Duration::from_secs(self.header_seconds as u64)
    }

    pub fn idle_time(&self) -> Duration {
        Duration::from_secs(self.idle_seconds as u64)
    }

    pub fn body_time(&self) -> Duration {
        Duration::from_secs(self.body_seconds as u64)
    }
}
