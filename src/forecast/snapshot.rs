//! A forecaster's state as bytes: a fingerprint, the state in postcard under zstd, and a checksum.

use serde::Serialize;
use serde::de::DeserializeOwned;
use zstd::bulk::Compressor;
use zstd::zstd_safe::CParameter;

/// A hash of the code, data tables and libraries that learning depends on, made by
/// `build/fingerprint.rs`. Any change to them turns old snapshots away, with no version number to forget.
const FINGERPRINT: &[u8] = env!("LOADCAST_FINGERPRINT").as_bytes();

/// The quickest of zstd's usual levels. Learned weights are noise to it, so the others gain little.
const LEVEL: i32 = 1;
/// The fits of several midnights share large parts, which postcard writes once for each. A search
/// for long repeats takes them out again, if they lie within 2 to this power bytes.
const WINDOW_LOG: u32 = 23;

/// Why a snapshot cannot be used. The cure is always to learn again from the readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadSnapshot {
    #[error("the snapshot is from another version")]
    OtherVersion,
    #[error("the snapshot is damaged")]
    Damaged,
}

fn compressed(plain: &[u8]) -> std::io::Result<Vec<u8>> {
    let mut compressor = Compressor::new(LEVEL)?;
    compressor.set_parameter(CParameter::EnableLongDistanceMatching(true))?;
    compressor.set_parameter(CParameter::WindowLog(WINDOW_LOG))?;
    compressor.compress(plain)
}

pub fn save(state: &impl Serialize) -> Vec<u8> {
    let plain = postcard::to_stdvec(state).expect("the state holds nothing that postcard refuses");
    let mut bytes = compressed(&plain).expect("the settings are within zstd's bounds");
    bytes.splice(..0, FINGERPRINT.iter().copied());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub fn restore<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, BadSnapshot> {
    let (body, checksum) = bytes.split_last_chunk().ok_or(BadSnapshot::Damaged)?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(BadSnapshot::Damaged);
    }
    let state = body.strip_prefix(FINGERPRINT).ok_or(BadSnapshot::OtherVersion)?;
    let size = zstd::zstd_safe::get_frame_content_size(state).ok().flatten();
    let plain = size.and_then(|size| zstd::bulk::decompress(state, size.try_into().ok()?).ok());
    postcard::from_bytes(&plain.ok_or(BadSnapshot::Damaged)?).map_err(|_| BadSnapshot::Damaged)
}
