//! How a database is opened.

use crate::series::Site;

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
}

impl Default for Options {
    fn default() -> Self {
        Self { access: Access::Create, site_defaults: Site::default(), max_sites: 10_000 }
    }
}
