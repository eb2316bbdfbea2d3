//! A covariance as it is saved. Covariances are half of a snapshot.
//!
//! The first byte of each number has its sign and most of its exponent, and takes few values. Those
//! bytes are compressed apart from the others, which are noise.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::kernels::Symmetric;

/// zstd's quickest usual level.
const LEVEL: i32 = 1;

#[derive(Serialize, Deserialize)]
struct Packed<'a> {
    size: usize,
    #[serde(serialize_with = "as_bytes")]
    first_bytes: &'a [u8],
    #[serde(serialize_with = "as_bytes")]
    other_bytes: &'a [u8],
}

fn as_bytes<S: Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

impl Serialize for Symmetric {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let split = |number: f32| {
            let [first, others @ ..] = number.to_be_bytes();
            (first, others)
        };
        let (first, others): (Vec<_>, Vec<_>) = self.numbers().into_iter().map(split).unzip();
        let first_bytes = &zstd::bulk::compress(&first, LEVEL).map_err(ser::Error::custom)?;
        Packed { size: self.size(), first_bytes, other_bytes: others.as_flattened() }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Symmetric {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Packed { size, first_bytes, other_bytes } = Packed::deserialize(deserializer)?;
        let others = other_bytes.as_chunks().0;
        let first = zstd::bulk::decompress(first_bytes, others.len()).map_err(de::Error::custom)?;
        let join = |(a, &[b, c, d]): (u8, &[u8; 3])| f32::from_be_bytes([a, b, c, d]);
        let numbers: Vec<_> = first.into_iter().zip(others).map(join).collect();
        Self::of_numbers(size, &numbers)
            .ok_or_else(|| de::Error::custom("a covariance is cut short"))
    }
}
