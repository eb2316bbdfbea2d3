//! The third stage: finds what each column is, and how dates and numbers are written.

mod candidates;
mod clocks;
mod header;
mod layout;
mod length;
mod outside;
mod sniff;
mod source;
mod supplementary;
mod suspects;
mod time;
mod units;
mod values;
pub mod vocabulary;
mod zone;

pub use clocks::ask_stamps;
pub use header::holds_readings;
pub use layout::Layout;
pub use length::{Lengths, between, including_end};
pub use sniff::{Counting, Dialect, ask_order, sniff};
pub use source::{Extremes, Source, StatedUnit};
pub use suspects::{Hint, MOST_SUSPECTS, Suspect};
pub use units::{LOAD_UNITS, units_in_text};
pub use zone::{ask_zone, check_zone};
