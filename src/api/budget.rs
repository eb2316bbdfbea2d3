//! The limit on the memory that bodies and long answers take together.

use std::sync::Arc;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Problem;
use crate::settings::Limits;

/// The start of each body is outside the budget, so that large ones cannot shut out a gateway.
pub const FREE_BYTES: usize = 64 * 1024;

/// The memory that all bodies share.
#[derive(Clone)]
pub struct MemoryBudget {
    free: Arc<Semaphore>,
    total: u32,
}

impl MemoryBudget {
    pub fn new(limits: &Limits) -> Self {
        // One body must always fit, packed and unpacked.
        let bytes = limits.buffered_bytes.max(limits.body_bytes.saturating_mul(2));
        let total = bytes.min(Semaphore::MAX_PERMITS).try_into().unwrap_or(u32::MAX);
        Self { free: Arc::new(Semaphore::new(total as usize)), total }
    }

    /// What is larger than the whole budget takes all of it.
    pub fn take(&self, bytes: usize) -> Result<OwnedSemaphorePermit, Problem> {
        let bytes = bytes.min(self.total as usize) as u32;
        self.free.clone().try_acquire_many_owned(bytes).map_err(|_| {
            Problem::overloaded(
                "too many large bodies are under way (limits.buffered_bytes); try again",
            )
        })
    }

    /// Counts a long answer until its client has read it.
    pub fn hold(&self, answer: Vec<u8>) -> Result<Bytes, Problem> {
        struct Held {
            answer: Vec<u8>,
            _share: OwnedSemaphorePermit,
        }
        impl AsRef<[u8]> for Held {
            fn as_ref(&self) -> &[u8] {
                &self.answer
            }
        }
        let _share = self.take(answer.len().saturating_sub(FREE_BYTES))?;
        Ok(Bytes::from_owner(Held { answer, _share }))
    }
}
