//! The meaning of one cell: a number, a time, a unit, a quality or a column's name.

mod name;
pub mod number;
mod quality;
mod stamp;
#[cfg(test)]
mod tests;
mod unit;

pub use name::Name;
pub use quality::is_bad_quality;
pub use stamp::{Clock, Day, Mark, Stamp, parse_mark, parse_offset};
pub use unit::{LoadUnit, TemperatureUnit};

/// The ASCII twin of a full-width or typographic character.
fn plain_char(c: char) -> char {
    match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0).unwrap_or(c),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{2019}' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}
