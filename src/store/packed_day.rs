//! A closed day as bytes. Only code of the same fingerprint reads them, so the layout may change.
//!
//! Replayed forecasts are kept in single precision, which is all that the models have, and instants
//! as seconds from a near one. Two days then fit in one page of SQLite.

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::Result;
use super::sql::unreadable;
use crate::series::{
    Actual, Band, ClosedDay, Curve, DayType, ModelName, Record, WeatherSource, days_between,
};

const DAY_SECONDS: i64 = 86_400;

#[derive(Serialize, Deserialize)]
struct PackedDay {
    day_type: DayType,
    actual: Option<PackedActual>,
    replayed: Vec<PackedRecord>,
    curves: Vec<(u16, PackedCurve)>,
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
    peak: PackedBand,
    peak_second: Option<i64>,
    average: PackedBand,
    weather: WeatherSource,
}

/// The value, the lower end and the upper end.
type PackedBand = [f32; 3];
/// Each hour has the seconds since the one before.
type PackedCurve = Vec<(i64, PackedBand)>;

fn pack_band(Band { value, lower, upper }: Band) -> PackedBand {
    [value, lower, upper].map(|load| load as f32)
}

fn unpack_band(band: PackedBand) -> Band {
    let [value, lower, upper] = band.map(f64::from);
    Band { value, lower, upper }
}

/// The second from which a day's instants count: its start in UTC.
fn origin(date: Date) -> i64 {
    i64::from(days_between(Date::constant(1970, 1, 1), date)) * DAY_SECONDS
}

pub fn pack(day: &ClosedDay) -> Vec<u8> {
    let second = |time: Timestamp| time.as_second() - origin(day.date);
    let actual = day.actual.map(|Actual { peak, peak_time, average, suspect }| PackedActual {
        peak,
        peak_second: second(peak_time),
        average,
        suspect,
    });
    let record = |&Record { date: _, lead, model, peak, peak_time, average, weather }: &Record| {
        let (peak, average) = (pack_band(peak), pack_band(average));
        PackedRecord { lead, model, peak, peak_second: peak_time.map(second), average, weather }
    };
    let curve = |curve: &Curve| {
        let mut last = 0;
        let mut step = |now: i64| now - std::mem::replace(&mut last, now);
        curve.iter().map(|&(start, band)| (step(second(start)), pack_band(band))).collect()
    };
    let replayed = day.replayed.iter().map(record).collect();
    let curves = day.curves.iter().map(|(&lead, hours)| (lead, curve(hours))).collect();
    postcard::to_stdvec(&PackedDay { day_type: day.day_type, actual, replayed, curves })
        .expect("numbers and lists always serialise")
}

pub fn unpack(date: Date, content: &[u8]) -> Result<ClosedDay> {
    let PackedDay { day_type, actual, replayed, curves } =
        postcard::from_bytes(content).map_err(unreadable)?;
    let time = |second: i64| Timestamp::from_second(second.checked_add(origin(date))?).ok();
    let actual = actual.and_then(|PackedActual { peak, peak_second, average, suspect }| {
        Some(Actual { peak, peak_time: time(peak_second)?, average, suspect })
    });
    let record = |PackedRecord { lead, model, peak, peak_second, average, weather }| {
        let (peak, average) = (unpack_band(peak), unpack_band(average));
        Record { date, lead, model, peak, peak_time: peak_second.and_then(time), average, weather }
    };
    let curve = |(lead, hours): (u16, PackedCurve)| {
        let mut second = 0_i64;
        let hour = |(step, band)| {
            second = second.checked_add(step)?;
            Some((time(second)?, unpack_band(band)))
        };
        Some((lead, hours.into_iter().map(hour).collect::<Option<_>>()?))
    };
    let replayed = replayed.into_iter().map(record).collect();
    let curves = curves.into_iter().map(curve).collect::<Option<_>>();
    let curves = curves.ok_or_else(|| unreadable("the hours of a forecast"))?;
    Ok(ClosedDay { date, day_type, actual, replayed, curves })
}
