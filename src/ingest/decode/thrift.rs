//! Walks Thrift's compact encoding, in which Parquet writes its footer and its pages' headers.

use std::io::{self, Read};

/// Parquet's own structures nest seven deep.
const MOST_DEPTH: usize = 16;

/// The codes of the types.
mod kind {
    pub const TRUE: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const BYTE: u8 = 3;
    pub const I16: u8 = 4;
    pub const I32: u8 = 5;
    pub const I64: u8 = 6;
    pub const DOUBLE: u8 = 7;
    pub const BINARY: u8 = 8;
    pub const LIST: u8 = 9;
    pub const SET: u8 = 10;
    pub const STRUCT: u8 = 12;
}

/// Reads one structure, and visits each integer with the ids of the fields that lead to it.
pub fn integers(reader: impl Read, visit: impl FnMut(&[i64], i64)) -> io::Result<()> {
    Walk { reader, visit, path: Vec::new() }.value(kind::STRUCT, 0)
}

struct Walk<R, V> {
    reader: R,
    visit: V,
    path: Vec<i64>,
}

impl<R: Read, V: FnMut(&[i64], i64)> Walk<R, V> {
    fn value(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        match kind {
            _ if depth > MOST_DEPTH => Err(io::ErrorKind::InvalidData.into()),
            kind::TRUE | kind::FALSE | kind::BYTE => self.skip(1),
            kind::I16 | kind::I32 | kind::I64 => {
                self.signed().map(|value| (self.visit)(&self.path, value))
            }
            kind::DOUBLE => self.skip(8),
            kind::BINARY => self.unsigned().and_then(|length| self.skip(length)),
            kind::LIST | kind::SET => {
                let (count, kind) = self.nibbles()?;
                let count = if count == 15 { self.unsigned()? } else { count.into() };
                (0..count).try_for_each(|_| self.value(kind, depth + 1))
            }
            kind::STRUCT => self.fields(depth),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    fn fields(&mut self, depth: usize) -> io::Result<()> {
        let mut id = 0_i64;
        while let (step, kind @ 1..) = self.nibbles()? {
            id = if step == 0 { self.signed()? } else { id.saturating_add(step.into()) };
            // A field's truth value is in its type.
            if !matches!(kind, kind::TRUE | kind::FALSE) {
                self.path.push(id);
                self.value(kind, depth + 1)?;
                self.path.pop();
            }
        }
        Ok(())
    }

    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.reader.read_exact(&mut byte).map(|()| byte[0])
    }

    fn nibbles(&mut self) -> io::Result<(u8, u8)> {
        self.byte().map(|byte| (byte >> 4, byte & 15))
    }

    fn unsigned(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(io::ErrorKind::InvalidData.into())
    }

    fn signed(&mut self) -> io::Result<i64> {
        self.unsigned().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    fn skip(&mut self, count: u64) -> io::Result<()> {
        let skipped = io::copy(&mut (&mut self.reader).take(count), &mut io::sink())?;
        if skipped == count { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }
}
