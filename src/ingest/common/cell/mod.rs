//! The meaning of one cell: a number, a time, a unit, a quality or a column's name.

mod name;
pub mod number;
mod quality;
mod stamp;
#[cfg(test)]
mod tests;
mod unit;

pub use name::{Name, is_in};
pub use number::Decimal;
pub use quality::is_bad_quality;
pub use stamp::{ClockTime, DateOrder, Day, Stamp, ZoneMark, parse_mark, parse_offset};
pub use unit::{LoadUnit, split_unit, unit_in};
