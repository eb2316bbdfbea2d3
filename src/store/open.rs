//! Opening a store, and starting its background tasks.

use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, RwLock};

use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::backend::Backend;
use super::handle::Shared;
use super::location::Location;
use super::{Access, Options, Result, Store, maintenance, writer};

impl Store {
    /// Opens a SQLite file or a `postgres://` URL, and brings its format up to date.
    pub async fn open(database: &str, options: Options) -> Result<Self> {
        let backend = Backend::open(&Location::parse(database)?, &options).await?;
        let serving = options.access == Access::Serve;
        let (queue, requests) = mpsc::channel(writer::QUEUE_LENGTH);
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
            maintenance::start(&store).await?;
        }
        Ok(store)
    }
}
