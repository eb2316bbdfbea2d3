//! What columns are commonly called, in the form of [`Name`]: lower case, with no accents.
//!
//! The names of the variables themselves are in their table.

use crate::ingest::common::cell::{LoadUnit, Name, is_in, other_unit, unit_in};
use crate::series::Variable;

/// The plain form's columns for an interval's length, and for a register's reading.
pub const INTERVAL_SECONDS: &str = "interval_seconds";
pub const REGISTER: &str = "energy_register";

const TIME_PARTS: &str = "time date datum zeit fecha stamp epoch hourending hourbeginning \
    interval horodat tijd yyyymmdd aaaamm 日時 时间 일시";
const TIME_NAMES: &str = "ts t ds dt valid day data utc mtu period start when";
const HOUR_WORDS: &str = "hour hours hr he hb heure heures hora ora stunde uhrzeit uur time \
    period interval hh godzina hodina timme tunti saat";
const START_WORDS: &str = "start starting begin beginning hb from von beginn anfang debut \
    inicio inizio desde van fra";
const END_WORDS: &str = "end ending he to until stop bis ende fin fine fim hasta tot eind \
    einde til";
/// Words that may stand beside one for the hour, and leave it the hour of the day.
const BESIDE_HOUR: &str = "of the day de la du del number num no local utc settlement trading \
    delivery zeit h hhmm hourending hourbeginning";
const DURATIONS: &str = "duration intervalduration intervallength length interval intervall \
    dauer duree duracion resolution resolutioncode period periodlength timeperiodduration";
/// The spellings of a duration's units, with their lengths in seconds.
const DURATION_UNITS: [(&str, f64); 4] = [
    ("ms milliseconds", 1e-3),
    ("s sec secs seconds sekunden", 1.0),
    ("m min mins minute minutes minuten", 60.0),
    ("h hr hrs hour hours stunden", 3600.0),
];
/// Words that make a column something other than what was measured.
const FORECAST_PARTS: &str = "forecast dayahead prevision prevista prognos predict fcst \
    scheduled";
/// Whole words that say "forecast", and nothing of what is forecast.
const FORECAST_WORDS: &str = "forecast forecasts forecasted fcst predicted prediction prevision \
    previsione prevista prognose";
/// Words that make a column something about a forecast, and not the forecast itself.
const ABOUT_FORECAST_WORDS: &str = "error err deviation diff difference bias lower upper low high \
    min max peak std quantile percentile p5 p05 p10 p25 p75 p90 p95 horizon lead version";
const OTHER_WEATHER_PARTS: &str = "dew dwp wind pressure precip rain snow cloud radiation \
    irradiance visibility latitude longitude elevation";
const SERIES_WORDS: &str = "name zone area region feeder meter station substation site \
    location authority node country respondent ptid device sensor channel entity circuit mpan \
    nmi ean";
/// What a column that remarks on its rows is called, and what it says.
const REMARK_WORDS: &str = "flag flags note notes comment comments remark remarks status state \
    mode tariff tarif tarifa tariffa tou rate season weekday day holiday shift minute minutes \
    min quarter period interval hour estimated method bemerkung kommentar hinweis \
    commentaire";
const REMARKS: &str = "true false yes no on off ok good bad valid estimated estimate substituted \
    interpolated peak offpeak shoulder running stopped open closed";
/// Words that leave a name for load the whole site's.
const BESIDE_LOAD: &str = "total system national actual net gross active real electric electrical \
    electricity avg average mean hourly metered measured integrated value in de en";
/// What else the numbers beside a load may be.
const NOT_LOAD_WORDS: &str = "id no index year month day week price cost costs lmp rrp eur usd \
    gbp kosten preis prix cout precio factor pf reactive voltage current frequency generation \
    solar wind pv capacity quality status flag max min peak lag co2 carbon emissions \
    multiplier";
const REGISTER_PARTS: &str = "cumul kumul acumul register zahlerstand zaehlerstand meterstand \
    meterread odometer counter totaliz totalis lifetime 累计 累計 積算 指針";
const UNIT_WORDS: &str = "unit units uom einheit unite unidad unita eenheid enhet 単位 单位";
const MULTIPLIER_PARTS: &str = "multiplier multiplikator multiplicateur multiplicador \
    wandlerfaktor scalefactor scalingfactor 乗率 倍率";
const TAG_NAMES: &str = "tag tagname point pointname variable item signal metric field";

pub fn is_time(name: &Name) -> bool {
    (name.is(TIME_NAMES) || name.contains(TIME_PARTS))
        && !is_zone(name)
        && !is_metadata_time(name)
        && !is_duration(name)
}

/// A time that is about the row, and not the row's own.
pub fn is_metadata_time(name: &Name) -> bool {
    name.contains("issue update revis created modified published exported received")
}

pub fn is_hour(name: &Name) -> bool {
    (name.has(HOUR_WORDS) || name.is("h zeit hourending hourbeginning hhmm"))
        && !is_zone(name)
        && !is_repeat_flag(name)
        && !is_duration(name)
}

pub fn is_duration(name: &Name) -> bool {
    let words = name.words.iter().filter(|word| *word != "in" && duration_unit(word).is_none());
    let stem: String = words.map(String::as_str).collect();
    // With no unit, these are as often the number of a period in its day, or a range of times.
    let needs_unit = is_in("interval intervall period", &stem);
    is_in(DURATIONS, &stem) && (!needs_unit || stem != name.key)
}

/// How many seconds a word for a unit of time is.
pub fn duration_unit(word: &str) -> Option<f64> {
    DURATION_UNITS.iter().find(|(words, _)| is_in(words, word)).map(|&(_, seconds)| seconds)
}

/// A name that can only be the time of day, unlike `sunshine hours` or `time of peak`.
pub fn is_only_hour(name: &Name) -> bool {
    let lists = [HOUR_WORDS, START_WORDS, END_WORDS, BESIDE_HOUR];
    !name.is("hours") && name.words.iter().all(|word| lists.iter().any(|list| is_in(list, word)))
}

pub fn is_station(name: &Name) -> bool {
    name.has("station stations stn estacion")
}

/// A column that says something of each row, and does not say whose row it is.
pub fn is_remark(name: &Name) -> bool {
    name.has(REMARK_WORDS) || LoadUnit::of(name).is_some() || other_unit(name).is_some()
}

/// A cell of such a column.
pub fn is_a_remark(cell: &str) -> bool {
    Name::new(cell).is(REMARKS) || LoadUnit::parse(cell).is_some()
}

pub fn is_unit_column(name: &Name) -> bool {
    name.has(UNIT_WORDS) && !name.has(NOT_LOAD_WORDS)
}

pub fn is_multiplier(name: &Name) -> bool {
    name.contains(MULTIPLIER_PARTS) || name.is("mult scale factor faktor meterconstant ctratio")
}

pub fn is_register(name: &Name) -> bool {
    name.contains(REGISTER_PARTS) || name.has("index cum")
}

/// A name for load that says nothing of whose load, or which part of it, it is.
pub fn is_only_load(name: &Name) -> bool {
    name.words.iter().all(|word| {
        is_in(BESIDE_LOAD, word)
            || LoadUnit::spelled(word).is_some()
            || suggests(Variable::Load, &Name::new(word))
    })
}

/// Whether the name leaves it possible that a column of numbers is load.
pub fn may_be_load(name: &Name) -> bool {
    let is_weather = Variable::weather().any(|variable| suggests(variable, name))
        || is_other_weather(name)
        || name.contains("temp deg");
    let is_other = name.has(NOT_LOAD_WORDS) || is_money(name) || other_unit(name).is_some();
    !(is_weather
        || is_other
        || is_forecast(name)
        || is_station(name) && LoadUnit::of(name).is_none()
        || is_hour(name))
}

fn is_money(name: &Name) -> bool {
    name.text.contains(['$', '€', '£']) || name.has("eur usd gbp")
}

/// A name that leaves no doubt that a temperature is the outdoor air's.
pub fn is_outdoors(name: &Name) -> bool {
    name.has("air oat 2m")
        || name.contains("outdoor outside ambient aussen außen exterie drybulb luft")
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

/// Whether a name is that of a forecast, and leaves it possible that it is one of load.
pub fn may_be_load_forecast(name: &Name) -> bool {
    let says_when = |word: &str| is_in("day week hour ahead", word);
    let subject = without(name, |word| says_when(word) || is_forecast(&Name::new(word)));
    is_forecast(name) && (names(Variable::Load, name) || may_be_load(&subject))
}

/// Whether such a name leaves no doubt, as `load_forecast` and `operator_forecast` do.
pub fn is_load_forecast(name: &Name) -> bool {
    let is_word = |word: &str| is_in(FORECAST_WORDS, word);
    let last = name.words.iter().rfind(|word| LoadUnit::spelled(word).is_none());
    let ends_so = last.is_some_and(|last| is_word(last));
    (ends_so || names(Variable::Load, name) || is_only_load(&without(name, is_word)))
        && !name.has(ABOUT_FORECAST_WORDS)
}

fn without(name: &Name, is_dropped: impl Fn(&str) -> bool) -> Name {
    let words: Vec<_> = name.words.iter().filter(|word| !is_dropped(word)).cloned().collect();
    Name { text: name.text.clone(), key: words.concat(), words }
}

/// A name that says that its load has happened.
pub fn is_actual(name: &Name) -> bool {
    name.has("actual actuals measured metered observed realised realized") || is_register(name)
}

/// A name for the time at which a forecast was made.
pub fn is_issue_time(name: &Name) -> bool {
    name.contains("issue publish publication created evaluated")
}

/// A name that says nothing of what the values are.
pub fn is_bare_value(name: &Name) -> bool {
    let words = "value values val wert valeur valor reading y state";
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
    aliased && !excludes(variable, name)
}

/// Whether the name has a word that makes it something else than the variable.
pub fn excludes(variable: Variable, name: &Name) -> bool {
    let notation = variable.notation();
    name.has(notation.excluded_words) || name.contains(notation.excluded_parts)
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
        && !is_money(name)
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
