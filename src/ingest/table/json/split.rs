//! Cuts JSON into values, so that one broken value costs no other and no large one is held.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor};
use std::rc::Rc;

use crate::ingest::common::ReadError;
use crate::ingest::decode::{Input, to_utf8};
use crate::ingest::table::row::MOST_COLUMNS;
use crate::series::quoted;

/// A longer value stays in the input, and is read from there each time.
const MOST_HELD: usize = if cfg!(test) { 512 } else { 64 << 10 };

/// A whole input in UTF-8: one value, an array of them, or JSON Lines.
pub struct Document {
    input: Input,
    most_depth: usize,
}

impl Document {
    pub fn new(input: Input, most_depth: usize) -> Self {
        Self { input, most_depth }
    }

    pub fn size(&self) -> u64 {
        self.input.size()
    }

    /// The values at the top, or the elements of those that are arrays.
    pub fn records(&self) -> Pieces {
        Pieces::of_input(&self.input, Within::Lines, self.most_depth)
    }
}

/// A value that has not been parsed.
#[derive(Clone)]
pub struct Json {
    /// Its text, or the beginning of it.
    held: Rc<[u8]>,
    /// All of it, if it is too long to hold.
    whole: Option<Input>,
    /// Whether every bracket that it opens is closed.
    pub is_closed: bool,
}

impl Json {
    pub fn is_object(&self) -> bool {
        self.held.starts_with(b"{")
    }

    pub fn is_array(&self) -> bool {
        self.held.starts_with(b"[")
    }

    pub fn is_scalar(&self) -> bool {
        !self.is_object() && !self.is_array()
    }

    pub fn is_string(&self) -> bool {
        self.held.starts_with(b"\"")
    }

    /// As it is written, or the beginning of that.
    pub fn raw(&self) -> Cow<'_, str> {
        to_utf8(&self.held)
    }

    /// A string's content, nothing for null, and any other value as written.
    pub fn text(&self) -> String {
        text_of(&self.raw()).into_owned()
    }

    /// Whether a scalar is one that JSON allows.
    pub fn is_sound(&self) -> bool {
        self.whole.is_some() || serde_json::from_str::<serde::de::IgnoredAny>(&self.raw()).is_ok()
    }

    /// Why it is no object, if it is none.
    pub fn fault_as_object(&self) -> Option<String> {
        let cause = if !self.is_closed {
            "is never closed; is it cut short?"
        } else if !self.is_object() {
            "does not begin with a brace"
        } else {
            return None;
        };
        Some(format!("not a JSON object: {} {cause}", quoted(&self.raw())))
    }

    /// An object's first key, found without reading its value.
    pub fn first_key(&self) -> Option<Cow<'_, str>> {
        let rest = self.held.strip_prefix(b"{")?.trim_ascii_start().strip_prefix(b"\"")?;
        Some(to_utf8(&rest[..rest.iter().position(|&byte| byte == b'"')?]))
    }

    /// An array's elements, as many as a row can have.
    pub fn elements(&self) -> Result<Vec<Self>, ReadError> {
        self.pieces().take(MOST_COLUMNS).map(|piece| Ok(piece?.value)).collect()
    }

    /// An array's elements, or an object's members.
    pub fn pieces(&self) -> Pieces {
        // The depth was checked when the document was cut.
        match &self.whole {
            Some(input) => Pieces::of_input(input, Within::Value, usize::MAX),
            None => Pieces::new(Box::new(Cursor::new(self.held.clone())), Within::Value),
        }
    }
}

fn text_of(value: &str) -> Cow<'_, str> {
    match value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if inner.contains('\\') => {
            serde_json::from_str(value).map_or(inner.into(), Cow::Owned)
        }
        Some(inner) => inner.into(),
        None if value == "null" => "".into(),
        None => value.into(),
    }
}

/// An element, or a member with its key.
pub struct Piece {
    pub key: Option<String>,
    pub value: Json,
}

/// What the pieces are parts of.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Lines,
    /// An array at the top of the document.
    TopArray,
    /// An array or object whose opening bracket is still to come.
    Value,
    Array,
    Object,
}

pub struct Pieces {
    reader: Box<dyn BufRead>,
    splitter: Splitter,
}

impl Pieces {
    fn new(reader: Box<dyn BufRead>, within: Within) -> Self {
        let splitter = Splitter {
            within,
            input: None,
            most_depth: usize::MAX,
            position: 0,
            key: None,
            held: Vec::new(),
            start: 0,
            length: 0,
            last: 0,
            open: Vec::new(),
            in_string: false,
            escaped: false,
        };
        Self { reader, splitter }
    }

    fn of_input(input: &Input, within: Within, most_depth: usize) -> Self {
        let capacity = input.size().min(32 << 10) as usize;
        let Self { reader, splitter } =
            Self::new(Box::new(BufReader::with_capacity(capacity, input.rewound())), within);
        Self { reader, splitter: Splitter { input: Some(input.clone()), most_depth, ..splitter } }
    }

    fn next_piece(&mut self) -> Result<Option<Piece>, ReadError> {
        loop {
            let bytes = self.reader.fill_buf()?;
            if bytes.is_empty() {
                if self.splitter.within == Within::TopArray {
                    self.splitter.within = Within::Lines;
                    let message = "the JSON array is never closed; is it cut short?";
                    return Err(ReadError::Malformed(message.to_owned()));
                }
                return Ok(self.splitter.take());
            }
            let (mut used, mut piece) = (0, None);
            while piece.is_none() && used < bytes.len() {
                piece = self.splitter.push(bytes[used]);
                used += 1;
            }
            self.reader.consume(used);
            if self.splitter.is_too_deep() {
                self.reader = Box::new(io::empty());
                return Err(ReadError::TooDeep { format: "JSON", most: self.splitter.most_depth });
            }
            if piece.is_some() {
                return Ok(piece);
            }
        }
    }
}

impl Iterator for Pieces {
    type Item = Result<Piece, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_piece().transpose()
    }
}

struct Splitter {
    within: Within,
    input: Option<Input>,
    most_depth: usize,
    /// How many bytes came before this one.
    position: u64,
    /// The piece so far: its key, its first bytes, its start, its length and its last byte.
    key: Option<String>,
    held: Vec<u8>,
    start: u64,
    length: u64,
    last: u8,
    /// The brackets open within it.
    open: Vec<u8>,
    in_string: bool,
    escaped: bool,
}

impl Splitter {
    /// Gives the piece that this byte ends.
    fn push(&mut self, byte: u8) -> Option<Piece> {
        let piece = if self.is_too_deep() { None } else { self.step(byte) };
        self.position += 1;
        piece
    }

    fn step(&mut self, byte: u8) -> Option<Piece> {
        let byte = if byte == b'\r' { b'\n' } else { byte };
        if self.in_string && byte != b'\n' {
            self.in_string = self.escaped || byte != b'"';
            self.escaped = !self.escaped && byte == b'\\';
            self.hold(byte);
            return None;
        }
        // No string spans lines.
        (self.in_string, self.escaped) = (byte == b'"', false);
        let (is_first, is_outside) = (self.length == 0, self.open.is_empty());
        match (byte, self.within) {
            (b'[', Within::Value) => self.within = Within::Array,
            (_, Within::Value) => self.within = Within::Object,
            (b' ' | b'\t' | b'\n', _) | (b',', Within::Lines) if is_first => {}
            (b'[', Within::Lines) if is_first => self.within = Within::TopArray,
            (b']', Within::TopArray) if is_outside => {
                self.within = Within::Lines;
                return self.take();
            }
            (b'\n', Within::Lines)
            | (b',', Within::TopArray)
            | (b',' | b']', Within::Array)
            | (b',' | b'}', Within::Object)
                if is_outside =>
            {
                return self.take();
            }
            (b':', Within::Object) if is_outside && self.key.is_none() => {
                let is_quoted = self.held.starts_with(b"\"");
                let key = text_of(&to_utf8(self.held.trim_ascii_end())).into_owned();
                self.key = is_quoted.then_some(key);
                self.clear();
            }
            (b'{', Within::Lines) if self.last == b'\n' && self.open.last() == Some(&b'{') => {
                // A new line of JSON Lines begins, after one that was cut short.
                let broken = self.take();
                self.hold(byte);
                self.open.push(byte);
                return broken;
            }
            _ => return self.extend(byte),
        }
        None
    }

    fn extend(&mut self, byte: u8) -> Option<Piece> {
        self.hold(byte);
        match byte {
            b'{' | b'[' => self.open.push(byte),
            b'}' | b']' if self.open.pop().is_some() => {
                return if self.open.is_empty() { self.take() } else { None };
            }
            _ => {}
        }
        None
    }

    fn hold(&mut self, byte: u8) {
        if self.length == 0 {
            self.start = self.position;
        }
        if self.held.len() < MOST_HELD {
            self.held.push(byte);
        }
        self.length += 1;
        self.last = byte;
    }

    fn is_too_deep(&self) -> bool {
        self.open.len() + usize::from(self.within == Within::TopArray) > self.most_depth
    }

    fn take(&mut self) -> Option<Piece> {
        let is_long = self.length > self.held.len() as u64;
        let whole = self.input.as_ref().filter(|_| is_long);
        let whole = whole.map(|input| input.part(self.start, self.length));
        let value = Json {
            held: self.held.trim_ascii_end().into(),
            whole,
            is_closed: self.open.is_empty(),
        };
        let key = self.key.take();
        let is_piece = self.length > 0 || key.is_some();
        self.clear();
        is_piece.then_some(Piece { key, value })
    }

    fn clear(&mut self) {
        self.held.clear();
        self.open.clear();
        self.length = 0;
    }
}

/// Whether a text is JSON, and not a table whose first cell is in brackets.
pub fn begins(head: &str) -> bool {
    // Such lines are then rejected as rows, which says more than a search for columns would.
    let mut head = head.trim_start();
    while ["//", "#", "```"].iter().any(|mark| head.starts_with(mark)) {
        head = head.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
    }
    let elements = head.strip_prefix('[').map(str::trim_start);
    head.starts_with('{')
        || elements.is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
        || elements
            .is_some_and(|rest| ["null", "true", "false"].iter().any(|w| rest.starts_with(w)))
}
