//! The dashboard's files, `backtest` and monitoring. `tests/browser` drives the page itself.

mod backtest;
mod backtest_files;
mod files;
mod monitoring;
