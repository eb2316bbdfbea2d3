//! Every model under one type, so that a site can hold and save any set of them.

use serde::{Deserialize, Serialize};

use super::daily::{KalmanFnn, Sfnn};
use super::last_week::LastWeek;
use super::nfn::Nfn;
use super::nfu::{Fkn, Nfu};
use super::{Day, Model, Prediction, Predictor, RuleSet, Status, Typical};
use crate::series::{ModelName, ModelSettings};

macro_rules! registry {
    ($($model:ident),*) => {
        #[derive(Clone, Serialize, Deserialize)]
        pub enum AnyModel {
            $($model(Box<$model>)),*
        }

        #[derive(Clone, Serialize, Deserialize)]
        pub enum AnyPredictor {
            $($model(Box<<$model as Model>::Predictor>)),*
        }

        impl AnyModel {
            pub fn learn(&mut self, history: &[Day]) {
                match self {
                    $(Self::$model(model) => model.learn(history)),*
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

registry!(Nfn, Nfu, Sfnn, KalmanFnn, Fkn, LastWeek);

impl AnyModel {
    /// `None` for the blend, which is no model of its own.
    pub fn new(name: ModelName, settings: &ModelSettings) -> Option<Self> {
        fn made<M: Model>(settings: &ModelSettings) -> Box<M> {
            Box::new(M::new(settings))
        }
        Some(match name {
            ModelName::Nfn => Self::Nfn(made(settings)),
            ModelName::Nfu => Self::Nfu(made(settings)),
            ModelName::Sfnn => Self::Sfnn(made(settings)),
            ModelName::KalmanFnn => Self::KalmanFnn(made(settings)),
            ModelName::Fkn => Self::Fkn(made(settings)),
            ModelName::LastWeek => Self::LastWeek(made(settings)),
            _ => return None,
        })
    }
}
