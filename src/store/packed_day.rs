//! A closed day as bytes. Only code of the same fingerprint reads them, so the layout may change.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::sql::unreadable;
use super::{Result, packed_hours};
use crate::series::{Actual, Band, ClosedDay, DayType, ModelName, Record, WeatherSource};

#[derive(Serialize, Deserialize)]
struct PackedDay {
    day_type: DayType,
    actual: Option<PackedActual>,
    replayed: Vec<PackedRecord>,
    curves: Vec<(u16, Option<Vec<u8>>)>,
}

#[derive(Serialize, Deserialize)]
struct PackedActual {
    peak: f64,
    peak_second: i64,
    average: f64,
    suspect: bool,
}

#[derive(Serialize, Deserialize)]
struct PackedRecord {
    lead: u16,
    model: ModelName,
    peak: Band,
    peak_second: Option<i64>,
    average: Band,
    weather: WeatherSource,
}

pub fn pack(day: &ClosedDay) -> Vec<u8> {
    let actual = day.actual.map(|Actual { peak, peak_time, average, suspect }| PackedActual {
        peak,
        peak_second: peak_time.as_second(),
        average,
        suspect,
    });
    let record = |&Record { date: _, lead, model, peak, peak_time, average, weather }: &Record| {
        let peak_second = peak_time.map(Timestamp::as_second);
        PackedRecord { lead, model, peak, peak_second, average, weather }
    };
    let replayed = day.replayed.iter().map(record).collect();
    let curves =
        day.curves.iter().map(|(&lead, curve)| (lead, packed_hours::pack(curve))).collect();
    postcard::to_stdvec(&PackedDay { day_type: day.day_type, actual, replayed, curves })
        .expect("numbers and lists always serialise")
}

pub fn unpack(date: Date, content: &[u8]) -> Result<ClosedDay> {
    let PackedDay { day_type, actual, replayed, curves } =
        postcard::from_bytes(content).map_err(unreadable)?;
    let time = |second| Timestamp::from_second(second).ok();
    let actual = actual.and_then(|PackedActual { peak, peak_second, average, suspect }| {
        Some(Actual { peak, peak_time: time(peak_second)?, average, suspect })
    });
    let record = |PackedRecord { lead, model, peak, peak_second, average, weather }| {
        let peak_time = peak_second.and_then(time);
        Record { date, lead, model, peak, peak_time, average, weather }
    };
    let replayed = replayed.into_iter().map(record).collect();
    let curve = |(lead, bytes)| Ok((lead, packed_hours::unpack(bytes)?));
    let curves = curves.into_iter().map(curve).collect::<Result<_>>()?;
    Ok(ClosedDay { date, day_type, actual, replayed, curves })
}
