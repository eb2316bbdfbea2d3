//! loadcast forecasts electric load. Its interfaces are the command line and the HTTP API.

mod alerts;
mod api;
mod backtest;
mod cli;
mod dashboard;
mod demo;
mod engine;
mod forecast;
mod ingest;
mod inputs;
mod lock;
mod models;
mod quality;
mod series;
mod settings;
mod store;
mod weather_feed;

pub use cli::run;
