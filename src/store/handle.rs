//! The handle to an open database. The other files of this folder each add their methods to it.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, RwLock};

use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::backend::Backend;
use super::batch::WriteRequest;
use super::head::Heads;
use super::server::Server;
use super::sql::Connection;
use super::{Options, Result, StoreError};
use crate::series::Site;

/// How writing has been going.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Health {
    pub failed_writes: u64,
    /// Whether the latest attempt failed, or the server does not answer. A daemon keeps trying, so
    /// this clears by itself.
    pub writes_failing: bool,
    /// How often a connection to the server has gone silent.
    pub silences: u64,
}

/// An open database. Clones share it.
#[derive(Clone)]
pub struct Store(pub(super) Arc<Shared>);

pub struct Shared {
    pub backend: Backend,
    pub options: Options,
    /// Every site's row, in a daemon on SQLite. Changed only while holding the one writing
    /// connection, so that updates arrive in the order of their commits.
    pub heads: Option<RwLock<Heads>>,
    pub queue: mpsc::Sender<WriteRequest>,
    pub failed_writes: AtomicU64,
    pub writes_failing: AtomicBool,
    pub closed: CancellationToken,
}

impl Store {
    /// Waits for statements under way, and lets another daemon have the file.
    pub async fn close(&self) {
        self.0.closed.cancel();
        self.0.backend.close().await;
    }

    pub fn site_defaults(&self) -> &Site {
        &self.0.options.site_defaults
    }

    /// Whether other daemons may be working on the same database.
    pub fn is_shared(&self) -> bool {
        self.0.backend.file().is_none()
    }

    /// Succeeds if the database can be read.
    pub async fn ping(&self) -> Result<()> {
        self.reader().await?.fetch("SELECT 1 FROM sites LIMIT 1", Vec::new()).await.map(drop)
    }

    pub fn health(&self) -> Health {
        let server = self.0.backend.server();
        Health {
            silences: server.map_or(0, Server::silences),
            failed_writes: self.0.failed_writes.load(Ordering::Relaxed),
            writes_failing: self.0.writes_failing.load(Ordering::Relaxed)
                || server.is_some_and(Server::is_failing),
        }
    }

    pub(super) async fn reader(&self) -> Result<Connection> {
        self.0.backend.readers.acquire().await
    }

    /// Counts a write's outcome, and logs the start and end of an outage.
    pub(super) fn record_write_outcome<T>(&self, outcome: &Result<T>) {
        match outcome {
            Ok(_) if self.0.writes_failing.swap(false, Ordering::Relaxed) => {
                tracing::info!("the database takes writes again");
            }
            Err(error @ (StoreError::Unavailable(_) | StoreError::Internal(_))) => {
                self.0.failed_writes.fetch_add(1, Ordering::Relaxed);
                if !self.0.writes_failing.swap(true, Ordering::Relaxed) {
                    tracing::error!(%error, "a write failed");
                }
            }
            _ => {}
        }
    }
}
