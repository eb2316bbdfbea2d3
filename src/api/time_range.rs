//! Times and ranges in parameters, in the forms that people and Grafana write them.

use std::ops::{Range, RangeInclusive};

use axum::http::StatusCode;
use jiff::civil::{Date, DateTime};
use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use utoipa::ToSchema;

use super::{App, Problem, Query};
use crate::series::{Invalid, Site, Zone, add_days, days_between, quoted};
use crate::settings::parse_date;

/// Epoch times from this on are in milliseconds. It is the year 5138 as seconds, and 1973 as
/// milliseconds.
const FIRST_MILLISECOND: f64 = 1e11;
/// Lists of days cover four weeks before today, today, and one week after, unless told otherwise.
pub const DEFAULT_LISTED_DAYS: i32 = 36;

/// One end of a range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeBound {
    Day(Date),
    Instant(Timestamp),
}

impl TimeBound {
    pub fn parse(text: &str, site: &Site, now: Timestamp) -> Result<Self, Invalid> {
        let text = text.trim();
        let bound = match parse_date(text) {
            Ok(date) => Some(Self::Day(date)),
            Err(_) => instant(text, site, now)?.map(Self::Instant),
        };
        let bound = bound.ok_or_else(|| {
            Invalid(format!(
                "{} is not a time; use a date (2026-07-21), RFC 3339 (2026-07-21T16:00:00-04:00), \
                 epoch seconds or milliseconds, now, or now-7d",
                quoted(text)
            ))
        })?;
        let too_early = match bound {
            Self::Day(date) => date.year() < 1970,
            Self::Instant(time) => time < Timestamp::UNIX_EPOCH,
        };
        if too_early {
            return Err(Invalid(format!("{} is before 1970, the earliest time", quoted(text))));
        }
        Ok(bound)
    }

    /// A day stands for its first instant.
    pub fn instant(self, zone: &Zone) -> Timestamp {
        match self {
            Self::Day(date) => zone.day_start(date),
            Self::Instant(time) => time,
        }
    }

    fn first_day(self, zone: &Zone) -> Date {
        match self {
            Self::Day(date) => date,
            Self::Instant(time) => zone.date_of(time),
        }
    }

    /// A date is included; an instant includes the days that begin before it.
    fn last_day(self, zone: &Zone) -> Date {
        match self {
            Self::Day(date) => date,
            Self::Instant(time) => zone.date_of(shifted(time, SignedDuration::from_nanos(-1))),
        }
    }
}

/// A date's first instant, RFC 3339, the site's local time, or epoch seconds or milliseconds.
#[derive(Deserialize, ToSchema)]
#[serde(untagged, expecting = "expected a time, as text or a number")]
pub enum Moment {
    Text(String),
    Epoch(f64),
}

impl Moment {
    /// `name` is that of its field in the body.
    pub fn instant(self, name: &str, site: &Site, now: Timestamp) -> Result<Timestamp, Problem> {
        let text = match self {
            Self::Text(text) => text,
            Self::Epoch(number) => number.to_string(),
        };
        match TimeBound::parse(&text, site, now) {
            Ok(bound) => Ok(bound.instant(site.zone())),
            Err(invalid) => Err(Problem::bad_body(format!("{name}: {invalid}"))),
        }
    }
}

fn shifted(time: Timestamp, by: SignedDuration) -> Timestamp {
    time.checked_add(by).unwrap_or(time)
}

fn instant(text: &str, site: &Site, now: Timestamp) -> Result<Option<Timestamp>, Invalid> {
    if let Some(shift) = text.strip_prefix("now") {
        return Ok(relative(shift).and_then(|shift| now.checked_add(shift).ok()));
    }
    if let Ok(number) = text.parse::<f64>() {
        // 2024 and 20240101 are meant as dates, and would be read as moments in 1970.
        let like_a_date = text.len() == 4 || (text.len() == 8 && text.parse::<Date>().is_ok());
        let micros = number * if number.abs() < FIRST_MILLISECOND { 1e6 } else { 1e3 };
        let time = Timestamp::from_microsecond(micros.round() as i64).ok();
        return Ok(time.filter(|_| number.is_finite() && !like_a_date));
    }
    // A plus sign that was not escaped in the address arrives as a space.
    let restored = match text.rsplit_once(' ') {
        Some((time, offset)) if time.contains(':') => format!("{time}+{offset}"),
        _ => text.to_owned(),
    };
    match (restored.parse::<Timestamp>(), text.parse::<DateTime>()) {
        (Ok(time), _) => Ok(Some(time)),
        (_, Ok(local)) => local_time(local, site).map(Some),
        _ => Ok(None),
    }
}

/// What follows `now`: nothing, `-7d` or `+36h`.
fn relative(shift: &str) -> Option<SignedDuration> {
    let Some(unit) = shift.chars().last() else { return Some(SignedDuration::ZERO) };
    let seconds = match unit {
        's' => 1,
        'm' => 60,
        'h' => 3600,
        'd' => 86_400,
        'w' => 7 * 86_400,
        _ => return None,
    };
    let count = shift.strip_suffix(unit).filter(|count| count.starts_with(['-', '+', ' ']))?;
    Some(SignedDuration::from_secs(i64::from(count.trim().parse::<i32>().ok()?) * seconds))
}

fn local_time(local: DateTime, site: &Site) -> Result<Timestamp, Invalid> {
    let Some(zone) = &site.timezone else {
        let cure = "add an offset such as Z, or set the site's timezone";
        return Err(Invalid(format!("{local} is a local time, and the site has no zone; {cure}")));
    };
    zone.rules().to_ambiguous_timestamp(local).unambiguous().map_err(|_| {
        Invalid(format!("{local} is not one instant in {}; add its offset", zone.name()))
    })
}

/// The `from` and `to` of a request.
pub struct TimeRange<'a> {
    from: Option<TimeBound>,
    to: Option<TimeBound>,
    zone: &'a Zone,
    max_days: usize,
}

impl<'a> TimeRange<'a> {
    pub fn new(app: &App, query: &Query, site: &'a Site) -> Result<Self, Problem> {
        let now = app.engine.clock().now();
        let bound = |name| query.parse(name, |text| TimeBound::parse(text, site, now));
        let max_days = app.settings.limits.query_days;
        Ok(Self { from: bound("from")?, to: bound("to")?, zone: site.zone(), max_days })
    }

    /// From `from` up to `to`. Without them, the `days` that end at `end`.
    pub fn times(&self, days: i64, end: Timestamp) -> Result<Range<Timestamp>, Problem> {
        let from = self.from.map(|from| from.instant(self.zone));
        let to = self.to.map_or(end.max(from.unwrap_or(end)), |to| to.instant(self.zone));
        let from = from.unwrap_or(shifted(to, SignedDuration::from_hours(-24 * days)));
        self.check_order(from, to)?;
        self.check_span(to.duration_since(from).as_hours() / 24)?;
        Ok(from..to)
    }

    /// An end that is not given is open.
    pub fn open_times(&self) -> Result<Range<Timestamp>, Problem> {
        let from = self.from.map_or(Timestamp::UNIX_EPOCH, |from| from.instant(self.zone));
        let to = self.to.map_or(Timestamp::MAX, |to| to.instant(self.zone));
        self.check_order(from, to).map(|()| from..to)
    }

    /// Both ends must be given, and may be any distance apart.
    pub fn required_times(&self) -> Result<Range<Timestamp>, Problem> {
        let (Some(from), Some(to)) = (self.from, self.to) else {
            return Err(Problem::bad_parameter("from and to are both needed; give each a time"));
        };
        let (from, to) = (from.instant(self.zone), to.instant(self.zone));
        self.check_order(from, to).map(|()| from..to)
    }

    /// Local days. Without `from` and `to`, the `days` that end with `last`.
    pub fn days(&self, days: i32, last: Date) -> Result<RangeInclusive<Date>, Problem> {
        let from = self.from.map(|from| from.first_day(self.zone));
        let to = self.to.map_or(last.max(from.unwrap_or(last)), |to| to.last_day(self.zone));
        let from = from.unwrap_or(add_days(to, 1 - days.min(self.max_days as i32)));
        self.check_order(self.zone.day_start(from), self.zone.day_start(to))?;
        self.check_span(days_between(from, to).into())?;
        Ok(from..=to)
    }

    /// Local days. An end that is left out is that of the other's month, or else of `today`'s.
    pub fn days_or_month(&self, today: Date) -> Result<RangeInclusive<Date>, Problem> {
        let from = self.from.map(|from| from.first_day(self.zone));
        let to = self.to.map(|to| to.last_day(self.zone));
        let last = to.unwrap_or(from.unwrap_or(today).last_of_month());
        self.days(last.day().into(), last)
    }

    fn check_order(&self, from: Timestamp, to: Timestamp) -> Result<(), Problem> {
        if from <= to {
            return Ok(());
        }
        let (from, to) = (self.zone.format(from), self.zone.format(to));
        Err(Problem::bad_parameter(format!("from ({from}) is after to ({to}); swap them")))
    }

    fn check_span(&self, days: i64) -> Result<(), Problem> {
        if days <= self.max_days as i64 {
            return Ok(());
        }
        let detail = format!(
            "from and to span {days} days, and the limit is {} (limits.query_days); ask in parts",
            self.max_days
        );
        Err(Problem::new(StatusCode::BAD_REQUEST, "span_too_long", detail))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String, Invalid> {
        let site = Site { timezone: Zone::parse("Europe/Berlin").ok(), ..Site::default() };
        let now = "2024-07-08T12:00:00Z".parse().unwrap();
        Ok(TimeBound::parse(text, &site, now)?.instant(site.zone()).to_string())
    }

    #[test]
    fn every_form_names_the_same_instant() {
        for text in [
            "2024-07-01T12:00:00Z",
            "2024-07-01T12:00:00.000Z",
            "2024-07-01T14:00:00+02:00",
            "2024-07-01T14:00:00 02:00",
            "2024-07-01T14:00",
            "2024-07-01 14:00",
            "1719835200",
            "1719835200000",
            "now-7d",
            "now-168h",
        ] {
            assert_eq!(read(text).as_deref(), Ok("2024-07-01T12:00:00Z"), "{text}");
        }
        assert_eq!(read("2024-07-01").as_deref(), Ok("2024-06-30T22:00:00Z"));
        assert_eq!(read("now 1h").as_deref(), Ok("2024-07-08T13:00:00Z"));
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (text, word) in [
            ("20240701", "not a time"),
            ("2024", "not a time"),
            ("07/01/2024", "not a time"),
            ("NaN", "not a time"),
            ("1e300", "not a time"),
            ("now-7é", "not a time"),
            ("1969-12-31", "1970"),
            ("-1", "1970"),
            ("2024-10-27T02:30", "offset"),
        ] {
            assert!(read(text).unwrap_err().0.contains(word), "{text}");
        }
    }
}
