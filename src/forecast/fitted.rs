//! The models as they stood at one midnight: all that a forecast from that midnight needs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::stages::blend::BlendWeights;
use super::stages::difficulty::Difficulty;
use super::stages::intervals::Calibration;
use super::stages::intraday::IntradayModel;
use super::twin::{FittedTwin, WithTwin};
use crate::models::{AnyPredictor, Day, Prediction, Predictor, Scale, horizon_of};
use crate::series::{Horizon, ModelName, PerHorizon, add_days};

/// A `T` for each kind of weather that a forecast is replayed with.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct PerWeather<T> {
    /// With the weather that happened.
    pub observed: T,
    /// With the weather as it had been forecast.
    pub issued: T,
}

#[derive(Serialize, Deserialize)]
pub struct FittedModel {
    pub name: ModelName,
    /// `None` for the blend, and for a model that has failed or has too little to learn from.
    pub predictor: Option<AnyPredictor>,
    /// `None` at a site without weather forecasts, and for a model that has no twin.
    pub twin: Option<FittedTwin>,
    pub difficulty: Difficulty,
    pub calibrations: PerHorizon<PerWeather<Calibration>>,
    pub intraday: Option<Arc<IntradayModel>>,
}

impl FittedModel {
    /// A prediction, unless the model has no predictor, panics or gives nonsense.
    pub fn predict(&self, past: &[Day], ahead: &[Day]) -> Option<Prediction> {
        sound_prediction(self.predictor.as_ref()?, past, ahead)
    }

    /// The same for a day whose weather is a forecast, on which the twin has its say.
    pub fn predict_on_forecast(&self, past: &[Day], ahead: &[Day]) -> Option<WithTwin> {
        let own = self.predict(past, ahead)?;
        let horizon = horizon_of(ahead);
        // Today's forecast is partly read already, as the model's own training weather was.
        let twin = self.twin.as_ref().filter(|_| horizon > Horizon::FIRST);
        let twin = twin.and_then(|twin| {
            Some((sound_prediction(&twin.predictor, past, ahead)?, twin.shares[horizon]))
        });
        Some(WithTwin::new(own, twin))
    }
}

fn sound_prediction(predictor: &AnyPredictor, past: &[Day], ahead: &[Day]) -> Option<Prediction> {
    let prediction = catch_unwind(AssertUnwindSafe(|| predictor.predict(past, ahead)));
    prediction.ok().filter(Prediction::is_sane)
}

#[derive(Serialize, Deserialize)]
pub struct FittedEnsemble {
    pub scale: Scale,
    /// The last days learned, as a predictor may see them.
    pub recent: Vec<Day>,
    /// The blend first.
    pub models: Vec<Arc<FittedModel>>,
    pub weights: PerHorizon<BlendWeights>,
}

impl FittedEnsemble {
    /// The day that begins at its midnight. `None` before any day has been learned.
    pub fn first_date(&self) -> Option<Date> {
        self.recent.last().map(|day| add_days(day.date, 1))
    }

    pub fn model(&self, name: ModelName) -> Option<&FittedModel> {
        self.models.iter().map(Arc::as_ref).find(|model| model.name == name)
    }

    pub fn predictor(&self, name: ModelName) -> Option<&AnyPredictor> {
        self.model(name)?.predictor.as_ref()
    }
}
