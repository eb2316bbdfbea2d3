//! A multiplier in a name or a unit, as in `万kW`, `kW x1000` or `in thousands`.

use super::name::{is_in, plain_char};
use super::unit::LoadUnit;

/// Longer spellings come before those that they contain.
const NUMBER_WORDS: [(&str, f64); 9] = [
    ("千万", 1e7),
    ("millions million millionen millones mio млн 百万 백만", 1e6),
    ("十万", 1e5),
    ("億 亿", 1e8),
    ("万 萬 만", 1e4),
    ("thousands thousand tausend tsd milliers miles migliaia тыс 千 천", 1e3),
    ("hundreds hundred 百", 100.0),
    ("tenths tenth zehntel dixièmes", 0.1),
    ("hundredths", 0.01),
];
/// What may stand between a multiplier and its unit.
const LINKS: [&str; 4] = ["of ", "de ", "di ", "a "];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// The numbers are to be multiplied by this. It is 1 where nothing is stated.
    By(f64),
    /// As in `x10` and `/1000`, which some write for numbers that have been multiplied already.
    Unclear(f64),
}

impl Scale {
    pub fn of(text: &str) -> Self {
        let mut text = normalised(text);
        let worded = take_word(&mut text).unwrap_or(1.0);
        let is_numeral = |c: char| c.is_ascii_digit() || ".,'^".contains(c);
        let mut start = 0;
        while let Some(skip) = text[start..].find(|c: char| c.is_ascii_digit()) {
            let (before, rest) = text.split_at(start + skip);
            let (numeral, after) =
                rest.split_at(rest.find(|c| !is_numeral(c)).unwrap_or(rest.len()));
            match in_context(before, numeral.trim_end_matches(['.', ',']), after) {
                Some(Self::By(factor)) => return Self::By(factor * worded),
                Some(unclear) => return unclear,
                None => start = before.len() + numeral.len(),
            }
        }
        Self::By(worded)
    }
}

fn normalised(text: &str) -> String {
    let lower: String = text.to_lowercase().chars().map(plain_char).collect();
    let spellings = [
        ("**", "^"),
        ("*", " x"),
        ("×", " x"),
        ("_", " "),
        ("10³", "10^3"),
        ("10⁴", "10^4"),
        ("10⁶", "10^6"),
        ("1e+", "10^"),
        ("1e3", "10^3"),
        ("1e6", "10^6"),
        ("1/10", "0.1"),
        ("1 000", "1000"),
        ("0 000", "0000"),
    ];
    spellings.into_iter().fold(lower, |text, (other, usual)| text.replace(other, usual))
}

/// Whether a unit of load or temperature comes next.
fn opens_with_unit(text: &str) -> bool {
    let text = text.trim_start_matches([' ', '.', 's']);
    let text = LINKS.iter().fold(text, |text, link| text.trim_start_matches(link));
    let word = text.split(|c: char| !c.is_alphabetic()).next().unwrap_or_default();
    LoadUnit::spelled(word).is_some()
        || is_in("c f k celsius", word)
        || ["°", "℃", "deg", "grad"].iter().any(|start| text.starts_with(start))
}

fn ends_here(after: &str) -> bool {
    after.trim_start_matches([' ', '.', 's']).chars().next().is_none_or(|c| ")]".contains(c))
}

/// Takes a number in words out of the text. It must lead to a unit or end the phrase, so that
/// Thousand Oaks is a town.
fn take_word(text: &mut String) -> Option<f64> {
    let (at, word, factor) = NUMBER_WORDS.iter().find_map(|&(words, factor)| {
        words.split(' ').find_map(|word| {
            let at = text.find(word)?;
            let after = &text[at + word.len()..];
            // In 千瓦 the thousand is the unit's own prefix.
            let counts = (opens_with_unit(after) && !after.starts_with('瓦'))
                || (word.is_ascii() && ends_here(after));
            counts.then_some((at, word, factor))
        })
    })?;
    text.replace_range(at..at + word.len(), " ");
    Some(factor)
}

/// What a numeral multiplies by, if its place makes it a multiplier and not a feeder's number.
fn in_context(before: &str, numeral: &str, after: &str) -> Option<Scale> {
    let factor = power_of_ten(numeral)?;
    let last_word = before.trim_end().rsplit(|c: char| !c.is_alphabetic()).next()?;
    let is_times = last_word
        .strip_suffix('x')
        .is_some_and(|unit| unit.is_empty() || unit == "c" || LoadUnit::spelled(unit).is_some());
    let is_divided = before.trim_end().ends_with(['/', '÷']);
    if is_divided || (is_times && (10.0..1000.0).contains(&factor)) {
        return (ends_here(after) || opens_with_unit(after)).then_some(Scale::Unclear(factor));
    }
    let opens = before.trim().is_empty()
        || before.trim_end().ends_with(['(', '[', ',', ':'])
        || is_in("in en", last_word);
    let is_scale = is_times
        || numeral.starts_with("10^")
        || (numeral == "000" && (opens || before.ends_with('\'') || after.starts_with('s')))
        || (opens_with_unit(after) && (opens || factor == 1000.0 || factor < 1.0))
        || (opens && ends_here(after) && (factor == 1000.0 || factor < 1.0));
    is_scale.then_some(Scale::By(factor))
}

/// Reads `1000`, `10,000`, `000`, `10^3` or `0.1`. It is never 1.
fn power_of_ten(numeral: &str) -> Option<f64> {
    let is_zeros = |text: &str| text.bytes().all(|byte| byte == b'0');
    let exponent = if let Some(exponent) = numeral.strip_prefix("10^") {
        exponent.parse().ok()?
    } else if let Some(fraction) = numeral.strip_prefix("0.").or(numeral.strip_prefix("0,")) {
        fraction.strip_suffix('1').filter(|zeros| is_zeros(zeros))?;
        -(fraction.len() as i32)
    } else {
        let whole = numeral.replace([',', '.', '\''], "");
        let zeros = whole.strip_prefix('1').or((whole == "000").then_some("000"))?;
        let is_grouped = numeral.split([',', '.', '\'']).skip(1).all(|group| group.len() == 3);
        (is_zeros(zeros) && is_grouped).then_some(zeros.len() as i32)?
    };
    (exponent != 0 && (-9..=9).contains(&exponent)).then(|| 10_f64.powi(exponent))
}
