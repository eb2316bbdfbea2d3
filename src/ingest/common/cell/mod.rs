//! The meaning of one cell: a number, a time, a unit, a quality or a column's name.

mod digits;
mod name;
pub mod number;
mod quality;
mod scale;
mod stamp;
#[cfg(test)]
mod tests;
mod unit;
mod zone_mark;

pub use digits::DigitPattern;
pub use name::{Name, is_in, site_id};
pub use number::Decimal;
pub use quality::is_bad_quality;
pub use scale::Scale;
pub use stamp::{ClockTime, DateOrder, Day, Stamp};
pub use unit::{LoadUnit, bracketed, other_unit, split_unit, unit_in};
pub use zone_mark::{ZoneMark, is_either_season, parse_mark, parse_offset};
