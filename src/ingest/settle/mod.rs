//! Places drafts in time, a site's day at once, and merges them into readings in the site's units.

mod clock;
mod doubts;
mod fold;
mod steps;
mod tally;

use jiff::Timestamp;

pub use clock::is_repeated;
pub use doubts::Doubts;

use self::clock::Placed;
use self::doubts::Signs;
use self::steps::Steps;
use self::tally::Tally;
use super::batch::Settled;
use super::cell::LoadUnit;
use super::draft::{Drafts, Manner, Place, Quantity, Values};
use super::error::Question;
use super::micros::{self, DAY, HOUR};
use super::options::Duplicates;
use super::shelf::Shelf;
use super::{Batch, Context, Outcome, Purpose, ReadError};
use crate::series::quoted;

const LOAD: usize = Quantity::Load as usize;

pub fn settle(drafts: Drafts) -> Result<(Batch, Doubts), ReadError> {
    let Drafts { context, manner, mut summary, places, mut shelf, daily, .. } = drafts;
    let usual_steps = steps::by_site(&mut shelf, &manner, places.len())?;
    let (mut rows, mut signs) = (Shelf::new(), Signs::default());
    shelf.rewind();
    let mut next = shelf.next_day()?;
    while let Some(&((site, _), _)) = next.as_ref() {
        let place = &places[site as usize];
        let mut settler = Settler {
            units: units(&manner, place, context)?,
            step: usual_steps[site as usize],
            last_end: i64::MIN,
            tally: Tally::new(place),
            outcome: &mut summary.outcome,
            signs: &mut signs,
            manner: &manner,
            context,
        };
        while let Some((key, mut day)) = next.take_if(|(key, _)| key.0 == site) {
            let placed =
                clock::place(&mut day, key.1, place, &manner, settler.outcome, settler.signs);
            rows.extend(key, settler.day(placed)?)?;
            next = shelf.next_day()?;
        }
        summary.sites.extend(settler.tally.finish());
    }
    summary.notes.extend(doubts::notes(&manner, &summary));
    let doubts = signs.doubts(&manner, context);
    let sites = places.into_iter().map(|place| place.id).collect();
    Ok((Batch { summary, from_gateway: manner.from_gateway, sites, rows, daily }, doubts))
}

/// The input's unit of load and the site's, where there is something to convert.
fn units(
    manner: &Manner,
    place: &Place,
    context: &Context,
) -> Result<Option<(LoadUnit, LoadUnit)>, Question> {
    match (manner.load_unit, LoadUnit::parse(&place.target.unit)) {
        (Some(unit), None) if context.options.unit.is_some() => {
            let (from, to) = (unit.label(), quoted(&place.target.unit));
            let message =
                format!("{from} cannot be converted to the site's unit {to}; leave out --unit");
            Err(Question::new("unit", message))
        }
        (from, to) => Ok(from.map(|from| (from, to.unwrap_or(from)))),
    }
}

/// Settles one site's days, in order.
struct Settler<'a> {
    context: &'a Context<'a>,
    manner: &'a Manner,
    units: Option<(LoadUnit, LoadUnit)>,
    /// The length of an interval. It may change from one day to the next.
    step: Option<i64>,
    /// The time of the last row, before it was moved to the start of its interval.
    last_end: i64,
    tally: Tally<'a>,
    outcome: &'a mut Outcome,
    signs: &'a mut Signs,
}

impl Settler<'_> {
    fn day(&mut self, mut placed: Vec<Placed>) -> Result<Vec<Settled>, Question> {
        placed.sort_by_key(|row| (row.time, row.draft.issued));
        if steps::are_needed(self.manner) && self.manner.interval.is_none() {
            self.step = Steps::of(placed.iter().map(|row| row.time)).of_full_day().or(self.step);
        }
        let same = |a: &Placed, b: &Placed| (a.time, a.draft.issued) == (b.time, b.draft.issued);
        let loads =
            |rows: &[Placed]| rows.iter().filter(|row| row.draft.values[LOAD].is_some()).count();
        let summed = self.context.options.duplicates == Some(Duplicates::Sum);
        let addends = if summed { placed.chunk_by(same).map(loads).max() } else { None };
        let mut settled = Vec::with_capacity(placed.len());
        for instant in placed.chunk_by(|a, b| a.time == b.time) {
            let time = self.start_of(instant[0].time)?;
            for rows in instant.chunk_by(same) {
                let short = addends.filter(|&all| (1..all).contains(&loads(rows)));
                let fault = short
                    .map(|all| format!("only {} of the {all} loads to add are there", loads(rows)));
                settled.extend(self.settle(time, rows, fault)?);
            }
        }
        Ok(settled)
    }

    fn step(&self) -> Result<i64, Question> {
        // Rows hours apart are more likely a few of many than the means of those hours.
        self.step.filter(|&step| step <= HOUR || self.manner.interval.is_some()).ok_or_else(|| {
            let message = "the rows do not show how long an interval is; give --interval MINUTES";
            Question::new("interval", message).choices(["60", "30", "15", "5"])
        })
    }

    fn start_of(&mut self, time: i64) -> Result<i64, Question> {
        let last_end = std::mem::replace(&mut self.last_end, time);
        Ok(if self.manner.is_ending() { (time - self.step()?).max(last_end) } else { time })
    }

    /// Makes one row of those at one time, or rejects them.
    fn settle(
        &mut self,
        time: i64,
        rows: &[Placed],
        fault: Option<String>,
    ) -> Result<Option<Settled>, Question> {
        let filled = || rows.iter().map(|row| row.draft).filter(|draft| draft.has_values());
        let Some(issued) = filled().next().map(|draft| draft.issued) else { return Ok(None) };
        let mut values = self.merge(rows);
        if let Some(fault) = fault.or_else(|| self.check(time, &values).err()) {
            filled().for_each(|draft| self.outcome.reject(draft.row, &fault));
            return Ok(None);
        }
        if let (Some(load), Some((from, to))) = (&mut values[LOAD], self.units) {
            let intervals_an_hour =
                if from.is_energy() { HOUR as f64 / self.step()? as f64 } else { 1.0 };
            *load = from.rescale(*load, to) * intervals_an_hour;
        }
        self.outcome.accepted += filled().count() as u64;
        self.signs.note_values(time, &values);
        self.tally.push(time, &values);
        Ok(Some(Settled { time, issued, values }))
    }

    fn merge(&mut self, rows: &[Placed]) -> Values {
        if let [only] = rows {
            return only.draft.values;
        }
        let rule = self.context.options.duplicates.unwrap_or(Duplicates::Last);
        let (mut repeats, mut conflicts) = (0, 0);
        let merged = std::array::from_fn(|index| {
            let values = || rows.iter().filter_map(|row| row.draft.values[index]);
            let (count, last, sum) =
                (values().count(), values().next_back()?, values().sum::<f64>());
            repeats = repeats.max(count - 1);
            conflicts = conflicts.max(values().filter(|&value| value != last).count());
            Some(match rule {
                Duplicates::Last => last,
                Duplicates::Sum if index == LOAD => sum,
                Duplicates::Sum | Duplicates::Mean => sum / count as f64,
            })
        });
        self.outcome.duplicates += repeats as u64;
        self.signs.conflicts += conflicts as u64;
        merged
    }

    fn check(&self, time: i64, values: &Values) -> Result<(), String> {
        let (now, [load, temperature, ..]) = (self.context.now, *values);
        if self.context.purpose == Purpose::Weather {
            temperature.into_iter().try_for_each(check_forecast_temperature)?;
            return check_forecast_time(time, now);
        }
        check_since_1970(time)?;
        let measured = values[..3].iter().any(Option::is_some);
        if time <= now.as_microsecond() + HOUR || (!measured && time < now.as_microsecond() + YEAR)
        {
            return Ok(());
        }
        let cure = match load {
            Some(_) => "check the clock, the time zone and the unit of the timestamp",
            None => "send weather forecasts to POST /weather",
        };
        let also = if load.and(temperature).is_some() {
            ", and send forecasts to POST /weather"
        } else {
            ""
        };
        Err(format!("{} is more than an hour in the future; {cure}{also}", micros::timestamp(time)))
    }
}

const YEAR: i64 = 366 * DAY;

fn check_since_1970(time: i64) -> Result<(), String> {
    if time >= 0 {
        return Ok(());
    }
    Err(format!("{} is before 1970, the earliest that is stored", micros::civil(time).date()))
}

pub fn check_forecast_time(time: i64, now: Timestamp) -> Result<(), String> {
    check_since_1970(time)?;
    if time <= now.as_microsecond() + YEAR {
        return Ok(());
    }
    Err(format!("{} is more than a year ahead; check the date", micros::civil(time).date()))
}

/// No guard looks at forecasts later, so what cannot be weather is refused here.
pub fn check_forecast_temperature(celsius: f64) -> Result<(), String> {
    if (-90.0..=60.0).contains(&celsius) {
        return Ok(());
    }
    Err(format!(
        "temperature {celsius} is outside -90 to 60 °C; for Fahrenheit give --temperature-unit F"
    ))
}
