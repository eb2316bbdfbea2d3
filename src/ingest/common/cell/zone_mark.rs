//! Offsets, abbreviations and flags beside a time.

use super::name::without_prefix;

/// What is written beside a time to place it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum ZoneMark {
    #[default]
    None,
    /// Seconds east of UTC.
    Offset(i32),
    /// A zone's abbreviation in capitals, padded with spaces.
    Abbreviation([u8; 5]),
    /// The first pass through a repeated hour.
    Earlier,
    Later,
    /// A flag that files set either on the repeated hour or on all of summer time.
    Flag(bool),
}

/// Reads what follows a time, or a cell of a zone column.
pub fn parse_mark(text: &str) -> Option<ZoneMark> {
    let text = text.split('[').next().unwrap_or(text).trim_matches([' ', '(', ')']);
    if text.is_empty() {
        return Some(ZoneMark::None);
    }
    if let Some(offset) = parse_offset(text) {
        return Some(ZoneMark::Offset(offset));
    }
    Some(match text.to_ascii_uppercase().as_str() {
        "A" | "MESZ" | "SZ" => ZoneMark::Earlier,
        "B" | "X" | "*" => ZoneMark::Later,
        "DST" => ZoneMark::Flag(true),
        "H" | "UHR" | "MEZ" | "WZ" | "LOCAL" | "EPT" | "CPT" | "MPT" | "PPT" | "CET/CEST" => {
            ZoneMark::None
        }
        word if (2..=5).contains(&word.len()) && word.bytes().all(|b| b.is_ascii_uppercase()) => {
            let mut letters = [b' '; 5];
            letters[..word.len()].copy_from_slice(word.as_bytes());
            ZoneMark::Abbreviation(letters)
        }
        _ => return None,
    })
}

/// Whether two letters name a zone in both its seasons, as `ET` does that of `EST` and `EDT`.
pub fn is_either_season(letters: &str, abbreviation: &str) -> bool {
    match (letters.as_bytes(), abbreviation.as_bytes()) {
        ([one, b'T'], [other, b'S' | b'D', b'T']) => one == other,
        _ => false,
    }
}

/// Reads `Z`, `UTC`, `+10`, `-0500` or `GMT+05:30` as seconds east of UTC.
pub fn parse_offset(text: &str) -> Option<i32> {
    let named = ["z", "utc", "ut", "gmt"].iter().find_map(|name| without_prefix(text, name));
    let signed = named.unwrap_or(text);
    let Some(digits) = signed.strip_prefix(['+', '-']) else {
        return named.filter(|rest| rest.is_empty()).map(|_| 0);
    };
    let (hours, minutes) = match digits.trim_end_matches("UTC").trim_end().as_bytes() {
        [hours @ .., b':', tens, ones] | [hours @ .., tens, ones] if !hours.is_empty() => {
            (number(hours)?, number(&[*tens, *ones])?)
        }
        hours => (number(hours)?, 0),
    };
    let sign = if signed.starts_with('-') { -1 } else { 1 };
    (hours <= 24 && minutes < 60).then_some(sign * (hours * 3600 + minutes * 60))
}

/// One or two digits.
fn number(digits: &[u8]) -> Option<i32> {
    let is_number = (1..=2).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit);
    is_number.then(|| digits.iter().fold(0, |value, digit| value * 10 + i32::from(digit - b'0')))
}
