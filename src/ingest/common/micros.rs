//! Time as microseconds from 1970, on the wall clock or in UTC.

use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

pub const SECOND: i64 = 1_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;
pub const YEAR: i64 = 366 * DAY;

const EPOCH: Date = Date::constant(1970, 1, 1);

pub fn midnight(date: Date) -> i64 {
    EPOCH.duration_until(date).as_secs() * SECOND
}

/// The date so many days after the first of 1970.
pub fn date(days: i64) -> Option<Date> {
    EPOCH.checked_add(SignedDuration::from_secs(days.checked_mul(86_400)?)).ok()
}

pub fn timestamp(time: i64) -> Timestamp {
    Timestamp::from_microsecond(time).unwrap_or(Timestamp::MAX)
}

pub fn civil(wall: i64) -> DateTime {
    Offset::UTC.to_datetime(timestamp(wall))
}

pub fn of_offset(offset: Offset) -> i64 {
    i64::from(offset.seconds()) * SECOND
}

/// The offsets that a time on the wall clock may have.
pub fn offsets(rules: &TimeZone, wall: i64) -> AmbiguousOffset {
    rules.to_ambiguous_timestamp(civil(wall)).offset()
}

pub fn is_repeated(rules: &TimeZone, wall: i64) -> bool {
    matches!(offsets(rules, wall), AmbiguousOffset::Fold { .. })
}

pub fn is_skipped(rules: &TimeZone, wall: i64) -> bool {
    matches!(offsets(rules, wall), AmbiguousOffset::Gap { .. })
}

/// A zone's offset without summer time about a given time, as an option would give it.
pub fn standard_offset(rules: &TimeZone, time: i64) -> String {
    let at = |time| rules.to_offset(timestamp(time)).seconds();
    let minutes = at(time).min(at(time + YEAR / 3)).min(at(time - YEAR / 3)) / 60;
    let sign = if minutes < 0 { '-' } else { '+' };
    format!("{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
}

/// Whether a zone's clocks change between two times on its wall clock.
pub fn changes_between(rules: &TimeZone, from: i64, to: i64) -> bool {
    offsets(rules, from) != offsets(rules, to)
}

/// The instant of a time on the wall clock: its first pass, or the end of the gap that it is in.
pub fn instant(rules: &TimeZone, wall: i64) -> i64 {
    rules.to_timestamp(civil(wall)).map_or(wall, |time| time.as_microsecond())
}

pub fn day_length(rules: &TimeZone, midnight: i64) -> i64 {
    instant(rules, midnight + DAY) - instant(rules, midnight)
}
