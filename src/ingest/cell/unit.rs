//! Units of load and temperature.

use clap::ValueEnum;

use super::Name;

/// Power, or energy in one interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoadUnit {
    label: &'static str,
    /// The power of ten, in watts or watt-hours.
    exponent: i32,
}

impl LoadUnit {
    const ALL: [Self; 8] = [
        Self { label: "W", exponent: 0 },
        Self { label: "kW", exponent: 3 },
        Self { label: "MW", exponent: 6 },
        Self { label: "GW", exponent: 9 },
        Self { label: "Wh", exponent: 0 },
        Self { label: "kWh", exponent: 3 },
        Self { label: "MWh", exponent: 6 },
        Self { label: "GWh", exponent: 9 },
    ];

    pub fn parse(label: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.label.eq_ignore_ascii_case(label))
    }

    /// The unit that a column or tag is named with.
    pub fn of(name: &Name) -> Option<Self> {
        let lower = name.text.to_lowercase();
        // A lone W may as well mean west.
        let watts = ["(w)", "[w]", "power_w", "load_w"].iter().any(|form| lower.ends_with(form));
        let in_word = |word: &String| {
            let glued = ["kw", "kwh", "mw", "mwh"].into_iter().find(|unit| word.ends_with(unit));
            Self::parse(glued.unwrap_or(word)).filter(|unit| unit.label != "W" || watts)
        };
        name.words.iter().rev().find_map(in_word)
    }

    pub fn label(self) -> &'static str {
        self.label
    }

    pub fn is_energy(self) -> bool {
        self.label.ends_with('h')
    }

    /// Moves the decimal point from this unit's prefix to that of `to`.
    pub fn rescale(self, value: f64, to: Self) -> f64 {
        // Dividing by 1000 is exact where multiplying by 0.001 is not.
        let factor = f64::from(10_u32.pow(self.exponent.abs_diff(to.exponent)));
        if self.exponent < to.exponent { value / factor } else { value * factor }
    }
}

impl ValueEnum for LoadUnit {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        Some(self.label.into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum TemperatureUnit {
    #[value(name = "C", aliases = ["celsius", "°C"])]
    Celsius,
    #[value(name = "F", aliases = ["fahrenheit", "°F"])]
    Fahrenheit,
    #[value(name = "K", alias = "kelvin")]
    Kelvin,
}

impl TemperatureUnit {
    /// The unit that a column or tag is named with.
    pub fn of(name: &Name) -> Option<Self> {
        let last = name.words.last().map(String::as_str);
        let named = |letter, words: &[&str]| last == Some(letter) || name.has(words);
        if named("f", &["degf", "fahrenheit", "tmpf", "tempf"]) {
            Some(Self::Fahrenheit)
        } else if named("c", &["degc", "celsius", "tmpc", "tempc"]) {
            Some(Self::Celsius)
        } else {
            named("k", &["degk", "kelvin"]).then_some(Self::Kelvin)
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Celsius => "°C",
            Self::Fahrenheit => "°F",
            Self::Kelvin => "K",
        }
    }

    pub fn to_celsius(self, value: f64) -> f64 {
        match self {
            Self::Celsius => value,
            Self::Fahrenheit => (value - 32.0) / 1.8,
            Self::Kelvin => value - 273.15,
        }
    }
}
