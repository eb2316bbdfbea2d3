//! The third stage: finds what each column is, and how dates and numbers are written.

mod header;
mod layout;
mod sniff;
mod source;
mod supplementary;
mod time;
mod values;
mod vocabulary;
mod zone;

pub use header::holds_readings;
pub use layout::Layout;
pub use sniff::{Counting, Dialect, ask_order, ask_stamps, sniff};
pub use source::{Extremes, Source, StatedUnit};
pub use vocabulary::{is_rival, is_tag};
pub use zone::check_zone;
