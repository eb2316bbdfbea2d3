//! The bytes to read. Several passes are made over them, so they are kept where they can
//! be rewound.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::ingest::common::{IN_MEMORY, ReadError};

pub trait Rewindable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Rewindable for T {}

/// A file, standard input or a request's body.
pub struct Input {
    bytes: Box<dyn Rewindable>,
    progress: Option<Box<dyn Fn(u64, u64) + Send>>,
    size: u64,
    position: u64,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Self::spooled(io::stdin().lock());
        }
        let file = File::open(path)?;
        let about = file.metadata()?;
        if about.is_file() { Ok(Self::new(file, about.len())) } else { Self::spooled(file) }
    }

    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + 'static) -> Self {
        let size = bytes.as_ref().len() as u64;
        Self::new(Cursor::new(bytes), size)
    }

    /// Reports the bytes read in the current pass, and the size.
    pub fn with_progress(self, progress: impl Fn(u64, u64) + Send + 'static) -> Self {
        Self { progress: Some(Box::new(progress)), ..self }
    }

    fn new(bytes: impl Rewindable + 'static, size: u64) -> Self {
        Self { bytes: Box::new(bytes), progress: None, size, position: 0 }
    }

    fn spooled(mut stream: impl Read) -> Result<Self, ReadError> {
        let mut spool = tempfile::spooled_tempfile(IN_MEMORY);
        let size = io::copy(&mut stream, &mut spool)?;
        Ok(Self::new(spool, size))
    }

    /// Unpacks gzip. It may come twice: a `.gz` file sent with `Content-Encoding: gzip`.
    pub fn unpacked(mut self, most: Option<u64>) -> Result<Self, ReadError> {
        for _ in 0..2 {
            if self.head(2)? != [0x1f, 0x8b] {
                break;
            }
            self.rewind()?;
            let limit = most.map_or(u64::MAX, |most| most.saturating_add(1));
            let inner = Self::spooled(MultiGzDecoder::new(&mut self).take(limit))?;
            self = Self { progress: self.progress, ..inner };
            check_size(self.size, most)?;
        }
        Ok(self)
    }

    /// The first bytes, at most `count`.
    pub fn head(&mut self, count: u64) -> io::Result<Vec<u8>> {
        let mut head = Vec::with_capacity(count.min(self.size) as usize);
        self.rewind()?;
        self.take(count).read_to_end(&mut head)?;
        Ok(head)
    }

    /// The input from its first byte.
    pub fn rewound(mut self) -> io::Result<Self> {
        self.rewind().map(|()| self)
    }

    pub fn size(&self) -> u64 {
        self.size
    }
}

pub fn check_size(size: u64, most: Option<u64>) -> Result<(), ReadError> {
    match most {
        Some(most) if size > most => Err(ReadError::TooLarge(format!(
            "the body is over the limit of {most} bytes after decompression (limits.body_bytes); \
             send it in parts, or use `loadcast import`"
        ))),
        _ => Ok(()),
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.position += count as u64;
        if let Some(progress) = &self.progress {
            progress(self.position, self.size);
        }
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.position = self.bytes.seek(to)?;
        Ok(self.position)
    }
}
