//! The neurons' forecast, whole or as a sum of causes.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::features::Features;
use super::groups::{Cause, DAY_TYPE, GROUPS, WEEKDAY, Weights, decay};
use super::rules::rules;
use crate::models::calendar::WEEK_DAYS;
use crate::models::holidays::KnownHolidays;
use crate::models::kalman::{dot, gather};
use crate::models::model::{horizon_of, target_day};
use crate::models::residual_corrector::Correction;
use crate::models::{Day, Prediction, Predictor, RuleSet, Typical};
use crate::series::{HOURS, PerVariable, Variable};

/// The days off and the working days of a usual week, in the order of [`DAY_TYPE`].
const DAYS_OF_EACH_TYPE: [f64; 2] = [2.0, 5.0];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NfnPredictor {
    pub(super) weights: Arc<Weights>,
    pub(super) holidays: KnownHolidays,
    pub(super) correction: Correction,
}

/// What each cause adds to an hour's scaled load.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contributions {
    /// The mean of the week's days, in mild weather.
    pub base: f64,
    pub season: f64,
    pub day_type: f64,
    /// The temperature has the signs of sun in it, and how the stations differ.
    pub weather: PerVariable<f64>,
    pub recent_errors: f64,
}

impl Predictor for NfnPredictor {
    fn predict(&self, _: &[Day], ahead: &[Day]) -> Prediction {
        let mut features = Features::new(target_day(ahead), &self.holidays);
        let decay = decay(horizon_of(ahead));
        let mut hours = self.correction.of(ahead);
        let mut active = Vec::with_capacity(self.weights.places.len());
        for (hour, load) in hours.iter_mut().enumerate() {
            active.clear();
            gather(&self.weights.places, features.at(hour), &mut active);
            *load += self.weights.output(hour, &active, &decay);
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
            let [base, season, day_type] = [Cause::Base, Cause::Season, Cause::DayType].map(sum);
            let weather = PerVariable::from_fn(|variable| sum(Cause::Weather(variable)));
            let all_weather: f64 = Variable::weather().map(|variable| weather[variable]).sum();
            let mut active = Vec::new();
            gather(&self.weights.places, features, &mut active);
            let whole = f64::from(self.weights.output(hour, &active, &decay) + correction[hour]);
            Contributions {
                base: base + week_mean,
                season,
                day_type: day_type - week_mean,
                weather,
                recent_errors: whole - (base + season + day_type + all_weather),
            }
        })
    }
}
