//! A model's twin, which learns from the weather as it had been forecast the morning before.
//!
//! The model itself learns from the sensors, and so trusts details that no forecast gets right.
//! Its twin learns what a weather forecast is worth. Their mean is better than either, and the
//! twin's share in it follows their errors in load.

use serde::{Deserialize, Serialize};

use super::history::History;
use crate::models::{AnyModel, AnyPredictor, Day, Prediction};
use crate::series::{HOURS, Horizon, Hourly, PerHorizon};

/// A twin begins after so many days with a weather forecast, and ends after so many in a row
/// without.
const DAYS_TO_BEGIN: u32 = 14;
const DAYS_TO_END: u32 = 28;

/// The twin's share before any errors are known, and how much that guess weighs: as much as a
/// month in which the two differ by 1% an hour.
const FIRST_SHARE: f32 = 0.5;
const FIRST_EVIDENCE: f32 = 30.0 * 0.01 * 0.01;
/// The share of the evidence that lasts a day.
const MEMORY: f32 = 0.995;
/// No residual counts for more than this, in scaled load.
const LARGEST_RESIDUAL: f32 = 0.1;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Twin {
    model: Option<AnyModel>,
    days_with_forecast: u32,
    days_without: u32,
    evidence: PerHorizon<Evidence>,
}

/// The sums of a regression of the model's residuals on how far the twin lay from it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Evidence {
    products: f32,
    squares: f32,
}

#[derive(Serialize, Deserialize)]
pub struct FittedTwin {
    pub predictor: AnyPredictor,
    pub shares: PerHorizon<f32>,
}

/// A model's forecast and its twin's.
pub struct WithTwin {
    pub mixed: Prediction,
    /// The hours of the one and of the other, if both have any.
    parts: Option<(Hourly, Hourly)>,
}

impl WithTwin {
    /// Takes the twin's forecast with its share.
    pub fn new(own: Prediction, twin: Option<(Prediction, f32)>) -> Self {
        let (Some(hours), Some((Prediction { hours: Some(other), .. }, share))) = (own.hours, twin)
        else {
            return Self { mixed: own, parts: None };
        };
        let mixed = std::array::from_fn(|hour| hours[hour] + share * (other[hour] - hours[hour]));
        Self { mixed: Prediction::of_hours(mixed), parts: Some((hours, other)) }
    }
}

impl Twin {
    /// Scores both forecasts of a day that has ended.
    pub fn score(&mut self, day: &Day, horizon: Horizon, forecasts: &WithTwin) {
        let Some((own, twin)) = &forecasts.parts else { return };
        let evidence = &mut self.evidence[horizon];
        evidence.products *= MEMORY;
        evidence.squares *= MEMORY;
        for hour in (0..HOURS).filter(|&hour| day.load[hour].is_finite()) {
            let difference = twin[hour] - own[hour];
            let residual = (day.load[hour] - own[hour]).clamp(-LARGEST_RESIDUAL, LARGEST_RESIDUAL);
            evidence.products += residual * difference / HOURS as f32;
            evidence.squares += difference * difference / HOURS as f32;
        }
    }

    /// Learns the day at `index` of the history, which `model` has just learned. The twin begins
    /// as a copy of that, and takes the measured weather for a day that had no forecast.
    pub fn learn(
        &mut self,
        model: &AnyModel,
        history: &History,
        index: usize,
    ) -> Option<FittedTwin> {
        let day = &history.days[index];
        let issued = history.issued_day(index, Horizon::TOMORROW);
        self.days_with_forecast += u32::from(issued.is_some());
        self.days_without = if issued.is_some() { 0 } else { self.days_without + 1 };
        if self.days_without >= DAYS_TO_END {
            *self = Self::default();
        }
        match &mut self.model {
            Some(twin) => {
                twin.learn(&[Day { weather: issued.unwrap_or(day).weather.clone(), ..day.clone() }])
            }
            None if self.days_with_forecast >= DAYS_TO_BEGIN => self.model = Some(model.clone()),
            None => {}
        }
        let share = |Evidence { products, squares }| {
            ((products + FIRST_SHARE * FIRST_EVIDENCE) / (squares + FIRST_EVIDENCE)).clamp(0.0, 1.0)
        };
        let shares = PerHorizon::from_fn(|horizon| share(self.evidence[horizon]));
        Some(FittedTwin { predictor: self.model.as_ref()?.predictor()?, shares })
    }
}
