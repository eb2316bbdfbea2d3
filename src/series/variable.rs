//! The variables that a site can measure or have forecast.
//!
//! Each is a row of [`TABLE`], which drives reading, guarding, storing, serving and export.

use std::ops::{Index, IndexMut, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::notation::{Notation, Supplementary, Unit};

/// What a value measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Variable {
    Load,
    Temperature,
    Humidity,
    Irradiance,
    Wind,
    Cloud,
}

/// All that the daemon knows of a variable.
pub struct VariableSpec {
    pub variable: Variable,
    /// Its name in JSON, CSV, line protocol and SQL.
    pub name: &'static str,
    /// The name of its count in an import's summary.
    pub plural: &'static str,
    /// What it is, for the API's description and the command line's help.
    pub description: &'static str,
    /// `None` for load, whose unit is a setting of the site.
    pub unit: Option<&'static str>,
    /// The values that a sound sensor gives. Others are not learned.
    pub range: RangeInclusive<f64>,
    /// The values that the quantity itself can take. Models see none beyond them.
    pub physical_range: RangeInclusive<f32>,
    /// How much its daily mean usually changes from one day to the next, as a round figure.
    pub typical_change: f32,
    /// The most that it changes in an hour, for a variable that moves smoothly.
    pub largest_step: Option<f64>,
    /// Where it may stand still for longer than it does elsewhere.
    pub rests: &'static [Rest],
    /// How far a sample must lie from the rest of its hour to be dropped as an outlier.
    pub outlier_distance: Option<f64>,
    pub notation: Notation,
}

/// Values at which a sound sensor may stay, and for how long.
pub struct Rest {
    pub values: RangeInclusive<f64>,
    pub longest_hours: u32,
}

/// Codes for "no value" such as -99 and -9999, in a variable that is never far below zero.
const NEGATIVE_CODES: RangeInclusive<f64> = f64::NEG_INFINITY..=-99.0;

/// A row for each variable, in the order of [`Variable`].
const TABLE: &[VariableSpec] = &[
    VariableSpec {
        variable: Variable::Load,
        name: "load",
        plural: "loads",
        description: "Electric load",
        unit: None,
        // Load has no fixed limits, so its guard goes by the site's own history.
        range: f64::MIN..=f64::MAX,
        physical_range: f32::MIN..=f32::MAX,
        largest_step: None,
        outlier_distance: None,
        typical_change: 1.0,
        rests: &[],
        notation: Notation {
            words: "load loads last power carga carico usage energy",
            parts: "demand consum consomm verbrauch netzlast residuallast lastgang leistung \
                puissance potencia verbruik forbruk forbrug kulutus 负荷 需要 нагрузка",
            endings: "load",
            excluded_words: "area zone id name type factor price cost reactive mvar kvar \
                generation solar wind pv capacity quality status flag unit update updated \
                modified year",
            excluded_parts: "download upload payload multiplier",
            ..Notation::EMPTY
        },
    },
    VariableSpec {
        variable: Variable::Temperature,
        name: "temperature",
        plural: "temperatures",
        description: "Air temperature",
        unit: Some("°C"),
        // The extremes of inhabited places. The sharpest fronts stay under the step.
        range: -70.0..=60.0,
        physical_range: -70.0..=60.0,
        largest_step: Some(18.0),
        outlier_distance: Some(10.0),
        typical_change: 3.0,
        rests: &[],
        notation: Notation {
            words: "temp tmp tmpf tmpc tempf tempc t2m tair oat ambient",
            parts: "temperatu drybulb tttu 気温 气温 温度 기온 температура",
            excluded_words: "dew wet apparent feels felt soil water oil winding max min high low \
                quality flag unit ground grass road sst indoor inside room internal cpu panel \
                module cell cabinet supply return sol eau agua suelo huile ol olie dp",
            excluded_parts: "dewp wetbulb feelslike chill heatindex seatemp transformer trafo battery \
                inverter coolant bearing setpoint taupunkt dauwpunt rosee rocio rugiada boden \
                bodem wasser innen raum feuchttemp gefuhlt gevoel ressenti interieur interior \
                oltemp 露点 油温 水温 地温 室温 体感",
            units: &[
                Unit::new("C", 1.0, "c").symbol("°C").words("degc celsius tmpc tempc"),
                Unit::new("F", 1.8, "f")
                    .zero(32.0)
                    .symbol("°F")
                    .words("degf fahrenheit tmpf tempf"),
                Unit::new("K", 1.0, "k").zero(273.15).words("degk kelvin"),
                Unit::new("tenths", 10.0, "decic").symbol("0.1°C"),
            ],
            // The world's records, rounded outwards.
            accepted_in_forecasts: Some(-90.0..=60.0),
            ..Notation::EMPTY
        },
    },
    VariableSpec {
        variable: Variable::Humidity,
        name: "humidity",
        plural: "humidities",
        description: "Relative humidity",
        unit: Some("%"),
        // Sensors in fog read a little over 100. No air is so dry as a dead one reads, or as
        // humidity given as a fraction.
        range: 1.01..=105.0,
        physical_range: 0.0..=100.0,
        largest_step: None,
        outlier_distance: None,
        typical_change: 12.0,
        rests: &[
            Rest { values: 0.0..=90.0, longest_hours: 12 },
            Rest { values: 90.0..=105.0, longest_hours: 96 },
        ],
        notation: Notation {
            words: "rh relh rhum hum",
            parts: "humid humedad feuchte rftu",
            excluded_words: "specific absolute soil max min quality flag",
            units: &[Unit::new("%", 1.0, "")],
            accepted: Some(0.0..=110.0),
            no_value_codes: &[NEGATIVE_CODES, 999.0..=f64::INFINITY],
            ..Notation::EMPTY
        },
    },
    VariableSpec {
        variable: Variable::Irradiance,
        name: "irradiance",
        plural: "irradiances",
        description: "Global horizontal irradiance",
        unit: Some("W/m²"),
        // Pyranometers read a little below zero at night, and the edge of a cloud can lift a
        // sample well above the 1,361 W/m² that reach the top of the atmosphere.
        range: -50.0..=2000.0,
        physical_range: 0.0..=1400.0,
        largest_step: None,
        outlier_distance: None,
        typical_change: 80.0,
        rests: &[Rest { values: -50.0..=5.0, longest_hours: 48 }],
        notation: Notation {
            words: "ghi solar",
            parts: "irradia radiation strahlung insolation",
            excluded_words: "mw mwh gw gwh max min sum net uv par poa",
            excluded_parts: "direct diffus normal tilt clearsky terrestrial longwave thermal \
                generation power capacity angle quality flag",
            units: &[
                Unit::new("W/m2", 1.0, "wm2 wm² wm⁻² wperm2 wsqm").symbol("W/m²"),
                Unit::new("kW/m2", 0.001, "kwm2 kwm² kwm⁻² kwperm2").symbol("kW/m²"),
            ],
            accepted: Some(-50.0..=2000.0),
            no_value_codes: &[NEGATIVE_CODES, 9999.0..=9999.9],
            supplementary: Some(Supplementary {
                names: "irradiance ghi shortwaveradiation solarirradiance globalirradiance \
                    globalhorizontalirradiance",
                // Weather services also give these as energy, in J/cm² or MJ/m².
                names_with_unit: "solar radiation solarradiation globalradiation globalstrahlung \
                    globalhorizontal globalsolarradiation",
                rival_words: "",
                // Full sun in kW/m², or an hour of it in MJ/m².
                least_peak: 5.0,
            }),
            ..Notation::EMPTY
        },
    },
    VariableSpec {
        variable: Variable::Wind,
        name: "wind",
        plural: "winds",
        description: "Wind speed",
        unit: Some("m/s"),
        // The strongest tropical cyclones stay under this.
        range: 0.0..=100.0,
        physical_range: 0.0..=100.0,
        largest_step: None,
        outlier_distance: None,
        typical_change: 1.5,
        rests: &[
            Rest { values: 0.0..=1.0, longest_hours: 72 },
            Rest { values: 1.0..=100.0, longest_hours: 24 },
        ],
        notation: Notation {
            words: "wind",
            parts: "windspeed windgeschw",
            excluded_words: "kw kwh mw mwh gw gwh max min peak dir deg u v run",
            excluded_parts: "gust direction richtung bearing chill component generation power \
                capacity onshore offshore quality flag",
            units: &[
                Unit::new("m/s", 1.0, "ms ms1 ms⁻¹ mps msec"),
                Unit::new("km/h", 3.6, "kmh kmh1 kmhr kph kmph"),
                Unit::new("mph", 3600.0 / 1609.344, "mph"),
                Unit::new("knots", 3600.0 / 1852.0, "kn kt kts knot knots").words("sknt"),
            ],
            // This leaves out 99 and 99.9, which some stations send for "no value".
            accepted: Some(0.0..=95.0),
            no_value_codes: &[NEGATIVE_CODES, 999.0..=999.9, 9999.0..=9999.9],
            supplementary: Some(Supplementary {
                // All four units are common, and the values do not tell them apart.
                names: "sknt",
                names_with_unit: "wind windspeed windspeed10m wind10m 10mwindspeed windspd wspd ws \
                    ws10m windvelocity windgeschwindigkeit",
                // Beside these, "wind" is generation.
                rival_words: "solar pv hydro nuclear coal lignite gas biomass generation price",
                least_peak: 0.0,
            }),
            ..Notation::EMPTY
        },
    },
    VariableSpec {
        variable: Variable::Cloud,
        name: "cloud",
        plural: "clouds",
        description: "Cloud cover",
        unit: Some("%"),
        range: 0.0..=100.0,
        physical_range: 0.0..=100.0,
        largest_step: None,
        outlier_distance: None,
        typical_change: 30.0,
        rests: &[Rest { values: 0.0..=100.0, longest_hours: u32::MAX }],
        notation: Notation {
            words: "cloud clouds",
            parts: "cloudcover cloudiness skycover bewolkung",
            excluded_words: "low mid medium high max min base top type height ceiling opacity",
            excluded_parts: "quality flag",
            units: &[
                Unit::new("percent", 1.0, "percent pct percentage").symbol("%"),
                Unit::new("oktas", 0.08, "okta oktas octa octas eighths"),
                Unit::new("tenths", 0.1, "tenths"),
                Unit::new("fraction", 0.01, "fraction"),
            ],
            accepted: Some(0.0..=100.0),
            no_value_codes: &[NEGATIVE_CODES, 999.0..=999.9, 9999.0..=9999.9],
            supplementary: Some(Supplementary {
                names: "cloud clouds cloudcover totalcloudcover cloudcovertotal cloudiness \
                    cloudsall skycover tcc bewolkung",
                names_with_unit: "",
                rival_words: "",
                // An overcast sky in tenths. In oktas and as a fraction it is less.
                least_peak: 10.0,
            }),
            ..Notation::EMPTY
        },
    },
];

impl Variable {
    pub const COUNT: usize = TABLE.len();

    /// Every variable, load first.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        TABLE.iter().map(|spec| spec.variable)
    }

    /// Every variable but load.
    pub fn weather() -> impl Iterator<Item = Self> + Clone {
        Self::all().filter(|&variable| variable != Self::Load)
    }

    pub fn spec(self) -> &'static VariableSpec {
        &TABLE[self as usize]
    }

    pub fn notation(self) -> &'static Notation {
        &self.spec().notation
    }

    /// Whether it is read only where that costs no other value. See [`Supplementary`].
    pub fn is_supplementary(self) -> bool {
        self.notation().supplementary.is_some()
    }

    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// The nearest value that the quantity can take.
    pub fn within_physical_range(self, value: f32) -> f32 {
        let range = &self.spec().physical_range;
        value.clamp(*range.start(), *range.end())
    }

    /// Whether a sound sensor could give this value.
    pub fn is_plausible(self, value: f64) -> bool {
        self.spec().range.contains(&value)
    }
}

/// A `T` for each variable.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PerVariable<T>([T; Variable::COUNT]);

/// The values at one time, each in its variable's unit. Every one is finite.
pub type Values = PerVariable<Option<f64>>;

impl<T> PerVariable<T> {
    pub fn from_fn(mut value: impl FnMut(Variable) -> T) -> Self {
        Self(std::array::from_fn(|index| value(TABLE[index].variable)))
    }
}

impl Values {
    /// The given values, and none of the other variables.
    pub fn of(values: impl IntoIterator<Item = (Variable, f64)>) -> Self {
        let with = |all: Self, (variable, value)| all.with(variable, Some(value));
        values.into_iter().fold(Self::default(), with)
    }

    /// The same values, but for one.
    pub fn with(mut self, variable: Variable, value: Option<f64>) -> Self {
        self[variable] = value;
        self
    }

    pub fn load(&self) -> Option<f64> {
        self[Variable::Load]
    }
}

impl<T: Default> Default for PerVariable<T> {
    fn default() -> Self {
        Self::from_fn(|_| T::default())
    }
}

impl<T> Index<Variable> for PerVariable<T> {
    type Output = T;

    fn index(&self, variable: Variable) -> &T {
        &self.0[variable as usize]
    }
}

impl<T> IndexMut<Variable> for PerVariable<T> {
    fn index_mut(&mut self, variable: Variable) -> &mut T {
        &mut self.0[variable as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Variable {
        /// A plausible value, for tests that go through every variable.
        pub fn example(self) -> f64 {
            self.spec().range.start().max(0.0) + 12.0
        }
    }

    #[test]
    fn each_row_stands_at_its_variables_place_and_has_its_name() {
        for (index, spec) in TABLE.iter().enumerate() {
            assert_eq!(spec.variable as usize, index);
            assert_eq!(serde_json::to_value(spec.variable).unwrap(), spec.name);
            assert_eq!(spec.notation.units.first().map(|unit| unit.symbol), spec.unit);
        }
    }
}
