//! How hard a day is to forecast, as a factor on the width of its bands.
//!
//! The logarithm of the size of a model's errors is regressed on what is known of the day
//! beforehand. Errors are divided by the factor before bands are learned from them, so a hard day
//! widens its own band and not those of the months after it.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::models::kalman::{Filter, Noise, Prior};
use crate::models::{Day, DayWeather, Prediction};
use crate::series::{HOURS, Hourly, Measure, PerMeasure, Variable, mean};

/// One thing that makes a day hard: what it is assumed to add to the logarithm of the error
/// until the site shows otherwise, and the least that it may add.
struct Risk {
    assumed: f64,
    std_dev: f64,
    least: f64,
}

const HOLIDAY: Risk = Risk { assumed: 0.6, std_dev: 0.25, least: 0.2 };
const NEAR_HOLIDAY: Risk = Risk { assumed: 0.25, std_dev: 0.2, least: 0.0 };
const DAY_OFF: Risk = Risk { assumed: 0.0, std_dev: 0.1, least: -1.0 };
const HEAT: Risk = Risk { assumed: 0.25, std_dev: 0.25, least: 0.0 };
const COLD: Risk = Risk { assumed: 0.1, std_dev: 0.2, least: 0.0 };
const CHANGE: Risk = Risk { assumed: 0.12, std_dev: 0.1, least: 0.03 };
const BROKEN_SKY: Risk = Risk { assumed: 0.15, std_dev: 0.25, least: 0.03 };
const RISKS: [Risk; 7] = [HOLIDAY, NEAR_HOLIDAY, DAY_OFF, HEAT, COLD, CHANGE, BROKEN_SKY];

/// Heat counts from a daily mean of this and cold from [`DayWeather::MILD`], in these units, and
/// so does a departure from the last ten days. All are in °C.
const WARM: f32 = 17.0;
const HEAT_UNIT: f32 = 10.0;
const COLD_UNIT: f32 = 15.0;
const CHANGE_UNIT: f32 = 5.0;
/// The irradiance that is in doubt counts in this unit, in W/m².
const IRRADIANCE_UNIT: f32 = 250.0;
/// No factor is larger.
const LARGEST_FACTOR: f64 = 6.0;

/// An error's size scatters about as much as its mean, and counts for at most so many times that.
const NOISE: Noise = Noise { std_dev: 1.0, huber_k: f64::INFINITY };
const LARGEST_RATIO: f64 = 5.0;
/// The size of the errors on an easy day is the first weight. It starts at about 2%.
const FIRST_SIZE: f64 = 0.02;
static PRIOR: LazyLock<Prior> = LazyLock::new(|| {
    const SIZE_STD_DEV: f64 = 0.7;
    const STEP_SHARE: f64 = 0.02;
    let mut prior = Prior::default();
    prior.independent(1, SIZE_STD_DEV, STEP_SHARE);
    RISKS.iter().for_each(|risk| prior.independent(1, risk.std_dev, STEP_SHARE));
    prior
});

/// A value for each of [`RISKS`].
type PerRisk = [f64; RISKS.len()];

/// How much of each risk a day has.
pub struct DayRisks {
    day: PerRisk,
    /// The last risk, hour by hour.
    broken_sky: Hourly,
}

impl DayRisks {
    pub fn of(day: &Day) -> Self {
        Self::within(day, 0.0)
    }

    /// For a day whose temperature is estimated or interpolated, and may be off by `degrees`. That
    /// is milder than the weather that comes, and must not pass for an easy day.
    pub fn within(day: &Day, degrees: f32) -> Self {
        let calendar = day.calendar();
        let kind = calendar.kind;
        let DayWeather { mean: celsius, trailing_mean, .. } = day.weather;
        let broken_sky = broken_sky(day);
        let near_holiday = calendar.near_holiday.adjacent
            || calendar.within_break
            || kind.partial_holiday.is_some()
            || kind.worked_weekend;
        let day = [
            f32::from(kind.holiday.is_some()),
            f32::from(near_holiday),
            f32::from(kind.weekend),
            (celsius + degrees - WARM).max(0.0) / HEAT_UNIT,
            (DayWeather::MILD - celsius + degrees).max(0.0) / COLD_UNIT,
            ((celsius - trailing_mean).abs() + degrees) / CHANGE_UNIT,
            mean(&broken_sky),
        ];
        Self { day: day.map(f64::from), broken_sky }
    }
}

/// The sun is least certain where half of it gets through. Without the sun's position, all
/// sunshine counts.
fn broken_sky(day: &Day) -> Hourly {
    let Some(irradiance) = day.weather.hourly(Variable::Irradiance) else { return [0.0; HOURS] };
    let clear_sky = day.kind.sun.map(|sun| sun.clear_sky());
    std::array::from_fn(|hour| {
        let clearness =
            clear_sky.map_or(0.75, |clear| (irradiance[hour] / clear[hour].max(1.0)).min(1.0));
        4.0 * irradiance[hour] * (1.0 - clearness) / IRRADIANCE_UNIT
    })
}

/// What each risk adds to the logarithm of a model's errors.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Difficulty {
    measures: PerMeasure<PerRisk>,
    hours: PerRisk,
}

/// How much wider than on an easy day the bands of one day are.
pub struct Factors {
    pub measures: PerMeasure<f64>,
    pub hours: Hourly,
}

impl Difficulty {
    pub fn factors(&self, risks: &DayRisks) -> Factors {
        let factor = |logarithm: f64| logarithm.exp().min(LARGEST_FACTOR);
        let sum = |weights: &PerRisk| {
            weights.iter().zip(risks.day).map(|(weight, risk)| weight * risk).sum::<f64>()
        };
        let ([.., sky_weight], [.., mean_sky]) = (self.hours, risks.day);
        let but_for_sky = factor(sum(&self.hours) - sky_weight * mean_sky);
        // The sky's part in the day's error falls in the hours that have sun.
        let per_sky = (factor(sky_weight * mean_sky) - 1.0) / mean_sky.max(f64::MIN_POSITIVE);
        Factors {
            measures: PerMeasure::from_fn(|measure| factor(sum(&self.measures[measure]))),
            hours: risks
                .broken_sky
                .map(|sky| (but_for_sky * (1.0 + per_sky * f64::from(sky))) as f32),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DifficultyLearner {
    measures: PerMeasure<Filter>,
    hours: Filter,
}

impl Default for DifficultyLearner {
    fn default() -> Self {
        let mut filter = Filter::new(&PRIOR);
        let first = [FIRST_SIZE.ln()].into_iter().chain(RISKS.map(|risk| risk.assumed));
        filter.weights_mut().iter_mut().zip(first).for_each(|(weight, first)| *weight = first);
        Self { measures: PerMeasure::from_fn(|_| filter.clone()), hours: filter }
    }
}

impl DifficultyLearner {
    /// Learns from a forecast of a day that has ended, which had these risks.
    pub fn learn(&mut self, day: &Day, forecast: &Prediction, risks: &DayRisks) {
        let features: [f64; RISKS.len() + 1] =
            std::array::from_fn(|place| place.checked_sub(1).map_or(1.0, |risk| risks.day[risk]));
        let learn = |filter: &mut Filter, error: f64| {
            if error.is_finite() {
                let ratio = (error / filter.predict(&features).exp()).min(LARGEST_RATIO);
                filter.add_process_noise(&PRIOR);
                filter.update(&features, ratio - 1.0, NOISE);
            }
        };
        for measure in Measure::BOTH {
            let actual = day.measure(measure).unwrap_or(f64::NAN);
            learn(&mut self.measures[measure], (actual - forecast.measure(measure)).abs());
        }
        if let Some(hours) = &forecast.hours {
            let errors: Hourly = std::array::from_fn(|hour| (day.load[hour] - hours[hour]).abs());
            learn(&mut self.hours, mean(&errors).into());
        }
    }

    pub fn difficulty(&self) -> Difficulty {
        let of = |filter: &Filter| {
            std::array::from_fn(|risk| filter.weights()[risk + 1].max(RISKS[risk].least))
        };
        Difficulty {
            measures: PerMeasure::from_fn(|measure| of(&self.measures[measure])),
            hours: of(&self.hours),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use jiff::civil::date;

    use super::*;
    use crate::models::OtherWeather;
    use crate::series::{Calendar, Position, Zone};

    #[test]
    fn a_broken_sky_widens_the_hours_that_have_sun() {
        let mut calendar = Calendar::new(Zone::UTC, None);
        calendar.position = Some(Position { latitude: 45.0, longitude: None });
        let date = date(2024, 6, 12);
        let kind = calendar.kind(date);
        let [clear, broken] = [1.0, 0.5].map(|clearness| {
            let mut others = OtherWeather::default();
            others[Variable::Irradiance] =
                Some(Arc::new(kind.sun.unwrap().clear_sky().map(|clear| clear * clearness)));
            let day = Day::ahead(date, kind, DayWeather::new([15.0; HOURS], others, None));
            DifficultyLearner::default().difficulty().factors(&DayRisks::of(&day))
        });
        assert!(broken.measures.average > 1.1 * clear.measures.average);
        assert!(broken.hours[12] > 1.3 * clear.hours[12]);
        assert!((broken.hours[0] - clear.hours[0]).abs() < 1e-6);
    }
}
