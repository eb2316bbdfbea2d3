//! Bytes to readings, for files and request bodies alike. It knows nothing of SQL or models.
//!
//! [`driver`] takes an input down a one-way line. Each stage may use [`common`] and the stages
//! before it, and never a later one.
//!
//! | stage | what it gives |
//! | --- | --- |
//! | [`decode`] | Unpacked bytes, and text in UTF-8 |
//! | [`table`] | Rows of cells, or a gateway's points |
//! | [`detect`] | What each column is, and how dates and numbers are written |
//! | [`parse`] | Values with their times as written, sorted by site and day |
//! | [`resolve`] | One reading for each instant, in the site's units |
//! | [`check`] | A question for whatever would be a guess |
//!
//! Only an input that leaves nothing to guess gives a batch of rows, so a refusal comes before
//! anything is stored. [`archive`] sends each member of an archive down that line, and [`Files`]
//! the several files of one command.
//!
//! The variables' names, units and ranges are those of their table.

mod archive;
mod check;
mod common;
mod decode;
mod detect;
mod driver;
mod files;
mod fitting;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod history;
mod own_options;
mod parse;
mod resolve;
mod table;
#[cfg(test)]
mod tests;

pub use archive::read;
pub use common::{
    Column, Context, GatewaySettings, Limits, Outcome, Precision, Purpose, Question, ReadError,
    ReadOptions, SiteSummary, Summary, Target, check_issue_time, day_ahead_issue, listed,
};
pub use decode::Input;
pub use files::{File, Files};
pub use history::merge_readings;
pub use own_options::OwnOptions;
pub use resolve::{Batch, Part};
