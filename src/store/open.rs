//! Connecting to either database, with the settings that make a commit durable.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection as _, Executor};

use super::location::{Location, lock};
use super::sql::Pool;
use super::{Access, Result, StoreError, schema};

/// How long a statement waits for a lock or a connection.
pub const PATIENCE: Duration = Duration::from_secs(5);
/// What a daemon calls itself on a PostgreSQL server.
pub const DAEMON_NAME: &str = "loadcast serve";
/// Room for a statement of every row count on the busiest tables.
const CACHED_STATEMENTS: usize = 400;

pub struct Backend {
    pub readers: Pool,
    /// On SQLite, one connection.
    pub writers: Pool,
    /// For work that holds a connection for long, so that it cannot starve requests.
    pub spare: Pool,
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
        let writers = Pool::Sqlite(writers.connect_with(writing(path)).await?);
        let readers = Pool::Sqlite(file_pool(8).connect_with(plain(path).read_only(true)).await?);
        // A connection that has read keeps the log's index alive, and with it reading on a full disk.
        readers.acquire().await?.script("SELECT 1 FROM sites LIMIT 1").await?;
        let spare = Pool::Sqlite(file_pool(4).connect_lazy_with(writing(path)));
        let (file, lock) = (Some(path.to_owned()), Mutex::new(lock));
        Ok(Self { readers, writers, spare, connections, file, lock })
    }

    async fn open_server(url: &str, access: Access) -> Result<Self> {
        let options = server_options(url, access).await?;
        let pool = server_pool(12, options.clone());
        schema::prepare_server(&pool, access != Access::Existing).await?;
        Ok(Self {
            readers: pool,
            writers: server_pool(4, options.clone()),
            spare: server_pool(12, options),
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
        for pool in [&self.readers, &self.spare, &self.writers] {
            pool.close().await;
        }
        if let Ok(mut lock) = self.lock.lock() {
            lock.take();
        }
    }
}

/// Says which database could not be opened.
pub fn refusal(location: &Location, error: StoreError) -> StoreError {
    match error {
        StoreError::Unavailable(why) | StoreError::Internal(why) => {
            StoreError::Refused(format!("cannot open {location}: {why}"))
        }
        other => other,
    }
}

pub fn require_file(path: &Path) -> Result<()> {
    if path.is_file() {
        return Ok(());
    }
    Err(StoreError::Refused(format!("there is no database at {}; check the path", path.display())))
}

/// Options that change nothing in the file.
pub fn plain(path: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .busy_timeout(PATIENCE)
        .statement_cache_capacity(CACHED_STATEMENTS)
        .row_buffer_size(4096)
        .disable_statement_logging()
}

pub fn writing(path: &Path) -> SqliteConnectOptions {
    plain(path)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full)
        .pragma("journal_size_limit", "16777216")
}

/// One connection to a file.
pub fn single(options: SqliteConnectOptions) -> Pool {
    Pool::Sqlite(file_pool(1).connect_lazy_with(options))
}

fn file_pool(size: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(size)
        .acquire_timeout(PATIENCE)
        .test_before_acquire(false)
        .idle_timeout(None)
        .max_lifetime(None)
}

/// Reads the URL and tries it once, since a pool would hide the reason for a failure.
pub async fn server_options(url: &str, access: Access) -> Result<PgConnectOptions> {
    let options: PgConnectOptions = url.parse().map_err(|_| {
        StoreError::Internal("the URL is not like postgres://user:password@host/name".to_owned())
    })?;
    let options = options
        .application_name(if access == Access::Serve { DAEMON_NAME } else { "loadcast" })
        .statement_cache_capacity(CACHED_STATEMENTS)
        .disable_statement_logging();
    let attempt = tokio::time::timeout(2 * PATIENCE, options.connect()).await;
    attempt.map_err(|_| sqlx::Error::PoolTimedOut)??.close().await?;
    Ok(options)
}

pub fn server_pool(size: u32, options: PgConnectOptions) -> Pool {
    const SESSION: &str = "SET lock_timeout = '5s'; SET client_min_messages = warning; \
        SELECT set_config('synchronous_commit', 'on', false) \
        WHERE current_setting('synchronous_commit') = 'off'";
    let pool = PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(PATIENCE)
        .idle_timeout(Duration::from_secs(60))
        .after_connect(|link, _| Box::pin(async move { link.execute(SESSION).await.map(drop) }));
    Pool::Postgres(pool.connect_lazy_with(options))
}
