//! How far an input may unpack, summed over all its members and layers.

use crate::ingest::common::{Limits, ReadError};

/// A file may unpack to this size, or to `MOST_GROWTH` times its own if that is more. Readings pack
/// by 5 to 30 times.
const LEAST_FOR_FILES: u64 = 512 << 20;
const MOST_GROWTH: u64 = 100;

pub struct Allowance {
    most: u64,
    spent: u64,
    /// The limit is the daemon's setting for a request's body.
    is_setting: bool,
}

impl Allowance {
    pub fn new(packed_size: u64, limits: &Limits) -> Self {
        let for_file = packed_size.saturating_mul(MOST_GROWTH).max(LEAST_FOR_FILES);
        let most = limits.unpacked_bytes.unwrap_or(for_file);
        Self { most, spent: 0, is_setting: limits.unpacked_bytes.is_some() }
    }

    /// How much of a stream need be read to know whether it is too long.
    pub fn enough_to_tell(&self) -> u64 {
        self.most.saturating_sub(self.spent).saturating_add(1)
    }

    pub fn spend(&mut self, bytes: u64) -> Result<(), ReadError> {
        self.check(bytes).map(|()| self.spent += bytes)
    }

    /// Refuses the input if it cannot afford so many more bytes.
    pub fn check(&self, bytes: u64) -> Result<(), ReadError> {
        let most = self.most;
        if bytes <= most - self.spent {
            return Ok(());
        }
        Err(ReadError::TooLarge(if self.is_setting {
            format!(
                "the body is over the limit of {most} bytes after decompression \
                 (limits.body_bytes); send it in parts, or use `loadcast import`"
            )
        } else {
            format!(
                "the file is over the limit of {most} bytes after decompression ({} MiB, or \
                 {MOST_GROWTH} times its size); if it is sound, unpack it or save it as CSV first",
                LEAST_FOR_FILES >> 20
            )
        }))
    }
}
