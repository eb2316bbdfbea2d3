//! How a database is opened.

use std::path::PathBuf;
use std::time::Duration;

use crate::series::Site;

/// How long a statement waits for a lock or a connection.
pub const WAIT_TIMEOUT: Duration = Duration::from_secs(5);
/// This leaves room for a statement of every row count on the busiest tables.
pub const CACHED_STATEMENTS: usize = 400;

/// What the process that opens a database means to do with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Run the daemon. A SQLite file admits one at a time.
    Serve,
    /// Write, beside a daemon or without one. A missing database is created.
    Create,
    /// As `Create`, but a missing database is an error.
    Existing,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub access: Access,
    /// The settings of a site that is created by writing to it.
    pub site_defaults: Site,
    pub max_sites: usize,
    /// Where a server's database is copied before it is migrated, if not to the working directory.
    pub backup_folder: Option<PathBuf>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            access: Access::Create,
            site_defaults: Site::default(),
            max_sites: 10_000,
            backup_folder: None,
        }
    }
}
