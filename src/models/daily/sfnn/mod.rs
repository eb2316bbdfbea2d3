//! The self-organising fuzzy neural network.
//!
//! Its rules read a day's weather, season and type. With the calendar's offsets they give the
//! day's load up to a level, which the reference days supply.

mod descent;
mod layer;
mod learner;
mod structure;

use fearless_simd::{Level, dispatch};
use serde::{Deserialize, Serialize};

use layer::{Layer, MOST_INPUTS, Trace};
pub use learner::Learner;

use super::adaptive::{self, Example, Inputs, Outputs, Weather};
use super::kohonen;
use super::lanes::Lanes;
use super::wording::Quantity;
use crate::models::rules::{Condition, Rule};
use crate::models::{Measure, RuleSet, Typical};

const LEAST_DEG: f32 = 6.0;
const SEASON_UNIT: f32 = 1.0;
const WORK_UNIT: f32 = 1.0;
const HUMID_UNIT: f32 = 20.0;
const INPUT_MASK: usize = 511;

/// Where an input comes from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Source {
    Weather(Weather),
    SeasonSine,
    SeasonCosine,
    Working,
}

impl Source {
    const HUMIDITY: Self = Self::Weather(Weather::Humidity);

    /// All but humidity, which joins when there is some.
    fn usual() -> impl Iterator<Item = Self> {
        let temperatures = Weather::ALL
            .into_iter()
            .filter(|&f| INPUT_MASK >> f as usize & 1 == 1)
            .map(Self::Weather);
        let temperatures = temperatures.filter(|&source| source != Self::HUMIDITY);
        temperatures.chain([Self::SeasonSine, Self::SeasonCosine, Self::Working])
    }

    #[inline(always)]
    fn of(self, day: &Inputs) -> f32 {
        match self {
            Self::Weather(figure) => day.get(figure),
            Self::SeasonSine => day.calendar.season()[0],
            Self::SeasonCosine => day.calendar.season()[1],
            Self::Working => f32::from(day.working),
        }
    }

    fn wording(self) -> (&'static str, Quantity) {
        match self {
            Self::HUMIDITY => ("humidity", Quantity::Humidity),
            Self::Weather(figure) => (figure.name(), Quantity::Temperature),
            Self::SeasonSine => ("date, between October and April,", Quantity::SeasonSine),
            Self::SeasonCosine => ("date, between July and January,", Quantity::SeasonCosine),
            Self::Working => ("day", Quantity::Working),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Weather(figure) => figure.name(),
            Self::SeasonSine => "sine of the season",
            Self::SeasonCosine => "cosine of the season",
            Self::Working => "working day",
        }
    }
}

/// An input, standardised as `(value - middle) / unit`.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Input {
    source: Source,
    middle: f32,
    unit: f32,
}

impl Input {
    fn new(source: Source, examples: &[Example]) -> Self {
        let (middle, unit) = match source {
            Source::HUMIDITY => (65.0, HUMID_UNIT),
            Source::SeasonSine | Source::SeasonCosine => (0.0, SEASON_UNIT),
            Source::Working => (0.5, WORK_UNIT),
            Source::Weather(_) => {
                let values = || examples.iter().map(|day| source.of(&day.inputs));
                let count = examples.len() as f32;
                let mean = values().sum::<f32>() / count;
                let variance = values().map(|value| (value - mean).powi(2)).sum::<f32>() / count;
                (mean, variance.sqrt().max(LEAST_DEG))
            }
        };
        Self { source, middle, unit }
    }

    #[inline(always)]
    fn standardise(&self, value: f32) -> f32 {
        if value.is_nan() { 0.0 } else { (value - self.middle) / self.unit }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    inputs: Vec<Input>,
    layers: Vec<Layer>,
    /// Rows of calendar offsets for each output.
    offsets: Vec<Lanes>,
}

impl Network {
    #[inline(always)]
    fn standardise(&self, day: &Inputs) -> [f32; MOST_INPUTS] {
        let mut x = [0.0; MOST_INPUTS];
        for (x, input) in x.iter_mut().zip(&self.inputs) {
            *x = input.standardise(input.source.of(day));
        }
        x
    }
}

impl adaptive::Network for Network {
    fn effect(&self, day: &Inputs) -> Outputs {
        let (x, mut trace) = (self.standardise(day), Trace::default());
        self.layers.iter().fold(day.calendar.apply(&self.offsets), |sum, layer| {
            let y = dispatch!(Level::new(), simd => layer::forward(simd, layer, &x, &mut trace));
            std::array::from_fn(|k| sum[k] + y[k])
        })
    }

    fn rule_count(&self) -> usize {
        self.layers.iter().flat_map(Layer::rules).count()
    }

    fn input_names(&self) -> Vec<String> {
        let names = self.inputs.iter().map(|input| input.source.name());
        names.chain(["calendar"]).map(String::from).collect()
    }

    fn rules(&self, _typical: &Typical) -> RuleSet {
        RuleSet::default()
    }
}
