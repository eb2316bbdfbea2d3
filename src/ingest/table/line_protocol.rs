//! InfluxDB's line protocol: `measurement,tag=value field=1.5,other=2i 1700000000000000000`.

use std::borrow::Cow;

use super::point::{Field, Point};
use crate::ingest::common::Precision;
use crate::series::quoted;

/// Why a line gives no point.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("unable to parse {0}")]
    Syntax(String),
    /// The text may go on in the next line.
    #[error("unable to parse {0}: its quote is not closed")]
    OpenQuote(String),
    /// The line is well formed.
    #[error("{0}")]
    Time(String),
}

/// What two backslashes mean in a name or a tag. Writers differ, so both are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Backslashes {
    /// One backslash, as they always do in quoted text.
    Paired,
    /// A backslash, and the escape of what follows. Telegraf never escapes a backslash there.
    Single,
}

/// Parses one point, which is one line unless its quoted text has line ends.
pub fn parse(line: &str, precision: Precision) -> Result<Point<'_>, Fault> {
    let attempt = |backslashes| Parser { rest: line.trim(), backslashes }.point(precision);
    match attempt(Backslashes::Paired) {
        Err(first @ Fault::Syntax(_)) if line.contains(r"\\") => match attempt(Backslashes::Single)
        {
            Err(Fault::Syntax(_)) => Err(first),
            second => second,
        },
        first => first,
    }
}

struct Parser<'a> {
    rest: &'a str,
    backslashes: Backslashes,
}

impl<'a> Parser<'a> {
    fn point(mut self, precision: Precision) -> Result<Point<'a>, Fault> {
        let measurement = self.token(b", ", self.backslashes);
        let (mut tags, mut fields) = (Vec::new(), Vec::new());
        while self.skip(',') {
            tags.push((self.key()?, self.token(b", ", self.backslashes)));
        }
        self.rest = self.rest.trim_start();
        if measurement.is_empty() || self.rest.is_empty() {
            return Err(Fault::Syntax(
                "the line: write it as in `meter load=12.5 1700000000`".into(),
            ));
        }
        while fields.is_empty() || self.skip(',') {
            fields.push((self.key()?, self.field()?));
        }
        let time = match self.rest.strip_prefix(' ').map(str::trim_start) {
            None if self.rest.is_empty() => None,
            stamp => Some(time(stamp.unwrap_or(self.rest), precision)?),
        };
        if let (None, Some((_, Field::Unreadable(last)))) = (time, fields.last())
            && may_hide_timestamp(last)
        {
            let cure = "write a number or text in quotes, and one space before the timestamp";
            return Err(Fault::Syntax(format!("the value {}: {cure}", quoted(last))));
        }
        Ok(Point { measurement, tags, fields, time })
    }

    fn skip(&mut self, mark: char) -> bool {
        self.rest.strip_prefix(mark).map(|after| self.rest = after).is_some()
    }

    /// The text up to one of `ends` that no backslash escapes.
    fn token(&mut self, ends: &[u8], backslashes: Backslashes) -> Cow<'a, str> {
        let is_paired = backslashes == Backslashes::Paired;
        let mut escaped = false;
        let is_end = |byte: u8| {
            let end = !escaped && ends.contains(&byte);
            escaped = byte == b'\\' && !(escaped && is_paired);
            end
        };
        let length = self.rest.bytes().position(is_end).unwrap_or(self.rest.len());
        let (raw, after) = self.rest.split_at(length);
        self.rest = after;
        if !raw.contains('\\') {
            return raw.into();
        }
        let is_escapable = |next: char| ", =\"".contains(next) || (next == '\\' && is_paired);
        let (mut text, mut chars) = (String::new(), raw.chars().peekable());
        while let Some(c) = chars.next() {
            text.push(chars.next_if(|&next| c == '\\' && is_escapable(next)).unwrap_or(c));
        }
        text.into()
    }

    fn key(&mut self) -> Result<Cow<'a, str>, Fault> {
        let key = self.token(b"=, ", self.backslashes);
        if key.is_empty() || !self.skip('=') {
            let key = quoted(&key);
            return Err(Fault::Syntax(format!("{key}: tags and fields are written name=value")));
        }
        Ok(key)
    }

    fn field(&mut self) -> Result<Field<'a>, Fault> {
        if self.skip('"') {
            let text = self.token(b"\"", Backslashes::Paired);
            return if self.skip('"') {
                Ok(Field::Text(text))
            } else {
                Err(Fault::OpenQuote(quoted(&text)))
            };
        }
        let text = self.token(b", ", self.backslashes);
        if ["t", "f", "true", "false"].iter().any(|word| word.eq_ignore_ascii_case(&text)) {
            return Ok(Field::Text(text));
        }
        let number = text.strip_suffix(['i', 'u']).unwrap_or(&text).parse();
        Ok(number.map_or(Field::Unreadable(text), Field::Number))
    }
}

/// Whether a line's last value was cut off, or has run into the timestamp, as after a tab. Its other
/// values would then be stored at the time of their arrival.
fn may_hide_timestamp(value: &str) -> bool {
    value.is_empty() || value.ends_with(|c: char| c.is_ascii_digit())
}

fn time(text: &str, precision: Precision) -> Result<i64, Fault> {
    let count: i64 = (text.parse()).map_err(|_| {
        Fault::Syntax(format!("the timestamp {}: write a whole number", quoted(text)))
    })?;
    microseconds(count, precision).map_err(Fault::Time)
}

fn microseconds(count: i64, precision: Precision) -> Result<i64, String> {
    let micros = match precision {
        // These are InfluxDB 3's bounds. They tell the units apart from 1970 to 2128.
        Precision::Auto => match count {
            ..5_000_000_000 => count.saturating_mul(1_000_000),
            5_000_000_000..5_000_000_000_000 => count * 1000,
            5_000_000_000_000..5_000_000_000_000_000 => count,
            _ => count / 1000,
        },
        Precision::Ns => count.div_euclid(1000),
        Precision::Us => count,
        Precision::Ms => count.saturating_mul(1000),
        Precision::S => count.saturating_mul(1_000_000),
        Precision::M => count.saturating_mul(60_000_000),
        Precision::H => count.saturating_mul(3_600_000_000),
    };
    // A count in a coarser unit than the one stated would land in the first weeks of 1970.
    match micros.div_euclid(1_000_000) {
        ..0 => Err(format!("the timestamp {count} is before 1970, the earliest that is stored")),
        31_536_000..100_000_000_000 => Ok(micros),
        _ => Err(format!(
            "the timestamp {count} is no time in this unit; give --precision s, ms, us or ns"
        )),
    }
}
