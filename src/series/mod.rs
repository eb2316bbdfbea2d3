//! The vocabulary: sites, readings, hours, local days, day types and holidays.

mod calendar;
mod holidays;
mod model_name;
mod reading;
mod site;
mod zone;

pub use calendar::{Calendar, DayKind, DayPattern, DayType, add_days, days_between};
pub use holidays::Holidays;
pub use model_name::{ModelName, ModelSettings};
pub use reading::{Flag, Hour, Reading, WeatherRow, WeatherValue};
pub use site::{Site, SiteId};
pub use zone::Zone;

/// A value that was refused. The text names the value and the cure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(pub String);

/// Quotes a user's text for a message: escaped, and cut short if it is long.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
