//! Bringing a server's database up to date: one process at a time, and only after a copy of it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep};

use super::backup::{Existing, copy_to_file};
use super::claim::Claim;
use super::location::Location;
use super::schema::{self, POSTGRES};
use super::server::Server;
use super::sql::Pool;
use super::{Access, Options, Result, StoreError, draft};

/// How often and how long a process asks for its turn, while another copies and migrates.
const TURN_PAUSE: Duration = Duration::from_millis(200);
const LONGEST_WAIT_FOR_TURN: Duration = Duration::from_secs(6 * 3600);

pub async fn prepare_server(url: &str, server: &Arc<Server>, options: &Options) -> Result<()> {
    // One connection holds the turn, and one works.
    let pool = Pool::Postgres(server.pool(2));
    let newest = POSTGRES.iter().count();
    let found = format_of(&pool).await?;
    if found == 0 && options.access == Access::Existing {
        return Err(StoreError::Internal("it holds no loadcast tables; check the URL".to_owned()));
    }
    if found == newest {
        return Ok(());
    }
    let _turn = wait_for_turn(&pool).await?;
    let found = format_of(&pool).await?;
    if (1..newest).contains(&found) {
        back_up(url, found, &backup_path(server, found, options)).await?;
    }
    schema::migrate_server(&mut pool.acquire().await?).await
}

async fn format_of(pool: &Pool) -> Result<usize> {
    schema::format(&mut pool.acquire().await?, &POSTGRES, "the database").await
}

async fn wait_for_turn(pool: &Pool) -> Result<Claim> {
    let began = Instant::now();
    let mut has_said_so = false;
    while began.elapsed() < LONGEST_WAIT_FOR_TURN {
        if let Some(turn) = Claim::take(pool, "loadcast upgrade".to_owned()).await? {
            return Ok(turn);
        }
        if !std::mem::replace(&mut has_said_so, true) {
            tracing::info!("waiting for another process to migrate the database");
        }
        sleep(TURN_PAUSE).await;
    }
    Err(StoreError::Unavailable("another process is still migrating it; see its log".to_owned()))
}

/// Unless a folder is set, the temporary one stands in for a working directory that is read-only.
fn backup_path(server: &Server, format: usize, options: &Options) -> PathBuf {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
    let name = server.database_name().replace(|c| !is_plain(c), "_");
    let name = format!("{name}.format-{format}.backup");
    let working =
        || std::env::current_dir().ok().filter(|folder| draft::create(&folder.join(&name)).is_ok());
    options.backup_folder.clone().or_else(working).unwrap_or_else(std::env::temp_dir).join(&name)
}

async fn back_up(url: &str, format: usize, path: &Path) -> Result<()> {
    tracing::info!(backup = %path.display(), "backing up the database before migrating it");
    draft::remove_abandoned(path);
    let source = Location::Server(url.to_owned());
    // A file of that name may be the copy of another server's database.
    copy_to_file(&source, format, path, Existing::SetAside).await.map(drop).map_err(|error| {
        StoreError::Refused(format!(
            "the database is not migrated, since it could not be copied to {} first: {error}. \
             backup_folder can name another place",
            path.display()
        ))
    })
}
