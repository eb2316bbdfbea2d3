//! Numbers as people and spreadsheets write them.

use clap::ValueEnum;

use super::name::plain_char;

/// What stands for "no value" in exports, in lower case. Most of the phrases are
/// historians' states.
const MISSING: [&str; 41] = [
    "-",
    "--",
    "---",
    ".",
    "?",
    "m",
    "na",
    "n/a",
    "n.a.",
    "n/e",
    "nd",
    "n/d",
    "nan",
    "null",
    "none",
    "nil",
    "\\n",
    "missing",
    "unknown",
    "unavailable",
    "undefined",
    "#n/a",
    "#nv",
    "#div/0!",
    "#value!",
    "#ref!",
    "#num!",
    "#null!",
    "bad",
    "bad input",
    "no data",
    "i/o timeout",
    "comm fail",
    "calc failed",
    "scan off",
    "shutdown",
    "pt created",
    "configure",
    "intf shut",
    "out of serv",
    "not connect",
];

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

/// A cell's content.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Missing,
    /// Finite.
    Plain(f64),
    /// A finite number with a word after it, such as a unit.
    Labelled(f64, String),
    Bad,
}

pub fn parse(text: &str, decimal: Decimal) -> Number {
    if text.is_empty() {
        return Number::Missing;
    }
    if decimal == Decimal::Point
        && let Ok(value) = text.parse::<f64>()
        && value.is_finite()
    {
        return Number::Plain(value);
    }
    let plain: String = text.chars().map(plain_char).collect();
    if MISSING.iter().any(|word| word.eq_ignore_ascii_case(&plain)) {
        return Number::Missing;
    }
    let digits = plain.trim_end_matches(|c: char| c.is_alphabetic() || "°%".contains(c));
    match (signed(digits.trim_end(), decimal), &plain[digits.len()..]) {
        (Some(value), "") => Number::Plain(value),
        (Some(value), label) => Number::Labelled(value, label.to_owned()),
        (None, _) => Number::Bad,
    }
}

/// Whether the text is a number with either decimal mark.
pub fn is_number(text: &str) -> bool {
    [Decimal::Point, Decimal::Comma].iter().any(|&mark| value(text, mark).is_some())
}

/// The number in the text, with or without a word after it.
pub fn value(text: &str, decimal: Decimal) -> Option<f64> {
    match parse(text, decimal) {
        Number::Plain(value) | Number::Labelled(value, _) => Some(value),
        Number::Missing | Number::Bad => None,
    }
}

/// A cell's number while the decimal mark is not yet known: a mark is decimal if it can be.
pub fn likely(text: &str) -> Option<f64> {
    let with_comma = text.contains(',').then(|| value(text, Decimal::Comma)).flatten();
    with_comma.or_else(|| value(text, Decimal::Point))
}

/// What a number shows of the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalEvidence {
    Only(Decimal),
    /// As in `1,234`: this is the mark, or it groups thousands.
    Either(Decimal),
    /// A whole number under 1000.
    Small,
    Nothing,
}

pub fn evidence(text: &str) -> DecimalEvidence {
    match (value(text, Decimal::Point), value(text, Decimal::Comma)) {
        (Some(_), None) => DecimalEvidence::Only(Decimal::Point),
        (None, Some(_)) => DecimalEvidence::Only(Decimal::Comma),
        (Some(point), Some(comma)) if point.abs() < comma.abs() => {
            DecimalEvidence::Either(Decimal::Point)
        }
        (Some(point), Some(comma)) if point.abs() > comma.abs() => {
            DecimalEvidence::Either(Decimal::Comma)
        }
        (Some(whole), Some(_)) if (1.0..1000.0).contains(&whole.abs()) => DecimalEvidence::Small,
        _ => DecimalEvidence::Nothing,
    }
}

/// Reads a minus sign before or after the digits, or an accountant's brackets.
fn signed(text: &str, decimal: Decimal) -> Option<f64> {
    let bracketed = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    match bracketed.or_else(|| text.strip_prefix('-')).or_else(|| text.strip_suffix('-')) {
        Some(digits) => unsigned(digits, decimal).map(|value| -value),
        None => unsigned(text.strip_prefix('+').unwrap_or(text), decimal),
    }
}

fn unsigned(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, grouping) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let groups: Vec<_> = whole.split([grouping, ' ', '\'']).collect();
    let well_grouped = match groups[..] {
        // India groups in twos above the thousands.
        [first, ref middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && middle.iter().all(|group| (2..=3).contains(&group.len()))
                && last.len() == 3
        }
        _ => true,
    };
    let whole = groups.concat();
    let all_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    let value: f64 = format!("{whole}.{fraction}e{exponent}").parse().ok()?;
    (well_grouped && all_digits && value.is_finite()).then_some(value)
}
