//! Units, as the names of columns state them.

use clap::ValueEnum;

use super::name::{Name, is_in};
use crate::series::{Unit, Variable};

/// Power, or energy in one interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct LoadUnit {
    /// The power of a thousand, in watts or watt-hours.
    prefix: u8,
    is_energy: bool,
}

impl LoadUnit {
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

    /// The unit that a column or tag is named with.
    pub fn of(name: &Name) -> Option<Self> {
        let lower = name.text.to_lowercase();
        // A lone W may as well mean west.
        let watts = ["(w)", "[w]", "power_w", "load_w"].iter().any(|form| lower.ends_with(form));
        let in_word = |word: &String| {
            let glued = ["kw", "kwh", "mw", "mwh"].into_iter().find(|unit| word.ends_with(unit));
            Self::parse(glued.unwrap_or(word)).filter(|unit| unit.label() != "W" || watts)
        };
        name.words.iter().rev().find_map(in_word)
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
