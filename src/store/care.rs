//! Looking after a database as a whole: checking it, and copying it for a backup, a restore or a move.

use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::TempPath;

use super::location::{Location, beside, file_error, lock};
use super::open::{plain, refusal, require_file, server_options, server_pool, single, writing};
use super::schema::{self, POSTGRES, SQLITE};
use super::sql::{Connection, Pool, values};
use super::transfer::{copy_tables, must_be_emptied};
use super::{Access, Result, StoreError, sites};

/// What a sound database holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Contents {
    /// How many migrations it has had.
    pub format: usize,
    pub sites: i64,
    pub readings: i64,
    pub weather_rows: i64,
    pub issued_forecasts: i64,
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { format, sites, readings, weather_rows, issued_forecasts } = self;
        write!(
            f,
            "format {format}; sites: {sites}, readings: {readings}, weather rows: {weather_rows}, \
             issued forecasts: {issued_forecasts}"
        )
    }
}

/// Reads a whole database for damage, and changes nothing. `None` if it has not been created yet.
pub async fn check(database: &str) -> Result<Option<Contents>> {
    inspect(&Location::parse(database)?).await
}

async fn inspect(location: &Location) -> Result<Option<Contents>> {
    if let Location::File(path) = location
        && !path.exists()
        && path.parent().is_some_and(Path::is_dir)
    {
        return Ok(None);
    }
    let pool = connect(location).await?;
    let found = async { contents(&mut pool.acquire().await?, &location.to_string()).await }.await;
    pool.close().await;
    found.map_err(|error| match error {
        StoreError::Internal(why) => StoreError::Refused(format!(
            "{location} is damaged or is no database ({why}); use a backup that is sound"
        )),
        other => other,
    })
}

async fn contents(link: &mut Connection, name: &str) -> Result<Option<Contents>> {
    let migrator = if link.is_sqlite() { &SQLITE } else { &POSTGRES };
    let format = schema::format(link, migrator, name).await?;
    if format == 0 {
        return Ok(None);
    }
    if link.is_sqlite() {
        let verdict: Option<String> = link.scalar("PRAGMA integrity_check(1)", values![]).await?;
        if let Some(fault) = verdict.filter(|verdict| verdict != "ok") {
            return Err(StoreError::Internal(fault.replace('\n', " ")));
        }
    }
    if format == migrator.iter().count() {
        sites::read_all(link).await?;
    }
    let sql = "SELECT (SELECT count(*) FROM sites), (SELECT count(*) FROM readings), \
        (SELECT count(*) FROM weather_hours) + (SELECT count(*) FROM weather_days), \
        (SELECT count(*) FROM forecasts WHERE withdrawn = 0)";
    let counts = &link.fetch(sql, values![]).await?[0];
    Ok(Some(Contents {
        format,
        sites: counts.get(0)?,
        readings: counts.get(1)?,
        weather_rows: counts.get(2)?,
        issued_forecasts: counts.get(3)?,
    }))
}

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
    let (source, target) = (Location::parse(from)?, Location::parse(to)?);
    if source == target {
        return Err(StoreError::Refused(format!("{source} cannot be copied onto itself")));
    }
    if let Location::File(path) = &target
        && path.exists()
        && existing == Existing::Refuse
    {
        return Err(StoreError::Refused(format!("{target} exists; name another, or add --force")));
    }
    let format = sound(&source).await?.format;
    match &target {
        Location::File(path) => copy_to_file(&source, format, path, existing).await,
        Location::Server(_) => {
            copy_to_server(&source, format, &target, existing != Existing::Refuse).await?;
            Ok(Copied { contents: sound(&target).await?, replaced: None })
        }
    }
}

async fn sound(location: &Location) -> Result<Contents> {
    let nothing =
        || StoreError::Refused(format!("there is no database at {location}; check the name"));
    inspect(location).await?.ok_or_else(nothing)
}

/// A file keeps the source's format, so that the release that wrote the source can restore it.
async fn copy_to_file(
    source: &Location,
    format: usize,
    path: &Path,
    existing: Existing,
) -> Result<Copied> {
    // Only a file that a daemon has served has a lock to take.
    let served = beside(path, ".lock").exists();
    let _lock = served.then(|| lock(path, "stop it first")).transpose()?;
    let draft = match source {
        Location::File(file) => schema::duplicate(file, path).await?,
        Location::Server(_) => {
            let draft = schema::draft_of(path)?;
            schema::prepare_file(&draft, &schema::up_to(&SQLITE, format), false).await?;
            let pool = single(writing(&draft));
            let outcome = transfer(source, format, &pool, false).await;
            pool.close().await;
            outcome.map(|()| draft)?
        }
    };
    let contents = sound(&Location::File(draft.to_path_buf())).await?;
    let replaced =
        (existing == Existing::SetAside && path.exists()).then(|| beside(path, ".replaced"));
    install(draft, path, replaced.as_deref())?;
    Ok(Copied { contents, replaced })
}

/// A log left beside the new file would be played into it, so it leaves with the old one.
fn install(draft: TempPath, path: &Path, aside: Option<&Path>) -> Result<()> {
    let unless_missing = |outcome: std::io::Result<()>| match outcome {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(file_error(path, error)),
        _ => Ok(()),
    };
    if let Ok(old) = path.metadata() {
        unless_missing(std::fs::set_permissions(&draft, old.permissions()))?;
        // When root restores, the daemon's account must still own the file.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, chown};
            let _ = chown(&draft, Some(old.uid()), Some(old.gid()));
        }
    }
    for suffix in ["-wal", "-shm", "-journal"] {
        unless_missing(std::fs::remove_file(beside(aside.unwrap_or(path), suffix)))?;
        if let Some(aside) = aside {
            unless_missing(std::fs::rename(beside(path, suffix), beside(aside, suffix)))?;
        }
    }
    if let Some(aside) = aside {
        unless_missing(std::fs::rename(path, aside))?;
    }
    schema::publish(draft, path)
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
        let mut link = pool.acquire().await?;
        // A target that is refused must not have been migrated.
        if schema::format(&mut link, &POSTGRES, &target.to_string()).await? > 0 {
            must_be_emptied(&mut link, replace).await?;
        }
        drop(link);
        schema::prepare_server(&pool, true).await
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

/// One connection, which neither creates nor migrates.
async fn connect(location: &Location) -> Result<Pool> {
    match location {
        Location::File(path) => require_file(path).map(|()| single(plain(path))),
        Location::Server(url) => match server_options(url, Access::Existing).await {
            Ok(options) => Ok(server_pool(1, options)),
            Err(error) => Err(refusal(location, error)),
        },
    }
}
