//! The pools of connections to an open database, and a daemon's lock on its file.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::connect::{file_options, file_pool, refusal, require_file, writer_options};
use super::location::{Location, lock};
use super::server::Server;
use super::sql::Pool;
use super::{Access, Options, Result, schema, upgrade};

// The sizes of the pools are judgements. With the one that inspects them, a daemon has up to 22
// connections to a server, so that four daemons fit within PostgreSQL's default of 100.
const FILE_READERS: u32 = 8;
const FILE_LONG_RUNNING: u32 = 4;
const SERVER_READERS: u32 = 7;
const SERVER_WRITERS: u32 = 3;
const SERVER_LONG_RUNNING: u32 = 11;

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
    pub async fn open(location: &Location, options: &Options) -> Result<Self> {
        let opened = match location {
            Location::File(path) => Self::open_file(path, options.access).await,
            Location::Server(url) => Self::open_server(url, options).await,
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

    async fn open_server(url: &str, options: &Options) -> Result<Self> {
        let server = Server::open(url, options.access).await?;
        upgrade::prepare_server(url, &server, options).await?;
        Ok(Self {
            readers: Pool::Postgres(server.pool(SERVER_READERS)),
            writers: Pool::Postgres(server.pool(SERVER_WRITERS)),
            long_running: Pool::Postgres(server.pool(SERVER_LONG_RUNNING)),
            connections: Arc::default(),
            file: None,
            lock: Mutex::new(None),
        })
    }

    /// The database's path, if it is SQLite.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The server, if it is PostgreSQL.
    pub fn server(&self) -> Option<&Server> {
        match &self.readers {
            Pool::Postgres(pool) => Some(&pool.server),
            Pool::Sqlite(_) => None,
        }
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
