//! XML as a stream of elements that open and close.

use std::fmt::Display;
use std::io::BufRead;

use quick_xml::Reader;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::row::{CONTINUE, Flow};
use crate::ingest::common::ReadError;

/// The longest tag or text. One that is left open would otherwise gather the rest of the file.
const LONGEST_PIECE: u64 = 1 << 20;

/// A step of the walk. Its path is the names of the open elements, in lower case and without their
/// namespaces' prefixes.
pub enum Step<'a> {
    Open(&'a BytesStart<'a>),
    /// With the text since the last tag.
    Close(&'a str),
}

/// Whether a text is XML or HTML, and not a table whose names are in angle brackets.
pub fn begins(head: &str) -> bool {
    let head = head.trim_start();
    let has_markup = ["<?", "<!", "</", "/>", "xmlns", "><"].iter().any(|mark| head.contains(mark));
    head.starts_with('<') && has_markup
}

pub fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let mut all = all.with_checks(false).map_while(Result::ok);
    let found = all.find(|attribute| attribute.key.0.eq_ignore_ascii_case(name))?;
    Some(found.value.trim().to_owned())
}

/// Entities that the document defines are never expanded.
pub fn walk(
    text: impl BufRead,
    most_depth: usize,
    visit: &mut dyn FnMut(&[String], Step) -> Flow,
) -> Result<(), ReadError> {
    let mut reader = Reader::from_reader(text.take(LONGEST_PIECE));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut path, mut content) = (Vec::new(), Vec::new(), String::new());
    loop {
        buffer.clear();
        reader.get_mut().set_limit(LONGEST_PIECE);
        let flow = match reader.read_event_into(&mut buffer).map_err(broken)? {
            Event::Start(_) if path.len() >= most_depth => {
                return Err(ReadError::TooDeep { format: "XML", most: most_depth });
            }
            Event::Start(tag) => {
                path.push(tag.local_name().as_ref().to_ascii_lowercase());
                content.clear();
                visit(&path, Step::Open(&tag))
            }
            Event::End(_) => {
                let flow = visit(&path, Step::Close(content.trim()));
                path.pop();
                content.clear();
                flow
            }
            Event::Text(text) => append(&mut content, &text),
            Event::CData(text) => append(&mut content, &text),
            Event::GeneralRef(name) => {
                append(&mut content, resolve_predefined_entity(&name).unwrap_or("?"))
            }
            Event::Eof if path.is_empty() => return Ok(()),
            Event::Eof => return Err(broken("an element is never closed")),
            _ => CONTINUE,
        };
        if flow?.is_break() {
            return Ok(());
        }
    }
}

fn append(content: &mut String, text: &str) -> Flow {
    content.push_str(text);
    if content.len() as u64 >= LONGEST_PIECE {
        Err(broken("a text is over 1 MiB"))
    } else {
        CONTINUE
    }
}

fn broken(cause: impl Display) -> ReadError {
    let cause: String = cause.to_string().chars().take(200).collect();
    ReadError::Malformed(format!(
        "the XML is damaged or cut short ({}); download it again, or give CSV",
        cause.escape_debug()
    ))
}
