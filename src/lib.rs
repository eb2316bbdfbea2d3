//! loadcast forecasts electric load. Its interfaces are the command line and the HTTP API.

mod api;
mod cli;
mod engine;
mod forecast;
mod ingest;
mod models;
mod report;
mod series;
mod settings;
mod store;

pub use cli::run;

/// What the fuzz targets reach. It is no part of the interface, and may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::ingest::fuzzing;
}
