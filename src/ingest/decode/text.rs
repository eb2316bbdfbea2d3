//! Text in any encoding and with any line ends, read as UTF-8 lines.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read, Seek};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::encoding::encoding_of;
use super::input::{Input, Spool};
use crate::ingest::common::{Context, ReadError};

/// An input that is text.
pub struct Text {
    input: Input,
    encoding: &'static Encoding,
    /// Its beginning, from which its form is told.
    pub head: String,
}

impl Text {
    pub const HEAD_BYTES: u64 = 64 << 10;

    pub fn new(input: Input, context: &Context) -> Result<Self, ReadError> {
        let bytes = input.head(Self::HEAD_BYTES)?;
        let encoding = encoding_of(&bytes, context);
        let head = encoding.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n");
        // A gateway's quoted text may hold anything, such as the padding of a meter's register.
        let unquoted = || head.split('"').step_by(2).flat_map(str::chars);
        let unprintable = unquoted().filter(|c| c.is_control() && !c.is_whitespace()).count();
        if unprintable > 8 && unprintable * 20 > unquoted().count() {
            let cure = "give CSV, JSON, line protocol, Parquet or an .xlsx workbook";
            return Err(ReadError::Malformed(format!("the input is not text; {cure}")));
        }
        if head.trim().is_empty() && input.size() <= Self::HEAD_BYTES {
            return Err(ReadError::Malformed("the input is empty".to_owned()));
        }
        Ok(Self { input, encoding, head })
    }

    pub fn encoding(&self) -> &'static str {
        self.encoding.name()
    }

    /// Refuses a table that was run into one line, as curl's `-d` does to a file.
    pub fn check_line_ends(&self) -> Result<(), ReadError> {
        let digits = self.head.bytes().filter(u8::is_ascii_digit).count();
        if self.head.trim_end().contains('\n')
            || digits < 10
            || !self.head.contains([',', ';', '\t'])
        {
            return Ok(());
        }
        Err(ReadError::Malformed(
            "the input is one line, and a table needs a header above its rows; with curl, send a \
             file with --data-binary, since -d drops the line ends"
                .to_owned(),
        ))
    }

    /// The bytes in UTF-8, for a reader that goes back and forth in them.
    pub fn into_utf8(mut self) -> io::Result<Input> {
        if self.encoding != UTF_8 {
            return Spool::new().keep(self.reader()?);
        }
        let mark = Encoding::for_bom(&self.input.head(3)?).map_or(0, |(_, length)| length);
        Ok(self.input.part(mark as u64, u64::MAX))
    }

    /// Reads from the start. Every line, the last too, ends in one line feed.
    pub fn reader(&mut self) -> io::Result<impl BufRead + '_> {
        self.input.rewind()?;
        let capacity = (self.input.size() + 1).clamp(64, Self::HEAD_BYTES) as usize;
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(Some(self.encoding).filter(|&encoding| encoding != UTF_8))
            .utf8_passthru(true)
            .strip_bom(true)
            .build_with_buffer(&mut self.input, vec![0; capacity])?;
        Ok(BufReader::with_capacity(capacity, LineFeeds { inner: decoded, last: b'\n' }))
    }
}

/// A file that began as UTF-8 may still turn out to be in the commonest code page.
pub fn to_utf8(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

struct LineFeeds<R> {
    inner: R,
    last: u8,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.inner.read(buffer)?;
            if count == 0 {
                let unfinished = !matches!(self.last, b'\n' | b'\r') && !buffer.is_empty();
                if unfinished {
                    (buffer[0], self.last) = (b'\n', b'\n');
                }
                return Ok(usize::from(unfinished));
            }
            let kept = self.convert(&mut buffer[..count]);
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

impl<R> LineFeeds<R> {
    fn convert(&mut self, bytes: &mut [u8]) -> usize {
        if self.last != b'\r' && !bytes.contains(&b'\r') {
            self.last = bytes.last().copied().unwrap_or(self.last);
            return bytes.len();
        }
        let mut kept = 0;
        for index in 0..bytes.len() {
            let byte = bytes[index];
            if byte != b'\n' || self.last != b'\r' {
                bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += 1;
            }
            self.last = byte;
        }
        kept
    }
}
