//! The features that the SFNN's rules read.

use crate::models::daily::{DayFeatures, WeatherFeature};
use crate::models::wording::{Quantity, Wording};

const CALENDAR: [Feature; 3] = [Feature::SeasonSine, Feature::SeasonCosine, Feature::Working];
pub const FEATURES: usize = WeatherFeature::COUNT + CALENDAR.len();
/// The season's unit is wide, or the rules would learn single weeks of the history by heart.
const SEASON_UNIT: f32 = 1.5;

/// A value for each feature that a network might read. NaN is unknown.
pub type FeatureVector = [f32; FEATURES];

#[derive(Clone, Copy)]
pub enum Feature {
    Weather(WeatherFeature),
    SeasonSine,
    SeasonCosine,
    Working,
}

#[inline(always)]
pub fn feature_vector(day: &DayFeatures) -> FeatureVector {
    let season = day.calendar.season();
    let mut values = [0.0; FEATURES];
    for (slot, value) in values.iter_mut().enumerate() {
        *value = match Feature::at(slot) {
            Feature::Weather(feature) => day.get(feature),
            Feature::SeasonSine => season.sine,
            Feature::SeasonCosine => season.cosine,
            Feature::Working => day.label.working.into(),
        };
    }
    values
}

impl Feature {
    /// The feature at an index of a [`FeatureVector`].
    #[inline(always)]
    pub fn at(slot: usize) -> Self {
        match slot.checked_sub(WeatherFeature::COUNT) {
            None => Self::Weather(WeatherFeature::at(slot)),
            Some(index) => CALENDAR[index],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Weather(feature) => feature.name(),
            Self::SeasonSine => "sine of the season",
            Self::SeasonCosine => "cosine of the season",
            Self::Working => "working day",
        }
    }

    pub fn wording(self) -> Wording {
        match self {
            Self::Weather(feature) => Quantity::Weather(feature.variable()).called(feature.name()),
            Self::SeasonSine => Quantity::SeasonSine.called("date"),
            Self::SeasonCosine => Quantity::SeasonCosine.called("time of year"),
            Self::Working => Quantity::Working.called("day"),
        }
    }

    /// How much of it the rules take as one unit.
    pub fn unit(self) -> f32 {
        match self {
            Self::Weather(feature) => feature.scale().rule_unit,
            Self::SeasonSine | Self::SeasonCosine => SEASON_UNIT,
            Self::Working => 1.0,
        }
    }
}
