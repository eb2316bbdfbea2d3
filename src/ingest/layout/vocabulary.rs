//! What columns are commonly called, in the form of [`Name`]: lower case, with no accents.

use crate::ingest::cell::{LoadUnit, Name};
use crate::ingest::draft::Quantity;

const TIME_PARTS: [&str; 14] = [
    "time",
    "date",
    "datum",
    "zeit",
    "fecha",
    "stamp",
    "epoch",
    "hourending",
    "hourbeginning",
    "interval",
    "horodat",
    "tijd",
    "日時",
    "时间",
];
const TIME_NAMES: [&str; 12] =
    ["ts", "t", "ds", "dt", "valid", "day", "data", "utc", "mtu", "period", "start", "when"];
const HOUR_WORDS: [&str; 15] = [
    "hour", "hours", "hr", "he", "hb", "heure", "heures", "hora", "ora", "stunde", "uhrzeit",
    "uur", "time", "period", "interval",
];
const START_WORDS: [&str; 11] = [
    "start",
    "starting",
    "begin",
    "beginning",
    "hb",
    "from",
    "von",
    "beginn",
    "anfang",
    "debut",
    "inicio",
];
const END_WORDS: [&str; 7] = ["end", "ending", "he", "to", "bis", "ende", "fin"];
const LOAD_PARTS: [&str; 13] = [
    "demand",
    "consum",
    "consomm",
    "verbrauch",
    "netzlast",
    "residuallast",
    "lastgang",
    "leistung",
    "puissance",
    "potencia",
    "负荷",
    "需要",
    "нагрузка",
];
const LOAD_WORDS: [&str; 8] =
    ["load", "loads", "last", "power", "carga", "carico", "usage", "energy"];
/// Words that make a column something other than what was measured.
const FORECAST_PARTS: [&str; 8] =
    ["forecast", "dayahead", "prevision", "prevista", "prognos", "predict", "fcst", "scheduled"];
const NOT_LOAD_WORDS: [&str; 24] = [
    "area",
    "zone",
    "id",
    "name",
    "type",
    "factor",
    "price",
    "cost",
    "reactive",
    "mvar",
    "kvar",
    "generation",
    "solar",
    "wind",
    "pv",
    "capacity",
    "quality",
    "status",
    "flag",
    "unit",
    "update",
    "updated",
    "modified",
    "year",
];
const TEMPERATURE_WORDS: [&str; 10] =
    ["temp", "tmp", "tmpf", "tmpc", "tempf", "tempc", "t2m", "tair", "oat", "ambient"];
const NOT_AIR_WORDS: [&str; 16] = [
    "dew", "dewpoint", "wet", "apparent", "feels", "soil", "water", "oil", "winding", "max", "min",
    "high", "low", "quality", "flag", "unit",
];
const OTHER_WEATHER_PARTS: [&str; 14] = [
    "dew",
    "dwp",
    "wind",
    "pressure",
    "precip",
    "rain",
    "snow",
    "cloud",
    "radiation",
    "irradiance",
    "visibility",
    "latitude",
    "longitude",
    "elevation",
];
const SERIES_WORDS: [&str; 16] = [
    "name",
    "zone",
    "area",
    "region",
    "feeder",
    "meter",
    "station",
    "substation",
    "site",
    "location",
    "authority",
    "node",
    "country",
    "respondent",
    "ptid",
    "device",
];
const TAG_NAMES: [&str; 9] =
    ["tag", "tagname", "point", "pointname", "variable", "item", "signal", "metric", "field"];

pub fn is_time(name: &Name) -> bool {
    (name.is(&TIME_NAMES) || name.contains(&TIME_PARTS)) && !is_zone(name) && !is_aside(name)
}

/// A time that is about the row, and not the row's own.
pub fn is_aside(name: &Name) -> bool {
    name.contains(&["issue", "update", "created", "modified", "published", "exported", "received"])
}

pub fn is_hour(name: &Name) -> bool {
    (name.has(&HOUR_WORDS) || name.is(&["h", "zeit", "hourending", "hourbeginning", "hhmm"]))
        && !is_zone(name)
        && !is_repeat_flag(name)
}

/// Whether the name says that its times end their intervals, or start them.
pub fn says_ending(name: &Name) -> Option<bool> {
    if name.has(&START_WORDS) || name.contains(&["hourbeginning", "starttime", "intervalstart"]) {
        return Some(false);
    }
    (name.has(&END_WORDS) || name.contains(&["hourending", "endtime", "intervalend"]))
        .then_some(true)
}

pub fn is_zone(name: &Name) -> bool {
    name.is(&["timezone", "tz", "zeitzone", "utcoffset", "timezoneabbreviation"])
}

pub fn is_repeat_flag(name: &Name) -> bool {
    name.is(&["dst", "dstflag", "repeatedhour", "repeatedhourflag", "isdst"])
}

pub fn is_quality(name: &Name) -> bool {
    name.has(&["quality", "qualitat", "qualite"])
        || name.is(&["dataquality", "status", "statuscode"])
}

pub fn is_forecast(name: &Name) -> bool {
    name.contains(&FORECAST_PARTS)
}

/// A name that says nothing of what the values are.
pub fn is_bare_value(name: &Name) -> bool {
    let words = ["value", "values", "val", "wert", "valeur", "valor", "reading", "y"];
    name.words.first().is_some_and(|word| words.contains(&word.as_str()))
}

pub fn is_tag(name: &Name) -> bool {
    name.is(&TAG_NAMES)
}

/// A column that tells the series of a file apart.
pub fn is_series(name: &Name) -> bool {
    is_tag(name) || name.has(&SERIES_WORDS)
}

pub fn is_other_weather(name: &Name) -> bool {
    name.contains(&OTHER_WEATHER_PARTS)
}

/// Whether the name is one for this quantity, measured or forecast.
pub fn names(quantity: Quantity, name: &Name) -> bool {
    match quantity {
        Quantity::Load => {
            (name.has(&LOAD_WORDS) || name.contains(&LOAD_PARTS) || name.key.ends_with("load"))
                && !name.has(&NOT_LOAD_WORDS)
                && !name.contains(&["download", "upload", "payload"])
        }
        Quantity::Temperature | Quantity::TemperatureForecast => {
            (name.has(&TEMPERATURE_WORDS)
                || name.contains(&["temperatu", "drybulb", "気温", "温度"]))
                && !name.has(&NOT_AIR_WORDS)
                && !names(Quantity::Humidity, name)
        }
        Quantity::Humidity => {
            (name.has(&["rh", "relh", "rhum", "hum"])
                || name.contains(&["humid", "humedad", "feuchte"]))
                && !name.has(&["specific", "absolute", "soil", "max", "min", "quality", "flag"])
        }
    }
}

/// A column known only by its unit of power, such as `DOM_MW`.
pub fn is_power(name: &Name) -> bool {
    LoadUnit::of(name).is_some() && !name.has(&NOT_LOAD_WORDS)
}

/// A day's highest temperature, or its lowest.
pub fn is_extreme(name: &Name, highest: bool) -> bool {
    let (words, whole) = if highest { (["max", "high"], "tmax") } else { (["min", "low"], "tmin") };
    name.is(&[whole, words[1]])
        || (name.has(&words) && name.contains(&["temp"]) && !name.has(&["apparent"]))
}
