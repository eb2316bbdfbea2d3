//! The pools of connections to an open database, and a daemon's lock on its file.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::connect::{
    file_options, file_pool, refusal, require_file, server_options, server_pool, writer_options,
};
use super::location::{Location, lock};
use super::sql::Pool;
use super::{Access, Result, schema};

// The sizes of the pools are judgements. The three on a server add up to the 28 connections that
// docs/storage.md states.
const FILE_READERS: u32 = 8;
const FILE_LONG_RUNNING: u32 = 4;
const SERVER_READERS: u32 = 12;
const SERVER_WRITERS: u32 = 4;
const SERVER_LONG_RUNNING: u32 = 12;

pub struct Backend {
    pub readers: Pool,
    /// On SQLite this has one connection.
    pub writers: Pool,
    /// For work that holds a connection for long, so that it cannot starve requests.
    pub long_running: Pool,
    /// How many writing connections to a file have been opened.
    pub connections: Arc<AtomicU64>,
    file: Option<PathBuf>,
    lock: Mutex<Option<File>>,
}

impl Backend {
    pub async fn open(location: &Location, access: Access) -> Result<Self> {
        let opened = match location {
            Location::File(path) => Self::open_file(path, access).await,
            Location::Server(url) => Self::open_server(url, access).await,
        };
        opened.map_err(|error| refusal(location, error))
    }

    async fn open_file(path: &Path, access: Access) -> Result<Self> {
        if access == Access::Existing {
            require_file(path)?;
        }
        let cure = "stop it first, or use PostgreSQL to run several";
        let lock = (access == Access::Serve).then(|| lock(path, cure)).transpose()?;
        schema::prepare_file(path, &schema::SQLITE, lock.is_some()).await?;

        let connections = Arc::new(AtomicU64::new(0));
        let counter = Arc::clone(&connections);
        let writers = file_pool(1).after_connect(move |_, _| {
            counter.fetch_add(1, Ordering::Relaxed);
            Box::pin(async { Ok(()) })
        });
        let writers = Pool::Sqlite(writers.connect_with(writer_options(path)).await?);
        let readers = Pool::Sqlite(
            file_pool(FILE_READERS).connect_with(file_options(path).read_only(true)).await?,
        );
        // A connection that has read keeps the log's index alive, and with it reading on a full disk.
        readers.acquire().await?.script("SELECT 1 FROM sites LIMIT 1").await?;
        let long_running =
            Pool::Sqlite(file_pool(FILE_LONG_RUNNING).connect_lazy_with(writer_options(path)));
        Ok(Self {
            readers,
            writers,
            long_running,
            connections,
            file: Some(path.to_owned()),
            lock: Mutex::new(lock),
        })
    }

    async fn open_server(url: &str, access: Access) -> Result<Self> {
        let options = server_options(url, access).await?;
        let pool = server_pool(SERVER_READERS, options.clone());
        schema::prepare_server(&pool, access != Access::Existing).await?;
        Ok(Self {
            readers: pool,
            writers: server_pool(SERVER_WRITERS, options.clone()),
            long_running: server_pool(SERVER_LONG_RUNNING, options),
            connections: Arc::default(),
            file: None,
            lock: Mutex::new(None),
        })
    }

    /// The database's path, if it is SQLite.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    pub async fn close(&self) {
        // The writer goes last, and folds the log into the file as it does.
        for pool in [&self.readers, &self.long_running, &self.writers] {
            pool.close().await;
        }
        if let Ok(mut lock) = self.lock.lock() {
            lock.take();
        }
    }
}
