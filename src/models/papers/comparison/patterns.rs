//! The papers' training patterns: which days make them up, and how they are scaled.

use serde::{Deserialize, Serialize};

use super::features::{DayPair, Extreme, Feature};
use crate::models::Day;
use crate::models::calendar::WeekPart;
use crate::models::kohonen::Gaussian;
use crate::models::lead::Lead;
use crate::models::rules::{LinguisticVariable, Typical};
use crate::models::value_range::ValueRange;
use crate::series::{Measure, ModelSettings, days_between};

/// With fewer patterns than this, a day type borrows those of the others.
const FEWEST_PATTERNS: usize = 5;
/// A scaler covers at least this much, in scaled load and in a weather variable's unit.
const LEAST_LOAD_SPAN: f64 = 0.02;
const LEAST_WEATHER_SPAN: f64 = 2.0;
const YEAR_DAYS: usize = 365;

/// What a network's output is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Target {
    Load,
    /// What to add to the reference day's load.
    Correction,
}

/// The papers' day types, each of which has networks of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DayClass {
    Ordinary(WeekPart),
    /// A holiday at the weekend is an ordinary weekend day.
    Holiday,
}

impl DayClass {
    pub fn all() -> impl Iterator<Item = Self> {
        WeekPart::ALL.into_iter().map(Self::Ordinary).chain([Self::Holiday])
    }

    pub fn of(day: &Day) -> Self {
        let calendar = day.calendar();
        if calendar.weekday_holiday() { Self::Holiday } else { Self::Ordinary(calendar.week_part) }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ordinary(WeekPart::FirstWorkday) => "the first working day",
            Self::Ordinary(WeekPart::Midweek) => "a midweek day",
            Self::Ordinary(WeekPart::LastWorkday) => "the last working day",
            Self::Ordinary(WeekPart::Saturday) => "the first weekend day",
            Self::Ordinary(WeekPart::Sunday) => "the last weekend day",
            Self::Holiday => "a holiday",
        }
    }
}

/// Which forecasts a network makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Role {
    pub lead: Lead,
    pub class: DayClass,
    pub measure: Measure,
}

impl Role {
    /// The network whose learning curves are drawn.
    pub const MIDWEEK_PEAK: Self = Self {
        lead: Lead::Day,
        class: DayClass::Ordinary(WeekPart::Midweek),
        measure: Measure::Peak,
    };
}

/// Takes a variable's range to between 0.1 and 0.9: equation 51 of the expert-system paper.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct MinMaxScaler(ValueRange);

impl MinMaxScaler {
    pub const SCALED: ValueRange = ValueRange { low: 0.1, high: 0.9 };
    pub const MIDDLE: f64 = 0.5;

    /// An unknown value is taken as the middle of the range.
    fn scale(self, value: f64) -> f64 {
        let share = (value - self.0.low) / self.0.span();
        if share.is_nan() { Self::MIDDLE } else { Self::SCALED.low + Self::SCALED.span() * share }
    }

    pub fn unscale(self, scaled: f64) -> f64 {
        self.0.low + (scaled - Self::SCALED.low) / Self::SCALED.span() * self.0.span()
    }
}

/// Scaled inputs, and the scaled output that they should give.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub inputs: Vec<f64>,
    pub output: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ScaledFeature {
    pub feature: Feature,
    scaler: MinMaxScaler,
}

/// How days become a network's inputs, and its output a load.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Encoding {
    pub role: Role,
    target: Target,
    pub inputs: Vec<ScaledFeature>,
    pub output: MinMaxScaler,
}

/// What one network is trained on.
pub struct TrainingSet {
    pub encoding: Encoding,
    pub patterns: Vec<Pattern>,
}

impl TrainingSet {
    /// For forecasts of the days after `history`. `None` if it has too few days.
    pub fn new(
        target: Target,
        role: Role,
        history: &[Day],
        settings: &ModelSettings,
    ) -> Option<Self> {
        let mut choices = [true, false].into_iter().map(|own| pairs(role, history, settings, own));
        let pairs = choices.find(|pairs| pairs.len() >= FEWEST_PATTERNS)?;
        let in_most_pairs = |extreme: &Extreme| {
            let has = |day: &Day| day.weather.hourly(extreme.variable()).is_some();
            2 * pairs.iter().filter(|(pair, _)| has(pair.reference)).count() > pairs.len()
        };
        let inputs = target.features(Extreme::list(role.measure).filter(in_most_pairs));
        let scaler = |feature: Feature| {
            let is_load = feature == Feature::ReferenceLoad;
            let least = if is_load { LEAST_LOAD_SPAN } else { LEAST_WEATHER_SPAN };
            let range = ValueRange::of(pairs.iter().map(|(pair, _)| feature.of(pair)), least);
            ScaledFeature { feature, scaler: MinMaxScaler(range) }
        };
        let outputs = pairs.iter().map(|(pair, load)| load - target.baseline(pair));
        let output = MinMaxScaler(ValueRange::of(outputs.clone(), LEAST_LOAD_SPAN));
        let encoding =
            Encoding { role, target, inputs: inputs.into_iter().map(scaler).collect(), output };
        let patterns = pairs.iter().zip(outputs).map(|((pair, _), wanted)| Pattern {
            inputs: encoding.encode(pair),
            output: output.scale(wanted),
        });
        Some(Self { patterns: patterns.collect(), encoding })
    }
}

impl Encoding {
    pub fn encode(&self, pair: &DayPair) -> Vec<f64> {
        self.inputs.iter().map(|input| input.scaler.scale(input.feature.of(pair))).collect()
    }

    pub fn decode(&self, pair: &DayPair, output: f64) -> f64 {
        self.target.baseline(pair) + self.output.unscale(output)
    }

    /// One of the inputs in words, with `terms` that are on its scale.
    pub fn variable(
        &self,
        index: usize,
        terms: &[Gaussian],
        typical: &Typical,
    ) -> LinguisticVariable {
        let ScaledFeature { feature, scaler } = self.inputs[index];
        let quantity = feature.quantity(typical.level[self.role.measure]);
        let range = ValueRange { low: 0.0, high: 1.0 };
        let term = |term: &Gaussian| {
            quantity.term(term.centre, range, |x| term.membership(x), |x| scaler.unscale(x))
        };
        let name = format!("the {}, for {},", feature.name(), self.role.class.name());
        quantity.variable(name, terms.iter().map(term).collect())
    }
}

impl Target {
    /// The features that it is forecast from.
    fn features(self, weather: impl Iterator<Item = Extreme>) -> Vec<Feature> {
        match self {
            Self::Correction => weather.map(Feature::Change).collect(),
            Self::Load => {
                let both_days = |extreme| [Feature::Reference(extreme), Feature::Forecast(extreme)];
                std::iter::once(Feature::ReferenceLoad).chain(weather.flat_map(both_days)).collect()
            }
        }
    }

    /// What the network's output is added to.
    fn baseline(self, pair: &DayPair) -> f64 {
        if self == Self::Correction { pair.reference_load } else { 0.0 }
    }
}

/// The pairs of normal days to train on, each with the later day's load: those of the window, and
/// of as many days around this date in earlier years. Holidays are so few that all of them count.
fn pairs<'a>(
    role: Role,
    history: &'a [Day],
    settings: &ModelSettings,
    own_class: bool,
) -> Vec<(DayPair<'a>, f64)> {
    let lag = role.lead.days();
    let window = usize::from(settings.window_days);
    let Some(today) = history.last() else { return Vec::new() };
    let in_season = |day: &Day| {
        let age = days_between(day.date, today.date) as usize;
        age < window || (settings.earlier_years && (age + window / 2) % YEAR_DAYS < window)
    };
    let chosen = |day: &Day| match (own_class, role.class) {
        (true, DayClass::Holiday) => DayClass::of(day) == DayClass::Holiday,
        (true, class) => DayClass::of(day) == class && in_season(day),
        (false, _) => in_season(day),
    };
    let pair = |(reference, day): (&'a Day, &'a Day)| {
        let usable = chosen(day)
            && DayClass::of(reference) != DayClass::Holiday
            && days_between(reference.date, day.date) as usize == lag;
        let reference_load = reference.measure(role.measure).filter(|_| usable)?;
        Some((DayPair { reference, reference_load, day }, day.measure(role.measure)?))
    };
    history.iter().zip(history.iter().skip(lag)).filter_map(pair).collect()
}
