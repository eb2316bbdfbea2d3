//! A model's errors in replay, from which its bands and its use of today's hours come.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::fitted::{FittedModel, PerWeather};
use super::history::History;
use super::stages::difficulty::{DayRisks, DifficultyLearner};
use super::stages::intervals::Calibrator;
use super::stages::intraday::IntradayLearner;
use super::twin::FittedTwin;
use crate::models::{AnyPredictor, Day, Prediction, Scale};
use crate::series::{Horizon, Measure, ModelName, PerHorizon, PerMeasure};

/// The days over which the recent error is taken.
const RECENT_ERROR_DAYS: usize = 30;

/// A day's forecast from one earlier midnight, made after the fact.
#[derive(Clone, Copy, Debug)]
pub struct Hindcast {
    /// Given the weather that happened.
    pub observed: Prediction,
    /// Given the weather forecast of the time, if one covered the whole day.
    pub issued: Option<Prediction>,
}

impl Hindcast {
    /// The nearest to what would have been served.
    pub fn served(&self) -> &Prediction {
        self.issued.as_ref().unwrap_or(&self.observed)
    }
}

/// One model's hindcasts of one day.
pub type Hindcasts = PerHorizon<Option<Hindcast>>;

/// One model as it stood at each recent midnight, the newest first.
pub type RecentFits = VecDeque<Arc<FittedModel>>;

/// In the site's unit.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct AbsoluteError {
    error: f32,
    load: f32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct HorizonErrors {
    calibrators: PerWeather<Calibrator>,
    /// The newest first.
    recent: VecDeque<PerMeasure<AbsoluteError>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ErrorHistory {
    horizons: PerHorizon<HorizonErrors>,
    intraday: IntradayLearner,
    difficulty: DifficultyLearner,
}

impl ErrorHistory {
    /// Scores the hindcasts of the day at `index` of the history, each against the bands of the
    /// midnight that it was made from.
    pub fn score(
        &mut self,
        history: &History,
        index: usize,
        hindcasts: &Hindcasts,
        fits: &RecentFits,
    ) {
        let day = &history.days[index];
        let observed_risks = DayRisks::of(day);
        let hours = |horizon| hindcasts[horizon].as_ref()?.observed.hours.as_ref();
        self.intraday.learn(day, PerHorizon::from_fn(hours));
        for (horizon, fitted) in Horizon::all().zip(fits) {
            let Some(hindcast) = &hindcasts[horizon] else { continue };
            let errors = &mut self.horizons[horizon];
            let served = &fitted.calibrations[horizon];
            let factors = fitted.difficulty.factors(&observed_risks);
            errors.calibrators.observed.score(day, &hindcast.observed, &served.observed, &factors);
            let issued_risks =
                hindcast.issued.and_then(|_| history.issued_day(index, horizon)).map(DayRisks::of);
            if let Some((issued, risks)) = hindcast.issued.as_ref().zip(issued_risks.as_ref()) {
                errors.calibrators.issued.score(
                    day,
                    issued,
                    &served.issued,
                    &fitted.difficulty.factors(risks),
                );
            }
            errors.note_recent(day, hindcast.served(), history.scale);
            if horizon == Horizon::TOMORROW {
                self.difficulty.learn(
                    day,
                    hindcast.served(),
                    issued_risks.as_ref().unwrap_or(&observed_risks),
                );
            }
        }
    }

    /// The model as it now stands.
    pub fn fit(
        &self,
        name: ModelName,
        predictor: Option<AnyPredictor>,
        twin: Option<FittedTwin>,
    ) -> Arc<FittedModel> {
        let calibrations = PerHorizon::from_fn(|horizon| {
            let PerWeather { observed, issued } = &self.horizons[horizon].calibrators;
            PerWeather { observed: observed.calibration(), issued: issued.calibration() }
        });
        Arc::new(FittedModel {
            name,
            predictor,
            twin,
            difficulty: self.difficulty.difficulty(),
            calibrations,
            intraday: self.intraday.model(),
        })
    }

    /// The recent mean absolute error, as a share of the mean absolute load.
    pub fn recent_error(&self, horizon: Horizon) -> Option<PerMeasure<f64>> {
        let share = PerMeasure::from_fn(|measure| {
            let days = || self.horizons[horizon].recent.iter().map(|day| day[measure]);
            days().map(|day| f64::from(day.error)).sum::<f64>()
                / days().map(|day| f64::from(day.load)).sum::<f64>()
        });
        (share.peak.is_finite() && share.average.is_finite()).then_some(share)
    }
}

impl HorizonErrors {
    fn note_recent(&mut self, day: &Day, forecast: &Prediction, scale: Scale) {
        let error = |measure: Measure| {
            let actual = scale.load(day.measure(measure)?);
            let error = (scale.load(forecast.measure(measure)) - actual).abs();
            Some(AbsoluteError { error: error as f32, load: actual.abs() as f32 })
        };
        if let (Some(peak), Some(average)) = (error(Measure::Peak), error(Measure::Average)) {
            self.recent.push_front(PerMeasure { peak, average });
            self.recent.truncate(RECENT_ERROR_DAYS);
        }
    }
}
