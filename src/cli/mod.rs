//! The command line: a file for each subcommand, and the flags that they share.
//!
//! Results go to standard output, progress and errors to standard error. The exit status is 0
//! for success, 1 for a failure and 2 for wrong usage.

mod backtest;
mod backup;
mod check;
mod completions;
mod copy;
mod database;
mod export;
mod forecast;
mod import;
mod imports;
mod log;
mod output;
mod position;
mod program;
mod restore;
mod serve;
mod signals;
mod undo;

pub use program::run;

// What the subcommands share.
use self::database::DatabaseArgs;
use self::output::{print, print_json};
