//! NEM12, the interval data of Australia's market. A row's first cell is its kind of record: 200
//! opens a channel, 300 has a day's values, and 400 gives the quality of some of that day's.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::channels::{Channel, Channels, Interval};
use crate::ingest::common::cell::{LoadUnit, Stamp};
use crate::ingest::common::{ReadError, ReadOptions};
use crate::ingest::table::row::{CONTINUE, Flow, Row, Table, stop_if};
use crate::series::quoted;

/// The market keeps this offset all year, in every state.
const MARKET_TIME: &str = "+10:00";
const DAY_MINUTES: usize = 1440;
/// The first records are looked for in this many rows, since a title may come before them.
const OPENING_ROWS: u32 = 20;
/// The cell of a 300 record at which its values begin.
const FIRST_VALUE: usize = 2;
/// The first letters of the suffixes of energy sent to the grid.
const EXPORT_LETTERS: [char; 3] = ['A', 'B', 'C'];
const LEGEND: &str = "a suffix with E is drawn from the grid, and one with B is sent to it";

/// Reads a grid of cells as NEM12 if it is that, and otherwise gives it back.
pub fn nem12_or_grid(
    mut grid: Box<dyn Table>,
    options: &ReadOptions,
) -> Result<Box<dyn Table>, ReadError> {
    let (mut version, mut after_details, mut rows) = (None, false, 0);
    grid.scan(&mut |row| {
        let is = |cell: usize, text: &str| row.get(cell).eq_ignore_ascii_case(text);
        if (is(0, "100") && is(1, "NEM12")) || (after_details && is(0, "300")) {
            version = Some(12);
        } else if is(0, "100") && is(1, "NEM13") {
            version = Some(13);
        }
        after_details = is(0, "200") && Stream::of(row).is_ok();
        rows += 1;
        stop_if(version.is_some() || rows >= OPENING_ROWS)
    })?;
    match version {
        None => Ok(grid),
        Some(12) => Ok(Box::new(Nem12::open(grid, options)?)),
        Some(_) => Err(ReadError::Malformed(
            "the input is NEM13, whose readings are weeks or months apart; ask the retailer or \
             distributor for interval data, in NEM12"
                .to_owned(),
        )),
    }
}

struct Nem12 {
    grid: Box<dyn Table>,
    channels: Channels,
}

impl Nem12 {
    fn open(mut grid: Box<dyn Table>, options: &ReadOptions) -> Result<Self, ReadError> {
        let (mut found, mut left_out) = (BTreeSet::new(), BTreeSet::new());
        grid.scan(&mut |row| {
            if row.get(0) == "200" {
                let Stream { channel, unit, is_load, .. } = Stream::of(row)?;
                if is_load {
                    found.insert(channel);
                } else {
                    left_out.insert(format!("{} in {unit}", channel.name));
                }
            }
            CONTINUE
        })?;
        let channels = Channels::choose(["nmi", "suffix"], LEGEND, &found, left_out, options)?;
        Ok(Self { grid, channels })
    }
}

impl Table for Nem12 {
    fn scan(&mut self, visit: &mut dyn FnMut(&Row) -> Flow) -> Result<(), ReadError> {
        let channels = &self.channels;
        let mut flow = visit(&channels.header())?;
        let (mut stream, mut day) = (None, None::<Day>);
        self.grid.scan(&mut |row| {
            if let Some(day) = day.take_if(|_| row.get(0) != "400") {
                flow = day.visit(stream.as_ref(), channels, visit)?;
            }
            match (row.get(0), &mut day) {
                ("200", _) => stream = Some(Stream::of(row)?),
                ("300", _) => day = Some(Day { record: row.clone(), nulls: Vec::new() }),
                ("400", Some(day)) => day.note_event(row),
                _ => {}
            }
            Ok(flow)
        })?;
        match day.filter(|_| flow.is_continue()) {
            Some(day) => day.visit(stream.as_ref(), channels, visit).map(drop),
            None => Ok(()),
        }
    }

    fn describe(&self) -> String {
        self.channels.describe(&format!("NEM12, in market time ({MARKET_TIME})"))
    }

    fn favours_point(&self) -> bool {
        self.grid.favours_point()
    }

    fn is_keyed(&self) -> bool {
        true
    }
}

/// What a 200 record says of the days under it.
struct Stream {
    channel: Channel,
    unit: String,
    /// It is active energy or power, and not reactive energy, volts or the like.
    is_load: bool,
    minutes: usize,
}

impl Stream {
    fn of(row: &Row) -> Result<Self, ReadError> {
        let [nmi, suffix, unit, length] = [1, 4, 7, 8].map(|cell| row.get(cell));
        let minutes = length.parse().ok().filter(|&minutes| DAY_MINUTES.is_multiple_of(minutes));
        let Some(minutes) = minutes.filter(|_| unit.starts_with(char::is_alphabetic)) else {
            return Err(ReadError::Malformed(format!(
                "the NEM12 record at line {} has the unit {} and the interval {}; its eighth and \
                 ninth cells must be as in kWh,30",
                row.number,
                quoted(unit),
                quoted(length)
            )));
        };
        let name = suffix.to_ascii_uppercase();
        let is_export = name.starts_with(EXPORT_LETTERS);
        let channel = Channel { meter: nmi.to_ascii_uppercase(), name, is_export };
        let known = LoadUnit::parse(unit).map(LoadUnit::label);
        Ok(Self { channel, unit: known.unwrap_or(unit).into(), is_load: known.is_some(), minutes })
    }
}

/// A 300 record.
struct Day {
    record: Row,
    /// The intervals that 400 records call null, from 1.
    nulls: Vec<RangeInclusive<usize>>,
}

impl Day {
    fn note_event(&mut self, event: &Row) {
        if is_null(event.get(3)) && self.nulls.len() < DAY_MINUTES {
            // If the range cannot be read, any of the day's values may be null.
            let bound = |cell, otherwise| event.get(cell).parse().unwrap_or(otherwise);
            self.nulls.push(bound(1, 1)..=bound(2, DAY_MINUTES));
        }
    }

    /// The number of values, which end at the quality's letter.
    fn count(&self) -> usize {
        let is_quality = |cell: &str| match cell.as_bytes() {
            [letter] | [letter, b'0'..=b'9', _] => letter.is_ascii_alphabetic(),
            _ => false,
        };
        self.record.cells().skip(FIRST_VALUE).take_while(|cell| !is_quality(cell)).count()
    }

    fn fault(&self, stream: &Stream) -> Option<String> {
        let (count, minutes, date) = (self.count(), stream.minutes, self.record.get(1));
        if count * minutes != DAY_MINUTES {
            let due = DAY_MINUTES / minutes;
            return Some(format!("the day has {count} values, and {minutes} minutes need {due}"));
        }
        let is_date = Stamp::parse(date).is_some_and(|stamp| stamp.clock.is_none());
        (!is_date).then(|| format!("{} is not a date; write it as 20240131", quoted(date)))
    }

    fn visit(
        &self,
        stream: Option<&Stream>,
        channels: &Channels,
        visit: &mut dyn FnMut(&Row) -> Flow,
    ) -> Flow {
        let Self { record, nulls } = self;
        let mut row = Row::default();
        row.start(record.number);
        row.fault = match stream {
            Some(stream) if !stream.is_load => return CONTINUE,
            Some(stream) => self.fault(stream),
            None => Some("the day has no 200 record above it to give its unit".to_owned()),
        };
        let Some(Stream { channel, unit, minutes, .. }) = stream.filter(|_| row.fault.is_none())
        else {
            return visit(&row);
        };
        let count = DAY_MINUTES / minutes;
        let is_null_day = is_null(record.get(FIRST_VALUE + count));
        for index in 0..count {
            let (hour, minute) = (index * minutes / 60, index * minutes % 60);
            let interval = Interval {
                channel,
                start: &format!("{} {hour:02}:{minute:02}{MARKET_TIME}", record.get(1)),
                seconds: Some(*minutes as i64 * 60),
                value: record.get(FIRST_VALUE + index),
                is_typed: record.is_typed(FIRST_VALUE + index),
                unit,
                is_bad: is_null_day || nulls.iter().any(|range| range.contains(&(index + 1))),
            };
            row.start(record.number);
            channels.fill(&mut row, &interval);
            if visit(&row)?.is_break() {
                return stop_if(true);
            }
        }
        CONTINUE
    }
}

/// Null data is written as zeros. Substituted and estimated values are what is billed, and are read.
fn is_null(quality: &str) -> bool {
    quality.starts_with(['N', 'n'])
}
