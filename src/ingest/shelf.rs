//! Rows filed by site and day. It sorts any number of them in bounded memory.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::SpooledTempFile;

use super::input::IN_MEMORY;

/// A site's number within the input, and a day counted from 1970.
pub type Key = (u32, i32);

const MOST_HELD: usize = if cfg!(test) { 50 } else { 100_000 };

/// Rows held in memory until there are many, and then in a temporary file.
pub struct Shelf<T> {
    held: BTreeMap<Key, Vec<T>>,
    held_rows: usize,
    file: SpooledTempFile,
    blocks: Vec<Block>,
    /// How many blocks have been read since the last rewind.
    blocks_read: usize,
    /// The key last read.
    cursor: Option<Key>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Block {
    key: Key,
    start: u64,
    length: usize,
}

impl<T: Clone + Serialize + DeserializeOwned> Shelf<T> {
    pub fn new() -> Self {
        Self {
            held: BTreeMap::new(),
            held_rows: 0,
            file: tempfile::spooled_tempfile(IN_MEMORY),
            blocks: Vec::new(),
            blocks_read: 0,
            cursor: None,
        }
    }

    pub fn push(&mut self, key: Key, row: T) -> io::Result<()> {
        self.extend(key, [row])
    }

    pub fn extend(&mut self, key: Key, rows: impl IntoIterator<Item = T>) -> io::Result<()> {
        let held = self.held.entry(key).or_default();
        let before = held.len();
        held.extend(rows);
        self.held_rows += held.len() - before;
        if self.held_rows >= MOST_HELD { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> io::Result<()> {
        let end = self.file.seek(SeekFrom::End(0))?;
        let mut bytes = Vec::new();
        for (key, rows) in std::mem::take(&mut self.held) {
            let before = bytes.len();
            bytes = postcard::to_extend(&rows, bytes).map_err(io::Error::other)?;
            self.blocks.push(Block {
                key,
                start: end + before as u64,
                length: bytes.len() - before,
            });
        }
        self.held_rows = 0;
        self.file.write_all(&bytes)
    }

    /// Makes [`Shelf::next_day`] start from the first key.
    pub fn rewind(&mut self) {
        self.blocks.sort_unstable();
        (self.blocks_read, self.cursor) = (0, None);
    }

    /// The rows of the next key, in the order in which they were pushed.
    pub fn next_day(&mut self) -> io::Result<Option<(Key, Vec<T>)>> {
        use std::ops::Bound::{Excluded, Unbounded};
        let mut later = self.held.range((self.cursor.map_or(Unbounded, Excluded), Unbounded));
        let filed = self.blocks.get(self.blocks_read).map(|block| block.key);
        let Some(key) = later.next().map(|(&key, _)| key).into_iter().chain(filed).min() else {
            return Ok(None);
        };
        let mut rows = Vec::new();
        while let Some(block) = self.blocks.get(self.blocks_read).filter(|block| block.key == key) {
            let mut bytes = vec![0; block.length];
            self.file.seek(SeekFrom::Start(block.start))?;
            self.file.read_exact(&mut bytes)?;
            rows.append(&mut postcard::from_bytes(&bytes).map_err(io::Error::other)?);
            self.blocks_read += 1;
        }
        rows.extend_from_slice(self.held.get(&key).map_or(&[], Vec::as_slice));
        self.cursor = Some(key);
        Ok(Some((key, rows)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_by_key_in_the_order_pushed() {
        let mut rows: Vec<(Key, u32)> =
            (0..1234).map(|n: u32| ((n % 3, (n * 7919 % 17) as i32), n)).collect();
        let mut shelf = Shelf::new();
        rows.iter().for_each(|&(key, row)| shelf.push(key, row).unwrap());
        rows.sort();
        for _ in 0..2 {
            shelf.rewind();
            let mut read = Vec::new();
            while let Some((key, day)) = shelf.next_day().unwrap() {
                read.extend(day.into_iter().map(|row| (key, row)));
            }
            assert_eq!(read, rows);
        }
    }
}
