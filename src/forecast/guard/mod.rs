//! Guards against real meters. They look only at the past, and at no model, so that a forecast
//! that misses a heat wave cannot have the heat wave thrown out.

mod load;
mod repeats;
mod samples;
mod temperature;

pub use load::{LoadGuard, Verdict};
pub use samples::HourBuilder;
pub use temperature::{TemperatureGuard, possible_humidity, possible_temperature};

/// Whether a value is one of those that gateways and historians send for "no value".
/// The positive ones can be true load too, so the caller also checks that it is out of place.
fn looks_like_a_code(value: f64) -> bool {
    const CODES: [f64; 12] = [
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
    value.abs() >= 1e15 || CODES.contains(&value.abs())
}

#[cfg(test)]
mod tests;
