//! The HTTP API: a file for each resource, which declares its routes and their description.

mod access;
mod app;
mod body;
mod budget;
mod calendar;
mod counters;
mod docs;
mod exclusions;
mod explain;
mod forecast;
mod health;
mod imports;
mod json;
mod metrics;
mod middleware;
mod models;
mod openapi;
mod page;
mod parameters;
mod problem;
mod query;
mod readings;
mod records;
mod router;
mod rows;
mod rules;
mod server;
mod sites;
mod sources;
mod time_range;
mod timeouts;
mod tls;
mod variables;
mod weather;
mod wire;
mod write;

pub use access::Gate;
pub use forecast::Forecast;
pub use imports::Import;
pub use parameters::{coverage, temperature_offset};
pub use problem::no_forecast_message;
pub use router::router;
pub use server::{Server, check};
pub use time_range::TimeBound;
pub use tls::crypto_provider;
pub use variables::csv_columns;
pub use wire::site_notes;

// What nearly every handler takes or returns.
use self::access::Caller;
use self::app::App;
use self::body::Body;
use self::json::{Json, Rendered};
use self::problem::Problem;
use self::query::{PathSegment, Query};
