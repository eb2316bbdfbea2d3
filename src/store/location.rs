//! Where a database is: in a file, or on a PostgreSQL server.

use std::fmt;
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use super::{Result, StoreError};

#[derive(Clone, PartialEq, Eq)]
pub enum Location {
    /// An absolute path with links resolved, so that one file has one lock.
    File(PathBuf),
    Server(String),
}

impl Location {
    pub fn parse(database: &str) -> Result<Self> {
        let path = match database.split_once("://") {
            Some(("postgres" | "postgresql", _)) => return Ok(Self::Server(database.to_owned())),
            Some(("sqlite", path)) => path,
            Some(_) => "",
            None => database,
        };
        if matches!(path, "" | ":memory:") {
            return Err(StoreError::Refused(format!(
                "{:?} is not a database; give a file's path or a postgres:// URL",
                redacted(database)
            )));
        }
        Self::file(Path::new(path))
    }

    pub fn file(path: &Path) -> Result<Self> {
        let resolved = path.canonicalize().or_else(|_| std::path::absolute(path));
        resolved.map(Self::File).map_err(|error| file_error(path, error))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Server(url) => redacted(url).fmt(f),
        }
    }
}

/// A database's name as it may be shown. A URL loses its password and its parameters.
pub fn redacted(database: &str) -> String {
    let Some((scheme, rest)) = database.split_once("://") else {
        return database.to_owned();
    };
    let (login, place) = rest.rsplit_once('@').unwrap_or(("", rest));
    if login.contains('?') {
        // The `@` may belong to a password among the parameters.
        return format!("{scheme}://***");
    }
    let place = place.split('?').next().unwrap_or_default();
    match login.split_once(':') {
        Some((user, _)) => format!("{scheme}://{user}:***@{place}"),
        None if login.is_empty() => format!("{scheme}://{place}"),
        None => format!("{scheme}://{login}@{place}"),
    }
}

/// `path` with more text on the end of its name.
pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn file_error(path: &Path, error: std::io::Error) -> StoreError {
    let path = path.display();
    StoreError::Refused(format!("cannot use {path}: {error}; check its folder and permissions"))
}

/// Takes the lock that a daemon holds on its file, until the result is dropped or the process dies.
pub fn lock(path: &Path, cure: &str) -> Result<File> {
    let mut options = File::options();
    let file = options.create(true).append(true).open(with_suffix(path, ".lock"));
    let file = file.map_err(|error| file_error(path, error))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::Error(error)) => Err(file_error(path, error)),
        Err(TryLockError::WouldBlock) => Err(StoreError::Refused(format!(
            "{} is in use by another loadcast daemon; {cure}",
            path.display()
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_never_shown() {
        for (given, shown) in [
            ("postgres://ops:secret@db/load", "postgres://ops:***@db/load"),
            ("postgres://ops:se@cret@db:5432/load", "postgres://ops:***@db:5432/load"),
            ("postgres://ops@db/load?password=secret", "postgres://ops@db/load"),
            ("postgres://db/load?password=se@cret", "postgres://***"),
            ("data/load@home.db", "data/load@home.db"),
        ] {
            assert_eq!(redacted(given), shown);
        }
    }
}
