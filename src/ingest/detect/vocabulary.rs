//! What columns are commonly called, in the form of [`Name`]: lower case, with no accents.
//!
//! The names of the variables themselves are in their table.

use crate::ingest::common::cell::{LoadUnit, Name, is_in, unit_in};
use crate::series::Variable;

/// The plain form's columns for an interval's length, and for a register's reading.
pub const INTERVAL_SECONDS: &str = "interval_seconds";
pub const REGISTER: &str = "energy_register";

const TIME_PARTS: &str = "time date datum zeit fecha stamp epoch hourending hourbeginning \
    interval horodat tijd 日時 时间";
const TIME_NAMES: &str = "ts t ds dt valid day data utc mtu period start when";
const HOUR_WORDS: &str = "hour hours hr he hb heure heures hora ora stunde uhrzeit uur time \
    period interval";
const START_WORDS: &str = "start starting begin beginning hb from von beginn anfang debut \
    inicio";
const END_WORDS: &str = "end ending he to bis ende fin";
/// Words that make a column something other than what was measured.
const FORECAST_PARTS: &str = "forecast dayahead prevision prevista prognos predict fcst \
    scheduled";
const OTHER_WEATHER_PARTS: &str = "dew dwp wind pressure precip rain snow cloud radiation \
    irradiance visibility latitude longitude elevation";
const SERIES_WORDS: &str = "name zone area region feeder meter station substation site \
    location authority node country respondent ptid device";
const TAG_NAMES: &str = "tag tagname point pointname variable item signal metric field";

pub fn is_time(name: &Name) -> bool {
    (name.is(TIME_NAMES) || name.contains(TIME_PARTS))
        && !is_zone(name)
        && !is_metadata_time(name)
        && !is_duration(name)
}

/// A time that is about the row, and not the row's own.
pub fn is_metadata_time(name: &Name) -> bool {
    name.contains("issue update created modified published exported received")
}

pub fn is_hour(name: &Name) -> bool {
    (name.has(HOUR_WORDS) || name.is("h zeit hourending hourbeginning hhmm"))
        && !is_zone(name)
        && !is_repeat_flag(name)
        && !is_duration(name)
}

pub fn is_duration(name: &Name) -> bool {
    name.text.eq_ignore_ascii_case(INTERVAL_SECONDS)
}

/// Whether the name says that its times end their intervals, or start them.
pub fn says_ending(name: &Name) -> Option<bool> {
    if name.has(START_WORDS) || name.contains("hourbeginning starttime intervalstart") {
        return Some(false);
    }
    (name.has(END_WORDS) || name.contains("hourending endtime intervalend")).then_some(true)
}

pub fn is_zone(name: &Name) -> bool {
    name.is("timezone tz zeitzone utcoffset timezoneabbreviation")
}

pub fn is_repeat_flag(name: &Name) -> bool {
    name.is("dst dstflag repeatedhour repeatedhourflag isdst")
}

pub fn is_quality(name: &Name) -> bool {
    name.has("quality qualitat qualite") || name.is("dataquality status statuscode")
}

pub fn is_forecast(name: &Name) -> bool {
    name.contains(FORECAST_PARTS)
}

/// A name that says nothing of what the values are.
pub fn is_bare_value(name: &Name) -> bool {
    let words = "value values val wert valeur valor reading y";
    name.words.first().is_some_and(|word| is_in(words, word))
}

pub fn is_tag(name: &Name) -> bool {
    name.is(TAG_NAMES)
}

/// A column that tells the series of a file apart.
pub fn is_series(name: &Name) -> bool {
    is_tag(name) || name.has(SERIES_WORDS)
}

pub fn is_other_weather(name: &Name) -> bool {
    name.contains(OTHER_WEATHER_PARTS) || name.has("dni dhi gust")
}

/// Whether the name has one of the variable's aliases, and none of its excluded words.
pub fn suggests(variable: Variable, name: &Name) -> bool {
    let notation = variable.notation();
    let aliased = name.has(notation.words)
        || name.contains(notation.parts)
        || notation.endings.split_whitespace().any(|ending| name.key.ends_with(ending));
    aliased && !name.has(notation.excluded_words) && !name.contains(notation.excluded_parts)
}

/// Whether the name is one for this variable, measured or forecast. Between two weather variables
/// the later has it, so `ambient humidity` is no temperature.
pub fn names(variable: Variable, name: &Name) -> bool {
    let mut later =
        Variable::weather().filter(|&other| other > variable && !other.is_supplementary());
    suggests(variable, name)
        && (variable == Variable::Load || !later.any(|other| suggests(other, name)))
}

/// A column known only by its unit of power, such as `DOM_MW`. A `ghi (kW/m²)` is not one.
pub fn is_power(name: &Name) -> bool {
    let is_weather = |variable: Variable| {
        variable.is_supplementary() && suggests(variable, name) && unit_in(name, variable).is_some()
    };
    LoadUnit::of(name).is_some()
        && !name.has(Variable::Load.notation().excluded_words)
        && !Variable::weather().any(is_weather)
}

/// Whether a column or field of this name puts the variable's own name in doubt, as `solar` does
/// `wind`.
pub fn is_rival(variable: Variable, name: &Name) -> bool {
    let rules = variable.notation().supplementary.as_ref();
    rules.is_some_and(|rules| name.has(rules.rival_words)) && !is_other_weather(name)
}

pub fn is_daily_high(name: &Name) -> bool {
    name.is("tmax high") || (name.has("max high") && is_of_air(name))
}

pub fn is_daily_low(name: &Name) -> bool {
    name.is("tmin low") || (name.has("min low") && is_of_air(name))
}

fn is_of_air(name: &Name) -> bool {
    name.contains("temp") && !name.has("apparent")
}
