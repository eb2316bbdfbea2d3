//! The neuron's weights: what each group is for, and what is believed of it before any data.

use std::ops::Range;

use ndarray::{Array1, Array2, Axis};

use crate::models::DayWeather;
use crate::models::kalman::Prior;
use crate::models::kalman::kernels::Lanes;

/// What a weight's share of a forecast is put down to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Base,
    Season,
    DayType,
    Weather,
    RecentErrors,
}

/// The centres of a temperature synapse's triangular memberships, in °C. Every curve is zero at
/// [`DayWeather::MILD`], so that knot has no weight.
pub type Knots = &'static [f32];
pub const FINE: Knots = &[-25., -5., 3., 9., 14., 19., 24., 30., 45.];
pub const COARSE: Knots = &[-25., 4., 14., 22., 45.];
pub const KINKED: Knots = &[-25., 14., 45.];

/// The spread of a curve's slope through the mild knot and of its bends, in scaled load per °C.
const SLOPE: f64 = 0.006;
const BENDS: f64 = 0.012;

#[derive(Clone, Copy)]
enum Belief {
    /// Unrelated weights with this spread in scaled load, each on a random walk whose daily step
    /// is the second number times the spread.
    Plain(f64, f64),
    /// A disturbance with this spread that dies away over so many days.
    Fading(f64, f64),
    /// A smooth curve, with this share of the usual spread.
    Curve(Knots, f64),
}

/// A run of weights with one purpose.
#[derive(Clone, Copy)]
pub struct Group {
    pub start: usize,
    count: usize,
    pub cause: Cause,
    belief: Belief,
}

impl Group {
    pub const fn range(&self) -> Range<usize> {
        self.start..self.start + self.count
    }

    /// Empty unless the group is a curve.
    pub const fn knots(&self) -> Knots {
        match self.belief {
            Belief::Curve(knots, _) => knots,
            _ => &[],
        }
    }
}

/// Declares the groups one after another, so that their places follow from their order.
macro_rules! groups {
    ($($(#[$doc:meta])* $name:ident: $count:expr, $cause:ident, $belief:expr;)*) => {
        groups!(@from 0; $($(#[$doc])* $name: $count, $cause, $belief;)*);
        pub const GROUPS: &[Group] = &[$($name),*];
    };
    (@from $start:expr; $(#[$doc:meta])* $name:ident: $count:expr, $cause:ident, $belief:expr; $($rest:tt)*) => {
        $(#[$doc])*
        pub const $name: Group = Group { start: $start, count: $count, cause: Cause::$cause, belief: $belief };
        groups!(@from $name.range().end; $($rest)*);
    };
    (@from $start:expr;) => {
        pub const SIZE: usize = $start;
    };
}

use Belief::{Curve, Fading, Plain};

/// Daily steps, as shares of a spread: for what hardly changes, and for what does.
const SLOW: f64 = 0.002;
const QUICK: f64 = 0.006;

groups! {
    LEVEL: 1, Base, Plain(1.0, 0.0009);
    /// Errors last for days. Giving them weights of their own keeps them out of the others.
    DAYS: 1, RecentErrors, Fading(0.010, 2.0);
    WEEKS: 1, RecentErrors, Fading(0.011, 30.0);
    RESPONSE: 2, RecentErrors, Fading(0.006, 10.0);
    /// A day off, and a working day.
    WORKING: 2, DayType, Plain(0.08, QUICK);
    WEEKDAY: 7, DayType, Plain(0.03, QUICK);
    OFF_BY_SEASON: 2, DayType, Plain(0.04, QUICK);
    OFF_BY_HALF_YEAR: 3, DayType, Plain(0.01, SLOW);
    HOLIDAY: 11, DayType, Plain(0.025, SLOW);
    NEAR_HOLIDAY: 6, DayType, Plain(0.012, SLOW);
    YEAR_END: 8, DayType, Plain(0.02, SLOW);
    DATED: 3, DayType, Plain(0.04, SLOW);
    NAMED: 16, DayType, Plain(0.04, SLOW);
    WAVES: 16, Season, Plain(0.025, SLOW);
    SUMMER_TIME: 1, Season, Plain(0.04, SLOW);
    SUMMER_TIME_BY_SEASON: 2, Season, Plain(0.02, SLOW);
    NOW: 4, Weather, Curve(COARSE, 1.0);
    LAST_HOURS: 8, Weather, Curve(FINE, 1.0);
    LAST_HALF_DAY: 8, Weather, Curve(FINE, 1.0);
    LAST_DAYS: 8, Weather, Curve(FINE, 1.0);
    HIGH: 8, Weather, Curve(FINE, 1.0);
    MEAN: 8, Weather, Curve(FINE, 1.0);
    SOON: 2, Weather, Curve(KINKED, 0.7);
    ACCUSTOMED: 4, Weather, Curve(COARSE, 0.5);
    /// The need for heating and for cooling, times what changes the response to it.
    NEED_BY_DAY: 6, Weather, Plain(0.04, QUICK);
    NEED_BY_HALF_YEAR: 4, Weather, Plain(0.015, SLOW);
    NEED_BY_SPELL: 6, Weather, Plain(0.02, SLOW);
    EXTREMES: 4, Weather, Plain(0.01, SLOW);
    UNUSUAL: 4, Weather, Plain(0.015, SLOW);
    /// Signs of sun and cloud in the course of the temperature.
    SKY: 6, Weather, Plain(0.03, 0.003);
    SKY_BY_DAY: 8, Weather, Plain(0.009, 0.003);
    MIDDAY: 5, Weather, Plain(0.015, 0.003);
    MORNING: 3, Weather, Plain(0.01, SLOW);
    RAGGED_DAY: 3, Weather, Plain(0.01, 0.003);
    RAGGED_HOURS: 3, Weather, Plain(0.005, 0.003);
    NEIGHBOURS: 9, Weather, Plain(0.008, SLOW);
    PROFILE: 15, Weather, Plain(0.006, SLOW);
    HUMID: 8, Weather, Plain(0.02, QUICK);
    DAMP: 10, Weather, Plain(0.01, QUICK);
    MUGGY: 4, Weather, Curve(COARSE, 0.7);
}

pub fn prior() -> Prior {
    let mut prior = Prior::default();
    for group in GROUPS {
        match group.belief {
            Plain(spread, drift) => prior.independent(group.count, spread, drift),
            Fading(spread, days) => {
                prior.independent(group.count, spread, (1.0 - (-2.0 / days).exp()).sqrt())
            }
            Curve(knots, share) => prior.block((curve_prior(knots) * share * share).view(), 0.0012),
        };
    }
    prior
}

/// What is left of each of the first eight weights after `days`. The fading ones are among them.
pub fn fading(days: usize) -> Lanes {
    let mut left = [1.0; 8];
    for group in GROUPS {
        if let Fading(_, lifetime) = group.belief {
            left[group.range()].fill((-(days as f64) / lifetime).exp());
        }
    }
    left
}

/// The covariance of a curve that has a slope through the mild knot and may bend at each inner
/// knot. Beyond the temperatures seen so far it therefore runs straight on.
fn curve_prior(knots: Knots) -> Array2<f64> {
    let from_mild = |knot: &f32| f64::from(knot - DayWeather::MILD);
    let offsets: Array1<f64> = knots.iter().map(from_mild).filter(|&x| x != 0.0).collect();
    let outer = |v: Array1<f64>| &v.view().insert_axis(Axis(1)) * &v;
    let inner = &knots[1..knots.len() - 1];
    let bend = BENDS / (inner.len() as f64).sqrt();
    inner.iter().map(from_mild).fold(outer(&offsets * SLOPE), |sum, knot| {
        sum + outer(offsets.mapv(|x| (knot.signum() * (x - knot)).max(0.0) * bend))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_weight_has_a_prior() {
        assert_eq!(super::prior().size(), super::SIZE);
    }
}
