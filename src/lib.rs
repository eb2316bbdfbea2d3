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
