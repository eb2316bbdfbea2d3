//! The fourth stage: reads values and times as written, and sorts them by site and day.

mod cells;
mod conventions;
mod forecasts;
mod loads;
mod points;
mod raw;
mod rows;
mod survey;

pub use conventions::Conventions;
pub use loads::UnitsSeen;
pub use points::parse_points;
pub use raw::{InputSite, RawReading, RawReadings, RowValues};
pub use rows::{Seen, parse_rows};
pub use survey::{Labelled, Labels, Survey};
