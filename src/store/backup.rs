//! Copying a whole database, for a backup, a restore or a move.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::check::{Contents, check_existing};
use super::connect::{connect, refusal, single_connection, writer_options};
use super::location::{Location, lock, with_suffix};
use super::schema::{self, POSTGRES, SQLITE};
use super::sql::Pool;
use super::transfer::{copy_tables, must_be_emptied};
use super::{Result, StoreError, draft};

/// What [`copy`] did.
#[derive(Debug, Serialize)]
pub struct Copied {
    #[serde(flatten)]
    pub contents: Contents,
    /// Where the file that was replaced has been kept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replaced: Option<PathBuf>,
}

/// What to do about a target that already holds something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Refuse,
    Overwrite,
    /// As `Overwrite`, but a file stays under another name.
    SetAside,
}

/// Copies a database whole and as of one instant, while a daemon may be serving it. The target
/// changes only once the copy is complete and has been checked.
pub async fn copy(from: &str, to: &str, existing: Existing) -> Result<Copied> {
    let source = Location::parse(from)?;
    let target = Location::parse(to)?;
    if source == target {
        return Err(StoreError::Refused(format!("{source} cannot be copied onto itself")));
    }
    if let Location::File(path) = &target
        && path.exists()
        && existing == Existing::Refuse
    {
        return Err(StoreError::Refused(format!("{target} exists; name another, or add --force")));
    }
    let format = check_existing(&source).await?.format;
    match &target {
        Location::File(path) => copy_to_file(&source, format, path, existing).await,
        Location::Server(_) => {
            copy_to_server(&source, format, &target, existing != Existing::Refuse).await?;
            Ok(Copied { contents: check_existing(&target).await?, replaced: None })
        }
    }
}

/// A file keeps the source's format, so that the release that wrote the source can restore it.
pub async fn copy_to_file(
    source: &Location,
    format: usize,
    path: &Path,
    existing: Existing,
) -> Result<Copied> {
    // Only a file that a daemon has served has a lock to take.
    let served = with_suffix(path, ".lock").exists();
    let _lock = served.then(|| lock(path, "stop it first")).transpose()?;
    let draft = match source {
        Location::File(file) => draft::duplicate(file, path).await?,
        Location::Server(_) => {
            let draft = draft::create(path)?;
            schema::prepare_file(&draft, &schema::up_to(&SQLITE, format), false).await?;
            let pool = single_connection(writer_options(&draft));
            let outcome = transfer(source, format, &pool, false).await;
            pool.close().await;
            outcome.map(|()| draft)?
        }
    };
    let contents = check_existing(&Location::File(draft.to_path_buf())).await?;
    let replaced =
        (existing == Existing::SetAside && path.exists()).then(|| with_suffix(path, ".replaced"));
    draft::install(draft, path, replaced.as_deref())?;
    Ok(Copied { contents, replaced })
}

/// A server always gets the present format.
async fn copy_to_server(
    source: &Location,
    format: usize,
    target: &Location,
    replace: bool,
) -> Result<()> {
    let pool = connect(target).await?;
    let prepared = async {
        let mut conn = pool.acquire().await?;
        // A target that is refused must not have been migrated.
        if schema::format(&mut conn, &POSTGRES, &target.to_string()).await? > 0 {
            must_be_emptied(&mut conn, replace).await?;
        }
        schema::migrate_server(&mut conn).await
    };
    let outcome = match prepared.await {
        Ok(()) => transfer(source, format, &pool, replace).await,
        Err(error) => Err(refusal(target, error)),
    };
    pool.close().await;
    outcome
}

async fn transfer(source: &Location, format: usize, to: &Pool, replace: bool) -> Result<()> {
    let from = connect(source).await?;
    let outcome = async {
        copy_tables(&mut from.acquire().await?, &mut to.acquire().await?, format, replace).await
    };
    let outcome = outcome.await;
    from.close().await;
    outcome
}
