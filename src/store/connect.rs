//! Connecting to either database, with the settings that make a commit durable.

use std::path::Path;
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection as _, Executor};

use super::location::Location;
use super::sql::Pool;
use super::{Access, Result, StoreError};

/// How long a statement waits for a lock or a connection.
pub const WAIT_TIMEOUT: Duration = Duration::from_secs(5);
/// What a daemon calls itself on a PostgreSQL server.
pub const DAEMON_NAME: &str = "loadcast serve";
/// This leaves room for a statement of every row count on the busiest tables.
const CACHED_STATEMENTS: usize = 400;

/// Gives one connection to a database, which it neither creates nor migrates.
pub async fn connect(location: &Location) -> Result<Pool> {
    match location {
        Location::File(path) => require_file(path).map(|()| single_connection(file_options(path))),
        Location::Server(url) => match server_options(url, Access::Existing).await {
            Ok(options) => Ok(server_pool(1, options)),
            Err(error) => Err(refusal(location, error)),
        },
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
pub fn file_options(path: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .busy_timeout(WAIT_TIMEOUT)
        .statement_cache_capacity(CACHED_STATEMENTS)
        .row_buffer_size(4096)
        .disable_statement_logging()
}

/// Options for a connection whose commits are durable.
pub fn writer_options(path: &Path) -> SqliteConnectOptions {
    file_options(path)
        .journal_mode(SqliteJournalMode::Wal)
        .synchronous(SqliteSynchronous::Full)
        .pragma("journal_size_limit", "16777216")
}

/// One connection to a file.
pub fn single_connection(options: SqliteConnectOptions) -> Pool {
    Pool::Sqlite(file_pool(1).connect_lazy_with(options))
}

pub fn file_pool(size: u32) -> SqlitePoolOptions {
    SqlitePoolOptions::new()
        .max_connections(size)
        .acquire_timeout(WAIT_TIMEOUT)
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
    let attempt = tokio::time::timeout(2 * WAIT_TIMEOUT, options.connect()).await;
    attempt.map_err(|_| sqlx::Error::PoolTimedOut)??.close().await?;
    Ok(options)
}

pub fn server_pool(size: u32, options: PgConnectOptions) -> Pool {
    const SESSION: &str = "SET lock_timeout = '5s'; SET client_min_messages = warning; \
        SELECT set_config('synchronous_commit', 'on', false) \
        WHERE current_setting('synchronous_commit') = 'off'";
    let pool = PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(WAIT_TIMEOUT)
        .idle_timeout(Duration::from_secs(60))
        .after_connect(|conn, _| Box::pin(async move { conn.execute(SESSION).await.map(drop) }));
    Pool::Postgres(pool.connect_lazy_with(options))
}
