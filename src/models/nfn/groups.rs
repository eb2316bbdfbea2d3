//! The neuron's features as a list of named groups, with their weights and the priors of those.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch};
use fearless_simd_macros::simd;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use crate::models::DayWeather;
use crate::models::calendar::WEEK_DAYS;
use crate::models::holidays::{KNOTS, LONG_BREAKS, NAMED_HOLIDAYS};
use crate::models::kalman::{FirstFactors, Prior, scatter};
use crate::models::vector::{LANES, total};
use crate::series::Variable::{self, Cloud, Humidity, Irradiance, Temperature, Wind};
use crate::series::{Horizon, Site};

/// What a weight's share of a forecast is put down to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Base,
    Season,
    DayType,
    Weather(Variable),
    RecentErrors,
}

/// The centres of a temperature synapse's triangular memberships, in °C. Every curve is zero at
/// [`DayWeather::MILD`], so that knot has no weight.
pub type Knots = &'static [f32];
pub const FINE: Knots = &[-25., -5., 3., 9., 14., 19., 24., 30., 45.];
pub const COARSE: Knots = &[-25., 4., 14., 22., 45.];
pub const KINKED: Knots = &[-25., 14., 45.];

/// The standard deviations of a curve's slope through the mild knot and of its bends, in scaled
/// load per °C.
const SLOPE_STD_DEV: f64 = 0.006;
const BENDS_STD_DEV: f64 = 0.012;

/// The daily steps of the weights' random walks, as shares of their standard deviations.
const LEVEL_STEP: f64 = 0.0009;
const CURVE_STEP: f64 = 0.0012;
const SLOW_STEP: f64 = 0.002;
const SKY_STEP: f64 = 0.003;
const QUICK_STEP: f64 = 0.006;
const SOLAR_STEP: f64 = 0.03;

/// How many weights each station has.
pub const PER_STATION: usize = 4;

/// The prior of a group's weights. Standard deviations are in scaled load.
#[derive(Clone, Copy)]
enum PriorSpec {
    /// Unrelated weights, each on a random walk.
    Walk { std_dev: f64, step: f64 },
    /// A disturbance that dies away over so many days.
    Decaying { std_dev: f64, days: f64 },
    /// A smooth curve, with this share of the usual standard deviations.
    Curve { knots: Knots, share: f64 },
}

/// A run of weights with one purpose.
#[derive(Clone, Copy)]
pub struct Group {
    pub start: usize,
    count: usize,
    pub cause: Cause,
    prior: PriorSpec,
}

impl Group {
    pub const fn range(&self) -> Range<usize> {
        self.start..self.start + self.count
    }

    /// Empty unless the group is a curve.
    pub const fn knots(&self) -> Knots {
        match self.prior {
            PriorSpec::Curve { knots, .. } => knots,
            _ => &[],
        }
    }
}

/// Declares the groups one after another, so that their places follow from their order.
macro_rules! groups {
    ($($(#[$doc:meta])* $name:ident: $count:expr, $cause:expr, $prior:expr;)*) => {
        groups!(@from 0; $($(#[$doc])* $name: $count, $cause, $prior;)*);
        pub const GROUPS: &[Group] = &[$($name),*];
    };
    (@from $start:expr; $(#[$doc:meta])* $name:ident: $count:expr, $cause:expr, $prior:expr; $($rest:tt)*) => {
        $(#[$doc])*
        pub const $name: Group = Group { start: $start, count: $count, cause: $cause, prior: $prior };
        groups!(@from $name.range().end; $($rest)*);
    };
    (@from $start:expr;) => {
        pub const SIZE: usize = $start;
    };
}

use Cause::{Base, DayType, RecentErrors, Season, Weather};
use PriorSpec::{Curve, Decaying, Walk};

groups! {
    // Each row has a name, the number of weights, their cause and their prior.
    LEVEL: 1, Base, Walk { std_dev: 1.0, step: LEVEL_STEP };
    /// Residuals last for days. Giving them weights of their own keeps them out of the others.
    DAYS_DISTURBANCE: 1, RecentErrors, Decaying { std_dev: 0.010, days: 2.0 };
    WEEKS_DISTURBANCE: 1, RecentErrors, Decaying { std_dev: 0.011, days: 30.0 };
    RESPONSE_DISTURBANCE: 2, RecentErrors, Decaying { std_dev: 0.006, days: 10.0 };
    /// A day off, and a working day.
    DAY_TYPE: 2, DayType, Walk { std_dev: 0.08, step: QUICK_STEP };
    WEEKDAY: WEEK_DAYS, DayType, Walk { std_dev: 0.03, step: QUICK_STEP };
    OFF_BY_SEASON: 2, DayType, Walk { std_dev: 0.04, step: QUICK_STEP };
    OFF_BY_HALF_YEAR: 3, DayType, Walk { std_dev: 0.01, step: SLOW_STEP };
    HOLIDAY: 12, DayType, Walk { std_dev: 0.08, step: SLOW_STEP };
    NEAR_HOLIDAY: 6, DayType, Walk { std_dev: 0.012, step: SLOW_STEP };
    /// These four tell one holiday from another. See [`crate::models::holidays`].
    NAMED_HOLIDAY: NAMED_HOLIDAYS, DayType, Walk { std_dev: 0.04, step: SLOW_STEP };
    NEXT_TO_NAMED: 2 * NAMED_HOLIDAYS, DayType, Walk { std_dev: 0.02, step: SLOW_STEP };
    WEEK_OF_NAMED: 2 * NAMED_HOLIDAYS, DayType, Walk { std_dev: 0.01, step: SLOW_STEP };
    AROUND_BREAKS: LONG_BREAKS * KNOTS, DayType, Walk { std_dev: 0.03, step: SLOW_STEP };

    HARMONICS: 16, Season, Walk { std_dev: 0.025, step: SLOW_STEP };
    SUMMER_TIME: 1, Season, Walk { std_dev: 0.04, step: SLOW_STEP };
    SUMMER_TIME_BY_SEASON: 2, Season, Walk { std_dev: 0.02, step: SLOW_STEP };
    NOW: 4, Weather(Temperature), Curve { knots: COARSE, share: 1.0 };
    LAST_HOURS: 8, Weather(Temperature), Curve { knots: FINE, share: 1.0 };
    LAST_HALF_DAY: 8, Weather(Temperature), Curve { knots: FINE, share: 1.0 };
    LAST_DAYS: 8, Weather(Temperature), Curve { knots: FINE, share: 1.0 };
    HIGH: 8, Weather(Temperature), Curve { knots: FINE, share: 1.0 };
    MEAN: 8, Weather(Temperature), Curve { knots: FINE, share: 1.0 };
    TWO_HOURS_LATER: 2, Weather(Temperature), Curve { knots: KINKED, share: 0.7 };
    TRAILING_MEAN: 4, Weather(Temperature), Curve { knots: COARSE, share: 0.5 };
    /// Heating and cooling degrees, times what changes the response to them.
    DEGREES_BY_DAY: 6, Weather(Temperature), Walk { std_dev: 0.04, step: QUICK_STEP };
    DEGREES_BY_HALF_YEAR: 4, Weather(Temperature), Walk { std_dev: 0.015, step: SLOW_STEP };
    DEGREES_BY_SPELL: 6, Weather(Temperature), Walk { std_dev: 0.02, step: SLOW_STEP };
    EXTREMES: 4, Weather(Temperature), Walk { std_dev: 0.01, step: SLOW_STEP };
    ANOMALY: 4, Weather(Temperature), Walk { std_dev: 0.015, step: SLOW_STEP };
    /// Signs of sun and cloud in the course of the temperature.
    SKY: 6, Weather(Temperature), Walk { std_dev: 0.03, step: SKY_STEP };
    SKY_BY_DAY: 8, Weather(Temperature), Walk { std_dev: 0.009, step: SKY_STEP };
    MIDDAY: 5, Weather(Temperature), Walk { std_dev: 0.015, step: SKY_STEP };
    MORNING: 3, Weather(Temperature), Walk { std_dev: 0.01, step: SLOW_STEP };
    RAGGED_DAY: 3, Weather(Temperature), Walk { std_dev: 0.01, step: SKY_STEP };
    RAGGED_HOURS: 3, Weather(Temperature), Walk { std_dev: 0.005, step: SKY_STEP };
    NEIGHBOURS: 9, Weather(Temperature), Walk { std_dev: 0.008, step: SLOW_STEP };
    PROFILE: 15, Weather(Temperature), Walk { std_dev: 0.006, step: SLOW_STEP };
    HUMIDITY: 8, Weather(Humidity), Walk { std_dev: 0.02, step: QUICK_STEP };
    RECENT_HUMIDITY: 10, Weather(Humidity), Walk { std_dev: 0.01, step: QUICK_STEP };
    DEW_POINT: 4, Weather(Humidity), Curve { knots: COARSE, share: 0.7 };

    /// The sun's position, and at a site without irradiance the signs of cloud times its height.
    DAYLIGHT: 3, Season, Walk { std_dev: 0.03, step: SLOW_STEP };
    SKY_BY_SUN: 9, Weather(Temperature), Walk { std_dev: 0.015, step: QUICK_STEP };
    SUNSHINE: 15, Weather(Irradiance), Walk { std_dev: 0.03, step: SKY_STEP };
    SUNSHINE_BY_DAY: 6, Weather(Irradiance), Walk { std_dev: 0.015, step: SKY_STEP };
    /// Sunshine again, on a much faster walk, to follow the growth of solar panels.
    SOLAR_OUTPUT: 1, Weather(Irradiance), Walk { std_dev: 0.05, step: SOLAR_STEP };
    EARLIER_SUNSHINE: 3, Weather(Irradiance), Walk { std_dev: 0.02, step: SKY_STEP };
    WIND: 9, Weather(Wind), Walk { std_dev: 0.015, step: SKY_STEP };
    CALM_AND_GALE: 2, Weather(Wind), Walk { std_dev: 0.015, step: SKY_STEP };
    CLOUD: 6, Weather(Cloud), Walk { std_dev: 0.01, step: SKY_STEP };
    /// Each station's anomaly: of late, the same in heating and in cooling weather, and its change.
    STATIONS: PER_STATION * Site::MOST_STATIONS, Weather(Temperature),
        Walk { std_dev: 0.008, step: QUICK_STEP };
}

/// The two weights of [`DAY_TYPE`].
pub const DAY_OFF: usize = DAY_TYPE.start;
pub const WORKING_DAY: usize = DAY_TYPE.start + 1;

pub fn prior() -> Prior {
    let mut prior = Prior::default();
    for group in GROUPS {
        match group.prior {
            Walk { std_dev, step } => prior.independent(group.count, std_dev, step),
            Decaying { std_dev, days } => {
                // This step makes up for the decay, so that the variance stays as it is.
                prior.independent(group.count, std_dev, (1.0 - (-2.0 / days).exp()).sqrt())
            }
            Curve { knots, share } => {
                prior.block((curve_prior(knots) * share * share).view(), CURVE_STEP)
            }
        }
    }
    prior
}

/// The share of each of the first eight weights that is left at a horizon. The decaying groups
/// must be among them.
pub fn decay(horizon: Horizon) -> FirstFactors {
    let mut shares: FirstFactors = [1.0; _];
    for group in GROUPS {
        if let Decaying { days, .. } = group.prior {
            shares[group.range()].fill((-(horizon.days() as f64) / days).exp() as f32);
        }
    }
    shares
}

/// The covariance of a curve that has a slope through the mild knot and may bend at each inner
/// knot. Beyond the temperatures seen so far it therefore runs straight on.
fn curve_prior(knots: Knots) -> Array2<f64> {
    let from_mild = |knot: &f32| f64::from(knot - DayWeather::MILD);
    let offsets: Array1<f64> = knots.iter().map(from_mild).filter(|&x| x != 0.0).collect();
    let outer = |v: Array1<f64>| &v.view().insert_axis(Axis(1)) * &v;
    let inner = &knots[1..knots.len() - 1];
    let bend = BENDS_STD_DEV / (inner.len() as f64).sqrt();
    inner.iter().map(from_mild).fold(outer(&offsets * SLOPE_STD_DEV), |sum, knot| {
        sum + outer(offsets.mapv(|x| (knot.signum() * (x - knot)).max(0.0) * bend))
    })
}

/// Every hour's active weights, as they stood at the end of one day.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Weights {
    /// The place of each among all [`SIZE`].
    pub places: Vec<u16>,
    /// One hour after another.
    pub values: Vec<f32>,
}

impl Weights {
    #[inline]
    fn active(&self, hour: usize) -> &[f32] {
        &self.values[hour * self.places.len()..][..self.places.len()]
    }

    /// One hour's weights in the order of the groups, and zero where they are not active.
    pub fn of(&self, hour: usize) -> [f64; SIZE] {
        scatter(&self.places, self.active(hour))
    }

    /// A neuron's output from its active features, with its first weights multiplied by `decay`.
    /// Features that have become active since are passed over.
    #[inline]
    pub fn output(&self, hour: usize, features: &[f64], decay: &FirstFactors) -> f32 {
        dispatch!(Level::new(), simd => output(simd, self.active(hour), features, decay))
    }
}

#[simd]
fn output<S: Simd>(_simd: S, weights: &[f32], features: &[f64], decay: &FirstFactors) -> f32 {
    let mut sums = [0.0; LANES];
    for (((sum, weight), decay), &feature) in sums.iter_mut().zip(weights).zip(decay).zip(features)
    {
        *sum = weight * decay * feature as f32;
    }
    let (weights, last_weights) = weights[decay.len()..].as_chunks::<LANES>();
    let (features, last_features) = features[decay.len()..].split_at(weights.len() * LANES);
    for (weights, features) in weights.iter().zip(features.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += weights[lane] * features[lane] as f32;
        }
    }
    let last = last_weights.iter().zip(last_features);
    last.fold(total(sums), |sum, (weight, &feature)| sum + weight * feature as f32)
}
