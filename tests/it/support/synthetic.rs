//! Made-up load that depends on the hour, the weekday and the weather.

use std::f64::consts::TAU;
use std::fmt::Write;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

/// Today's date in UTC.
pub fn today() -> Date {
    TimeZone::UTC.to_datetime(Timestamp::now()).date()
}

/// `timestamp,load,temperature` for each hour of `days` UTC days from `first`, but for hours
/// that have not begun. An hour's values depend on its time alone. Load is some 600 to 1,600.
pub fn synthetic_csv(first: Date, days: u32) -> String {
    let start = TimeZone::UTC.to_timestamp(first.at(0, 0, 0, 0)).unwrap();
    let hours = (0..24 * i64::from(days)).map(|hour| start + SignedDuration::from_hours(hour));
    let mut csv = String::from("timestamp,load,temperature\n");
    for time in hours.take_while(|&time| time <= Timestamp::now()) {
        let (load, temperature) = hour(time.as_second().div_euclid(3600));
        writeln!(csv, "{time},{load:.2},{temperature:.2}").unwrap();
    }
    csv
}

fn hour(index: i64) -> (f64, f64) {
    let day = index as f64 / 24.0;
    let wave = |period: f64, phase: f64| (TAU * (day - phase) / period).cos();
    let temperature =
        14.0 + 10.0 * wave(365.25, 200.0) + 4.0 * wave(1.0, 0.62) + 3.0 * wave(5.3, 0.0);
    // Day 0 was a Thursday.
    let weekend = matches!(index.div_euclid(24).rem_euclid(7), 2 | 3);
    let activity = if weekend { 880.0 } else { 1000.0 } + 180.0 * wave(1.0, 0.68);
    let weather = 22.0 * (temperature - 19.0).max(0.0) + 12.0 * (12.0 - temperature).max(0.0);
    let noise = (index as u64).wrapping_pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54;
    (activity + weather + noise as f64 / 50.0, temperature)
}
