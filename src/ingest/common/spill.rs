//! Rows filed by site and day. It sorts any number of them in bounded memory.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::SpooledTempFile;

/// How much of a temporary file stays in memory.
pub const IN_MEMORY: usize = 8 << 20;
/// Rows are spilled once they take this much memory, however wide a row is.
const MOST_HELD_BYTES: usize = if cfg!(test) { 4 << 10 } else { 8 << 20 };

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SiteDay {
    /// The site's number within the input.
    pub site: u32,
    /// The local day, counted from 1970.
    pub day: i32,
}

/// Rows held in memory until there are many, and then in a temporary file, where a value
/// that a row lacks takes one byte.
pub struct SpillSorter<T> {
    held: BTreeMap<SiteDay, Vec<T>>,
    held_rows: usize,
    file: SpooledTempFile,
    blocks: Vec<Block>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Block {
    key: SiteDay,
    start: u64,
    length: usize,
}

impl<T: Clone + Serialize + DeserializeOwned> SpillSorter<T> {
    pub fn new() -> Self {
        let file = tempfile::spooled_tempfile(IN_MEMORY);
        Self { held: BTreeMap::new(), held_rows: 0, file, blocks: Vec::new() }
    }

    pub fn extend(&mut self, key: SiteDay, rows: impl IntoIterator<Item = T>) -> io::Result<()> {
        let held = self.held.entry(key).or_default();
        let before = held.len();
        held.extend(rows);
        self.held_rows += held.len() - before;
        if self.held_rows * size_of::<T>() >= MOST_HELD_BYTES { self.spill() } else { Ok(()) }
    }

    fn spill(&mut self) -> io::Result<()> {
        let end = self.file.seek(SeekFrom::End(0))?;
        let mut bytes = Vec::new();
        for (key, rows) in std::mem::take(&mut self.held) {
            let before = bytes.len();
            bytes = postcard::to_extend(&rows, bytes).map_err(io::Error::other)?;
            let length = bytes.len() - before;
            self.blocks.push(Block { key, start: end + before as u64, length });
        }
        self.held_rows = 0;
        self.file.write_all(&bytes)
    }

    /// Each key in order, with its rows in the order in which they came.
    pub fn days(&mut self) -> impl Iterator<Item = io::Result<(SiteDay, Vec<T>)>> {
        self.blocks.sort_unstable();
        let mut blocks = self.blocks.iter().peekable();
        let mut held = self.held.iter().peekable();
        let file = &mut self.file;
        let mut next_day = move || {
            let keys = [blocks.peek().map(|block| block.key), held.peek().map(|&(&key, _)| key)];
            let Some(key) = keys.into_iter().flatten().min() else { return Ok(None) };
            let mut rows = Vec::new();
            while let Some(block) = blocks.next_if(|block| block.key == key) {
                let mut bytes = vec![0; block.length];
                file.seek(SeekFrom::Start(block.start))?;
                file.read_exact(&mut bytes)?;
                rows.append(&mut postcard::from_bytes(&bytes).map_err(io::Error::other)?);
            }
            if let Some((_, latest)) = held.next_if(|&(&other, _)| other == key) {
                rows.extend_from_slice(latest);
            }
            Ok(Some((key, rows)))
        };
        std::iter::from_fn(move || next_day().transpose())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_come_back_by_key_in_the_order_pushed() {
        let mut rows: Vec<(SiteDay, u32)> = (0..12_345)
            .map(|n: u32| (SiteDay { site: n % 3, day: (n * 7919 % 17) as i32 }, n))
            .collect();
        let mut sorter = SpillSorter::new();
        rows.iter().for_each(|&(key, row)| sorter.extend(key, [row]).unwrap());
        rows.sort();
        for _ in 0..2 {
            let mut read = Vec::new();
            for (key, day) in sorter.days().map(Result::unwrap) {
                read.extend(day.into_iter().map(|row| (key, row)));
            }
            assert_eq!(read, rows);
        }
    }
}
