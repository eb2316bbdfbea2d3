//! Every model under one type, so that a site can hold and save any set of them.

use serde::{Deserialize, Serialize};

use super::kalman_fnn::KalmanFnn;
use super::last_week::LastWeek;
use super::nfn::Nfn;
use super::nfu::Nfu;
use super::papers::{Ann, Fes2, Fkn, Fnn1, Fnn2, Fnn3, PrintedFkn, PrintedNfu, PrintedSfnn};
use super::sfnn::Sfnn;
use super::{Day, Model, PastForecasts, Prediction, Predictor, RuleSet, Status, Typical};
use crate::series::{ModelName, ModelSettings};

/// Takes each model's type, then the [`ModelName`] and any settings that select it.
macro_rules! registry {
    ($settings:ident; $($model:ident: $name:ident $(if $guard:expr)?,)*) => {
        #[derive(Clone, Serialize, Deserialize)]
        pub enum AnyModel {
            $($model(Box<$model>)),*
        }

        #[derive(Clone, Serialize, Deserialize)]
        pub enum AnyPredictor {
            $($model(Box<<$model as Model>::Predictor>)),*
        }

        impl AnyModel {
            /// `None` for the blend, which is no model of its own.
            pub fn new(name: ModelName, $settings: &ModelSettings) -> Option<Self> {
                match name {
                    $(ModelName::$name $(if $guard)? =>
                        Some(Self::$model(Box::new(<$model as Model>::new($settings)))),)*
                    ModelName::Blend => None,
                }
            }

            pub fn learn(&mut self, history: &[Day]) {
                match self {
                    $(Self::$model(model) => model.learn(history)),*
                }
            }

            pub fn past_forecasts(&self) -> Option<&PastForecasts> {
                match self {
                    $(Self::$model(model) => model.past_forecasts()),*
                }
            }

            pub fn predictor(&self) -> Option<AnyPredictor> {
                match self {
                    $(Self::$model(model) => model.predictor().map(Box::new).map(AnyPredictor::$model)),*
                }
            }

            pub fn status(&self) -> Status {
                match self {
                    $(Self::$model(model) => model.status()),*
                }
            }
        }

        impl Predictor for AnyPredictor {
            fn predict(&self, past: &[Day], ahead: &[Day]) -> Prediction {
                match self {
                    $(Self::$model(predictor) => predictor.predict(past, ahead)),*
                }
            }

            fn rules(&self, typical: &Typical) -> Option<RuleSet> {
                match self {
                    $(Self::$model(predictor) => predictor.rules(typical)),*
                }
            }
        }
    };
}

registry! {
    settings;
    Nfn: Nfn,
    Nfu: Nfu if !settings.nfu_paper_size,
    Sfnn: Sfnn if !settings.sfnn_as_printed,
    KalmanFnn: KalmanFnn,
    Fkn: Fkn if !settings.nfu_paper_size,
    LastWeek: LastWeek,
    PrintedNfu: Nfu,
    PrintedFkn: Fkn,
    PrintedSfnn: Sfnn,
    Ann: Ann,
    Fnn1: Fnn1,
    Fnn2: Fnn2,
    Fnn3: Fnn3,
    Fes2: Fes2,
}
