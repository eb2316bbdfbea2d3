//! JSON as a table, wherever in it the rows are.
//!
//! [`split`] cuts the text into values without holding a large one, [`walk`] finds the lists of rows
//! among them, [`found`] keeps those, and [`rows`] chooses the lists and columns that make the table.

mod arrays;
mod found;
mod labels;
mod node;
mod rows;
mod scope;
mod split;
mod telegraf;
mod walk;
mod words;

pub use rows::JsonRows;
pub use split::{Document, begins};
pub use telegraf::{is_telegraf, metrics};
