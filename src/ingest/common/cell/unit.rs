//! Units, as the names of columns state them.

use clap::ValueEnum;

use super::name::{Name, is_in};
use crate::series::{Unit, Variable};

/// The spellings of no prefix, kilo, mega and giga.
const PREFIXES: [&str; 4] = ["", "k kilo к 千", "m mega м 兆", "g giga г 吉"];
const WATTS: &str = "w watt watts вт 瓦";
/// Electrical, or mean.
const WATTS_OF_A_KIND: &str = "we wel wmed wmoy wavg";
const WATT_HOURS: &str = "wh whr whrs whs watthour watthours wattstunden втч 瓦时 瓦時";
/// Units that count at the end of a longer word.
const GLUED: &str = "kw kwh mw mwh gwh 千瓦 千瓦时 兆瓦 兆瓦时";
const BEFORE_W: &str = "power load demand leistung puissance potencia p in en";
/// After a slash, these make a unit one of something else.
const PER_OTHER: &str = "d day tag jour month year yr a m2 m² ft2 sqft";
/// Units of what is not real power or its energy, anywhere in a name.
const OTHER_UNITS: &str = "kva mva kvah mvah kvar mvar kvarh mvarh varh amp amps ampere amperes \
    volt volts therm therms ccf mcf m3 m³ btu kbtu mmbtu gcal twh ktoe gallons liters litres \
    reactive blindleistung blindarbeit scheinleistung percent квар ква";
/// The same for what is a unit only by itself, since `VA` is also Virginia.
const SHORT_OTHER_UNITS: &str = "% a ma ka v kv va var vah j kj mj gj tj hp pu p.u. pct tw mu l \
    gal cf ft3 kg t ton tons hz °c °f degc degf";

/// Power, or energy in one interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct LoadUnit {
    /// The power of a thousand, in watts or watt-hours.
    prefix: u8,
    is_energy: bool,
}

impl LoadUnit {
    pub const WATT: Self = Self::ALL[0];
    const ALL: [Self; 8] = [
        Self { prefix: 0, is_energy: false },
        Self { prefix: 1, is_energy: false },
        Self { prefix: 2, is_energy: false },
        Self { prefix: 3, is_energy: false },
        Self { prefix: 0, is_energy: true },
        Self { prefix: 1, is_energy: true },
        Self { prefix: 2, is_energy: true },
        Self { prefix: 3, is_energy: true },
    ];

    pub fn parse(label: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.label().eq_ignore_ascii_case(label))
    }

    /// Reads one word: `kWh`, `megawatts`, `кВт` or `千瓦`.
    pub fn spelled(word: &str) -> Option<Self> {
        let with_prefix = |(prefix, spellings): (u8, &str)| {
            spellings.split(' ').find_map(|spelling| {
                let rest = word.strip_prefix(spelling)?;
                let is_energy = is_in(WATT_HOURS, rest);
                // Words such as "we" and "wel" are no units.
                let is_power = is_in(WATTS, rest) || (prefix > 0 && is_in(WATTS_OF_A_KIND, rest));
                (is_energy || is_power).then_some(Self { prefix, is_energy })
            })
        };
        (0..).zip(PREFIXES).find_map(with_prefix)
    }

    /// The unit that a column, a tag or a cell is named with.
    pub fn of(name: &Name) -> Option<Self> {
        let lower = name.text.to_lowercase();
        let words = &name.words;
        let (at, unit) = (0..words.len()).rev().find_map(|at| {
            let word = &words[at];
            let glued = GLUED.split(' ').find(|unit| word.ends_with(unit));
            let leading = ["kwh", "mwh"].into_iter().find(|unit| word.starts_with(unit));
            // The prefix may be a word of its own, as in `KiloWatt`.
            let joined =
                at.checked_sub(1).and_then(|at| Self::spelled(&format!("{}{word}", words[at])));
            if let Some(unit) = joined.filter(|unit| unit.prefix > 0 && word.starts_with('w')) {
                return Some((at, unit));
            }
            let unit = Self::spelled(word).or_else(|| Self::spelled(glued.or(leading)?))?;
            // A lone W may as well mean west.
            let follows_power =
                at + 1 == words.len() && (at == 0 || is_in(BEFORE_W, &words[at - 1]));
            let is_watts = follows_power || bracketed(&lower).any(|(_, inner)| inner == "w");
            (word != "w" || is_watts).then_some((at, unit))
        })?;
        let next = words.get(at + 1).map_or("", String::as_str);
        let is_divided = lower.contains(&format!("/{next}"));
        match next {
            _ if is_divided && is_in(PER_OTHER, next) => None,
            // `kWh/h` is power, and `kW/h` is a slip for either.
            "h" | "hr" if is_divided => unit.is_energy.then_some(Self { is_energy: false, ..unit }),
            "h" | "hr" | "hrs" | "ч" => Some(Self { is_energy: true, ..unit }),
            "hour" | "hours" if words[at].ends_with("watt") => {
                Some(Self { is_energy: true, ..unit })
            }
            _ => Some(unit),
        }
    }

    pub fn has_prefix_of(self, other: Self) -> bool {
        self.prefix == other.prefix
    }

    pub fn label(self) -> &'static str {
        let labels = [["W", "kW", "MW", "GW"], ["Wh", "kWh", "MWh", "GWh"]];
        labels[usize::from(self.is_energy)][usize::from(self.prefix)]
    }

    pub fn is_energy(self) -> bool {
        self.is_energy
    }

    /// Moves the decimal point from this unit's prefix to that of `to`.
    pub fn rescale(self, value: f64, to: Self) -> f64 {
        // Dividing by 1000 is exact where multiplying by 0.001 is not.
        let factor = f64::from(1000_u32.pow(self.prefix.abs_diff(to.prefix).into()));
        if self.prefix < to.prefix { value / factor } else { value * factor }
    }
}

impl ValueEnum for LoadUnit {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(self.label().into())
    }
}

/// What stands in each pair of brackets, after the opening one.
pub fn bracketed(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.match_indices(['(', '[', '（']).filter_map(|(at, opening)| {
        let (inner, _) = text[at + opening.len()..].split_once([')', ']', '）'])?;
        Some((opening, inner.trim()))
    })
}

/// The unit in a name or a cell, if it is one that load cannot be converted from.
pub fn other_unit(name: &Name) -> Option<String> {
    if LoadUnit::of(name).is_some() {
        return None;
    }
    let is_unit = |text: &&str| {
        // Such as `kWh/day`.
        let is_ratio = text.split_once('/').is_some_and(|(top, _)| LoadUnit::parse(top).is_some());
        is_ratio || is_in(SHORT_OTHER_UNITS, &text.to_lowercase())
    };
    let parts = bracketed(&name.text).map(|(_, inner)| inner).chain([name.text.as_str()]);
    let mut words = name.text.split(|c: char| !c.is_alphanumeric());
    let glued = || name.words.iter().map(String::as_str).rfind(|word| is_in(OTHER_UNITS, word));
    let found = (words.rfind(|word| is_in(OTHER_UNITS, &word.to_lowercase())))
        .or_else(|| parts.into_iter().find(is_unit))
        .or_else(|| name.text.split([' ', '_']).filter(|part| part.contains('/')).find(is_unit))
        .or_else(glued);
    found.map(str::to_owned)
}

/// The unit of a weather variable that a column or tag is named with.
pub fn unit_in(name: &Name, variable: Variable) -> Option<&'static Unit> {
    split_unit(name, variable).0
}

/// That unit, and the name's words before it.
pub fn split_unit(name: &Name, variable: Variable) -> (Option<&'static Unit>, &[String]) {
    // A name with both of the first two units, such as `degC to degF`, is in the second.
    let units = variable.notation().units;
    for unit in units.iter().take(2).rev().chain(units.iter().skip(2)) {
        let is_ending = |&start: &usize| is_in(unit.endings, &name.words[start..].concat());
        let last_words = name.words.len().saturating_sub(MOST_UNIT_WORDS)..name.words.len();
        if let Some(start) = last_words.into_iter().find(is_ending) {
            return (Some(unit), &name.words[..start]);
        }
        if name.has(unit.words) || (unit.symbol == "%" && name.text.contains('%')) {
            return (Some(unit), &name.words);
        }
    }
    (None, &name.words)
}

/// A unit is at most this many words, as in `W per m2`.
const MOST_UNIT_WORDS: usize = 3;
