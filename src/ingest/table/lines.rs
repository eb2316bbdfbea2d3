//! Cuts line protocol into points. A line end within quoted text belongs to that text.

use std::io::{self, BufRead};
use std::ops::ControlFlow;

use super::line_protocol::{self, Fault};
use super::point::{Field, Point};
use crate::ingest::common::Precision;
use crate::ingest::decode::to_utf8;

/// A quote that stays open for longer is taken for a mistake. A judgement.
const LONGEST_POINT_BYTES: usize = 16 << 20;
/// How many points tell a text's form.
const SAMPLED_POINTS: usize = 10;

/// Visits each point, or the reason why it cannot be read, with the number of its first line.
pub fn scan<B>(
    mut reader: impl BufRead,
    precision: Precision,
    mut visit: impl FnMut(u32, Result<Point, Fault>) -> ControlFlow<B>,
) -> io::Result<ControlFlow<B>> {
    let mut bytes = Vec::new();
    let mut number = 0_u32;
    let mut open: Option<OpenPoint> = None;
    while reader.read_until(b'\n', &mut bytes)? > 0 {
        number = number.saturating_add(1);
        let flow = take_line(&to_utf8(&bytes), number, &mut open, precision, &mut visit);
        if flow.is_break() {
            return Ok(flow);
        }
        bytes.clear();
    }
    Ok(open.map_or(ControlFlow::Continue(()), |open| open.each_line(precision, &mut visit)))
}

fn take_line<B>(
    line: &str,
    number: u32,
    open: &mut Option<OpenPoint>,
    precision: Precision,
    visit: &mut impl FnMut(u32, Result<Point, Fault>) -> ControlFlow<B>,
) -> ControlFlow<B> {
    if let Some(mut point) = open.take() {
        let length = point.text.len();
        point.text.push_str(line);
        if stays_quoted(line) && length < LONGEST_POINT_BYTES {
            *open = Some(point);
            return ControlFlow::Continue(());
        }
        match line_protocol::parse(&point.text, precision) {
            Err(Fault::Syntax(_) | Fault::OpenQuote(_)) => {}
            whole => return visit(point.first_line, whole),
        }
        // The quote was a mistake, and this line has nothing to do with it.
        point.text.truncate(length);
        point.each_line(precision, visit)?;
    }
    if !has_point(line) {
        return ControlFlow::Continue(());
    }
    match line_protocol::parse(line, precision) {
        Err(Fault::OpenQuote(_)) => {
            *open = Some(OpenPoint { first_line: number, text: line.to_owned() });
            ControlFlow::Continue(())
        }
        point => visit(number, point),
    }
}

/// The lines since one that ended within quoted text.
struct OpenPoint {
    first_line: u32,
    text: String,
}

impl OpenPoint {
    /// Reads its lines one by one, so that a quote left open by mistake costs only its own line.
    fn each_line<B>(
        &self,
        precision: Precision,
        visit: &mut impl FnMut(u32, Result<Point, Fault>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let lines = (self.first_line..=u32::MAX).zip(self.text.lines());
        let mut points = lines.filter(|(_, line)| has_point(line));
        points.try_for_each(|(number, line)| visit(number, line_protocol::parse(line, precision)))
    }
}

/// Whether a line that starts within a field's quoted text also ends within one's.
fn stays_quoted(line: &str) -> bool {
    let (mut is_quoted, mut starts_value) = (true, false);
    let mut bytes = line.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => is_quoted = !is_quoted && starts_value,
            b' ' if !is_quoted => return false,
            _ => {}
        }
        starts_value = byte == b'=';
    }
    is_quoted
}

/// Whether most of a text's first points are line protocol.
pub fn begins(head: &str) -> bool {
    // The head may end within a long quoted text.
    head.contains('=') && (is_mostly_points(head) || is_mostly_points(&format!("{head} \"")))
}

fn is_mostly_points(text: &str) -> bool {
    let (mut seen, mut sound) = (0, 0);
    let _ = scan(text.as_bytes(), Precision::Auto, |_, point| {
        seen += 1;
        sound += usize::from(match point {
            Ok(point) => {
                point.fields.iter().any(|(_, field)| !matches!(field, Field::Unreadable(_)))
            }
            Err(fault) => matches!(fault, Fault::Time(_)),
        });
        if seen < SAMPLED_POINTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    sound * 2 > seen
}

/// Whether a line is neither blank nor a comment.
fn has_point(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with('#')
}
