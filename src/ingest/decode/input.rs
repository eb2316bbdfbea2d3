//! The bytes to read. Several passes are made over them, so they are kept where they can
//! be rewound.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use tempfile::SpooledTempFile;

use crate::ingest::common::{IN_MEMORY, ReadError};
use crate::lock::locked;

const CHUNK_BYTES: usize = 32 << 10;

trait Rewindable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Rewindable for T {}

/// A file, standard input, a request's body, or a part of one. A clone shares the bytes, and has a
/// position of its own.
#[derive(Clone)]
pub struct Input {
    /// Every use seeks first, so a panic can leave nothing half done.
    bytes: Arc<Mutex<dyn Rewindable>>,
    progress: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
    start: u64,
    size: u64,
    position: u64,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Ok(Spool::new().keep(io::stdin().lock())?);
        }
        let file = File::open(path)?;
        let about = file.metadata()?;
        Ok(if about.is_file() { Self::new(file, about.len()) } else { Spool::new().keep(file)? })
    }

    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + 'static) -> Self {
        let size = bytes.as_ref().len() as u64;
        Self::new(Cursor::new(bytes), size)
    }

    /// Reports the bytes read in the current pass, and the size.
    pub fn with_progress(self, progress: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Reports its progress as `other` does.
    pub fn watched_like(self, other: &Self) -> Self {
        Self { progress: other.progress.clone(), ..self }
    }

    pub fn new(bytes: impl Read + Seek + Send + 'static, size: u64) -> Self {
        Self { bytes: Arc::new(Mutex::new(bytes)), progress: None, start: 0, size, position: 0 }
    }

    /// The bytes from `start` on, at most `size` of them.
    pub fn part(&self, start: u64, size: u64) -> Self {
        let start = start.min(self.size);
        let size = size.min(self.size - start);
        Self { start: self.start + start, size, position: 0, ..self.clone() }
    }

    /// The input from its first byte.
    pub fn rewound(&self) -> Self {
        self.part(0, self.size)
    }

    /// The first bytes, at most `count`.
    pub fn head(&self, count: u64) -> io::Result<Vec<u8>> {
        let mut part = Self { progress: None, ..self.part(0, count) };
        let mut head = Vec::with_capacity(part.size as usize);
        part.read_to_end(&mut head).map(|_| head)
    }

    pub fn size(&self) -> u64 {
        self.size
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.size.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let mut bytes = locked(&self.bytes);
        bytes.seek(SeekFrom::Start(self.start + self.position))?;
        let count = bytes.read(&mut buffer[..wanted])?;
        self.position += count as u64;
        if let Some(progress) = &self.progress {
            progress(self.position, self.size);
        }
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.size.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Keeps streams one after another, in memory while they are small and then in one temporary file.
pub struct Spool(Arc<Mutex<SpooledTempFile>>);

impl Spool {
    pub fn new() -> Self {
        Self(Arc::new(Mutex::new(tempfile::spooled_tempfile(IN_MEMORY))))
    }

    /// The stream may itself read from this spool.
    pub fn keep(&mut self, mut stream: impl Read) -> io::Result<Input> {
        let start = locked(&self.0).seek(SeekFrom::End(0))?;
        let (mut chunk, mut size) = (vec![0; CHUNK_BYTES], 0);
        while let count @ 1.. = stream.read(&mut chunk)? {
            let mut file = locked(&self.0);
            file.seek(SeekFrom::Start(start + size))?;
            file.write_all(&chunk[..count])?;
            size += count as u64;
        }
        Ok(Input { bytes: self.0.clone(), progress: None, start, size, position: 0 })
    }
}
