//! The fourth stage: reads values and times as written, and sorts them by site and day.

mod cells;
mod forecasts;
mod points;
mod raw;
mod rows;

pub use points::parse_points;
pub use raw::{Conventions, InputSite, RawReading, RawReadings, RowValues};
pub use rows::{SeriesSeen, parse_rows};
