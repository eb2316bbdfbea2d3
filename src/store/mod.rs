//! All SQL. One [`Store`] serves SQLite and PostgreSQL with the same statements.
//!
//! Every change to a site is made under that site's lock, in a transaction that also raises its
//! revision and notes the earliest hour touched. That is all the engine needs in order to see what
//! to learn again, whichever process wrote.

mod batch;
mod care;
mod changes;
mod edit;
mod error;
mod exclusions;
mod extent;
mod head;
mod import;
mod learned;
mod location;
mod open;
mod readings;
mod records;
mod schema;
mod series_tables;
mod sites;
mod snapshots;
mod sql;
mod tables;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod transfer;
mod upkeep;
mod weather;
mod writer;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, RwLock};

use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

pub use batch::Batch;
pub use care::{Copied, Existing, check, copy};
pub use error::StoreError;
pub use exclusions::Exclusion;
pub use head::SiteHead;
pub use learned::Findings;
pub use location::redacted;
pub use readings::Readings;
pub use records::Issued;
pub use sites::Job;

use crate::series::{Site, SiteId};
use error::Result;
use location::Location;
use open::Backend;

/// What the process that opens a database means to do with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Run the daemon. A SQLite file admits one at a time.
    Serve,
    /// Write, beside a daemon or without one. A missing database is created.
    Create,
    /// As `Create`, but a missing database is an error.
    Existing,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub access: Access,
    /// The settings of a site that is created by writing to it.
    pub site_defaults: Site,
    pub max_sites: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { access: Access::Create, site_defaults: Site::default(), max_sites: 10_000 }
    }
}

/// How writing has been going.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Health {
    pub failed_writes: u64,
    /// Whether the latest attempt failed. A daemon keeps trying, so this clears by itself.
    pub writes_failing: bool,
}

/// An open database. Clones share it.
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    backend: Backend,
    options: Options,
    /// Every site's row, in a daemon on SQLite. Changed only while holding the one writing
    /// connection, so that updates arrive in the order of their commits.
    heads: Option<RwLock<BTreeMap<SiteId, Arc<SiteHead>>>>,
    queue: mpsc::Sender<batch::WriteRequest>,
    failed_writes: AtomicU64,
    writes_failing: AtomicBool,
    closed: CancellationToken,
}

impl Store {
    /// Opens a SQLite file or a `postgres://` URL, and brings its format up to date.
    pub async fn open(database: &str, options: Options) -> Result<Self> {
        let backend = Backend::open(&Location::parse(database)?, options.access).await?;
        let serving = options.access == Access::Serve;
        let (queue, requests) = mpsc::channel(writer::QUEUE);
        let store = Self(Arc::new(Shared {
            heads: (serving && backend.file().is_some()).then(RwLock::default),
            backend,
            options,
            queue,
            failed_writes: AtomicU64::new(0),
            writes_failing: AtomicBool::new(false),
            closed: CancellationToken::new(),
        }));
        tokio::spawn(writer::run(Arc::downgrade(&store.0), requests));
        if serving {
            upkeep::start(&store).await?;
        }
        Ok(store)
    }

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
        Health {
            failed_writes: self.0.failed_writes.load(Ordering::Relaxed),
            writes_failing: self.0.writes_failing.load(Ordering::Relaxed),
        }
    }

    async fn reader(&self) -> Result<sql::Connection> {
        self.0.backend.readers.acquire().await
    }

    /// Counts a write's outcome, and logs the start and end of an outage.
    fn note_write<T>(&self, outcome: &Result<T>) {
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
