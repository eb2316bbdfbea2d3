//! A site: one load series, with its calendar and settings.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use jiff::SignedDuration;
use jiff::civil::{Date, Time, Weekday};

use super::invalid::check_text;
use super::{Calendar, Holidays, Invalid, ModelSettings, Position, SourceName, Zone, quoted};

/// A site's name in routes and files: 1 to 64 characters of `A-Z a-z 0-9 . _ -`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteId(Arc<str>);

impl SiteId {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        if (1..=64).contains(&text.len()) && text.bytes().all(allowed) {
            return Ok(Self(text.into()));
        }
        Err(Invalid(format!(
            "{} is not a site id; use 1 to 64 characters of A-Z a-z 0-9 . _ -",
            quoted(text)
        )))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// The site meant when none is named.
impl Default for SiteId {
    fn default() -> Self {
        Self("default".into())
    }
}

impl FromStr for SiteId {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        Self::parse(text)
    }
}

impl fmt::Display for SiteId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// A site's settings. The store keeps only those that pass [`Site::check`].
#[derive(Clone, Debug, PartialEq)]
pub struct Site {
    /// A name for people.
    pub label: Option<String>,
    /// `None` until one is chosen. Days are then cut in UTC, and local times are refused.
    pub timezone: Option<Zone>,
    pub holidays: Option<Holidays>,
    /// The operator's own holidays.
    pub extra_holidays: Vec<Date>,
    pub weekend: Vec<Weekday>,
    /// Until a weekend is chosen, it is that of the `holidays`.
    pub weekend_chosen: bool,
    /// Dates that are worked although they are weekends or holidays.
    pub working_days: Vec<Date>,
    /// What load is measured in. Only a label.
    pub unit: String,
    /// For a meter that reports on change: how long a load reading holds if no other comes.
    pub hold_minutes: Option<u16>,
    /// Whether the load that is posted is an energy register.
    pub cumulative: bool,
    /// The local time at which the forecasts of record are issued. It is a whole minute.
    pub issue_time: Time,
    /// Ratings that no hour's load should pass.
    pub upper_limit: Option<f64>,
    pub lower_limit: Option<f64>,
    /// The outside forecasts that join the blend, in this order.
    pub blend_with: Vec<SourceName>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    /// Whether weather is fetched for the site's position.
    pub weather_feed: bool,
    /// The sites whose weather it uses, measured and forecast. Empty for its own.
    pub weather_from: Vec<SiteId>,
    /// The sites whose summed load is its own. Empty at a site that has a meter.
    pub sum_of: Vec<SiteId>,
    /// The sites that left `sum_of` by being deleted, since it was last set.
    pub deleted_parts: Vec<SiteId>,
    pub models: ModelSettings,
}

impl Default for Site {
    fn default() -> Self {
        Self {
            label: None,
            timezone: None,
            holidays: None,
            extra_holidays: Vec::new(),
            weekend: vec![Weekday::Saturday, Weekday::Sunday],
            weekend_chosen: false,
            working_days: Vec::new(),
            unit: "MW".to_owned(),
            hold_minutes: None,
            cumulative: false,
            issue_time: Time::constant(10, 0, 0, 0),
            upper_limit: None,
            lower_limit: None,
            blend_with: Vec::new(),
            latitude: None,
            longitude: None,
            weather_feed: false,
            weather_from: Vec::new(),
            sum_of: Vec::new(),
            deleted_parts: Vec::new(),
            models: ModelSettings::default(),
        }
    }
}

impl Site {
    pub const MOST_STATIONS: usize = 16;
    /// A week, so that a plant's last report before a holiday holds through it.
    pub const MOST_HOLD_MINUTES: u16 = 7 * 24 * 60;
    const MOST_PARTS: usize = 2000;
    const MOST_BLENDED: usize = 8;
    const MOST_DATES: usize = 2000;
    const WEEKDAYS: [&'static str; 7] =
        ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

    /// The zone whose clock cuts the site's hours and days.
    pub fn zone(&self) -> &Zone {
        static UTC: Zone = Zone::UTC;
        self.timezone.as_ref().unwrap_or(&UTC)
    }

    pub fn calendar(&self) -> Calendar {
        Calendar {
            zone: self.zone().clone(),
            holidays: self.holidays.clone(),
            extra_holidays: self.extra_holidays.clone(),
            weekend: self.weekend.clone(),
            working_days: self.working_days.clone(),
            position: self
                .latitude
                .map(|latitude| Position { latitude, longitude: self.longitude }),
        }
    }

    pub fn hold(&self) -> Option<SignedDuration> {
        self.hold_minutes.map(|minutes| SignedDuration::from_mins(minutes.into()))
    }

    /// `hold_minutes` from a number that a user gave. Zero is none.
    pub fn parse_hold(minutes: i64) -> Result<Option<u16>, Invalid> {
        const MOST: u16 = Site::MOST_HOLD_MINUTES;
        match u16::try_from(minutes) {
            Ok(minutes @ ..=MOST) => Ok((minutes > 0).then_some(minutes)),
            _ => Err(Invalid(format!("hold_minutes is {minutes}; use 1 to {MOST}, or 0 for none"))),
        }
    }

    /// Changes the holidays, and with them a weekend that was never chosen.
    pub fn set_holidays(&mut self, holidays: Option<Holidays>) {
        if !self.weekend_chosen {
            self.weekend = holidays.as_ref().map_or(Self::default().weekend, Holidays::weekend);
        }
        self.holidays = holidays;
    }

    /// Takes the clock, the calendar and the unit of another site, as a new total does of a part.
    pub fn take_after(&mut self, other: &Self) {
        self.timezone.clone_from(&other.timezone);
        self.holidays.clone_from(&other.holidays);
        self.weekend.clone_from(&other.weekend);
        self.weekend_chosen = other.weekend_chosen;
        self.unit.clone_from(&other.unit);
    }

    /// Whether the site, whose id is `own`, uses the weather that is sent to it.
    pub fn uses_own_weather(&self, own: &SiteId) -> bool {
        self.weather_from.is_empty() || self.weather_from.contains(own)
    }

    /// Whether the same readings teach both the same, so that a change needs no relearning.
    pub fn learns_like(&self, other: &Self) -> bool {
        self.calendar() == other.calendar()
            && self.models == other.models
            && self.issue_time == other.issue_time
            && self.blend_with == other.blend_with
            && self.hold_minutes == other.hold_minutes
            && self.weather_from == other.weather_from
            && self.sum_of == other.sum_of
    }

    /// Refuses a setting outside its range.
    pub fn check(&self) -> Result<(), Invalid> {
        check_text("label", self.label.as_deref().unwrap_or_default(), 0, 200)?;
        check_text("unit", &self.unit, 1, 32)?;
        Self::parse_hold(self.hold_minutes.unwrap_or(0).into())?;
        self.check_lists()?;
        self.check_limits()?;
        self.check_position()?;
        self.models.check()
    }

    fn check_lists(&self) -> Result<(), Invalid> {
        for (name, count, items, most) in [
            ("extra_holidays", self.extra_holidays.len(), "dates", Self::MOST_DATES),
            ("working_days", self.working_days.len(), "dates", Self::MOST_DATES),
            ("weekend", self.weekend.len(), "days", 6),
            ("weather_from", self.weather_from.len(), "sites", Self::MOST_STATIONS),
            ("sum_of", self.sum_of.len(), "sites", Self::MOST_PARTS),
            ("blend_with", self.blend_with.len(), "sources", Self::MOST_BLENDED),
        ] {
            if count > most {
                return Err(Invalid(format!("{name} has {count} {items}; give at most {most}")));
            }
        }
        if let Some(date) = self.working_days.iter().find(|day| self.extra_holidays.contains(day)) {
            return Err(Invalid(format!(
                "{date} is in both working_days and extra_holidays; take it out of one"
            )));
        }
        check_distinct("weather_from", &self.weather_from)?;
        check_distinct("sum_of", &self.sum_of)?;
        check_distinct("blend_with", &self.blend_with)
    }

    fn check_limits(&self) -> Result<(), Invalid> {
        for (name, limit) in [("upper_limit", self.upper_limit), ("lower_limit", self.lower_limit)]
        {
            if let Some(limit) = limit.filter(|limit| !limit.is_finite()) {
                return Err(Invalid(format!("{name} is {limit}; use a load in the site's unit")));
            }
        }
        match self.lower_limit.zip(self.upper_limit) {
            Some((lower, upper)) if lower >= upper => Err(Invalid(format!(
                "lower_limit is {lower} and upper_limit is {upper}; make the lower one less"
            ))),
            _ => Ok(()),
        }
    }

    fn check_position(&self) -> Result<(), Invalid> {
        for (name, value, most) in
            [("latitude", self.latitude, 90.0), ("longitude", self.longitude, 180.0)]
        {
            match value {
                Some(value) if !(-most..=most).contains(&value) => {
                    return Err(Invalid(format!("{name} is {value}; use -{most} to {most}")));
                }
                None if self.weather_feed => {
                    return Err(Invalid(format!("weather_feed is on, so {name} must be set")));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A day of the week from its English name or the first three letters, in any case.
    pub fn parse_weekday(text: &str) -> Result<Weekday, Invalid> {
        let named = |day: &Weekday| {
            let name = Self::weekday_name(*day);
            text.eq_ignore_ascii_case(name) || text.eq_ignore_ascii_case(&name[..3])
        };
        Weekday::Monday.cycle_forward().take(7).find(named).ok_or_else(|| {
            let names = Self::WEEKDAYS.join(", ");
            Invalid(format!("{} is not a day of the week; use one of {names}", quoted(text)))
        })
    }

    pub fn weekday_name(day: Weekday) -> &'static str {
        Self::WEEKDAYS[day.to_monday_zero_offset() as usize]
    }
}

fn check_distinct<T: PartialEq + fmt::Display>(name: &str, items: &[T]) -> Result<(), Invalid> {
    match items.iter().enumerate().find(|&(at, item)| items[..at].contains(item)) {
        Some((_, item)) => {
            Err(Invalid(format!("{name} has {} twice; give it once", quoted(&item.to_string()))))
        }
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_keep_to_their_characters_and_length() {
        assert!(SiteId::parse("Feeder_7.north-2").is_ok());
        for bad in ["", "a b", "a/b", "süd", &"x".repeat(65)] {
            assert!(SiteId::parse(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn a_refusal_names_the_setting() {
        let usual = Site::default;
        for (site, name) in [
            (
                Site { upper_limit: Some(5.0), lower_limit: Some(5.0), ..usual() },
                "lower_limit is 5",
            ),
            (Site { unit: String::new(), ..usual() }, "unit"),
            (Site { label: Some("a\nb".into()), ..usual() }, "label"),
            (Site { latitude: Some(f64::NAN), ..usual() }, "latitude"),
            (Site { weather_feed: true, latitude: Some(1.0), ..usual() }, "longitude"),
        ] {
            assert!(site.check().unwrap_err().0.contains(name), "{name}");
        }
        assert_eq!(usual().check(), Ok(()));
    }
}
