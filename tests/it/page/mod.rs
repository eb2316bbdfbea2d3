//! The dashboard's files, `backtest` and monitoring. `tests/browser` drives the page itself.

mod backtest;
mod files;
mod monitoring;
