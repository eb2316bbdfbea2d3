//! The database's format: recognising it, and bringing an older one up to date.

use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use futures_util::TryFutureExt;
use sqlx::SqlStr;
use sqlx::migrate::{MigrateError, Migration, MigrationType, Migrator};

use super::connect::{file_options, single_connection, writer_options};
use super::location::{lock, with_suffix};
use super::sql::{Connection, Driver, values};
use super::{Result, StoreError, draft};

// How often a file is tried while another process creates it, and the pause after the first try.
// Both are judgements.
const MOST_ATTEMPTS: u32 = 4;
const RETRY_PAUSE: Duration = Duration::from_millis(50);

// The build script lists the files in `migrations/`.
pub static SQLITE: LazyLock<Migrator> =
    LazyLock::new(|| migrator(&include!(concat!(env!("OUT_DIR"), "/sqlite_migrations.rs"))));
pub static POSTGRES: LazyLock<Migrator> =
    LazyLock::new(|| migrator(&include!(concat!(env!("OUT_DIR"), "/postgres_migrations.rs"))));

fn migrator(files: &[(i64, &'static str, &'static str)]) -> Migrator {
    let migration = |&(version, description, sql): &(i64, &'static str, &'static str)| {
        let sql = SqlStr::from_static(sql);
        Migration::new(version, description.into(), MigrationType::Simple, sql, false)
    };
    let mut migrator = Migrator::with_migrations(files.iter().map(migration).collect());
    // Nothing would end sqlx's lock if its connection went silent. `upgrade` takes a claim instead.
    migrator.set_locking(false);
    migrator
}

/// The migrations that lead to an earlier format.
pub fn up_to(migrator: &Migrator, format: usize) -> Migrator {
    Migrator::with_migrations(migrator.iter().take(format).cloned().collect())
}

/// How many of the migrations a database has had: 0 for an empty one. Changes nothing, and refuses
/// a database of another program or a newer release.
pub async fn format(conn: &mut Connection, migrator: &Migrator, name: &str) -> Result<usize> {
    let foreign = || {
        StoreError::Refused(format!(
            "{name} is not a loadcast database; name another, or a new one"
        ))
    };
    let sql = conn.dialect(
        "SELECT name FROM sqlite_schema WHERE type = 'table'",
        "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema() \
         AND tablename = '_sqlx_migrations'",
    );
    let tables: Vec<String> =
        conn.fetch(sql, values![]).await?.iter().map(|row| row.get(0)).collect::<Result<_>>()?;
    if !tables.iter().any(|table| table == "_sqlx_migrations") {
        return if tables.is_empty() { Ok(0) } else { Err(foreign()) };
    }
    let sql = "SELECT checksum FROM _sqlx_migrations ORDER BY version";
    let applied = conn.fetch(sql, values![]).await?;
    for (row, known) in applied.iter().zip(migrator.iter()) {
        if row.get::<Vec<u8>>(0)? != *known.checksum {
            return Err(foreign());
        }
    }
    let found = applied.len();
    let known = migrator.iter().count();
    if found > known {
        return Err(StoreError::Refused(format!(
            "{name} was written by a newer release (format {found}; loadcast {} knows up to \
             {known}); upgrade loadcast, or restore the backup from before the upgrade",
            env!("CARGO_PKG_VERSION")
        )));
    }
    Ok(found)
}

/// Creates or migrates a file. `locked` says that this process holds the daemon's lock.
pub async fn prepare_file(path: &Path, migrator: &Migrator, locked: bool) -> Result<()> {
    // A daemon and an import may both find the file missing. The slower one fails, and looks again.
    let mut attempts = 0;
    loop {
        attempts += 1;
        match try_prepare_file(path, migrator, locked).await {
            Err(StoreError::Unavailable(_) | StoreError::Internal(_))
                if attempts < MOST_ATTEMPTS =>
            {
                tokio::time::sleep(RETRY_PAUSE * attempts).await;
            }
            outcome => return outcome,
        }
    }
}

async fn try_prepare_file(path: &Path, migrator: &Migrator, locked: bool) -> Result<()> {
    let found = if path.exists() { file_format(path, migrator).await? } else { 0 };
    if found == migrator.iter().count() {
        return Ok(());
    }
    let cure = "this release must migrate it, so stop the daemon first";
    let _lock = (found > 0 && !locked).then(|| lock(path, cure)).transpose()?;
    if found > 0 {
        let backup = with_suffix(path, &format!(".format-{found}.backup"));
        draft::remove_abandoned(&backup);
        draft::publish(draft::duplicate(path, &backup).await?, &backup)?;
        tracing::info!(backup = %backup.display(), "backed up the database before migrating it");
    }
    let pool = single_connection(writer_options(path).create_if_missing(true));
    let outcome = async { migrate(&mut pool.acquire().await?, migrator).await }.await;
    pool.close().await;
    outcome
}

async fn file_format(path: &Path, migrator: &Migrator) -> Result<usize> {
    let name = path.display().to_string();
    let pool = single_connection(file_options(path));
    let found = async { format(&mut pool.acquire().await?, migrator, &name).await }.await;
    pool.close().await;
    found
}

/// Migrates a server's database as it stands.
pub async fn migrate_server(conn: &mut Connection) -> Result<()> {
    conn.close_on_drop();
    // A daemon of the earlier release may still be at work.
    conn.script("SET lock_timeout = '60s'").await?;
    migrate(conn, &POSTGRES).await
}

/// Each migration is one transaction.
pub async fn migrate(conn: &mut Connection, migrator: &Migrator) -> Result<()> {
    let of_sqlx = |error| match error {
        MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error,
        other => other.into(),
    };
    match conn.driver() {
        Driver::Sqlite(conn) => {
            Ok(migrator.run_direct(None, &mut **conn, false).await.map_err(of_sqlx)?)
        }
        Driver::Postgres(session) => {
            // A failure may leave its transaction open.
            session.close_on_drop();
            let (conn, watch) = session.parts()?;
            watch.run(migrator.run_direct(None, conn, false).map_err(of_sqlx)).await
        }
    }
}
