//! A day's hours as bytes. Issued forecasts are kept for ever, so this layout never changes.
//!
//! The first hour's start comes first, as an `i64` of seconds since 1970. Each hour then has a
//! `u32` of seconds since that, and an `f64` each for its value and the lower and upper ends of its
//! band. All are little-endian.

use jiff::Timestamp;

use super::Result;
use super::sql::unreadable;
use crate::series::{Band, Curve};

/// `None` if there are no hours.
pub fn pack(curve: &Curve) -> Option<Vec<u8>> {
    let first = curve.first()?.0.as_second();
    let mut bytes = first.to_le_bytes().to_vec();
    for (start, Band { value, lower, upper }) in curve {
        bytes.extend(((start.as_second() - first) as u32).to_le_bytes());
        bytes.extend([value, lower, upper].into_iter().flat_map(|load| load.to_le_bytes()));
    }
    Some(bytes)
}

pub fn unpack(bytes: Option<Vec<u8>>) -> Result<Curve> {
    let Some(bytes) = bytes else { return Ok(Curve::new()) };
    read(&bytes).ok_or_else(|| unreadable("the hours of a forecast"))
}

fn read(mut bytes: &[u8]) -> Option<Curve> {
    let first = i64::from_le_bytes(take(&mut bytes)?);
    let mut curve = Curve::new();
    while !bytes.is_empty() {
        let second = first.checked_add(u32::from_le_bytes(take(&mut bytes)?).into())?;
        let mut load = || take(&mut bytes).map(f64::from_le_bytes);
        let band = Band { value: load()?, lower: load()?, upper: load()? };
        curve.push((Timestamp::from_second(second).ok()?, band));
    }
    Some(curve)
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*taken)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_layout_is_fixed_and_a_cut_value_is_refused() {
        let band = Band { value: 2.0, lower: 1.0, upper: 4.0 };
        let curve = vec![(Timestamp::from_second(258).unwrap(), band)];
        let loads =
            [[0, 0, 0, 0, 0, 0, 0, 64], [0, 0, 0, 0, 0, 0, 240, 63], [0, 0, 0, 0, 0, 0, 16, 64]];
        let bytes = [&[2, 1, 0, 0, 0, 0, 0, 0][..], &[0; 4], &loads.concat()].concat();
        assert_eq!(pack(&curve).as_ref(), Some(&bytes));
        assert!(unpack(Some(bytes[..30].to_vec())).is_err());
        assert_eq!(unpack(Some(bytes)), Ok(curve));
    }
}
