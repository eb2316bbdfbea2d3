//! How far a day's peak strays from a forecast that had to estimate its weather.
//!
//! Such a forecast is for a usual day. Peaks are set by the others, and on a mild day load rises
//! whichever way the weather turns, which no band around the forecast shows. So the site's
//! response to temperature is fitted on pairs of like days a week apart, in the same season of
//! every year that it has. Taking differences leaves out growth and changes of level.

use jiff::civil::Date;
use ndarray::{Array1, Array2};

use crate::forecast::serving::normal_day::NormalDay;
use crate::models::season;
use crate::models::solve::Cholesky;
use crate::series::{DayType, add_days};

/// The correlation of one day's departure from the usual temperature with the next day's. It is
/// that of a long spell, since those set the peaks.
pub const WEATHER_PERSISTENCE: f64 = 0.9;
/// The days between those of a pair.
const DAYS_APART: i32 = 7;
/// With fewer pairs, the forecasts' own bands serve.
const LEAST_PAIRS: usize = 10;
/// The standard deviation of the pairs' weights around the season, in radians: about a month.
const SEASON_WIDTH: f64 = 0.5;
/// The weight of a pair from any other season, which decides at a site that has not seen this one.
const LEAST_WEIGHT: f64 = 0.01;
/// The response bends at these daily mean temperatures, in °C.
const COLD_BELOW: [f64; 3] = [2.0, 10.0, 16.0];
const WARM_ABOVE: [f64; 3] = [14.0, 19.0, 24.0];
const SLOPES: usize = COLD_BELOW.len() + WARM_ABOVE.len();
/// Each slope is held to zero as firmly as by one pair that is this many °C apart.
const PRIOR_DEGREES: f64 = 3.0;

/// One season at one site.
pub struct UnknownWeather {
    slopes: [f64; SLOPES],
    /// The standard deviation of a day's mean temperature, in °C.
    pub temperature_std_dev: f64,
    /// That of the scaled peak, at a given temperature.
    pub residual_std_dev: f64,
}

/// The later of two days, less the earlier.
struct Pair {
    weight: f64,
    temperature: f64,
    degrees: [f64; SLOPES],
    peak: f64,
}

impl UnknownWeather {
    /// `None` at a site with too few days.
    pub fn around(date: Date, days: &[NormalDay]) -> Option<Self> {
        let pairs = pairs(date, days);
        if pairs.len() < LEAST_PAIRS {
            return None;
        }
        let slopes = fit_slopes(&pairs)?;
        // A difference has twice the variance of either day.
        let weight = 2.0 * pairs.iter().map(|pair| pair.weight).sum::<f64>();
        let std_dev = |of: &dyn Fn(&Pair) -> f64| {
            (pairs.iter().map(|pair| pair.weight * of(pair).powi(2)).sum::<f64>() / weight).sqrt()
        };
        // Days of one spell differ less than days that are unrelated.
        let unrelated_share = 1.0 - WEATHER_PERSISTENCE.powi(DAYS_APART);
        Some(Self {
            slopes,
            temperature_std_dev: std_dev(&|pair| pair.temperature) / unrelated_share.sqrt(),
            residual_std_dev: std_dev(&|pair| pair.peak - dot(&slopes, &pair.degrees)),
        })
    }

    /// What a daily mean temperature adds to the scaled peak.
    pub fn response(&self, celsius: f64) -> f64 {
        dot(&self.slopes, &degrees(celsius))
    }
}

fn pairs(date: Date, days: &[NormalDay]) -> Vec<Pair> {
    let mean = |day: &NormalDay| f64::from(day.temperatures.high.midpoint(day.temperatures.low));
    let pair = |later: &NormalDay| {
        let then = add_days(later.date, -DAYS_APART);
        let earlier = &days[days.binary_search_by_key(&then, |day| day.date).ok()?];
        let closeness = ((season(later.date) - season(date)).cos() - 1.0) / SEASON_WIDTH.powi(2);
        let [after, before] = [later, earlier].map(|day| degrees(mean(day)));
        (earlier.day_type == later.day_type && later.day_type != DayType::Holiday).then(|| Pair {
            weight: closeness.exp() + LEAST_WEIGHT,
            temperature: mean(later) - mean(earlier),
            degrees: std::array::from_fn(|slope| after[slope] - before[slope]),
            peak: f64::from(later.load.peak - earlier.load.peak),
        })
    };
    days.iter().filter_map(pair).collect()
}

/// Weighted ridge regression.
fn fit_slopes(pairs: &[Pair]) -> Option<[f64; SLOPES]> {
    let weighted = |of: &dyn Fn(&Pair) -> f64| -> f64 {
        pairs.iter().map(|pair| pair.weight * of(pair)).sum()
    };
    let products = Array2::from_shape_fn((SLOPES, SLOPES), |(row, column)| {
        let prior = if row == column { PRIOR_DEGREES.powi(2) } else { 0.0 };
        prior + weighted(&|pair| pair.degrees[row] * pair.degrees[column])
    });
    let targets =
        Array1::from_shape_fn(SLOPES, |row| weighted(&|pair| pair.degrees[row] * pair.peak));
    let slopes = Cholesky::new(products)?.solve(targets);
    Some(std::array::from_fn(|slope| slopes[slope]))
}

/// How far a temperature is beyond each bend.
fn degrees(celsius: f64) -> [f64; SLOPES] {
    std::array::from_fn(|slope| match slope.checked_sub(COLD_BELOW.len()) {
        None => (COLD_BELOW[slope] - celsius).max(0.0),
        Some(warm) => (celsius - WARM_ABOVE[warm]).max(0.0),
    })
}

fn dot(slopes: &[f64; SLOPES], degrees: &[f64; SLOPES]) -> f64 {
    slopes.iter().zip(degrees).map(|(slope, degrees)| slope * degrees).sum()
}
