//! Making a database file under a temporary name, and putting it in its place atomically.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use tempfile::TempPath;

use super::connect::{file_options, single_connection};
use super::location::{file_error, with_suffix};
use super::sql::values;
use super::{Result, StoreError};

const SUFFIX: &str = ".partial";

/// An empty file in the folder of `target`, which is removed unless it is published.
pub fn create(target: &Path) -> Result<TempPath> {
    let draft =
        tempfile::Builder::new().prefix(&prefix(target)).suffix(SUFFIX).tempfile_in(folder(target));
    Ok(draft.map_err(|error| file_error(target, error))?.into_temp_path())
}

/// Removes the drafts of `target` that killed processes have left, with their journals. The caller
/// must hold a lock that keeps others from making one.
pub fn remove_abandoned(target: &Path) {
    let prefix = prefix(target);
    for entry in std::fs::read_dir(folder(target)).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with(&prefix) && name.contains(SUFFIX) {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

fn folder(target: &Path) -> &Path {
    target.parent().unwrap_or(Path::new("."))
}

/// It has a checksum in place of the target's name, which may be as long as a name can be.
fn prefix(target: &Path) -> String {
    let name = target.file_name().unwrap_or_default();
    format!(".loadcast-{:08x}-", crc32fast::hash(name.as_encoded_bytes()))
}

/// Copies a SQLite file as of one instant, while others go on writing, into a draft of `target`.
pub async fn duplicate(source: &Path, target: &Path) -> Result<TempPath> {
    let draft = create(target)?;
    let name = draft.to_string_lossy().into_owned();
    let pool = single_connection(file_options(source));
    let outcome =
        async { pool.acquire().await?.execute("VACUUM INTO $1", values![name]).await }.await;
    pool.close().await;
    let failed = |error| StoreError::Refused(format!("cannot write {}: {error}", target.display()));
    outcome.map(|_| draft).map_err(failed)
}

/// Puts a draft in its place, so that a crash leaves either the old file or the whole new one.
pub fn publish(draft: TempPath, target: &Path) -> Result<()> {
    let steps = || {
        File::options().write(true).open(&draft)?.sync_all()?;
        draft.persist(target)?;
        match target.parent() {
            Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
            _ => Ok(()),
        }
    };
    steps().map_err(|error| file_error(target, error))
}

/// Publishes a draft in place of a database, which is moved to `aside` if that is given. A log left
/// beside the new file would be played into it, so it leaves with the old one.
pub fn install(draft: TempPath, path: &Path, aside: Option<&Path>) -> Result<()> {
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
        unless_missing(std::fs::remove_file(with_suffix(aside.unwrap_or(path), suffix)))?;
        if let Some(aside) = aside {
            unless_missing(std::fs::rename(with_suffix(path, suffix), with_suffix(aside, suffix)))?;
        }
    }
    if let Some(aside) = aside {
        unless_missing(std::fs::rename(path, aside))?;
    }
    publish(draft, path)
}
