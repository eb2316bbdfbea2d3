//! Connecting to either database, with the settings that make a commit durable.

use std::path::Path;

use sqlx::ConnectOptions;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};

use super::location::Location;
use super::options::{CACHED_STATEMENTS, WAIT_TIMEOUT};
use super::server::Server;
use super::sql::Pool;
use super::{Access, Result, StoreError};

/// Gives one connection to a database, which it neither creates nor migrates.
pub async fn connect(location: &Location) -> Result<Pool> {
    match location {
        Location::File(path) => require_file(path).map(|()| single_connection(file_options(path))),
        Location::Server(url) => match Server::open(url, Access::Existing).await {
            Ok(server) => Ok(Pool::Postgres(server.pool(1))),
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
        // On macOS a plain sync leaves the data in the drive's cache. Elsewhere this does nothing.
        .pragma("fullfsync", "ON")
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
