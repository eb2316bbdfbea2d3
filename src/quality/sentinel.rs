//! The values that gateways and historians send for "no value".

/// Runs of nines, and the limits of 16-bit and 32-bit registers.
const SENTINELS: [f64; 12] = [
    999.0,
    999.9,
    9999.0,
    9999.9,
    99999.0,
    999999.0,
    32767.0,
    32768.0,
    65535.0,
    2147483647.0,
    2147483648.0,
    4294967295.0,
];
/// No load is this large in any unit. Such a value is the limit of a float or a 64-bit register.
const BEYOND_ANY_LOAD: f64 = 1e15;

/// A positive sentinel can be true load too, so the caller also checks that it is out of place.
pub fn looks_like_a_sentinel(value: f64) -> bool {
    value.abs() >= BEYOND_ANY_LOAD || SENTINELS.contains(&value.abs())
}
