//! InfluxDB's line protocol: `measurement,tag=value field=1.5,other=2i 1700000000000000000`.

use std::borrow::Cow;

use super::point::{Field, Point};
use crate::ingest::common::Precision;
use crate::series::quoted;

/// Parses one line that is neither blank nor a comment.
pub fn parse(line: &str, precision: Precision) -> Result<Point<'_>, String> {
    let mut rest = line.trim();
    let measurement = token(&mut rest, b", ");
    let (mut tags, mut fields) = (Vec::new(), Vec::new());
    while skip(&mut rest, ',') {
        tags.push((key(&mut rest)?, token(&mut rest, b", ")));
    }
    rest = rest.trim_start();
    if measurement.is_empty() || rest.is_empty() {
        return Err("unable to parse the line: write it as in `meter load=12.5 1700000000`".into());
    }
    while fields.is_empty() || skip(&mut rest, ',') {
        fields.push((key(&mut rest)?, field(&mut rest)?));
    }
    let time = match rest.strip_prefix(' ').map(str::trim_start) {
        None if rest.is_empty() => None,
        stamp => Some(time(stamp.unwrap_or(rest), precision)?),
    };
    Ok(Point { measurement, tags, fields, time })
}

fn skip(rest: &mut &str, mark: char) -> bool {
    rest.strip_prefix(mark).map(|after| *rest = after).is_some()
}

/// The text up to one of `ends` that no backslash escapes.
fn token<'a>(rest: &mut &'a str, ends: &[u8]) -> Cow<'a, str> {
    let mut escaped = false;
    let is_end = |byte: u8| {
        let end = !escaped && ends.contains(&byte);
        escaped = !escaped && byte == b'\\';
        end
    };
    let (raw, after) = rest.split_at(rest.bytes().position(is_end).unwrap_or(rest.len()));
    *rest = after;
    if !raw.contains('\\') {
        return raw.into();
    }
    let (mut text, mut chars) = (String::new(), raw.chars().peekable());
    while let Some(c) = chars.next() {
        text.push(chars.next_if(|next| c == '\\' && ", =\"\\".contains(*next)).unwrap_or(c));
    }
    text.into()
}

fn key<'a>(rest: &mut &'a str) -> Result<Cow<'a, str>, String> {
    let key = token(rest, b"=, ");
    if key.is_empty() || !skip(rest, '=') {
        return Err(format!(
            "unable to parse {}: tags and fields are written name=value",
            quoted(&key)
        ));
    }
    Ok(key)
}

fn field<'a>(rest: &mut &'a str) -> Result<Field<'a>, String> {
    if skip(rest, '"') {
        let text = token(rest, b"\"");
        let unclosed = || format!("unable to parse {}: its quote is not closed", quoted(&text));
        return if skip(rest, '"') { Ok(Field::Text(text)) } else { Err(unclosed()) };
    }
    let text = token(rest, b", ");
    if ["t", "f", "true", "false"].iter().any(|word| word.eq_ignore_ascii_case(&text)) {
        return Ok(Field::Text(text));
    }
    let number = text.strip_suffix(['i', 'u']).unwrap_or(&text).parse().ok();
    number.map(Field::Number).ok_or_else(|| {
        format!("unable to parse the value {}: write a number, or text in quotes", quoted(&text))
    })
}

fn time(text: &str, precision: Precision) -> Result<i64, String> {
    let count: i64 = (text.parse()).map_err(|_| {
        format!("unable to parse the timestamp {}: write a whole number", quoted(text))
    })?;
    let micros = match precision {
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

/// Whether most of a text's first lines are line protocol.
pub fn begins(head: &str) -> bool {
    let lines = || head.lines().filter(|line| has_point(line)).take(10);
    let parses = |line: &&str| {
        [Precision::Ns, Precision::Ms, Precision::S].iter().any(|&unit| parse(line, unit).is_ok())
    };
    head.contains('=') && lines().filter(parses).count() * 2 > lines().count()
}

/// Whether a line is neither blank nor a comment.
pub fn has_point(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with('#')
}
