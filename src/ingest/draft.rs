//! Rows that have been parsed but not yet placed in time, filed by site and local day.

use std::collections::{BTreeMap, HashMap};

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::cell::{LoadUnit, Mark, TemperatureUnit};
use super::micros::{self, DAY, HOUR, SECOND};
use super::options::FileZone;
use super::settle::is_repeated;
use super::shelf::Shelf;
use super::{Context, Purpose, ReadError, Summary, Target};
use crate::series::{SiteId, WeatherRow, quoted};

/// What a value measures. It is also its place in [`Values`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    Load,
    Temperature,
    Humidity,
    #[serde(skip)]
    TemperatureForecast,
}

impl Quantity {
    pub const MEASURED: [Self; 3] = [Self::Load, Self::Temperature, Self::Humidity];

    pub fn name(self) -> &'static str {
        ["load", "temperature", "humidity", "temperature_forecast"][self as usize]
    }

    /// Checks a value. Codes such as -9999 are kept in load and temperature, for the
    /// guards to flag.
    pub fn check(self, value: f64) -> Result<Option<f64>, String> {
        match self {
            Self::Humidity if value <= -99.0 || value >= 999.0 => Ok(None),
            // Sensors read a little over 100 in fog.
            Self::Humidity if !(0.0..=110.0).contains(&value) => {
                Err(format!("humidity {value} is outside 0 to 100 per cent"))
            }
            // No meter goes beyond a 32-bit float, and sums of larger values could overflow.
            _ if !(-1e39..=1e39).contains(&value) => {
                Err(format!("{} {value:e} is too large to be a measurement", self.name()))
            }
            _ => Ok(Some(value)),
        }
    }
}

pub type Values = [Option<f64>; 4];

/// How a time within the day was written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Counting {
    #[default]
    Clock,
    /// An hour's number, which follows the clock in some files and counts from midnight in others.
    Hours,
    /// A period's number, which counts from midnight.
    Periods,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Draft {
    pub row: u32,
    /// The same in all rows of one tag, zone or feeder.
    pub series: u32,
    /// The time as written.
    pub wall: i64,
    pub mark: Mark,
    pub counting: Counting,
    pub issued: Option<i64>,
    /// Loads are still in the input's unit. A draft with none still shows the rows' order and rate.
    pub values: Values,
}

impl Draft {
    pub fn has_values(&self) -> bool {
        self.values.iter().any(Option::is_some)
    }
}

/// What holds for all of an input's rows.
#[derive(Clone, Debug, Default)]
pub struct Manner {
    /// The zone of local times, where it is not the site's.
    pub zone: Option<FileZone>,
    /// Whether times end their intervals. `None` where nothing says.
    pub ending: Option<bool>,
    /// The length of an interval, where it is stated.
    pub interval: Option<i64>,
    pub load_unit: Option<LoadUnit>,
    /// `None` where temperatures were taken as °C unasked.
    pub temperature_unit: Option<TemperatureUnit>,
    /// The input is in the API's own form, whose meaning is not in doubt.
    pub plain: bool,
    pub from_gateway: bool,
}

impl Manner {
    pub fn is_ending(&self) -> bool {
        self.ending == Some(true)
    }
}

/// A site met in the input.
pub struct Place {
    pub id: SiteId,
    pub target: Target,
    /// The zone of its local times.
    pub clock: Option<FileZone>,
}

impl Place {
    /// The rules of its local times, by which its rows are filed into days.
    pub fn rules(&self) -> &TimeZone {
        static UTC: TimeZone = TimeZone::UTC;
        self.clock.as_ref().map_or(&UTC, |clock| &clock.rules)
    }
}

/// Why a row is not taken.
pub enum Fault {
    Row(String),
    Input(ReadError),
}

impl From<String> for Fault {
    fn from(message: String) -> Self {
        Self::Row(message)
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        Self::Input(error)
    }
}

pub struct Drafts<'a> {
    pub context: &'a Context<'a>,
    pub manner: Manner,
    pub summary: Summary,
    pub places: Vec<Place>,
    pub shelf: Shelf<Draft>,
    pub daily: BTreeMap<u32, Vec<WeatherRow>>,
    numbers: HashMap<String, u32>,
    /// The number of the site of rows that name none.
    usual: Option<u32>,
    rows: u64,
}

impl<'a> Drafts<'a> {
    pub fn new(context: &'a Context, manner: Manner) -> Self {
        Self {
            context,
            manner,
            summary: Summary::default(),
            places: Vec::new(),
            shelf: Shelf::new(),
            daily: BTreeMap::new(),
            numbers: HashMap::new(),
            usual: None,
            rows: 0,
        }
    }

    /// Counts a row against the limit, and as rejected if it was not taken.
    pub fn count(&mut self, row: u32, result: Result<(), Fault>) -> Result<(), ReadError> {
        self.rows += 1;
        if let Some(most) = self.context.limits.rows.filter(|&most| self.rows > most) {
            return Err(ReadError::TooManyRows(most));
        }
        match result {
            Ok(()) => {}
            Err(Fault::Row(message)) => self.summary.outcome.reject(row, message),
            Err(Fault::Input(error)) => return Err(error),
        }
        Ok(())
    }

    /// The number of the site that a row names, or of the usual one for no name.
    pub fn site(&mut self, name: &str) -> Result<u32, Fault> {
        if name.is_empty() {
            let context = self.context;
            let number = self.usual.map_or_else(|| self.site(context.site.as_str()), Ok)?;
            return Ok(*self.usual.insert(number));
        }
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        let id = SiteId::parse(name).map_err(|invalid| invalid.0)?;
        if let Some(most) = self.context.limits.sites.filter(|&most| self.places.len() >= most) {
            let limit = format!("the limit of {most} sites (limits.sites)");
            return Err(format!("the site {} is beyond {limit}", quoted(name)).into());
        }
        let target = (self.context.look_up)(&id).map_err(ReadError::Site)?;
        let clock = self.manner.zone.clone().or_else(|| target.zone.as_ref().map(FileZone::from));
        self.numbers.insert(name.to_owned(), self.places.len() as u32);
        self.places.push(Place { id, target, clock });
        Ok(self.places.len() as u32 - 1)
    }

    /// The zone of a site's local times.
    pub fn clock(&self, site: u32) -> Result<&FileZone, String> {
        let Place { id, clock, .. } = &self.places[site as usize];
        clock.as_ref().ok_or_else(|| {
            format!(
                "the time has no offset, and the site {id} has no time zone; add an offset, or \
                 choose the zone with --timezone or PUT /sites/{id}"
            )
        })
    }

    /// Files a draft under its local day. `date` is the midnight written beside a numbered hour.
    pub fn push(&mut self, site: u32, date: i64, mut draft: Draft) -> Result<(), Fault> {
        if let Mark::Abbreviation(letters) = draft.mark {
            draft.mark = Mark::Offset(offset_named(&letters, self.clock(site)?, draft.wall)?);
        }
        // Midnight ends the day before.
        let before = i64::from(self.manner.is_ending());
        let local = match draft.mark {
            Mark::Offset(seconds) => {
                let time = draft.wall - i64::from(seconds) * SECOND - before;
                let rules = self.places[site as usize].rules();
                time + micros::of_offset(rules.to_offset(micros::timestamp(time)))
            }
            _ => {
                // Where the repeated hour begins at midnight, all of it must be in one day.
                let rules = &self.clock(site)?.rules;
                let opens_repeat = draft.wall % DAY == 0 && is_repeated(rules, draft.wall);
                let before = if opens_repeat { 0 } else { before };
                if draft.counting == Counting::Clock { draft.wall - before } else { date }
            }
        };
        if self.context.purpose == Purpose::Weather {
            draft.issued.get_or_insert(self.context.now.as_microsecond());
        }
        Ok(self.shelf.push((site, local.div_euclid(DAY) as i32), draft).map_err(ReadError::Io)?)
    }
}

/// The offset that a zone calls by this abbreviation, at that time or in the other season.
fn offset_named(letters: &[u8], zone: &FileZone, wall: i64) -> Result<i32, String> {
    let letters = String::from_utf8_lossy(letters.trim_ascii_end());
    let named = |shift: i64| {
        let about = zone.rules.to_offset_info(micros::timestamp(wall + shift));
        (about.abbreviation() == letters).then(|| about.offset().seconds())
    };
    [0, -24 * HOUR, 24 * HOUR, -183 * DAY, -91 * DAY, 91 * DAY]
        .into_iter()
        .find_map(named)
        .ok_or_else(|| {
            format!(
                "{letters} is not a time of {}; name its zone with --file-timezone ZONE",
                zone.name
            )
        })
}
