//! Rows that have been parsed but not yet resolved in time, filed by site and local day.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::conventions::Conventions;
use crate::ingest::common::cell::{LoadUnit, ZoneMark, is_either_season};
use crate::ingest::common::micros::{self, DAY, SECOND, is_repeated};
use crate::ingest::common::{
    Context, FileZone, Outcome, Question, ReadError, SiteDay, SpillSorter, Summary, Target,
};
use crate::ingest::detect::Counting;
use crate::series::{Metering, Reading, SiteId, Values, Variable, WeatherRow, quoted};

/// The values of one row.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct RowValues {
    pub measured: Values,
    /// Only a backtest's file has these.
    pub forecast: Values,
    /// What the load is. Until the row is resolved, it is only what the row itself says.
    pub metering: Metering,
}

impl RowValues {
    pub fn reading_at(&self, time: i64) -> Reading {
        Reading { time: micros::timestamp(time), values: self.measured, metering: self.metering }
    }

    /// The variables that have a measured value.
    pub fn variables(&self) -> impl Iterator<Item = Variable> + '_ {
        Variable::all().filter(|&variable| self.measured[variable].is_some())
    }

    pub fn is_empty(&self) -> bool {
        self.variables().next().is_none() && self.forecast == Values::default()
    }

    pub fn has_temperature_forecast(&self) -> bool {
        self.forecast[Variable::Temperature].is_some()
    }

    /// These values, with those that `later` has in their place.
    pub fn updated(&self, later: &Self) -> Self {
        let both =
            |old: Values, new: Values| Values::from_fn(|variable| new[variable].or(old[variable]));
        Self {
            measured: both(self.measured, later.measured),
            forecast: both(self.forecast, later.forecast),
            metering: if later.measured.load().is_some() { later.metering } else { self.metering },
        }
    }
}

/// A row with its time as written.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct RawReading {
    pub row: u32,
    /// The same in all rows of one tag, zone or feeder.
    pub series: u32,
    /// The time as written.
    pub wall: i64,
    pub mark: ZoneMark,
    pub counting: Counting,
    pub issued: Option<i64>,
    /// A row with none still shows the rows' order and rate.
    pub values: RowValues,
    /// The unit of load, where it is stated. Once the row is filed, its prefix is the site's.
    pub unit: Option<LoadUnit>,
    /// It has an essential value. Only such a row is ever rejected, or shows how the clock runs.
    pub essential: bool,
    /// It is a line or a tag of supplementary variables alone, which may come at another rate.
    pub aside: bool,
}

impl RawReading {
    /// Rejects the row, or if it is not essential, accepts it without its values.
    pub fn refuse(&self, outcome: &mut Outcome, cause: &str) {
        if self.essential {
            return outcome.reject(self.row, cause);
        }
        self.values.variables().for_each(|variable| outcome.omit(self.row, variable, cause));
        outcome.accept_empty(!self.values.is_empty());
    }
}

/// A site met in the input.
pub struct InputSite {
    pub id: SiteId,
    pub target: Target,
    /// The zone of its local times.
    pub clock: Option<FileZone>,
    /// Its load is a register's readings.
    pub is_cumulative: bool,
    /// The unit whose prefix its loads are given. If its own is not one, that is the first met.
    unit: Option<LoadUnit>,
    /// Some row's time names no zone.
    pub has_local_times: bool,
}

impl InputSite {
    /// The rules of its local times, by which its rows are filed into days.
    pub fn rules(&self) -> &TimeZone {
        static UTC: TimeZone = TimeZone::UTC;
        self.clock.as_ref().map_or(&UTC, |clock| &clock.rules)
    }
}

/// Why a row is not taken.
pub enum RowFault {
    Row(String),
    Input(ReadError),
}

impl From<String> for RowFault {
    fn from(message: String) -> Self {
        Self::Row(message)
    }
}

impl From<ReadError> for RowFault {
    fn from(error: ReadError) -> Self {
        Self::Input(error)
    }
}

/// All that has been parsed of an input.
pub struct RawReadings<'a> {
    pub context: &'a Context<'a>,
    pub conventions: Conventions,
    pub summary: Summary,
    pub sites: Vec<InputSite>,
    pub sorter: SpillSorter<RawReading>,
    pub daily: BTreeMap<u32, Vec<WeatherRow>>,
    /// Whether some row does not say when it was issued.
    pub lacks_issue_times: bool,
    /// An abbreviation beside a time that is not its zone's.
    pub foreign_zone: Option<String>,
    numbers: BTreeMap<String, u32>,
    rows: u64,
}

impl<'a> RawReadings<'a> {
    pub fn new(context: &'a Context, mut conventions: Conventions) -> Self {
        // An outside forecast's load is always for the time until its next.
        conventions.is_outside = context.purpose.is_outside();
        conventions.has_intervals |= conventions.is_outside;
        Self {
            context,
            conventions,
            summary: Summary::default(),
            sites: Vec::new(),
            sorter: SpillSorter::new(),
            daily: BTreeMap::new(),
            lacks_issue_times: false,
            foreign_zone: None,
            numbers: BTreeMap::new(),
            rows: 0,
        }
    }

    /// Counts a row against the limit, and as rejected if it was not taken.
    pub fn count(&mut self, row: u32, result: Result<(), RowFault>) -> Result<(), ReadError> {
        self.rows += 1;
        if let Some(most) = self.context.limits.rows.filter(|&most| self.rows > most) {
            return Err(ReadError::TooManyRows(most));
        }
        match result {
            Ok(()) => {}
            Err(RowFault::Row(message)) => self.summary.outcome.reject(row, message),
            Err(RowFault::Input(error)) => return Err(error),
        }
        Ok(())
    }

    /// The number of the site that a row names, or of the usual one for no name.
    pub fn site(&mut self, name: &str) -> Result<u32, RowFault> {
        let name = if name.is_empty() { self.context.site.as_str() } else { name };
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        let id = SiteId::parse(name).map_err(|invalid| invalid.0)?;
        if let Some(most) = self.context.limits.sites.filter(|&most| self.sites.len() >= most) {
            let limit = format!("the limit of {most} sites (limits.sites)");
            return Err(format!("the site {} is beyond {limit}", quoted(name)).into());
        }
        let target = (self.context.look_up)(&id).map_err(ReadError::Site)?;
        let clock =
            self.conventions.zone.clone().or_else(|| target.zone.as_ref().map(FileZone::from));
        self.numbers.insert(name.to_owned(), self.sites.len() as u32);
        let usually = target.cumulative && !self.conventions.states_metering;
        let is_cumulative = self.context.options.cumulative.unwrap_or(usually);
        let unit = LoadUnit::parse(&target.unit);
        self.sites.push(InputSite {
            id,
            target,
            clock,
            is_cumulative,
            unit,
            has_local_times: false,
        });
        Ok(self.sites.len() as u32 - 1)
    }

    /// The site, if its rows are an outside forecast.
    pub fn forecast_of(&self, site: u32) -> Option<&Target> {
        self.conventions.is_outside.then(|| &self.sites[site as usize].target)
    }

    /// The zone of a site's local times.
    pub fn clock(&self, site: u32) -> Result<&FileZone, String> {
        let InputSite { id, clock, .. } = &self.sites[site as usize];
        clock.as_ref().ok_or_else(|| {
            format!(
                "the time has no offset, and the site {id} has no time zone; add an offset, or \
                 choose the zone with --timezone or PUT /sites/{id}"
            )
        })
    }

    /// Files a row under its local day. `date` is the midnight written beside a numbered hour.
    pub fn push(&mut self, site: u32, date: i64, mut raw: RawReading) -> Result<(), RowFault> {
        if let ZoneMark::Abbreviation(letters) = raw.mark {
            let letters = String::from_utf8_lossy(letters.trim_ascii_end());
            let zone = self.clock(site)?;
            let Some(mark) = mark_named(&letters, zone, raw.wall) else {
                let cure = "name its zone with --file-timezone ZONE";
                let message = format!("{letters} is not a time of {}; {cure}", zone.name);
                self.foreign_zone = Some(letters.into_owned());
                return Err(message.into());
            };
            raw.mark = mark;
        }
        self.convert_load(site, &mut raw)?;
        // Midnight ends the day before.
        let before = i64::from(self.conventions.is_ending());
        let local = match raw.mark {
            ZoneMark::Offset(seconds) => {
                let time = raw.wall - i64::from(seconds) * SECOND - before;
                let rules = self.sites[site as usize].rules();
                time + micros::of_offset(rules.to_offset(micros::timestamp(time)))
            }
            _ => {
                // Where the repeated hour begins at midnight, all of it must be in one day.
                let rules = &self.clock(site)?.rules;
                let opens_repeat = raw.wall % DAY == 0 && is_repeated(rules, raw.wall);
                let before = if opens_repeat { 0 } else { before };
                // A clock that counts on past midnight is numbering the hours of a long day.
                let is_long = || micros::day_length(rules, date) > DAY;
                if raw.wall > date + DAY
                    || (raw.wall == date + DAY && !self.conventions.is_ending() && is_long())
                {
                    raw.counting = raw.counting.max(Counting::Hours);
                }
                self.sites[site as usize].has_local_times = true;
                if raw.counting == Counting::Clock { raw.wall - before } else { date }
            }
        };
        self.lacks_issue_times |= raw.issued.is_none();
        raw.essential = raw.values.has_temperature_forecast()
            || raw.values.variables().any(|variable| self.conventions.essential[variable]);
        let day = local.div_euclid(DAY) as i32;
        Ok(self.sorter.extend(SiteDay { site, day }, [raw]).map_err(ReadError::Io)?)
    }

    /// Gives a load the prefix of its site's unit, and marks a register's.
    fn convert_load(&mut self, site: u32, raw: &mut RawReading) -> Result<(), ReadError> {
        let RowValues { measured, metering, .. } = &mut raw.values;
        let Some(load) = &mut measured[Variable::Load] else { return Ok(()) };
        let (site, options) = (&mut self.sites[site as usize], self.context.options);
        if site.is_cumulative && (*metering == Metering::Sample || options.cumulative.is_some()) {
            *metering = Metering::Register;
        }
        let Some(from) = raw.unit else { return Ok(()) };
        if site.unit.is_none() && options.unit.is_some() {
            let (from, to) = (from.label(), quoted(&site.target.unit));
            let message =
                format!("{from} cannot be converted to the site's unit {to}; leave out --unit");
            return Err(Question::new("unit", message).into());
        }
        *load = from.rescale(*load, *site.unit.get_or_insert(from));
        self.conventions.has_energy |= from.is_energy() && *metering != Metering::Register;
        Ok(())
    }
}

/// The offset that a zone calls by this abbreviation, at that time or in the other season. Two
/// letters are the first of three, or name both seasons and so leave the time local.
pub fn mark_named(letters: &str, zone: &FileZone, wall: i64) -> Option<ZoneMark> {
    let named = |shift: i64| {
        let about = zone.rules.to_offset_info(micros::timestamp(wall + shift));
        let own = about.abbreviation();
        if own == letters || (own.len() == 3 && own.strip_suffix('T') == Some(letters)) {
            return Some(ZoneMark::Offset(about.offset().seconds()));
        }
        is_either_season(letters, own).then_some(ZoneMark::None)
    };
    [0, -DAY, DAY, -183 * DAY, -91 * DAY, 91 * DAY].into_iter().find_map(named)
}
