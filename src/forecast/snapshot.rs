//! A forecaster's state as bytes: a fingerprint, a checksum, and the state in postcard.

use serde::Serialize;
use serde::de::DeserializeOwned;

/// A hash of the code, data tables and libraries that learning depends on, made by
/// `build/fingerprint.rs`. Any change to them turns old snapshots away, with no version number to forget.
const FINGERPRINT: &[u8] = env!("LOADCAST_FINGERPRINT").as_bytes();

/// Why a snapshot cannot be used. The cure is always to learn again from the readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadSnapshot {
    #[error("the snapshot is from another version")]
    OtherVersion,
    #[error("the snapshot is damaged")]
    Damaged,
}

pub fn save(state: &impl Serialize) -> Vec<u8> {
    let mut bytes = postcard::to_extend(state, FINGERPRINT.to_vec())
        .expect("the state holds nothing that postcard refuses");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub fn restore<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, BadSnapshot> {
    let (body, checksum) = bytes.split_last_chunk().ok_or(BadSnapshot::Damaged)?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(BadSnapshot::Damaged);
    }
    let state = body.strip_prefix(FINGERPRINT).ok_or(BadSnapshot::OtherVersion)?;
    postcard::from_bytes(state).map_err(|_| BadSnapshot::Damaged)
}
