//! Time zones, and the hours that follow a zone's clock.

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone, TimeZoneDatabase};
use jiff::{SignedDuration, Timestamp};

use super::{Invalid, quoted};

/// The bundled rules, so that every machine cuts the same readings into the same days.
static ZONES: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);

/// An IANA time zone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Zone(TimeZone);

impl Zone {
    pub const UTC: Self = Self(TimeZone::UTC);

    /// Looks up an IANA name such as `America/New_York`, in any case.
    pub fn parse(name: &str) -> Result<Self, Invalid> {
        match ZONES.get(name.trim()) {
            Ok(zone) if !zone.is_unknown() => Ok(Self(zone)),
            _ => Err(Invalid(format!(
                "{} is not a time zone; use an IANA name such as {}",
                quoted(name),
                nearest_names(name).join(", ")
            ))),
        }
    }

    /// Every name that [`Zone::parse`] accepts.
    pub fn names() -> Vec<String> {
        ZONES.available().map(|name| name.as_str().to_owned()).collect()
    }

    pub fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }

    /// The zone's rules, for reading local times.
    pub fn rules(&self) -> &TimeZone {
        &self.0
    }

    pub fn local(&self, time: Timestamp) -> DateTime {
        self.0.to_datetime(time)
    }

    pub fn date_of(&self, time: Timestamp) -> Date {
        self.local(time).date()
    }

    /// RFC 3339 with the zone's offset at that instant.
    pub fn format(&self, time: Timestamp) -> String {
        time.display_with_offset(self.0.to_offset(time)).to_string()
    }

    /// The start of the hour on the local clock that holds `time`.
    ///
    /// Where clocks move by half an hour, the change starts a short hour.
    pub fn hour_start(&self, time: Timestamp) -> Timestamp {
        let offset = self.0.to_offset(time);
        let floor = on_the_hour(time, offset);
        if floor == time || self.0.to_offset(floor) == offset {
            return floor;
        }
        self.0.following(floor).next().map_or(floor, |change| change.timestamp())
    }

    /// The end of the hour that holds `time`, which is the start of the next.
    pub fn hour_end(&self, time: Timestamp) -> Timestamp {
        let floor = on_the_hour(time, self.0.to_offset(time));
        self.hour_start(shifted(floor, SignedDuration::from_hours(1)))
    }

    /// The time that some local days take up.
    pub fn span_of(&self, days: &RangeInclusive<Date>) -> Range<Timestamp> {
        self.day_start(*days.start())..self.day_start(days.end().tomorrow().unwrap_or(Date::MAX))
    }

    /// The first instant of a local day.
    pub fn day_start(&self, date: Date) -> Timestamp {
        self.at_hour(date, 0)
    }

    /// When the local clock first shows `hour` on `date`, or jumps past it.
    pub fn at_hour(&self, date: Date, hour: u8) -> Timestamp {
        self.at_time(date, Time::constant(hour.min(23) as i8, 0, 0, 0))
    }

    /// The same for any time of day. One that the clock skips is as long after the jump.
    pub fn at_time(&self, date: Date, time: Time) -> Timestamp {
        let local = date.to_datetime(time);
        let beyond = if date.year() < 0 { Timestamp::MIN } else { Timestamp::MAX };
        self.0.to_timestamp(local).unwrap_or(beyond)
    }

    /// The starts of a local day's 23, 24 or 25 hours.
    pub fn hours_of(&self, date: Date) -> impl Iterator<Item = Timestamp> + '_ {
        let next = |&start: &Timestamp| Some(self.hour_end(start)).filter(|&end| end > start);
        std::iter::successors(Some(self.day_start(date)), next)
            .take_while(move |&start| self.date_of(start) == date)
    }
}

/// The last instant up to `time` at which a clock with this offset showed a whole hour.
fn on_the_hour(time: Timestamp, offset: Offset) -> Timestamp {
    const HOUR_SECONDS: i64 = 3600;
    // Before 1970, the seconds are rounded up.
    let second = time.as_second() - i64::from(time.subsec_nanosecond() < 0);
    let into_hour = (second + i64::from(offset.seconds())).rem_euclid(HOUR_SECONDS);
    Timestamp::from_second(second - into_hour).unwrap_or(time)
}

fn shifted(time: Timestamp, by: SignedDuration) -> Timestamp {
    time.checked_add(by).unwrap_or(time)
}

/// Up to three zone names that resemble `name`, or some common ones.
fn nearest_names(name: &str) -> Vec<String> {
    let wanted: String = name.trim().to_lowercase().replace(' ', "_").chars().take(64).collect();
    let likeness = |known: &str| {
        let known = known.to_lowercase();
        let city = known.rsplit('/').next().unwrap_or(&known);
        let like = |text| strsim::normalized_damerau_levenshtein(&wanted, text);
        like(&known).max(like(city))
    };
    let mut scored: Vec<_> = Zone::names().into_iter().map(|n| (likeness(&n), n)).collect();
    scored.retain(|(likeness, _)| *likeness > 0.7);
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    if scored.is_empty() {
        return ["America/New_York", "Europe/London", "UTC"].map(String::from).into();
    }
    scored.into_iter().take(3).map(|(_, name)| name).collect()
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn days_have_23_to_25_hours_in_both_hemispheres() {
        for (zone, day, count) in [
            ("America/New_York", date(2024, 3, 10), 23),
            ("America/New_York", date(2024, 11, 3), 25),
            ("Australia/Melbourne", date(2024, 4, 7), 25),
            ("Australia/Melbourne", date(2024, 10, 6), 23),
            ("America/Santiago", date(2024, 9, 8), 23),
            ("America/Havana", date(2024, 11, 3), 25),
            ("Australia/Lord_Howe", date(2024, 4, 7), 25),
            ("Australia/Lord_Howe", date(2024, 10, 6), 24),
            ("Asia/Kolkata", date(2024, 1, 1), 24),
            ("Pacific/Apia", date(2011, 12, 30), 0),
        ] {
            let zone = Zone::parse(zone).unwrap();
            let hours: Vec<_> = zone.hours_of(day).collect();
            assert_eq!(hours.len(), count, "{} {day}", zone.name());
            for start in hours {
                let last = zone.hour_end(start) - SignedDuration::from_millis(1);
                assert_eq!(zone.hour_start(last), start);
            }
        }
    }

    #[test]
    fn hours_follow_a_half_hour_offset() {
        let zone = Zone::parse("asia/kolkata").unwrap();
        let start = zone.hour_start("2024-01-01T10:10:00.5Z".parse().unwrap());
        assert_eq!(zone.format(start), "2024-01-01T15:00:00+05:30");
    }

    #[test]
    fn a_misspelt_zone_gets_a_suggestion() {
        let message = Zone::parse("new york").unwrap_err().0;
        assert!(message.contains("\"new york\"") && message.contains("America/New_York"));
    }
}
