//! What the keys and scalars of JSON show of where its rows are.

use crate::ingest::common::cell::{ClockTime, Day, LoadUnit, Name, Stamp, ZoneMark};
use crate::ingest::common::micros::{self, SECOND};
use crate::series::Variable;

/// Keys under which an object may hold the array of rows, be it empty.
pub const ENVELOPES: [&str; 5] = ["metrics", "readings", "data", "rows", "weather"];
/// Seconds since 1970 from 1990 to 2040. Other numbers are likelier to be values.
const LIKELY_EPOCHS: std::ops::Range<f64> = 6.3e8..2.2e9;

/// Whether a scalar is a date, with or without a time of day.
pub fn is_date(text: &str) -> bool {
    match text.parse::<f64>() {
        Ok(number) => {
            let is_epoch = |scale: &f64| LIKELY_EPOCHS.contains(&(number / scale));
            let is_compact = text.len() >= 8 && text.starts_with("20") && !text.contains('.');
            [1.0, 1e3, 1e6, 1e9].iter().any(is_epoch)
                || (is_compact && Stamp::parse(text).is_some())
        }
        Err(_) => Stamp::parse(text).is_some(),
    }
}

/// A time in microseconds, good enough to tell which of two in one file is the earlier.
pub fn instant(text: &str) -> Option<i64> {
    let Stamp { day: Day::Known(date), clock: Some(clock) } = Stamp::parse(text)? else {
        return None;
    };
    let offset = if let ZoneMark::Offset(seconds) = clock.mark { seconds.into() } else { 0_i64 };
    Some(micros::midnight(date) + clock.time - offset * SECOND)
}

pub fn is_clock(text: &str) -> bool {
    text.contains(':') && ClockTime::parse(text).is_some()
}

/// Whether a key says that its value is a time, or a part of one.
pub fn names_time(name: &Name) -> bool {
    name.is("timestamp time datetime date year hour period")
}

/// Whether a key says what is measured, as `load`, `airTemperature` and `kWh` do.
pub fn names_variable(name: &Name) -> bool {
    Variable::all().any(|variable| is_of(variable, name)) || LoadUnit::of(name).is_some()
}

/// Whether a label such as `"name": "temperature"` says that its group holds weather.
pub fn labels_weather(key: &str, text: &str) -> bool {
    Name::new(key).is("name title label type variable parameter metric measurement target")
        && Variable::weather().any(|variable| is_of(variable, &Name::new(text)))
}

pub fn names_air(name: &Name) -> bool {
    is_of(Variable::Temperature, name) || is_of(Variable::Humidity, name)
}

fn is_of(variable: Variable, name: &Name) -> bool {
    name.has(variable.notation().words) || name.contains(variable.notation().parts)
}

pub fn is_bare_value(name: &Name) -> bool {
    name.is("value values val v y data")
}

/// Whether a key holds the names of the columns of a list beside it.
pub fn names_columns(name: &Name) -> bool {
    name.is("columns columnnames cols fields fieldnames header headers names keys schema")
}

pub fn names_unit(name: &Name) -> bool {
    name.has("unit units uom einheit unite unidad") || name.contains("unitofmeasure")
}

/// Whether a number under this key tells one group from another, and is no count or total.
pub fn names_identity(name: &Name) -> bool {
    name.has("id no number code meter site station zone feeder channel node latitude longitude")
}
