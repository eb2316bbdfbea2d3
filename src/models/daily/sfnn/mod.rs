//! The self-organising fuzzy neural network.
//!
//! Its rules read a day's weather, season and type. With the calendar's offsets they give the
//! day's load up to a level, which the reference days supply.

mod descent;
mod layer;
mod learner;
mod printed;
mod rule_base;

use serde::{Deserialize, Serialize};

use layer::Trace;
pub use learner::Learner;
pub use printed::PrintedSfnn;
use rule_base::{RuleBase, Values, Wording};

use super::adaptive::{self, Inputs, Outputs, Weather};
use super::lanes::Lanes;
use super::wording::Quantity;
use crate::models::{RuleSet, Typical};
use crate::series::Measure;

/// The slots of [`Values`] after the weather figures.
const SINE: usize = Weather::ALL.len();
const COSINE: usize = SINE + 1;
const WORKING: usize = SINE + 2;

#[inline(always)]
fn values(day: &Inputs) -> Values {
    let mut values = Values::default();
    values[..SINE].copy_from_slice(&day.weather);
    [values[SINE], values[COSINE]] = day.calendar.season();
    values[WORKING] = day.working.into();
    values
}

/// An input's name in a list, its name in a sentence, and its kind.
fn about(slot: usize) -> (&'static str, &'static str, Quantity) {
    match slot {
        SINE => ("sine of the season", "date", Quantity::SeasonSine),
        COSINE => ("cosine of the season", "time of year", Quantity::SeasonCosine),
        WORKING => ("working day", "day", Quantity::Working),
        _ => match Weather::ALL[slot] {
            Weather::Humidity => ("humidity", "humidity", Quantity::Humidity),
            figure => (figure.name(), figure.name(), Quantity::Temperature),
        },
    }
}

/// How much of an input the rules take as one unit. The season's is wide, or the rules would learn
/// single weeks of the history by heart.
fn unit(slot: usize) -> f32 {
    match about(slot).2 {
        Quantity::Temperature => 8.0,
        Quantity::Humidity => 20.0,
        Quantity::Working => 1.0,
        _ => 1.5,
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    base: RuleBase,
    /// Rows of calendar offsets for each output.
    offsets: Vec<Lanes>,
}

impl adaptive::Network for Network {
    fn effect(&self, day: &Inputs) -> Outputs {
        let rules = self.base.fire(&values(day), &mut Trace::default());
        let calendar = day.calendar.apply(&self.offsets);
        std::array::from_fn(|k| rules[k] + calendar[k])
    }

    fn rule_count(&self) -> usize {
        self.base.layer.rules().count()
    }

    fn input_names(&self) -> Vec<String> {
        let names = self.base.inputs.iter().map(|input| about(input.slot).0);
        names.chain(["calendar"]).map(String::from).collect()
    }

    fn rules(&self, typical: &Typical) -> RuleSet {
        let mut set = RuleSet::default();
        self.base.describe(&mut set, typical, &Measure::BOTH, |slot| {
            let (_, name, quantity) = about(slot);
            Wording { name: format!("the {name}"), quantity, convert: Box::new(|value| value) }
        });
        set
    }
}
