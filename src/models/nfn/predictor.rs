//! The neurons' forecast, whole or as a sum of causes.

use serde::{Deserialize, Serialize};

use super::features::Features;
use super::groups::{Cause, DAY_TYPE, GROUPS, WEEKDAY, Weights, decay};
use super::rules::rules;
use crate::models::calendar::{NamedHolidays, WEEK_DAYS};
use crate::models::kalman::dot;
use crate::models::model::{horizon_of, target_day};
use crate::models::residual_corrector::Correction;
use crate::models::{Day, Prediction, Predictor, RuleSet, Typical};
use crate::series::HOURS;

/// The days off and the working days of a usual week, in the order of [`DAY_TYPE`].
const DAYS_OF_EACH_TYPE: [f64; 2] = [2.0, 5.0];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NfnPredictor {
    pub(super) weights: Weights,
    pub(super) holidays: NamedHolidays,
    pub(super) correction: Correction,
}

/// What each cause adds to an hour's scaled load.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contributions {
    /// The mean of the week's days, in mild weather.
    pub base: f64,
    pub season: f64,
    pub day_type: f64,
    pub weather: f64,
    pub recent_errors: f64,
}

impl Predictor for NfnPredictor {
    fn predict(&self, _: &[Day], ahead: &[Day]) -> Prediction {
        let mut features = Features::new(target_day(ahead), &self.holidays);
        let decay = decay(horizon_of(ahead));
        let mut hours = self.correction.of(ahead);
        for (hour, load) in hours.iter_mut().enumerate() {
            *load += self.weights.output(hour, features.at(hour), &decay);
        }
        Prediction::of_hours(hours)
    }

    fn rules(&self, typical: &Typical) -> Option<RuleSet> {
        Some(rules(&self.weights, typical))
    }
}

impl NfnPredictor {
    /// The terms of the forecast for the last day of `ahead`, by clock hour.
    pub fn contributions(&self, ahead: &[Day]) -> [Contributions; HOURS] {
        let mut features = Features::new(target_day(ahead), &self.holidays);
        let decay = decay(horizon_of(ahead));
        let correction = self.correction.of(ahead);
        std::array::from_fn(|hour| {
            let weights = self.weights.of(hour);
            let features = features.at(hour);
            let sum = |cause: Cause| -> f64 {
                let groups = GROUPS.iter().filter(|group| group.cause == cause);
                groups.map(|group| dot(&weights[group.range()], &features[group.range()])).sum()
            };
            let week_total = weights[WEEKDAY.range()].iter().sum::<f64>()
                + dot(&weights[DAY_TYPE.range()], &DAYS_OF_EACH_TYPE);
            let week_mean = week_total / WEEK_DAYS as f64;
            let [base, season, day_type, weather] =
                [Cause::Base, Cause::Season, Cause::DayType, Cause::Weather].map(sum);
            let whole = f64::from(self.weights.output(hour, features, &decay) + correction[hour]);
            Contributions {
                base: base + week_mean,
                season,
                day_type: day_type - week_mean,
                weather,
                recent_errors: whole - (base + season + day_type + weather),
            }
        })
    }
}
